//! An estimate of a run's memory, made before the run starts.
//!
//! The estimate counts what grows with the study: items in stores, names in a scheme's tables,
//! routes, and the requests that would be under way if no link had a queue. A cache is assumed to
//! keep whatever reaches it, up to its capacity. What a trace will put in the caches is not known.

use crate::scenario::{Aggregation, Engine, Scenario};
use crate::topology::{Network, Role};
use crate::workload::{ContentsPerClient, Popularity, TrafficClass, Zipf};
use hopcache_core::param::Params;
use hopcache_core::scheme::{Need, NetworkOutline, Profile, RouterOutline, Store};
use std::collections::HashMap;

/// One node's entry in the routes to one destination.
const ROUTE_BYTES: f64 = 20.0;
/// One node's traffic sums for one origin, in the instant engine.
const FLOW_BYTES: f64 = 32.0;
/// One entry in a node's list of the caches around it.
const CACHE_DISTANCE_BYTES: f64 = 16.0;
/// A node with its counts.
const NODE_BYTES: f64 = 200.0;
/// A cache's empty store and its scheme.
const CACHING_ROUTER_BYTES: f64 = 1500.0;
/// A link with its counts and its entries in the routers' lists of neighbours.
const LINK_BYTES: f64 = 550.0;
/// A link's two empty queues, in the packet engine.
const QUEUE_BYTES: f64 = 300.0;
/// A request that a client waits for, with its packet, allowing for tables that grow by doubling.
const PENDING_REQUEST_BYTES: f64 = 600.0;
/// A PIT entry, with the same allowance.
const PIT_ENTRY_BYTES: f64 = 450.0;
/// A content that is alive under shot noise.
const LIVE_CONTENT_BYTES: f64 = 32.0;

/// The bytes that a run is expected to take, by what they hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct MemoryEstimate {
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

impl MemoryEstimate {
    /// The estimate for one of `parallel_runs` runs that would share `available` bytes.
    ///
    /// The closest estimate needs the routes, which take time to compute, so it is made only if the
    /// answer depends on it. An upper bound is returned if that fits in the run's share. If even
    /// empty caches do not fit, the requests are assumed to be spread evenly over the caches.
    pub fn of(
        scenario: &Scenario,
        profile: &Profile,
        params: &Params,
        available: f64,
        parallel_runs: usize,
    ) -> Self {
        let caches = scenario
            .caches
            .iter()
            .filter(|cache| cache.capacity.amount() > 0)
            .count() as f64;
        let requests: f64 = [scenario.warmup, scenario.measured]
            .into_iter()
            .filter_map(|span| scenario.requests_in(span))
            .sum();
        let all_names = distinct_items(scenario, requests);
        let empty = Self {
            tables: (profile.directory_bytes)
                .map_or(0.0, |bytes| bytes(params, &outline(scenario, all_names))),
            packets: packet_bytes(scenario, requests),
            routes: route_bytes(scenario, profile, caches),
            scenario: scenario_bytes(scenario, caches),
            ..Self::default()
        };

        // `names_at` gives the number of different items that reach a node.
        let with_contents = |names_at: &mut dyn FnMut(usize) -> f64| {
            let mut estimate = empty;
            for (node, cache) in scenario.caches.iter().enumerate() {
                if cache.capacity.amount() == 0 {
                    continue;
                }
                let slots = cache.capacity.slots(scenario.mean_size);
                let names = names_at(node) as u64;
                estimate.stores += Store::bytes_for(slots.min(names)) as f64;
                estimate.tables += (profile.table_bytes)(params, slots, names) as f64;
            }
            estimate
        };

        if profile.needs.contains(&Need::DirectReturn) {
            // Hash routing divides the items among the caches.
            return with_contents(&mut |_| all_names / caches);
        }
        if empty.total() > available {
            let even_names = distinct_items(scenario, requests / caches.max(1.0));
            return with_contents(&mut |_| even_names);
        }
        let upper_bound = with_contents(&mut |_| all_names);
        if upper_bound.total() <= available / parallel_runs as f64 {
            return upper_bound;
        }

        let (crossings, routes) = route_crossings(&scenario.network);
        let mut names_by_crossings = HashMap::new();
        with_contents(&mut |node| {
            let reaching = requests * crossings[node] as f64 / routes as f64;
            *names_by_crossings
                .entry(crossings[node])
                .or_insert_with(|| distinct_items(scenario, reaching))
        })
    }

    /// The sum of all parts.
    pub fn total(&self) -> f64 {
        self.stores + self.tables + self.routes + self.scenario + self.packets
    }
}

fn outline(scenario: &Scenario, names: f64) -> NetworkOutline {
    let (network, model) = (&*scenario.network, &scenario.model);
    let ids = network.with_role(Role::Router);
    let routers = ids.iter().map(|&id| RouterOutline {
        slots: (scenario.caches[id.index()].capacity).slots(scenario.mean_size),
        neighbours: (network.neighbours(id))
            .filter_map(|neighbour| ids.binary_search(&neighbour).ok())
            .collect(),
        is_next_to_origin: (network.neighbours(id)).any(|node| network.role(node) == Role::Origin),
    });
    NetworkOutline {
        routers: routers.collect(),
        names: names as u64,
        copies_expire: scenario.caches.iter().any(|cache| cache.ttl.is_some())
            || model.freshness.iter().any(|class| class.seconds.is_some())
            || model.freshness_by_content.is_some(),
    }
}

