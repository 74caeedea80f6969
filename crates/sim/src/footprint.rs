//! An estimate of a run's memory, made before it starts.
//!
//! It counts what grows with the study: items in stores, names in a scheme's tables, routes, and the
//! requests under way on idle links. A cache is taken to keep whatever reaches it, up to its size.
//! What a trace will put in the caches is not known.

use crate::network::{Network, Role};
use crate::workload::{Class, Interests, Popularity, Workload, Zipf};
use crate::{Aggregation, Engine, Scenario};
use hopcache_core::param::Params;
use hopcache_core::scheme::{Need, Profile, Store};
use std::collections::HashMap;

/// A node's place in the routes to one destination.
const ROUTE_BYTES: f64 = 20.0;
/// A node's sums for the routes to one origin, in the instant engine.
const FLOW_BYTES: f64 = 32.0;
/// One cache in another's list of those around it.
const SURROUNDING_BYTES: f64 = 16.0;
/// A node with its counts, and a cache's empty store and scheme.
const NODE_BYTES: f64 = 200.0;
const STATION_BYTES: f64 = 1500.0;
/// A link with its counts and its places in the routers' lists of neighbours, and its queues in the packet engine.
const LINK_BYTES: f64 = 550.0;
const QUEUE_BYTES: f64 = 300.0;
/// A request that a client waits for, with its packet; and a PIT entry. Both allow for tables that double.
const WAITING_BYTES: f64 = 600.0;
const PIT_ENTRY_BYTES: f64 = 450.0;
/// A content that is alive under shot noise.
const LIVE_CONTENT_BYTES: f64 = 32.0;

/// Bytes, by what they hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    /// The items in the caches.
    pub stores: f64,
    /// The scheme's lists and counts of names.
    pub tables: f64,
    /// Routes to the origins, and to the caches if the scheme steers.
    pub routes: f64,
    /// The network and the workload.
    pub scenario: f64,
    /// Requests under way, with their packets and PIT entries.
    pub packets: f64,
}

impl Footprint {
    /// The estimate for one run, where `at_once` runs would share `room` bytes. Routes are worked out only
    /// if they decide the matter: it is an upper limit while that fits a run's share, and spreads the
    /// requests evenly if even empty caches overflow the room.
    pub fn of(
        scenario: &Scenario,
        profile: &Profile,
        params: &Params,
        room: f64,
        at_once: usize,
    ) -> Self {
        let network = &*scenario.network;
        let caches = scenario
            .caches
            .iter()
            .filter(|cache| cache.capacity.amount() > 0)
            .count() as f64;
        let live = |class: &Class| match class.popularity {
            Popularity::ShotNoise(zipf, _) => zipf.contents as f64 * LIVE_CONTENT_BYTES,
            Popularity::Restricted(_, interests) => {
                wanted_contents(class, interests) * Interests::BYTES_EACH
            }
            Popularity::Ranked(..) => 0.0,
        };
        let spans = [scenario.warmup, scenario.measured];
        let requests: f64 = spans
            .into_iter()
            .filter_map(|span| scenario.requests_in(span))
            .sum();
        let link_bytes = LINK_BYTES
            + if scenario.engine == Engine::Instant {
                0.0
            } else {
                QUEUE_BYTES
            };
        let empty = Self {
            packets: packets(scenario, requests),
            routes: routes(scenario, profile, caches),
            scenario: network.nodes().len() as f64 * NODE_BYTES
                + network.links().len() as f64 * link_bytes
                + caches * STATION_BYTES
                + classes(scenario).iter().map(live).sum::<f64>(),
            ..Self::default()
        };
        let filled = |names_at: &mut dyn FnMut(usize) -> f64| {
            let mut footprint = empty;
            for (node, cache) in scenario
                .caches
                .iter()
                .enumerate()
                .filter(|c| c.1.capacity.amount() > 0)
            {
                let (slots, names) = (
                    cache.capacity.slots(scenario.mean_size),
                    names_at(node) as u64,
                );
                footprint.stores += Store::bytes_for(slots.min(names)) as f64;
                footprint.tables += (profile.table_bytes)(params, slots, names) as f64;
            }
            footprint
        };
        let names = distinct_items(scenario, requests);
        if profile.needs.contains(&Need::DirectReturn) {
            return filled(&mut |_| names / caches);
        }
        if empty.total() > room {
            let even = distinct_items(scenario, requests / caches.max(1.0));
            return filled(&mut |_| even);
        }
        let upper = filled(&mut |_| names);
        if upper.total() <= room / at_once as f64 {
            return upper;
        }
        let (crossings, routes) = crossings(network);
        let mut known = HashMap::new();
        filled(&mut |node| {
            let reaching = requests * crossings[node] as f64 / routes as f64;
            *known
                .entry(crossings[node])
                .or_insert_with(|| distinct_items(scenario, reaching))
        })
    }

    /// All of it.
    pub fn total(&self) -> f64 {
        self.stores + self.tables + self.routes + self.scenario + self.packets
    }
}

fn classes(scenario: &Scenario) -> &[Class] {
    match &scenario.workload {
        Workload::Synthetic(classes) => classes,
        Workload::Trace(_) => &[],
    }
}

