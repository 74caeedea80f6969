//! One run as it is stored in a folder, or sent back by a cluster's worker.

use super::compressed::{compress, decompress};
use super::folder::run_path;
use crate::figures::{RunFigures, RunId};
use std::path::Path;
use std::{fs, io};

/// Identifies a study and the build that ran it. Every stored run carries one, so that a run is
/// never taken for one of another study or of other code.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct StudyId {
    pub(super) program: String,
    pub(super) identity: String,
}

impl StudyId {
    /// Encodes a run as the compressed JSON `[[program, identity, row, replication], figures]`.
    pub fn encode_run(&self, id: RunId, run: &RunFigures) -> io::Result<Vec<u8>> {
        let header = (&self.program, &self.identity, id.row, id.replication);
        compress(&(header, run))
    }

    /// Decodes a run. It is `None` if the bytes are damaged, or hold another run.
    pub fn decode_run(&self, id: RunId, bytes: &[u8]) -> Option<RunFigures> {
        let ((program, identity, row, replication), run) = decompress(bytes)?;
        let is_wanted = Self { program, identity } == *self && RunId { row, replication } == id;
        is_wanted.then_some(run)
    }

    /// As [`decode_run`](Self::decode_run), from a results folder.
    pub fn load_run(&self, folder: &Path, id: RunId) -> Option<RunFigures> {
        self.decode_run(id, &fs::read(run_path(folder, id)).ok()?)
    }
}
