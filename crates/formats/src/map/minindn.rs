//! Mini-NDN's topology files, which have `[nodes]` and `[links]` sections. Switches are read as
//! nodes.

use super::LinkAttributes;
use super::builder::{GraphBuilder, malformed};
use super::values::{bandwidth, delay, loss, queue};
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
            "[nodes]" | "[switches]" => {
                let name = first_word.split(':').next().unwrap_or(first_word);
                builder.add_node(name, line)?;
            }
            "[links]" => read_link(builder, text, line)?,
            _ => {}
        }
        Ok(())
    })?;

    if !has_links_section {
        return Err(builder.cut_off("there is no [links] section"));
    }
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
            _ => {}
        }
    }
    builder.add_link([a, b], attributes, line)
}
