//! ndnSIM's annotated topologies: a `router` section and a `link` section. Trailing columns may be
//! missing.

use super::builder::{GraphBuilder, malformed};
use super::values::{bandwidth, delay, loss, position, queue, weight, words};
use super::warnings::{Topic, Unread};
use super::{Applications, LinkAttributes};
use crate::units;
use hopcache_diagnostics::Result;
use std::collections::HashSet;

const EXAMPLE_LINK: &str = "a b 10Mbps 1 10ms 20";

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Preamble,
    Routers,
    Links,
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    builder.graph.applications = Some(Applications::default());
    let mut section = Section::Preamble;
    let mut listed = HashSet::new();
    builder.for_each_line(|builder, line, text| {
        let words = words(text);
        match (section, &words[..]) {
            (Section::Preamble, [word]) if word.eq_ignore_ascii_case("router") => {
                section = Section::Routers
            }
            (Section::Preamble, _) => {}
            (Section::Routers, [word]) if word.eq_ignore_ascii_case("link") => {
                section = Section::Links
            }
            (Section::Routers, [name, rest @ ..]) => {
                let node = builder.add_node(name, line)?;
                if let [comment, ..] = *rest {
                    node.attributes = vec![("comment".into(), comment.into())];
                }
                if let [_comment, y, x, ..] = rest {
                    node.position = Some(position(x, y)?);
                }
            }
            // ndnSIM skips a link whose reverse it has read.
            (_, &[a, b, ..]) if listed.contains(&[b, a]) => builder.graph.repeats += 1,
            (_, &[a, b, ref rest @ ..]) => {
                listed.insert([a, b]);
                read_link(builder, [a, b], rest, line)?;
            }
            _ => return Err(malformed("link", EXAMPLE_LINK)),
        }
        Ok(())
    })?;

    if section != Section::Links {
        return Err(builder.cut_off("there is no `link` section"));
    }
    Ok(())
}

/// Reads the `BANDWIDTH WEIGHT DELAY QUEUE LOSS` that follow a link's ends.
fn read_link(builder: &mut GraphBuilder, ends: [&str; 2], rest: &[&str], line: u64) -> Result<()> {
    let [rate, metric, link_delay, queue_spec, error_model] =
        std::array::from_fn(|index| rest.get(index).copied());
    // ns-3 would read a delay without a unit as seconds, which is unlikely to be what was meant.
    if link_delay.is_some_and(|text| !units::has_unit(text)) {
        return Err(malformed("link", EXAMPLE_LINK));
    }

    // The queue and the loss may each be the name of an ns-3 class with its attributes.
    let queue_length = queue_spec.and_then(queue_length);
    let error_rate = error_model.and_then(packet_error_rate);
    let attributes = LinkAttributes {
        weight: metric.map(weight).transpose()?,
        delay_ms: link_delay.map(delay).transpose()?,
        length_km: None,
        bandwidth: rate.map(|text| bandwidth(text, 1.0)).transpose()?,
        queue: queue_length.map(queue).transpose()?,
        loss: error_rate.map(|text| loss(text, 1.0)).transpose()?,
    };
    let unread_queue = queue_spec.filter(|_| queue_length.is_none());
    let unread_loss = error_model.filter(|_| error_rate.is_none());
    for model in unread_queue.into_iter().chain(unread_loss) {
        let kind = Unread {
            of: "the links'",
            help: "only a drop-tail queue's length in packets and a rate of lost packets are",
        };
        builder.warnings.unread(Topic::Packets, kind, model);
    }
    if rate.is_some_and(|text| !units::has_unit(text)) {
        builder.warnings.warn(
            Topic::BandwidthUnit,
            "a bandwidth with no unit is taken as bit/s, as in ns-3; for another unit, set \
             `bandwidth_scale`",
        );
    }
    builder.add_link(ends, attributes, line)
}

/// The length of a queue, if it is a plain number or a drop-tail queue that counts packets.
fn queue_length(spec: &str) -> Option<&str> {
    if !spec.starts_with("ns3::") {
        return Some(spec);
    }
    let mut parts = spec.strip_prefix("ns3::DropTailQueue")?.split(',');
    parts.find_map(|part| {
        let in_packets = || part.strip_prefix("MaxSize=")?.strip_suffix('p');
        part.strip_prefix("MaxPackets=").or_else(in_packets)
    })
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
