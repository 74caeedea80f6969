//! Reads a link's named attributes, in any format that has them, and reports those that it cannot.

use super::LinkAttributes;
use super::builder::GraphBuilder;
use super::element::Element;
use super::values::{bandwidth, delay, is_missing, loss, normalise, queue, weight};
use super::warnings::{Topic, Unread, Warnings};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result, quote};

/// The units that a graph declares for link values that have none. Each is empty if undeclared.
#[derive(Clone, Copy, Default)]
pub(super) struct DefaultUnits<'a> {
    delay: &'a str,
    bandwidth: &'a str,
    length: &'a str,
}

impl<'a> DefaultUnits<'a> {
    /// The longest text that is taken as a unit.
    const MAX_BYTES: usize = 20;

    pub fn of(graph: &'a Element) -> Self {
        let unit = |names| {
            let unit: &str = graph.get(names).unwrap_or_default();
            &unit[..unit.floor_char_boundary(Self::MAX_BYTES)]
        };
        Self {
            delay: unit(&["delay_unit"]),
            bandwidth: unit(&["capacity_unit", "bandwidth_unit"]),
            length: unit(&["distance_unit"]),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Quantity {
    Delay,
    Weight,
    Length,
    Bandwidth,
    Queue,
    Loss,
}

impl Quantity {
    const ALL: [Self; 6] = [
        Self::Delay,
        Self::Weight,
        Self::Length,
        Self::Bandwidth,
        Self::Queue,
        Self::Loss,
    ];

    /// Its normalised names, in order of preference, and the units that may follow any of them.
    fn names_and_units(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Delay => (
                &["delay", "latency", "linkdelay", "propagationdelay"],
                &["ms", "us", "ns", "s"],
            ),
            Self::Weight => (&["weight", "cost", "metric"], &[]),
            Self::Length => (&["dist", "length", "distance"], &["km"]),
            Self::Bandwidth => (
                &[
                    "bandwidth",
                    "linkspeed",
                    "capacity",
                    "bw",
                    "datarate",
                    "bitrate",
                    "speed",
                    "rate",
                ],
                &["mbps", "gbps", "kbps", "bps", "raw"],
            ),
            Self::Queue => (
                &[
                    "queue",
                    "queuesize",
                    "maxqueuesize",
                    "queuelength",
                    "maxpackets",
                ],
                &["packets"],
            ),
            Self::Loss => (&["loss", "lossrate", "packetloss", "per"], &["percent"]),
        }
    }

    fn topic(self) -> Topic {
        match self {
            Self::Delay | Self::Length => Topic::Delays,
            Self::Weight => Topic::Weights,
            Self::Bandwidth => Topic::Bandwidths,
            Self::Queue | Self::Loss => Topic::Packets,
        }
    }
}

/// What an attribute's name means. Of two names for one quantity, the lesser is preferred: one that
/// states its unit, and then the more usual.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Meaning {
    quantity: Quantity,
    lacks_unit: bool,
    preference: usize,
    name: &'static str,
    unit: &'static str,
}

impl Meaning {
    fn of(attribute: &str) -> Option<Self> {
        let attribute = normalise(attribute);
        Quantity::ALL.into_iter().find_map(|quantity| {
            let (names, units) = quantity.names_and_units();
            names.iter().enumerate().find_map(|(preference, &name)| {
                let suffix = attribute.strip_prefix(name)?;
                // `delays` is a plural, and only the Topology Zoo's name has `raw` for bit/s.
                if attribute == "delays" || (suffix == "raw" && name != "linkspeed") {
                    return None;
                }
                let unit = *units.iter().chain(&[""]).find(|&&unit| unit == suffix)?;
                Some(Self {
                    quantity,
                    lacks_unit: unit.is_empty(),
                    preference,
                    name,
                    unit,
                })
            })
        })
    }

    /// Whether the name can mean nothing else, so that a bad value is an error and not a warning.
    fn is_certain(self) -> bool {
        matches!(
            (self.name, self.unit),
            ("delay" | "latency", "" | "ms")
                | ("weight" | "cost" | "metric" | "dist" | "queue" | "loss", "")
                | ("length" | "distance", "km")
                | ("bandwidth", "mbps")
                | ("linkspeed", "raw")
        )
    }

