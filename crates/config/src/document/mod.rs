//! A TOML file as a tree in which every key and value remembers where it was written.
//!
//! The `toml` crate's own tree forgets positions once it is edited. A study is edited by `--set`
//! and by its sweep, and an error must still point at the line or the argument that caused it.

mod field;
mod section;
mod set;
mod sweep;
mod tree;

pub(crate) use field::Field;
pub(crate) use section::Section;
pub(crate) use sweep::Sweep;
pub(crate) use tree::{FileKind, Located, Value};
