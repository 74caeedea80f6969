//! Named scenarios, such as `geant`: a published map, and the rules that place clients, origins and
//! caches on it. The maps are other people's work, so they are downloaded and not shipped.

mod published;

use etcetera::base_strategy::{BaseStrategy, choose_native_strategy};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::sha256;
use std::path::{Path, PathBuf};

/// The environment variable that names the folder of maps.
const FOLDER_VARIABLE: &str = "HOPCACHE_DATA";

/// No larger file is read or downloaded as a map. It is far above the largest of them.
pub const MAX_MAP_BYTES: u64 = 16 << 20;

/// A published map, and the rules that make a network of it.
#[derive(Debug)]
pub struct NamedScenario {
    /// What a study may call it. The first is its usual name.
    pub names: &'static [&'static str],
    /// What the map shows, and who published it.
    pub about: &'static str,
    /// Where it is published, as `OWNER/REPOSITORY/COMMIT/FOLDER`.
    pub repository: &'static str,
    /// The map's path, both below `repository` and below the local folder of maps.
    pub file: &'static str,
    /// The SHA-256 of the map, in hexadecimal.
    pub sha256: &'static str,
    /// Defaults for the study's `[topology]` table, as TOML.
    pub rules: &'static str,
}

/// Every scenario, once under each of its names.
pub fn by_name() -> Vec<(&'static str, &'static NamedScenario)> {
    NamedScenario::ALL
        .iter()
        .flat_map(|scenario| scenario.names.iter().map(move |&name| (name, scenario)))
        .collect()
}

/// The folder of maps: the one that `HOPCACHE_DATA` names, or else one in the user's cache folder.
pub fn folder() -> Result<PathBuf> {
    if let Some(named) = std::env::var_os(FOLDER_VARIABLE).filter(|name| !name.is_empty()) {
        return Ok(named.into());
    }
    match choose_native_strategy() {
        Ok(platform) => Ok(platform.cache_dir().join("hopcache")),
        Err(_) => Err(Error::new("this user has no cache folder")
            .help(format!("set {FOLDER_VARIABLE} to a folder for the maps"))),
    }
}

impl NamedScenario {
    /// Every scenario.
    pub const ALL: &[Self] = published::ALL;

    /// Whether these bytes are the published map.
    pub fn is_intact(&self, bytes: &[u8]) -> bool {
        sha256(bytes).is_ok_and(|digest| digest.hex == self.sha256)
    }

    /// The files that have the map's path, in `folder` or in a folder one level below it.
    pub fn candidates(&self, folder: &Path) -> Vec<PathBuf> {
        let entries = folder.read_dir().into_iter().flatten().flatten();
        let mut folders: Vec<_> = entries.map(|entry| entry.path()).collect();
        folders.sort();
        folders.insert(0, folder.into());
        folders
            .into_iter()
            .map(|folder| folder.join(self.file))
            .filter(|path| path.is_file())
            .collect()
    }

    /// Finds the map on this machine, and checks its digest. Nothing is downloaded.
    pub fn locate(&self) -> Result<PathBuf> {
        let folder = folder()?;
        let candidates = self.candidates(&folder);
        for path in &candidates {
            let is_small = path
                .metadata()
                .is_ok_and(|file| file.len() <= MAX_MAP_BYTES);
            if is_small && std::fs::read(path).is_ok_and(|bytes| self.is_intact(&bytes)) {
                return Ok(path.clone());
            }
        }

        let name = self.names[0];
        if let Some(path) = candidates.first() {
            let path = path.display();
            let error = Error::new(format!(
                "{path} is not the published map: its SHA-256 differs"
            ));
            return Err(error.help(format!(
                "move it away and run `hopcache data {name}`; or use it with kind = \"file\""
            )));
        }
        let error = Error::new(format!(
            "the map {} is not in {}",
            self.file,
            folder.display()
        ));
        Err(error.help(format!(
            "run `hopcache data {name}`, or set {FOLDER_VARIABLE} to a folder that has it"
        )))
    }
}