    /// Parses a value into `link`.
    fn store(
        self,
        text: &str,
        default: DefaultUnits,
        link: &mut LinkAttributes,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let with_unit = |default: &str| match self.unit {
            _ if units::has_unit(text) => text.to_owned(),
            "" => format!("{text}{default}"),
            "raw" => text.to_owned(),
            unit => format!("{text}{unit}"),
        };
        let no_unit = || Error::new(format!("{} has no unit", quote(text)));
        match self.quantity {
            Quantity::Delay => link.delay_ms = Some(delay(&with_unit(default.delay))?),
            Quantity::Weight => link.weight = Some(weight(text)?),
            Quantity::Length if self.name == "dist" || !self.lacks_unit => {
                link.length_km = Some(weight(text)?)
            }
            Quantity::Length => {
                let text = with_unit(default.length).to_lowercase();
                let km = text.strip_suffix("km").ok_or_else(no_unit)?;
                link.length_km = Some(weight(km.trim())?);
            }
            Quantity::Bandwidth => {
                let text = with_unit(default.bandwidth);
                link.bandwidth = Some(if self.lacks_unit && !units::has_unit(&text) {
                    // A bare `capacity` or `speed` may not be a rate at all.
                    if !["bandwidth", "bw"].contains(&self.name) {
                        return Err(no_unit());
                    }
                    let bits = limits::bandwidth(units::number(&text)? * 1e6)?;
                    let message = format_args!(
                        "the links' `{}` has no unit, and is taken as Mbit/s; for another unit, \
                         set `bandwidth_scale`",
                        self.name
                    );
                    warnings.warn(Topic::BandwidthUnit, message);
                    bits
                } else {
                    bandwidth(&text, 1.0)?
                });
            }
            Quantity::Queue => link.queue = Some(queue(text)?),
            Quantity::Loss => {
                link.loss = Some(loss(text, if self.lacks_unit { 1.0 } else { 100.0 })?)
            }
        }
        Ok(())
    }
}

/// Reads the children of `edge`. Of several with the same name, the first counts.
pub(super) fn read(
    edge: &Element,
    default: DefaultUnits,
    builder: &mut GraphBuilder,
) -> Result<LinkAttributes> {
    let mut known = Vec::new();
    for (child, text) in edge.values() {
        match Meaning::of(&child.name) {
            Some(_) if is_missing(text) => {}
            Some(meaning) => known.push((meaning, child, text)),
            None => report_unread(&child.name, text, &mut builder.warnings),
        }
    }
    known.sort_by_key(|&(meaning, ..)| meaning);
    known.dedup_by_key(|&mut (meaning, ..)| meaning);

    let mut link = LinkAttributes::default();
    for candidates in known.chunk_by(|a, b| a.0.quantity == b.0.quantity) {
        let mut unread = Vec::new();
        for &(meaning, child, text) in candidates {
            match meaning.store(text, default, &mut link, &mut builder.warnings) {
                Ok(()) => {
                    unread.clear();
                    break;
                }
                Err(error) if meaning.is_certain() => {
                    return Err(builder.error_at(child.line, error.about(&child.name)));
                }
                Err(_) => unread.push((meaning.quantity.topic(), child)),
            }
        }
        for (topic, child) in unread {
            // A length matters only in place of a delay.
            if topic != Topic::Delays || link.delay_ms.is_none() {
                report(topic, &child.name, &mut builder.warnings);
            }
        }
    }
    report_labels(edge, &link, &mut builder.warnings);
    Ok(link)
}

/// Reports a label that seems to state a value which the link has in no other form.
fn report_labels(edge: &Element, link: &LinkAttributes, warnings: &mut Warnings) {
    const SIGNS_OF_A_RATE: [&str; 9] = [
        "bps", "b/s", "bit", "gbe", "oc-", "oc1", "oc3", "oc4", "stm",
    ];
    for name in ["LinkLabel", "label"] {
        let Some(label) = edge.get(&[name]) else {
            continue;
        };
        let lower = label.to_lowercase();
        if SIGNS_OF_A_RATE.iter().any(|sign| lower.contains(sign)) {
            if link.bandwidth.is_none() {
                report(Topic::Bandwidths, name, warnings);
            }
        } else if name == "label" && delay(label).is_ok() && link.delay_ms.or(link.weight).is_none()
        {
            report(Topic::Delays, name, warnings);
        }
    }
}

/// Reports an attribute with an unknown name, if its name suggests that it affects results or its
/// value is a number. Those that only identify, describe or draw a link are passed over.
pub(super) fn report_unread(name: &str, value: &str, warnings: &mut Warnings) {
    const SIGNS: [(Topic, &[&str]); 4] = [
        (
            Topic::Delays,
            &["delay", "latenc", "rtt", "length", "distance"],
        ),
        (Topic::Weights, &["weight", "cost", "metric"]),
        (
            Topic::Bandwidths,
            &[
                "bandwidth",
                "bw",
                "capacit",
                "speed",
                "bps",
                "throughput",
                "datarate",
                "bitrate",
            ],
        ),
        (
            Topic::Packets,
            &["loss", "queue", "buffer", "jitter", "error", "drop", "mtu"],
        ),
    ];
    const HARMLESS: &[&str] = &[
        "source",
        "target",
        "id",
        "key",
        "index",
        "name",
        "type",
        "note",
        "comment",
        "description",
        "linknote",
        "linktype",
        "linkstatus",
        "linkspeedunits",
        "ecmpfwd",
        "ecmpbwd",
        "suid",
        "pos",
        "lp",
        "headlp",
        "taillp",
        "xlp",
        "minlen",
        "width",
        "penwidth",
        "size",
        "fontsize",
        "arrowsize",
        "constraint",
        "decorate",
        "samehead",
        "sametail",
        "usehtb",
    ];
    const HARMLESS_PARTS: [&str; 4] = ["label", "color", "port", "tooltip"];

    let normalised = normalise(name);
    let has_any = |parts: &[&str]| parts.iter().any(|part| normalised.contains(part));
    if HARMLESS.contains(&normalised.as_str()) || has_any(&HARMLESS_PARTS) {
        return;
    }
    match SIGNS.iter().find(|(_, signs)| has_any(signs)) {
        Some(&(topic, _)) => report(topic, name, warnings),
        None if Meaning::of(name).is_some()
            || delay(value).is_ok()
            || bandwidth(value, 1.0).is_ok() =>
        {
            report(Topic::Other, name, warnings)
        }
        None => {}
    }
}

fn report(topic: Topic, name: &str, warnings: &mut Warnings) {
    let help = match topic {
        Topic::Delays => "give a number as `delay_ms` or `length_km`",
        Topic::Weights => "give a number as `weight`",
        Topic::Bandwidths => "give a number as `bandwidth_mbps`, or set `bandwidth` in the study",
        _ => "a link has only a delay, a weight, a bandwidth, a `queue` in packets and a `loss`",
    };
    let of = "the links'";
    warnings.unread(topic, Unread { of, help }, name);
}
