//! REPETITA's `.graph` files: `NODES` and `EDGES`, each with its count and a line of headings.
//!
//! An edge is one direction of a link, and refers to nodes by their positions in the list. Its
//! bandwidth is in kbit/s, and its delay in microseconds.

use super::builder::{GraphBuilder, malformed};
use super::parallel::ReverseListing;
use super::values::{bandwidth, is_on_earth, position, weight, words};
use super::warnings::Topic;
use super::{LinkAttributes, significant_lines};
use crate::units;
use hopcache_diagnostics::{Error, Result};

const NODE_HEADINGS: &str = "label x y";
const EDGE_HEADINGS: &str = "label src dest weight bw delay";

/// If no link takes longer than this, the file's delays were probably meant as milliseconds. That
/// is so in the maps that REPETITA took from Rocketfuel and DEFO.
const SUSPICIOUS_DELAY_MS: f64 = 0.1;

pub(super) fn is_format_of(text: &str) -> bool {
    let mut lines = significant_lines(text).map(|(_, line)| words(line));
    let (Some(first), Some(second)) = (lines.next(), lines.next()) else {
        return false;
    };
    matches!(first[..], [name, _] if name.eq_ignore_ascii_case("nodes")) && second.len() == 3
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    builder.reverse_listing = ReverseListing::OtherDirection;
    let mut declared_nodes = 0;
    let mut declared_edges = None;
    let mut edges = 0;
    let mut expected_headings = None;
    builder.for_each_line(|builder, line, text| {
        let words = words(text);
        match (&words[..], expected_headings.take()) {
            ([name, count], _) if name.eq_ignore_ascii_case("nodes") => {
                declared_nodes = units::whole(count)?;
                expected_headings = Some(NODE_HEADINGS);
            }
            ([name, count], _) if name.eq_ignore_ascii_case("edges") => {
                declared_edges = Some(units::whole(count)?);
                expected_headings = Some(EDGE_HEADINGS);
            }
            ([first, ..], Some(headings)) if first.eq_ignore_ascii_case("label") => {
                if !words.join(" ").eq_ignore_ascii_case(headings) {
                    let error = Error::new("these are not REPETITA's columns");
                    return Err(error.help(format!("they are: {headings}")));
                }
            }
            _ if declared_edges.is_none() => read_node(builder, &words, line)?,
            _ => {
                edges += 1;
                read_edge(builder, &words, line)?;
            }
        }
        Ok(())
    })?;

    builder.check_row_count("nodes", builder.graph.nodes.len() as u64, declared_nodes)?;
    let declared_edges = declared_edges.ok_or_else(|| builder.cut_off("it lists no edges"))?;
    builder.check_row_count("edges", edges, declared_edges)?;

    let mut positions = builder.graph.nodes.iter().filter_map(|node| node.position);
    builder.graph.is_geographic = positions.all(is_on_earth);
    let delays = builder.links_mut().filter_map(|link| link.delay_ms);
    if let Some(longest @ ..SUSPICIOUS_DELAY_MS) = delays.reduce(f64::max) {
        let message = format_args!(
            "REPETITA's delays are in microseconds, so the longest is only {longest} ms; if this \
             file means milliseconds, set delay_scale = 1000"
        );
        builder.warnings.warn(Topic::DelayUnit, message);
    }
    Ok(())
}

fn read_node(builder: &mut GraphBuilder, words: &[&str], line: u64) -> Result<()> {
    let [label, x, y] = *words else {
        return Err(malformed("node", "Paris 2.35 48.85"));
    };
    let index = builder.graph.nodes.len();
    let node = builder.add_node(&index.to_string(), line)?;
    node.label = Some(label.into());
    // A position that is not known is written as zeros.
    node.position = Some(position(x, y)?).filter(|&position| position != [0.0; 2]);
    Ok(())
}

fn read_edge(builder: &mut GraphBuilder, words: &[&str], line: u64) -> Result<()> {
    let [_label, a, b, cost, kilobits, microseconds] = *words else {
        return Err(malformed("edge", "edge_0 0 1 10 1000000 2500"));
    };
    let attributes = LinkAttributes {
        weight: Some(weight(cost)?),
        bandwidth: Some(bandwidth(kilobits, 1e3)?),
        delay_ms: Some(weight(microseconds)? / 1e3),
        ..LinkAttributes::default()
    };
    builder.add_link([a, b], attributes, line)
}
