//! The manifest of a results folder, which says what the results were made from.

use super::folder::RESOLVED_STUDY;
use super::run_file::StudyId;
use super::shard::Shard;
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::{limits, read_text, sha256};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::OnceLock;

/// This program and its version.
pub const PROGRAM: &str = concat!("hopcache ", env!("CARGO_PKG_VERSION"));

/// A digest of the source code that this program's figures come from. See `build.rs`.
pub fn this_build() -> &'static str {
    static OF_EXECUTABLE: OnceLock<String> = OnceLock::new();
    option_env!("HOPCACHE_SOURCE_DIGEST").unwrap_or_else(|| {
        OF_EXECUTABLE.get_or_init(|| match InputDigest::of_this_program("") {
            Ok(program) => program.sha256,
            Err(_) => "unknown".into(),
        })
    })
}

/// A file that a study reads, or the code of one of its plugins.
#[derive(Clone, Deserialize, Serialize)]
pub struct InputDigest {
    /// A file's path as the study gives it, or `scheme NAME` or `policy NAME` for a plugin.
    pub name: String,
    /// Its length.
    pub bytes: u64,
    /// Its SHA-256, in hexadecimal.
    pub sha256: String,
}

impl InputDigest {
    fn of_stream(name: &str, stream: io::Result<impl Read>, source: impl Display) -> Result<Self> {
        let digest = stream
            .and_then(sha256)
            .map_err(|error| Error::failure(format!("cannot read {source}: {error}")))?;
        Ok(Self {
            name: name.into(),
            bytes: digest.bytes,
            sha256: digest.hex,
        })
    }

    /// The digest of a file.
    pub fn of_file(name: &str, path: &Path) -> Result<Self> {
        Self::of_stream(name, File::open(path), path.display())
    }

    /// The digest of a text.
    pub fn of_text(name: &str, text: &str) -> Result<Self> {
        Self::of_stream(name, Ok(text.as_bytes()), name)
    }

    /// The digest of the running executable.
    pub fn of_this_program(name: &str) -> Result<Self> {
        let executable = std::env::current_exe().and_then(File::open);
        Self::of_stream(name, executable, "this program")
    }

    fn is_plugin(&self) -> bool {
        self.name.starts_with("scheme ") || self.name.starts_with("policy ")
    }
}

/// The contents of `manifest.json`.
#[derive(Clone, Deserialize, Serialize)]
pub struct Manifest {
    /// The version of the stored formats.
    pub format_version: u32,
    /// The [`PROGRAM`] that wrote it.
    pub program: String,
    /// That program's [`this_build`]. The first release wrote none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub build: Option<String>,
    /// The study's name.
    pub study: String,
    /// The study's seed, or its seeds if it sweeps them.
    pub seeds: Vec<u64>,
    /// How many runs the whole study has.
    pub runs: usize,
    /// The study's files and plugins.
    pub inputs: Vec<InputDigest>,
    /// The SHA-256 of the resolved study, with each path replaced by its file's digest, and followed
    /// by the digests of its plugins.
    pub identity: String,
    /// Which shard the folder holds, unless it holds the whole study.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
}

impl Manifest {
    /// Reads a manifest's file.
    pub fn read(path: &Path) -> Result<Self> {
        serde_json::from_str(&read_text(path, limits::MAP_BYTES)?).map_err(|error| {
            let place = Place::file(path).line(error.line() as u64, "");
            let error = place.error(format!("this is not a manifest: {error}"));
            error.help("restore the file, or remove it")
        })
    }

    /// What the runs of these results are marked with.
    pub fn study_id(&self) -> StudyId {
        StudyId {
            program: self.program_and_build(),
            identity: self.identity.clone(),
        }
    }

    /// The program that made the results, as in `hopcache 0.1.0 (build 0123456789abcdef)`.
    pub fn program_and_build(&self) -> String {
        match &self.build {
            Some(build) => format!("{} (build {build})", self.program),
            None => self.program.clone(),
        }
    }

    /// The inputs that `other` has under the same name, with other contents.
    fn changed_inputs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a InputDigest> {
        self.inputs.iter().filter(|input| {
            let mut others = other.inputs.iter();
            others.any(|other| other.name == input.name && other.sha256 != input.sha256)
        })
    }

    fn file_digests(&self) -> BTreeSet<&str> {
        let files = self.inputs.iter().filter(|input| !input.is_plugin());
        files.map(|input| input.sha256.as_str()).collect()
    }

    /// Describes the code that made these results, if that differs from the code of `other` while
    /// the input files are the same.
    pub fn other_code_than(&self, other: &Self) -> Option<String> {
        if self.file_digests() != other.file_digests() {
            return None;
        }
        if self.program_and_build() != other.program_and_build() {
            return Some(format!("another build, {}", self.program_and_build()));
        }
        let plugin = self.changed_inputs(other).find(|input| input.is_plugin())?;
        let name = quote(&plugin.name);
        Some(format!("another version of the code of {name}"))
    }

    /// Describes these results, if they may not be mixed with those of `other`.
    pub fn difference_from(&self, other: &Self) -> Option<String> {
        if let Some(input) = self.changed_inputs(other).next() {
            let name = quote(&input.name);
            return Some(format!("results from another version of {name}"));
        }
        if self.identity != other.identity {
            return Some(format!(
                "the results of another study, or of other settings: see its {RESOLVED_STUDY}"
            ));
        }
        let ours = self.program_and_build();
        let theirs = other.program_and_build();
        (ours != theirs).then(|| format!("runs of {ours}, not of {theirs}"))
    }

    /// Warns if another build made the results in `folder`. It is for results that are shown without
    /// being run again.
    pub fn warn_if_from_other_build(&self, folder: &Path) {
        if self.build.as_deref() != Some(this_build()) {
            log::warn!(
                "{} holds the results of another build, {}; docs/upgrading.md lists the figures \
                 that corrections have changed",
                folder.display(),
                self.program_and_build()
            );
        }
    }
}
