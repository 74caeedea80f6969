//! Mini-NDN's topology files, which have `[nodes]` and `[links]` sections. A switch is read as a
//! node with no cache.

use super::builder::{GraphBuilder, malformed};
use super::element::Element;
use super::parallel::ReverseListing;
use super::values::{bandwidth, delay, loss, queue};
use super::warnings::{Topic, Unread};
use super::{Applications, CacheSize, LinkAttributes, link_attributes, node_attributes};
use crate::units;
use hopcache_diagnostics::Result;

/// A delay must have its unit: Mini-NDN would not take a bare number for milliseconds.
fn delay_with_unit(text: &str) -> Result<f64> {
    if units::has_unit(text) {
        return delay(text);
    }
    Err(malformed("delay", "delay=10ms"))
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    builder.graph.applications = Some(Applications::default());
    builder.reverse_listing = ReverseListing::ParallelLink;
    let mut section = String::new();
    let mut has_links_section = false;
    builder.for_each_line(|builder, line, text| {
        let first_word = text.split_whitespace().next().unwrap_or_default();
        match section.as_str() {
            _ if text.starts_with(';') => {}
            _ if text.starts_with('[') => {
                section = first_word.to_lowercase();
                has_links_section |= section == "[links]";
            }
            "[nodes]" => read_node(builder, text, line)?,
            "[switches]" => {
                let switch = builder.add_node(node_name(text), line)?;
                switch.cache_size = Some(CacheSize::Items(0));
                switch.attributes = vec![("type".into(), "switch".into())];
            }
            "[links]" => read_link(builder, text, line)?,
            "" => {}
            _ => {
                let kind = Unread {
                    of: "the section",
                    help: "the network is that of [nodes], [switches] and [links]",
                };
                builder.warnings.unread(Topic::Other, kind, &section);
            }
        }
        Ok(())
    })?;

    if !has_links_section {
        return Err(builder.cut_off("there is no [links] section"));
    }
    Ok(())
}

fn node_name(line: &str) -> &str {
    line.split([':', ' ', '\t']).next().unwrap_or(line)
}

/// Reads `NAME: _ KEY=VALUE ...`.
fn read_node(builder: &mut GraphBuilder, text: &str, line: u64) -> Result<()> {
    let name = node_name(text);
    let words = text[name.len()..]
        .trim_start_matches(':')
        .split_whitespace();
    let mut element = Element::new("node", "", line);
    for (key, value) in words.filter_map(|word| word.split_once('=')) {
        element.children.push(Element::new(key, value, line));
    }
    if element
        .get(&["cache"])
        .is_some_and(|size| !units::has_unit(size))
    {
        builder.warnings.warn(
            Topic::Other,
            "`cache` is taken as a number of items, although early versions of Mini-NDN describe \
             it as kilobytes; to say which, write cache_size=100 or cache_size=100kB",
        );
    }
    let node = node_attributes::read(name, &element, false, &mut builder.warnings);
    *builder.add_node(name, line)? = node;
    Ok(())
}

/// Reads `A:B KEY=VALUE ...`, where a bandwidth is in Mbit/s and a loss is a percentage.
fn read_link(builder: &mut GraphBuilder, text: &str, line: u64) -> Result<()> {
    let invalid = || malformed("link", "a:b delay=10ms");
    let mut words = text.split_whitespace();
    let (a, b) = words
        .next()
        .and_then(|ends| ends.split_once(':'))
        .ok_or_else(invalid)?;

    let mut attributes = LinkAttributes::default();
    for word in words {
        let (key, value) = word.split_once('=').ok_or_else(invalid)?;
        match key.to_lowercase().as_str() {
            "delay" => attributes.delay_ms = Some(delay_with_unit(value)?),
            "bw" => attributes.bandwidth = Some(bandwidth(value, 1e6)?),
            "loss" => attributes.loss = Some(loss(value, 100.0)?),
            "max_queue_size" => attributes.queue = Some(queue(value)?),
            _ => link_attributes::report_unread(key, value, &mut builder.warnings),
        }
    }
    builder.add_link([a, b], attributes, line)
}
