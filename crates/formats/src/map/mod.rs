//! Reads network maps (topology files) in the common formats, which are recognised by their
//! content.
//!
//! To add a format, write a module with a `read` function that fills a `GraphBuilder`, and add a
//! case to `detect.rs`. What a reader finds and does not use, it reports as a [`Warning`].

mod attributes;
mod brite;
mod builder;
mod caida;
mod detect;
mod dot;
mod edge_list;
mod element;
mod gml;
mod graph;
mod graphml;
mod inet;
mod json;
mod link_attributes;
mod link_table;
mod matrix;
mod matrix_market;
mod minindn;
mod ndnsim;
mod ned;
mod node_attributes;
mod parallel;
mod repetita;
mod rocketfuel;
mod sndlib;
mod tokens;
mod unlabelled;
mod values;
mod warnings;
mod xml;

use crate::{limits, read_text};
use builder::GraphBuilder;
pub use graph::{Applications, CacheSize, Graph, LinkAttributes, MapNode};
use hopcache_diagnostics::{Place, Result};
pub use link_table::{LinkRow, LinkTable};
use std::path::Path;
pub use warnings::{Topic, Warning, counted};

/// The trimmed lines that are neither empty nor comments, with their numbers from 1.
fn significant_lines(text: &str) -> impl Iterator<Item = (u64, &str)> + Clone {
    let is_comment = |line: &str| line.starts_with(['#', '%']) || line.starts_with("//");
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

/// Reads a map. The caller shows those of its [`warnings`](Graph::warnings) that matter.
pub fn read(path: &Path) -> Result<Graph> {
    let text = read_text(path, limits::MAP_BYTES)?;
    let Some((format, reader)) = detect::format_of(&text) else {
        return Err(Place::file(path)
            .error("this map is empty")
            .help("is it the right file?"));
    };
    let mut builder = GraphBuilder::new(path, &text, format);
    reader(&text, &mut builder)?;
    builder.finish()
}
