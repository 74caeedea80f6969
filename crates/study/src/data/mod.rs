//! Named scenarios. Their maps are other people's, so they are downloaded and not shipped.

mod download;
mod scenarios;

use hopcache_diagnostics::{Error, Result};
use std::path::{Path, PathBuf};

/// The variable that names a folder of maps.
const FOLDER_VARIABLE: &str = "HOPCACHE_DATA";

/// A published map, and the rules that make a network of it.
#[derive(Debug)]
pub struct Scenario {
    /// What a study may call it; the first is its usual name.
    pub names: &'static [&'static str],
    /// What it is, and whose.
    pub about: &'static str,
    repository: &'static str,
    /// The map's path, in its repository's folder and in ours.
    pub file: &'static str,
    pub(crate) sha256: &'static str,
    pub(crate) rules: &'static str,
}

/// Every scenario, under each of its names.
pub fn scenarios() -> Vec<(&'static str, &'static Scenario)> {
    scenarios::ALL
        .iter()
        .flat_map(|scenario| scenario.names.iter().map(move |&name| (name, scenario)))
        .collect()
}

/// Where maps are kept: the folder that `HOPCACHE_DATA` names, or else in the user's cache folder.
pub fn folder() -> Result<PathBuf> {
    let named = std::env::var_os(FOLDER_VARIABLE)
        .filter(|name| !name.is_empty())
        .map(PathBuf::from);
    named
        .or_else(|| Some(dirs::cache_dir()?.join("hopcache")))
        .ok_or_else(|| {
            Error::new("this user has no cache folder")
                .help(format!("set {FOLDER_VARIABLE} to a folder for the maps"))
        })
}

impl Scenario {
    /// Every scenario.
    pub const ALL: &[Self] = scenarios::ALL;

    fn is_intact(&self, bytes: &[u8]) -> bool {
        crate::folder::digest(bytes).is_ok_and(|found| found.1 == self.sha256)
    }

    /// The places in `folder`, and one level below it, where the map may lie.
    fn candidates(&self, folder: &Path) -> Vec<PathBuf> {
        let mut below: Vec<_> = folder
            .read_dir()
            .into_iter()
            .flatten()
            .filter_map(|e| Some(e.ok()?.path()))
            .collect();
        below.sort();
        [folder.to_owned()]
            .into_iter()
            .chain(below)
            .map(|place| place.join(self.file))
            .filter(|path| path.is_file())
            .collect()
    }

    /// The map on this machine, checked against its digest. Nothing is downloaded.
    pub fn locate(&self) -> Result<PathBuf> {
        let (folder, name) = (folder()?, self.names[0]);
        let candidates = self.candidates(&folder);
        let is_intact = |path: &&PathBuf| {
            let is_small = path
                .metadata()
                .is_ok_and(|file| file.len() <= download::MOST_BYTES);
            is_small && std::fs::read(path).is_ok_and(|bytes| self.is_intact(&bytes))
        };
        candidates
            .iter()
            .find(is_intact)
            .cloned()
            .ok_or_else(|| match candidates.first() {
                Some(path) => Error::new(format!(
                    "{} is not the published map: its SHA-256 differs",
                    path.display()
                ))
                .help(format!(
                    "move it away and run `hopcache data {name}`; or use it with kind = \"file\""
                )),
                None => Error::new(format!(
                    "the map {} is not in {}",
                    self.file,
                    folder.display()
                ))
                .help(format!(
                    "run `hopcache data {name}`, or set {FOLDER_VARIABLE} to a folder that has it"
                )),
            })
    }
}