/// By Little's law, from the round trip of the first client to the first origin.
fn packets(scenario: &Scenario, requests: f64) -> f64 {
    let (Engine::Packet(protocol), Some(rate)) =
        (scenario.engine, scenario.workload.request_rate())
    else {
        return 0.0;
    };
    let network = &*scenario.network;
    let [client, origin] = [Role::Client, Role::Origin].map(|role| network.with_role(role)[0]);
    let patience = protocol.timeout * f64::from(protocol.retries + 1);
    let waiting = requests.min(rate * patience.min(network.round_trip_ms(client, origin) / 1e3));
    let mut entries = waiting * f64::from(network.hops(client, origin).unwrap_or(0));
    if protocol.aggregation != Aggregation::Off {
        entries = entries.min(distinct_items(scenario, waiting) * network.nodes().len() as f64);
    }
    waiting * WAITING_BYTES + entries * PIT_ENTRY_BYTES
}

fn routes(scenario: &Scenario, profile: &Profile, caches: f64) -> f64 {
    let network = &*scenario.network;
    let count = |role| network.with_role(role).len() as f64;
    let needs = |need| profile.needs.contains(&need);
    let steers = profile.steers
        || [Need::Directory, Need::DirectReturn, Need::Controller]
            .into_iter()
            .any(needs);
    let destinations = count(Role::Origin) + if steers { caches } else { 0.0 };
    let surroundings = if needs(Need::Directory) {
        caches * caches * SURROUNDING_BYTES
    } else {
        0.0
    };
    let flows = if scenario.engine == Engine::Instant {
        count(Role::Origin) * FLOW_BYTES
    } else {
        0.0
    };
    let maps = 1 + scenario
        .failures
        .epochs
        .iter()
        .filter(|epoch| epoch.routes.is_some())
        .count();
    let nodes = network.nodes().len() as f64;
    maps as f64 * (nodes * destinations * ROUTE_BYTES + surroundings) + nodes * flows
}

/// How many of the routes from a client to an origin cross each node, and how many there are.
fn crossings(network: &Network) -> (Vec<u64>, u64) {
    let (clients, origins) = (
        network.with_role(Role::Client),
        network.with_role(Role::Origin),
    );
    let mut crossings = vec![0; network.nodes().len()];
    for &origin in &origins {
        let tree = network.routes().toward(network, origin);
        let mut below = vec![0; crossings.len()];
        clients.iter().for_each(|client| below[client.index()] = 1);
        for at in tree.outward().into_iter().rev() {
            below[tree.first[at].next.index()] += below[at];
            crossings[at] += below[at];
        }
    }
    (crossings, (clients.len() * origins.len()) as u64)
}

/// How many contents a class's clients ask for, added up over the clients.
fn wanted_contents(class: &Class, interests: Interests) -> f64 {
    class.audience.len() as f64 * interests.min.midpoint(interests.max) as f64
}

/// How many different items so many requests are expected to name.
fn distinct_items(scenario: &Scenario, requests: f64) -> f64 {
    let seconds = requests / scenario.workload.request_rate().unwrap_or(1.0);
    let of = |class: &Class| {
        let viewers = seconds * class.rate;
        let contents = match class.popularity {
            Popularity::Ranked(zipf, _) => distinct_ranks(zipf, viewers),
            Popularity::Restricted(zipf, interests) => wanted_contents(class, interests)
                .min(viewers)
                .min(zipf.contents as f64),
            Popularity::ShotNoise(zipf, lifetime) => {
                let lives = (seconds / lifetime).max(1.0);
                lives * distinct_ranks(zipf, viewers / lives)
            }
        };
        contents * class.request_rate() / class.rate
    };
    classes(scenario).iter().map(of).sum()
}

/// How many different ranks so many draws give. Ranks are taken in bands, each a fifth wider than the last.
fn distinct_ranks(zipf: Zipf, draws: f64) -> f64 {
    let end = zipf.contents as f64 + 1.0;
    let next = |first: f64| (first * 1.2).ceil().min(end);
    let firsts = std::iter::successors(Some(1.0), |&first| {
        Some(next(first)).filter(|&next| next < end)
    });
    let bands: Vec<_> = firsts
        .map(|first| {
            (
                next(first) - first,
                zipf.weight(first.midpoint(next(first) - 1.0)),
            )
        })
        .collect();
    let total: f64 = bands.iter().map(|(ranks, weight)| ranks * weight).sum();
    bands
        .iter()
        .map(|(ranks, weight)| -ranks * libm::expm1(-draws * weight / total))
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_give_nearly_the_sum_over_all_ranks() {
        for (alpha, draws) in [(0.0, 5e4), (0.8, 1e3), (1.0, 1e6), (2.0, 1e7)] {
            let zipf = Zipf {
                contents: 100_000,
                alpha,
                shift: 0.0,
            };
            let weights = || (1..=zipf.contents).map(|rank| zipf.weight(rank as f64));
            let total: f64 = weights().sum();
            let exact: f64 = weights()
                .map(|weight| 1.0 - libm::pow(1.0 - weight / total, draws))
                .sum();
            let found = distinct_ranks(zipf, draws);
            assert!(
                (found / exact - 1.0).abs() < 0.01,
                "{alpha}: {found} for {exact}"
            );
        }
    }
}
