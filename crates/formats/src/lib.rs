//! Readers for the files that users supply: text, tables, request traces and network maps.
//!
//! Every reader accepts compressed files, the common text encodings and any line ending, and
//! enforces the [`limits`] on size. A problem becomes an [`Error`](hopcache_diagnostics::Error)
//! that names the file and the line, and says what would work. Warnings go to the [`log`] crate.

mod dates;
mod digest;
mod digits;
pub mod limits;
pub mod map;
pub mod messages;
mod open;
#[cfg(test)]
mod random_text;
mod scan;
pub mod table;
mod text;
pub mod trace;
pub mod units;
pub mod write;

pub use digest::{Digest, sha256};
pub use open::{check_exists, find_file};
pub use text::{Lines, read_text};
