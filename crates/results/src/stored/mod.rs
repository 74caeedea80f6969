//! The formats in which results are stored, and the layout of a results folder.
//!
//! These formats are a promise: whatever a release has written must open in every later release. So
//! a field that is serialised keeps its name, and a new field needs a default.

mod compressed;
mod csv;
pub mod folder;
mod json;
mod manifest;
mod read_json;
mod run_file;
mod shard;
mod shard_index;

pub use csv::{csv_io_error, write_csv_records};
pub use json::{FORMAT_VERSION, LABEL_KEYS, write_json_records};
pub use manifest::{InputDigest, Manifest, PROGRAM, this_build};
pub use run_file::StudyId;
pub use shard::Shard;
pub use shard_index::ShardIndex;
