//! Recognises a map's format from its content.

use super::builder::GraphBuilder;
use super::{
    brite, caida, dot, edge_list, gml, inet, json, matrix, matrix_market, minindn, ndnsim, ned,
    repetita, rocketfuel, significant_lines, sndlib, xml,
};
use hopcache_diagnostics::{Error, Result};

/// Reads the text of a file in one format into a builder.
type ReadFn = fn(&str, &mut GraphBuilder) -> Result<()>;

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

/// The name and the reader of the text's format, or `None` if the text has no content. A text in no
/// known format goes to the reader of edge lists, which refuses it.
pub(super) fn format_of(text: &str) -> Option<(&'static str, ReadFn)> {
    let sample = Sample::of(text);
    let first = sample.0.first()?;
    let starts_a_line = |word: &str| sample.has_line(|line| line.starts_with(word));

    Some(if first.starts_with('<') {
        ("XML", xml::read)
    } else if first.starts_with('{') {
        ("node-link JSON", json::read)
    } else if dot::is_format_of(text) {
        ("DOT", dot::read)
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
    } else if ned::is_format_of(text) {
        ("ccnSim NED", ned::read)
    } else if sample.has_line(rocketfuel::is_router) {
        ("Rocketfuel cch", rocketfuel::read)
    } else if repetita::is_format_of(text) {
        ("REPETITA", repetita::read)
    } else if caida::is_format_of(text) {
        ("CAIDA AS relationships", caida::read)
    } else if matrix_market::is_format_of(text) {
        ("Matrix Market", matrix_market::read)
    } else if inet::is_format_of(text) {
        ("Inet", inet::read)
    } else if matrix::is_format_of(text) {
        ("matrix", matrix::read)
    } else {
        ("edge list", edge_list::read)
    })
}

/// The error for a file in none of the formats.
pub(super) fn unknown_format() -> Error {
    Error::new("the format is unknown: this is not a map in any format that is read").help(
        "they are GraphML, GML, DOT, node-link JSON, Rocketfuel, ndnSIM, Mini-NDN, NED, BRITE, \
         Inet, SNDlib, REPETITA, CAIDA's AS relationships, square matrices, and edge lists with \
         `a b` or `a b delay_ms` on each line",
    )
}
