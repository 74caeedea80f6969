//! One run as it is stored or sent: compressed, and marked with the program and study that made it.

use super::{RUN_ENDING, RUNS};
use crate::figures::Measured;
use crate::run::RunId;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp {
    pub(super) program: String,
    pub(super) identity: String,
}

/// JSON in zstd, with a checksum.
pub(super) fn compress(value: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut packed = zstd::Encoder::new(Vec::new(), 3)?;
    packed.include_checksum(true)?;
    packed.write_all(&serde_json::to_vec(value)?)?;
    packed.finish()
}

pub(super) fn expand<T: DeserializeOwned>(packed: impl Read) -> Option<T> {
    serde_json::from_reader(io::BufReader::new(zstd::Decoder::new(packed).ok()?)).ok()
}

pub(super) fn run_path(folder: &Path, (row, replication): RunId) -> PathBuf {
    folder
        .join(RUNS)
        .join(format!("{}-{}{RUN_ENDING}", row + 1, replication + 1))
}

impl Stamp {
    pub fn pack(&self, (row, replication): RunId, run: &Measured) -> io::Result<Vec<u8>> {
        compress(&((&self.program, &self.identity, row, replication), run))
    }

    /// The run, unless it is damaged or belongs elsewhere.
    pub fn unpack(&self, id: RunId, packed: impl Read) -> Option<Measured> {
        let ((program, identity, row, replication), run) = expand(packed)?;
        (Self { program, identity } == *self && (row, replication) == id).then_some(run)
    }

    /// As [`unpack`](Self::unpack), from a folder of results.
    pub fn load(&self, folder: &Path, id: RunId) -> Option<Measured> {
        self.unpack(id, File::open(run_path(folder, id)).ok()?)
    }
}