/// The memory of the network, the empty caches and the workload's own tables.
fn scenario_bytes(scenario: &Scenario, caches: f64) -> f64 {
    let class_bytes = |class: &TrafficClass| match class.popularity {
        _ if class.sample.is_some() => 0.0,
        Popularity::ShotNoise(zipf, _) => zipf.contents as f64 * LIVE_CONTENT_BYTES,
        Popularity::Restricted(_, per_client) => {
            client_contents(class, per_client) * ContentsPerClient::BYTES_EACH
        }
        Popularity::Ranked(..) => 0.0,
    };
    let link_bytes = match scenario.engine {
        Engine::Instant => LINK_BYTES,
        Engine::Packet(_) => LINK_BYTES + QUEUE_BYTES,
    };
    let network = &scenario.network;
    let classes = scenario.workload.synthetic_classes();
    network.nodes().len() as f64 * NODE_BYTES
        + network.links().len() as f64 * link_bytes
        + caches * CACHING_ROUTER_BYTES
        + classes.iter().map(class_bytes).sum::<f64>()
}

/// The memory of the requests under way. Their number is the request rate times the round-trip time
/// (Little, "A proof for the queuing formula: L = λW", 1961), for which the first client and the
/// first origin stand in.
fn packet_bytes(scenario: &Scenario, requests: f64) -> f64 {
    let (Engine::Packet(protocol), Some(rate)) =
        (scenario.engine, scenario.workload.request_rate())
    else {
        return 0.0;
    };
    let network = &*scenario.network;
    let [client, origin] = [Role::Client, Role::Origin].map(|role| network.with_role(role)[0]);
    let max_wait = protocol.timeout * f64::from(protocol.retries + 1);
    let pending = requests.min(rate * max_wait.min(network.round_trip_ms(client, origin) / 1e3));
    let mut pit_entries = pending * f64::from(network.hops(client, origin).unwrap_or(0));
    if protocol.aggregation != Aggregation::Off {
        pit_entries =
            pit_entries.min(distinct_items(scenario, pending) * network.nodes().len() as f64);
    }
    pending * PENDING_REQUEST_BYTES + pit_entries * PIT_ENTRY_BYTES
}

/// The memory of the routes, and of the other tables that have an entry for each destination.
fn route_bytes(scenario: &Scenario, profile: &Profile, caches: f64) -> f64 {
    let network = &*scenario.network;
    let count = |role| network.with_role(role).len() as f64;
    let needs = |need| profile.needs.contains(&need);

    let steers = profile.steers
        || [Need::Directory, Need::DirectReturn, Need::Controller]
            .into_iter()
            .any(needs);
    let destinations = count(Role::Origin) + if steers { caches } else { 0.0 };
    let cache_lists = if needs(Need::Directory) {
        caches * caches * CACHE_DISTANCE_BYTES
    } else {
        0.0
    };
    let flows = if scenario.engine == Engine::Instant {
        count(Role::Origin) * FLOW_BYTES
    } else {
        0.0
    };

    // Each epoch in which something is down has its own routes.
    let route_sets = 1 + scenario
        .failures
        .epochs
        .iter()
        .filter(|epoch| epoch.routes.is_some())
        .count();
    let nodes = network.nodes().len() as f64;
    route_sets as f64 * (nodes * destinations * ROUTE_BYTES + cache_lists) + nodes * flows
}

/// For each node, how many of the routes from a client to an origin cross it; and the number of
/// such routes.
fn route_crossings(network: &Network) -> (Vec<u64>, u64) {
    let clients = network.with_role(Role::Client);
    let origins = network.with_role(Role::Origin);
    let mut crossings = vec![0; network.nodes().len()];
    for &origin in &origins {
        let tree = network.routes_to(origin);
        let mut clients_below = vec![0; crossings.len()];
        for client in &clients {
            clients_below[client.index()] = 1;
        }
        for at in tree.nodes_nearest_first().into_iter().rev() {
            clients_below[tree.next_hops[at].next.index()] += clients_below[at];
            crossings[at] += clients_below[at];
        }
    }
    (crossings, (clients.len() * origins.len()) as u64)
}

/// How many contents a class's clients ask for, added up over the clients.
fn client_contents(class: &TrafficClass, per_client: ContentsPerClient) -> f64 {
    class.audience.len() as f64 * per_client.min.midpoint(per_client.max) as f64
}

/// The expected number of different items among this many requests.
fn distinct_items(scenario: &Scenario, requests: f64) -> f64 {
    let seconds = requests / scenario.workload.request_rate().unwrap_or(1.0);
    let distinct_in_class = |class: &TrafficClass| {
        let viewers = seconds * class.rate;
        let contents = match class.popularity {
            Popularity::Ranked(zipf, _) => distinct_ranks(zipf, viewers),
            Popularity::Restricted(zipf, per_client) => client_contents(class, per_client)
                .min(viewers)
                .min(zipf.contents as f64),
            Popularity::ShotNoise(zipf, lifetime) => {
                let lifetimes = (seconds / lifetime).max(1.0);
                lifetimes * distinct_ranks(zipf, viewers / lifetimes)
            }
        };
        contents * class.request_rate() / class.rate
    };
    scenario
        .workload
        .synthetic_classes()
        .iter()
        .map(distinct_in_class)
        .sum()
}

/// The expected number of different ranks among this many draws: the sum over the ranks of
/// `1 − exp(−draws × p)`, where `p` is a rank's probability.
fn distinct_ranks(zipf: Zipf, draws: f64) -> f64 {
    let bands = zipf.bands();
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
