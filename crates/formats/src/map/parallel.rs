//! Merges the links that a map lists between the same two nodes.
//!
//! Parallel links share the traffic, so their bandwidths add up. The two directions of one link do
//! not. The result does not depend on the order of the listings.

use super::warnings::{Topic, Warnings, counted};
use super::{Graph, LinkAttributes};
use crate::limits;
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

/// What it means if a map lists both `a b` and `b a`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ReverseListing {
    OtherDirection,
    ParallelLink,
    /// The map does not say. They are taken as one link if their bandwidths are the same.
    Unknown,
}

/// For one pair of nodes, what the merged link does not keep.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    Delays,
    Weights,
    UnusedBandwidth,
    MissingBandwidth,
    Asymmetry,
    Mirrored,
}

impl Doubt {
    fn warning(self, links: &str) -> (Topic, String) {
        match self {
            Self::Delays => (
                Topic::Delays,
                format!(
                    "several delays are given for {links}; the listing with the least weight, and \
                     then the least delay, is kept"
                ),
            ),
            Self::Weights => (
                Topic::Weights,
                format!("several weights are given for {links}; the least is kept"),
            ),
            Self::UnusedBandwidth => (
                Topic::Bandwidths,
                format!(
                    "the bandwidth of {links} leaves out parallel links of greater weight, which \
                     no route takes"
                ),
            ),
            Self::MissingBandwidth => (
                Topic::Bandwidths,
                format!("the bandwidth of {links} leaves out parallel links that state none"),
            ),
            Self::Asymmetry => (
                Topic::Packets,
                format!(
                    "the two directions of {links} differ in bandwidth, queue or loss; both take \
                     the worse value"
                ),
            ),
            Self::Mirrored => (
                Topic::Bandwidths,
                format!(
                    "both directions are listed for {links}, and their bandwidths are not added; \
                     if they are parallel links, list them in the same direction"
                ),
            ),
        }
    }
}

/// Leaves one link in `graph` for each pair of nodes, in the place of its first listing.
pub(super) fn merge(graph: &mut Graph, reverse: ReverseListing, warnings: &mut Warnings) {
    let mut index_by_ends = HashMap::new();
    // For each link that is listed again, its listings in the first direction and in the other.
    let mut repeated: BTreeMap<usize, [Vec<LinkAttributes>; 2]> = BTreeMap::new();
    for ([a, b], link) in std::mem::take(&mut graph.links) {
        match index_by_ends.entry((a.min(b), a.max(b))) {
            Entry::Vacant(entry) => {
                entry.insert(graph.links.len());
                graph.links.push(([a, b], link));
            }
            Entry::Occupied(entry) => {
                graph.repeats += 1;
                let ([start, _], first) = graph.links[*entry.get()];
                let listings = repeated
                    .entry(*entry.get())
                    .or_insert_with(|| [vec![first], Vec::new()]);
                listings[usize::from(a != start)].push(link);
            }
        }
    }

    let mut links_by_doubt = BTreeMap::new();
    for (index, listings) in repeated {
        let mut doubts = Vec::new();
        graph.links[index].1 = merge_pair(&listings, reverse, &mut doubts);
        doubts.sort();
        doubts.dedup();
        for doubt in doubts {
            *links_by_doubt.entry(doubt).or_insert(0) += 1;
        }
    }
    for (doubt, count) in links_by_doubt {
        let (topic, message) = doubt.warning(&counted(count, "link"));
        warnings.warn(topic, message);
    }
}

fn merge_pair(
    listings: &[Vec<LinkAttributes>; 2],
    reverse: ReverseListing,
    doubts: &mut Vec<Doubt>,
) -> LinkAttributes {
    let all = listings.concat();
    let best = cheapest(&all);
    let differs = |value: fn(&LinkAttributes) -> Option<f64>| {
        all.iter()
            .any(|link| value(link).is_some() && value(link) != value(&best))
    };
    doubts.extend(differs(|link| link.delay_ms).then_some(Doubt::Delays));
    doubts.extend(differs(|link| link.weight).then_some(Doubt::Weights));
    if listings[1].is_empty() || reverse == ReverseListing::ParallelLink {
        return bundle(&all, doubts);
    }

    let [out, back] = listings.each_ref().map(|links| bundle(links, doubts));
    if reverse == ReverseListing::Unknown {
        if out.bandwidth != back.bandwidth {
            return bundle(&all, doubts);
        }
        doubts.extend(out.bandwidth.map(|_| Doubt::Mirrored));
    }
    let capacity = |link: LinkAttributes| (link.bandwidth, link.queue, link.loss);
    doubts.extend((capacity(out) != capacity(back)).then_some(Doubt::Asymmetry));
    let both = || [out, back].into_iter();
    LinkAttributes {
        bandwidth: both().filter_map(|link| link.bandwidth).reduce(f64::min),
        queue: both().filter_map(|link| link.queue).min(),
        loss: both().filter_map(|link| link.loss).reduce(f64::max),
        ..best
    }
}

/// The link with the least weight, then delay, then length. A missing value ranks last.
fn cheapest(links: &[LinkAttributes]) -> LinkAttributes {
    let rank = |link: &LinkAttributes| {
        [link.weight, link.delay_ms, link.length_km].map(|value| value.unwrap_or(f64::INFINITY))
    };
    let cheaper = |a, b| if rank(&b) < rank(&a) { b } else { a };
    links.iter().copied().reduce(cheaper).unwrap_or_default()
}

/// Parallel links as one. Those of the least weight carry traffic in proportion to their
/// bandwidths, or equally if a bandwidth is not known.
fn bundle(links: &[LinkAttributes], doubts: &mut Vec<Doubt>) -> LinkAttributes {
    let best = cheapest(links);
    let (used, unused): (Vec<&LinkAttributes>, _) =
        links.iter().partition(|link| link.weight == best.weight);
    let add = |a: f64, b: f64| a + b;
    let bandwidth = used.iter().filter_map(|link| link.bandwidth).reduce(add);
    let are_all_known = used.iter().all(|link| link.bandwidth.is_some());
    if bandwidth.is_some() && !are_all_known {
        doubts.push(Doubt::MissingBandwidth);
    }
    if unused.iter().any(|link| link.bandwidth.is_some()) {
        doubts.push(Doubt::UnusedBandwidth);
    }

    let share = |link: &LinkAttributes| match (link.bandwidth, bandwidth) {
        (Some(own), Some(total)) if are_all_known => own / total,
        _ => 1.0 / used.len() as f64,
    };
    let losses = used
        .iter()
        .filter_map(|link| Some(link.loss? * share(link)));
    let queues = used.iter().filter_map(|link| link.queue);
    LinkAttributes {
        bandwidth,
        queue: queues.reduce(|a, b| (a + b).min(limits::QUEUE as u32)),
        loss: losses.reduce(add).map(|loss| loss.min(1.0)),
        ..best
    }
}
