//! Reads network maps (topology files) in the common formats, which are recognised by their
//! content.
//!
//! To add a format, write a module with a `read` function that fills a `GraphBuilder`, and add a
//! case to `detect_format`.

mod attributes;
mod brite;
mod builder;
mod edge_list;
mod element;
mod gml;
mod graphml;
mod json;
mod link_table;
mod minindn;
mod ndnsim;
mod ned;
mod rocketfuel;
mod sndlib;
mod values;
mod xml;

use crate::{limits, read_text};
use builder::GraphBuilder;
use hopcache_diagnostics::{Place, Result};
pub use link_table::{LinkRow, LinkTable};
use std::path::Path;

/// A node of a map.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MapNode {
    /// Its id in the file.
    pub name: String,
    /// Another name, such as its city.
    pub label: Option<String>,
    /// Its x and y, or on a geographic map its longitude and latitude.
    pub position: Option<[f64; 2]>,
}

/// What a map says about a link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkAttributes {
    /// The one-way delay.
    pub delay_ms: Option<f64>,
    /// Its cost in routing.
    pub weight: Option<f64>,
    /// The length, as the map gives it or else as the great-circle distance between the nodes.
    pub length_km: Option<f64>,
    /// The bandwidth in bits per second.
    pub bandwidth: Option<f64>,
    /// How many packets may wait at each end.
    pub queue: Option<u32>,
    /// The probability that the link loses a packet.
    pub loss: Option<f64>,
}

/// A map as an undirected graph, with no self-loops and no parallel links.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Graph {
    /// The name of the file's format.
    pub format: &'static str,
    /// The nodes, in the file's order.
    pub nodes: Vec<MapNode>,
    /// The links: the indices in `nodes` of each link's two ends, and its attributes.
    pub links: Vec<([u32; 2], LinkAttributes)>,
    /// Whether positions are longitudes and latitudes.
    pub is_geographic: bool,
    /// How many links from a node to itself were left out.
    pub loops: usize,
    /// How many parallel links, in either direction, were left out. The one with the lowest weight
    /// is kept, or with equal weights the one with the lowest delay.
    pub repeats: usize,
}

/// Reads the text of a file in one format into a builder.
type ReadFn = fn(&str, &mut GraphBuilder) -> Result<()>;

/// The trimmed lines that are neither empty nor comments, with their numbers from 1.
fn significant_lines(text: &str) -> impl Iterator<Item = (u64, &str)> + Clone {
    let is_comment = |line: &str| line.starts_with(['#', '%']) || line.starts_with("//");
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

/// The start of a file in lower case, for detecting its format.
struct Sample(Vec<String>);

impl Sample {
    const MAX_LINES: usize = 50;
    const MAX_LINE_BYTES: usize = 4096;

    fn of(text: &str) -> Self {
        let shorten =
            |line: &str| line[..line.floor_char_boundary(Self::MAX_LINE_BYTES)].to_lowercase();
        Self(
            significant_lines(text)
                .take(Self::MAX_LINES)
                .map(|(_, line)| shorten(line))
                .collect(),
        )
    }

    fn has_line(&self, matches: impl Fn(&str) -> bool) -> bool {
        self.0.iter().any(|line| matches(line))
    }

    /// Whether a line starts with `keyword`, and `bracket` follows on the same line or the next.
    fn has_block(&self, keyword: &str, bracket: char) -> bool {
        self.0.iter().enumerate().any(|(index, line)| {
            match line.strip_prefix(keyword).map(str::trim) {
                Some("") => self
                    .0
                    .get(index + 1)
                    .is_some_and(|next| next.starts_with(bracket)),
                Some(rest) => rest.starts_with(bracket),
                None => false,
            }
        })
    }
}

/// The name and the reader of the text's format, or `None` if the text has no content.
fn detect_format(text: &str) -> Option<(&'static str, ReadFn)> {
    let sample = Sample::of(text);
    let first = sample.0.first()?;
    let starts_a_line = |word: &str| sample.has_line(|line| line.starts_with(word));

    Some(if first.starts_with('<') {
        ("XML", xml::read)
    } else if first.starts_with('{') {
        ("node-link JSON", json::read)
    } else if sample.has_block("graph", '[') {
        ("GML", gml::read)
    } else if starts_a_line("?sndlib") || sample.has_block("nodes", '(') {
        ("SNDlib native", sndlib::read_native)
    } else if sample.has_block("topology:", '(') || sample.has_block("nodes:", '(') {
        ("BRITE", brite::read)
    } else if starts_a_line("[nodes]") || starts_a_line("[switches]") {
        ("Mini-NDN", minindn::read)
    } else if sample.has_line(|line| line == "router") {
        ("ndnSIM annotated", ndnsim::read)
    } else if text.contains("<-->") && text.contains("connections") {
        ("ccnSim NED", ned::read)
    } else if sample.has_line(|line| line.contains(" @") && line.contains("->")) {
        ("Rocketfuel cch", rocketfuel::read)
    } else {
        ("edge list", edge_list::read)
    })
}

/// Reads a map.
pub fn read(path: &Path) -> Result<Graph> {
    let text = read_text(path, limits::MAP_BYTES)?;
    let Some((format, reader)) = detect_format(&text) else {
        return Err(Place::file(path)
            .error("this map is empty")
            .help("is it the right file?"));
    };
    let mut builder = GraphBuilder::new(path, &text, format);
    reader(&text, &mut builder)?;
    builder.finish()
}
