//! Reads study files and router files, and checks them before anything runs.
//!
//! A [`Study`] is a list of [`Point`]s, one for each combination of the swept values. Each point
//! holds a scenario for the simulator and the schemes to compare on it. This crate runs nothing
//! and knows nothing of results.
//!
//! Each key is declared once, beside the code that reads it; [`key`] shows how.

mod document;
mod inputs;
pub mod key;
pub mod maps;
pub mod memory;
mod name_hints;
mod registry;
#[cfg(unix)]
pub mod router;
mod schema;
mod study;

pub use registry::{Code, Plugin, PluginKind, Registry};
pub use schema::schema;
pub use study::{
    Attained, KEY_TABLES, Point, ResolvedStudy, SchemeConfig, Study, Target, apportion,
    param_to_json, params_table, rename_paths,
};

/// The commented study that `hopcache new` writes.
pub const STARTER_STUDY: &str = include_str!("starter.toml");
