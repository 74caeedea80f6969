//! The one layer through which every file of a user's is read.
//!
//! It undoes compression, encodings and line ends, keeps to stated [`limits`], and reports faults
//! as an [`Error`](hopcache_diagnostics::Error) that names the file, the line and what would work. Warnings go to [`log`].

pub mod limits;
pub mod map;
mod open;
pub mod table;
mod text;
pub mod trace;
pub mod units;

pub use open::{check_exists, find_file};
pub use text::{Lines, read_text};
