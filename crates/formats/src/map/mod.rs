//! Maps of networks, in the formats that people have, recognised by their content.

mod brite;
mod draft;
mod edges;
mod element;
mod gml;
mod graphml;
mod json;
mod minindn;
mod ndnsim;
mod ned;
mod rocketfuel;
mod sndlib;
mod xml;

use crate::{limits, read_text};
use draft::Draft;
pub use edges::{LinkRow, LinkTable};
use hopcache_diagnostics::{Place, Result};
use std::path::Path;

/// A node of a map.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Site {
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
pub struct Metrics {
    /// Its one-way delay.
    pub delay_ms: Option<f64>,
    /// Its cost in routing.
    pub weight: Option<f64>,
    /// Its length, as given or along the great circle.
    pub length_km: Option<f64>,
    /// Its bits a second.
    pub bandwidth: Option<f64>,
    /// How many packets may wait at each end.
    pub queue: Option<u32>,
    /// The chance that it loses a packet.
    pub loss: Option<f64>,
}

/// An undirected graph with no loops and no parallel links.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Graph {
    /// What kind of file it came from.
    pub format: &'static str,
    /// The nodes, in the file's order.
    pub nodes: Vec<Site>,
    /// The links, between positions in `nodes`.
    pub links: Vec<([u32; 2], Metrics)>,
    /// Whether positions are longitudes and latitudes.
    pub is_geographic: bool,
    /// The file's links from a node to itself, which are left out.
    pub loops: usize,
    /// The file's repeats of a link, in either direction. The lightest of them is kept.
    pub repeats: usize,
}

type Reader = fn(&str, &mut Draft) -> Result<()>;

/// The lines that say something, with their numbers from 1.
fn significant(text: &str) -> impl Iterator<Item = (u64, &str)> + Clone {
    let is_comment = |line: &str| line.starts_with(['#', '%']) || line.starts_with("//");
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(move |(_, line)| !line.is_empty() && !is_comment(line))
}

/// The name and the reader of the format that the first lines show.
fn recognise(text: &str) -> Option<(&'static str, Reader)> {
    let head: Vec<_> = significant(text)
        .take(50)
        .map(|(_, line)| line[..line.floor_char_boundary(4096)].to_lowercase())
        .collect();
    let first = head.first()?;
    let starts = |word: &str| head.iter().any(|line| line.starts_with(word));
    let opens = |word: &str, bracket: char| {
        let rests = head
            .iter()
            .enumerate()
            .filter_map(|(at, line)| Some((at, line.strip_prefix(word)?.trim())));
        let mut after = rests.map(|(at, rest)| {
            if rest.is_empty() {
                head.get(at + 1).map_or("", String::as_str)
            } else {
                rest
            }
        });
        after.any(|rest| rest.starts_with(bracket))
    };
    Some(match () {
        () if first.starts_with('<') => ("XML", xml::read),
        () if first.starts_with('{') => ("node-link JSON", json::read),
        () if opens("graph", '[') => ("GML", gml::read),
        () if starts("?sndlib") || opens("nodes", '(') => ("SNDlib native", sndlib::read_native),
        () if opens("topology:", '(') || opens("nodes:", '(') => ("BRITE", brite::read),
        () if starts("[nodes]") || starts("[switches]") => ("Mini-NDN", minindn::read),
        () if head.iter().any(|line| line == "router") => ("ndnSIM annotated", ndnsim::read),
        () if text.contains("<-->") && text.contains("connections") => ("ccnSim NED", ned::read),
        () if head
            .iter()
            .any(|line| line.contains(" @") && line.contains("->")) =>
        {
            ("Rocketfuel cch", rocketfuel::read)
        }
        () => ("edge list", edges::read),
    })
}

/// Reads a map.
pub fn read(path: &Path) -> Result<Graph> {
    let text = read_text(path, limits::MAP_BYTES)?;
    let Some((format, reader)) = recognise(&text) else {
        return Err(Place::file(path)
            .error("this map is empty")
            .help("is it the right file?"));
    };
    let mut draft = Draft::new(path, &text, format);
    reader(&text, &mut draft)?;
    draft.finish()
}
