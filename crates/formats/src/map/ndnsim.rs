//! ndnSIM's annotated topologies: a `router` section and a `link` section. Trailing columns may be
//! missing.

use super::LinkAttributes;
use super::builder::{GraphBuilder, malformed};
use super::values::{bandwidth, delay, loss, position, queue, weight};
use crate::units;
use hopcache_diagnostics::Result;

const EXAMPLE_LINK: &str = "a b 10Mbps 1 10ms 20";

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Preamble,
    Routers,
    Links,
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    let mut section = Section::Preamble;
    builder.for_each_line(|builder, line, text| {
        let words: Vec<_> = text
            .split_whitespace()
            .take_while(|word| !word.starts_with('#'))
            .collect();
        match (section, &words[..]) {
            (Section::Preamble, [word]) if word.eq_ignore_ascii_case("router") => {
                section = Section::Routers
            }
            (Section::Preamble, _) => {}
            (Section::Routers, [word]) if word.eq_ignore_ascii_case("link") => {
                section = Section::Links
            }
            (Section::Routers, [name, _city, y, x, ..]) => {
                builder.add_node(name, line)?.position = Some(position(x, y)?)
            }
            (Section::Routers, [name, ..]) => {
                builder.add_node(name, line)?;
            }
            _ => read_link(builder, &words, line)?,
        }
        Ok(())
    })?;

    if section != Section::Links {
        return Err(builder.cut_off("there is no `link` section"));
    }
    Ok(())
}

/// Reads `A B BANDWIDTH WEIGHT DELAY QUEUE LOSS`.
fn read_link(builder: &mut GraphBuilder, words: &[&str], line: u64) -> Result<()> {
    let [a, b, rest @ ..] = words else {
        return Err(malformed("link", EXAMPLE_LINK));
    };
    let [rate, metric, link_delay, queue_spec, error_model] =
        std::array::from_fn(|index| rest.get(index).copied());
    // ns-3 would read a delay without a unit as seconds, which is unlikely to be what was meant.
    if link_delay.is_some_and(|text| !units::has_unit(text)) {
        return Err(malformed("link", EXAMPLE_LINK));
    }

    // The queue and the loss may each be the name of an ns-3 class with its attributes.
    let queue_length = queue_spec.filter(|text| !text.starts_with("ns3::"));
    let error_rate = error_model.and_then(packet_error_rate);
    let attributes = LinkAttributes {
        weight: metric.map(weight).transpose()?,
        delay_ms: link_delay.map(delay).transpose()?,
        length_km: None,
        bandwidth: rate.map(|text| bandwidth(text, 1.0)).transpose()?,
        queue: queue_length.map(queue).transpose()?,
        loss: error_rate.map(|text| loss(text, 1.0)).transpose()?,
    };
    let ignores_queue = queue_spec.is_some() && queue_length.is_none();
    let ignores_loss = error_model.is_some() && error_rate.is_none();
    if ignores_queue || ignores_loss {
        log::warn!(
            "{}: of ns-3's queues and error models, only a rate of lost packets is read",
            builder.path.display()
        );
    }
    builder.add_link([a, b], attributes, line)
}

/// The rate of an ns-3 error model, if the model drops whole packets at a fixed rate.
fn packet_error_rate(model: &str) -> Option<&str> {
    if !model.starts_with("ns3::RateErrorModel,") || !model.contains("ErrorUnit=ERROR_UNIT_PACKET")
    {
        return None;
    }
    model
        .split(',')
        .find_map(|part| part.strip_prefix("ErrorRate="))
}
