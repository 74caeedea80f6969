//! Mini-NDN's topologies. Switches are read as nodes.

use super::Metrics;
use super::draft::{Draft, bandwidth, delay, loss, malformed, queue};
use crate::units;
use hopcache_diagnostics::Result;

/// A delay must have its unit: Mini-NDN would not take a bare number for milliseconds.
fn delay_with_unit(text: &str) -> Result<f64> {
    if units::has_unit(text) {
        return delay(text);
    }
    Err(malformed("delay", "delay=10ms"))
}

pub(super) fn read(_: &str, draft: &mut Draft) -> Result<()> {
    let (mut section, mut has_links) = (String::new(), false);
    draft.each_line(|draft, line, text| {
        let mut words = text.split_whitespace();
        let first = words.next().unwrap_or_default();
        match section.as_str() {
            _ if text.starts_with(';') => {}
            _ if text.starts_with('[') => section = first.to_lowercase(),
            "[nodes]" | "[switches]" => {
                _ = draft.node(first.split(':').next().unwrap_or(first), line)?
            }
            "[links]" => {
                let (a, b) = first
                    .split_once(':')
                    .ok_or_else(|| malformed("link", "a:b delay=10ms"))?;
                let mut metrics = Metrics::default();
                for word in words {
                    let (key, value) = word
                        .split_once('=')
                        .ok_or_else(|| malformed("link", "a:b delay=10ms"))?;
                    match key.to_lowercase().as_str() {
                        "delay" => metrics.delay_ms = Some(delay_with_unit(value)?),
                        "bw" => metrics.bandwidth = Some(bandwidth(value, 1e6)?),
                        "loss" => metrics.loss = Some(loss(value, 100.0)?),
                        "max_queue_size" => metrics.queue = Some(queue(value)?),
                        _ => {}
                    }
                }
                draft.link([a, b], metrics, line)?;
            }
            _ => {}
        }
        has_links |= section == "[links]";
        Ok(())
    })?;
    if has_links {
        Ok(())
    } else {
        Err(draft.cut_off("there is no [links] section"))
    }
}
