//! What a folder of results says of where they came from.

use super::{RESOLVED, Stamp};
use crate::output::FORMAT_VERSION;
use crate::{Code, Shard, Study};
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::{limits, read_text};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::OnceLock;

const PROGRAM: &str = concat!("hopcache ", env!("CARGO_PKG_VERSION"));

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Input {
    /// As the study names it.
    pub name: String,
    pub bytes: u64,
    pub sha256: String,
}

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Manifest {
    pub format_version: u32,
    pub program: String,
    /// See [`this_build`]. The first release wrote none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub build: Option<String>,
    pub study: String,
    /// More than one if the study sweeps the seed.
    pub seeds: Vec<u64>,
    pub runs: usize,
    pub inputs: Vec<Input>,
    /// The SHA-256 of the resolved study, with each path replaced by its file's digest, and followed
    /// by the digests of its own schemes and policies.
    pub identity: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
}

/// The length of a stream, and its SHA-256 in hexadecimal.
pub(crate) fn digest(bytes: impl Read) -> io::Result<(u64, String)> {
    let (mut reader, mut hash, mut length) =
        (BufReader::with_capacity(1 << 16, bytes), Sha256::new(), 0);
    while let part @ [_, ..] = reader.fill_buf()? {
        let count = part.len();
        hash.update(part);
        reader.consume(count);
        length += count as u64;
    }
    Ok((
        length,
        hash.finalize()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect(),
    ))
}

/// A digest of the source code that this program's figures come from.
pub(crate) fn this_build() -> &'static str {
    static OF_PROGRAM: OnceLock<String> = OnceLock::new();
    let of_program =
        || Input::of_code("", &Code::Program).map_or_else(|_| "unknown".into(), |code| code.sha256);
    option_env!("HOPCACHE_SOURCE_DIGEST").unwrap_or_else(|| OF_PROGRAM.get_or_init(of_program))
}

impl Input {
    /// Whether it is the code of a user's scheme or policy, and not a file.
    fn is_code(&self) -> bool {
        self.name.starts_with("scheme ") || self.name.starts_with("policy ")
    }

    fn of(
        name: &str,
        found: io::Result<(u64, String)>,
        source: impl std::fmt::Display,
    ) -> Result<Self> {
        let (bytes, sha256) =
            found.map_err(|fault| Error::failure(format!("cannot read {source}: {fault}")))?;
        Ok(Self {
            name: name.into(),
            bytes,
            sha256,
        })
    }

    fn of_file(name: &str, path: &Path) -> Result<Self> {
        Self::of(name, File::open(path).and_then(digest), path.display())
    }

    fn of_code(name: &str, code: &Code) -> Result<Self> {
        let found = match code {
            Code::Program => std::env::current_exe()
                .and_then(File::open)
                .and_then(digest),
            Code::Text(text) => digest(text.as_bytes()),
        };
        Self::of(name, found, "this program")
    }
}

impl Manifest {
    pub fn of(study: &Study) -> Result<Self> {
        let files = study
            .resolved
            .inputs
            .iter()
            .map(|(name, path)| Input::of_file(name, path));
        let mut inputs: Vec<_> = files.collect::<Result<_>>()?;
        let digest_of = |name: &str, _: &Path| {
            inputs
                .iter()
                .filter(|input| input.name == name)
                .map(|input| &*input.sha256)
                .collect()
        };
        let mut text = study.resolved.text(&digest_of);
        for (name, code) in &study.resolved.code {
            text += &inputs.push_mut(Input::of_code(name, code)?).sha256;
        }
        let mut seeds: Vec<_> = study.points.iter().map(|point| point.seed).collect();
        seeds.sort_unstable();
        seeds.dedup();
        Ok(Self {
            format_version: FORMAT_VERSION,
            program: PROGRAM.into(),
            build: Some(this_build().into()),
            study: study.resolved.name.clone(),
            seeds,
            runs: study.runs(),
            identity: digest(text.as_bytes())
                .map(|found| found.1)
                .unwrap_or_default(),
            inputs,
            shard: None,
        })
    }

    pub fn stamp(&self) -> Stamp {
        Stamp {
            program: self.program_and_build(),
            identity: self.identity.clone(),
        }
    }

    pub fn program_and_build(&self) -> String {
        match &self.build {
            Some(build) => format!("{} (build {build})", self.program),
            None => self.program.clone(),
        }
    }

    fn changed_inputs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Input> {
        let is_changed = |input: &&Input| {
            other
                .inputs
                .iter()
                .any(|old| old.name == input.name && old.sha256 != input.sha256)
        };
        self.inputs.iter().filter(is_changed)
    }

    /// The code that made these results, if it is not the code of `other` and the input files are the same.
    pub fn other_code_than(&self, other: &Self) -> Option<String> {
        let files = |manifest: &Self| {
            let files = manifest.inputs.iter().filter(|input| !input.is_code());
            BTreeSet::from_iter(files.map(|input| input.sha256.clone()))
        };
        if files(self) != files(other) {
            return None;
        }
        if self.program_and_build() != other.program_and_build() {
            return Some(format!("another build, {}", self.program_and_build()));
        }
        let code = self.changed_inputs(other).find(|input| input.is_code());
        code.map(|code| format!("another version of the code of {}", quote(&code.name)))
    }

    /// For results that are shown, and not run again.
    pub fn warn_if_from_other_build(&self, folder: &Path) {
        if self.build.as_deref() != Some(this_build()) {
            log::warn!(
                "{} holds the results of another build, {}; docs/upgrading.md lists the figures that corrections \
                 have changed",
                folder.display(),
                self.program_and_build()
            );
        }
    }

    /// What these results are, if they do not go with those of `other`.
    pub fn difference_from(&self, other: &Self) -> Option<String> {
        let (ours, theirs) = (self.program_and_build(), other.program_and_build());
        match self.changed_inputs(other).next() {
            Some(input) => Some(format!(
                "results from another version of {}",
                quote(&input.name)
            )),
            None if self.identity != other.identity => Some(format!(
                "the results of another study, or of other settings: see its {RESOLVED}"
            )),
            None => (ours != theirs).then(|| format!("runs of {ours}, not of {theirs}")),
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        serde_json::from_str(&read_text(path, limits::MAP_BYTES)?).map_err(|fault| {
            let error = Place::file(path)
                .line(fault.line() as u64, "")
                .error(format!("this is not a manifest: {fault}"));
            error.help("restore the file, or remove it")
        })
    }
}
