//! The one layer through which every file of a user's is read.
//!
//! It undoes compression, encodings and line ends, keeps to stated [`limits`], and reports faults
//! as an [`Error`] that names the file, the line and what would work. Warnings go to [`log`].

mod error;
pub mod limits;
pub mod map;
mod open;
pub mod table;
mod text;
pub mod trace;
pub mod units;

pub use error::{Error, Place, Result, closest, pick, printable, quote, suggest};
pub use open::{check_exists, find_file};
pub use text::{Lines, read_text};
