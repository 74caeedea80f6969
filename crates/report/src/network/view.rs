//! What `hopcache topology` shows of a map, or of a study's network.

use super::diagram::NetworkDiagram;
use super::layout::node_positions;
use super::sketch;
use hopcache_diagnostics::{Result, printable};
use hopcache_formats::map::{self, LinkAttributes, MapNode};
use hopcache_results::Facts;
use hopcache_sim::Scenario;
use hopcache_sim::topology::{Network, Role, components, network_of};
use serde_json::Value as Json;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

/// A network to describe and draw.
pub struct NetworkView {
    network: Arc<Network>,
    /// Whether each node has a cache. It is `None` for a map, whose nodes have no roles yet.
    has_cache: Option<Vec<bool>>,
    facts: Facts,
}

impl NetworkView {
    /// Reads a map file, and keeps all of its connected components.
    pub fn of_map(path: &Path) -> Result<Self> {
        let graph = map::read(path)?;
        graph.warnings.iter().for_each(map::Warning::show);
        let network = Arc::new(network_of(&graph));
        let links_with = |has_attribute: fn(&LinkAttributes) -> bool| {
            let links = graph.links.iter();
            links.filter(|(_ends, link)| has_attribute(link)).count()
        };

        let mut facts = graph_facts(&network);
        facts.add("format", graph.format);
        facts.add("self_loops_left_out", graph.loops);
        facts.add("repeated_links_left_out", graph.repeats);
        facts.add(
            "links_with_delay",
            links_with(|link| link.delay_ms.is_some()),
        );
        facts.add(
            "links_with_weight",
            links_with(|link| link.weight.is_some()),
        );
        facts.add(
            "links_with_bandwidth",
            links_with(|link| link.bandwidth.is_some()),
        );
        facts.add(
            "links_with_length",
            links_with(|link| link.length_km.is_some()),
        );
        facts.add("links_with_queue", links_with(|link| link.queue.is_some()));
        facts.add("links_with_loss", links_with(|link| link.loss.is_some()));

        // A study takes its delays from the lengths only if the map states none.
        let links = || graph.links.iter().map(|(_ends, link)| link);
        let has_delays = links().any(|link| link.delay_ms.is_some());
        let delays = links().filter_map(|link| {
            if has_delays {
                link.delay_ms
            } else {
                link.delay_of_length_ms()
            }
        });
        add_link_ranges(
            &mut facts,
            delays,
            links().filter_map(|link| link.bandwidth),
        );
        add_node_facts(&mut facts, &graph.nodes);
        Ok(Self {
            network,
            has_cache: None,
            facts,
        })
    }

    /// The network of a scenario, with its roles and caches.
    pub fn of_scenario(scenario: &Scenario) -> Self {
        let network = scenario.network.clone();
        let has_cache: Vec<_> = scenario
            .caches
            .iter()
            .map(|cache| cache.capacity.amount() > 0)
            .collect();

        let mut facts = graph_facts(&network);
        for role in [Role::Client, Role::Origin, Role::Router] {
            facts.add(&format!("{}s", role.name()), network.with_role(role).len());
        }
        facts.add("caches", has_cache.iter().filter(|&&has| has).count());
        let links = || network.links().iter();
        add_link_ranges(
            &mut facts,
            links().map(|link| link.delay_ms),
            links()
                .map(|link| link.bandwidth)
                .filter(|bits| bits.is_finite()),
        );
        Self {
            network,
            has_cache: Some(has_cache),
            facts,
        }
    }

    /// The network's statistics, such as its numbers of nodes and links.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// Draws the network as SVG.
    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        let diagram = NetworkDiagram {
            network: &self.network,
            positions: &node_positions(&self.network),
            has_cache: self.has_cache.as_deref(),
            load: None,
        };
        writeln!(out, "{}", diagram.draw().svg())
    }

    /// Draws the network in characters, for a terminal.
    pub fn write_sketch(&self, out: &mut dyn Write) -> io::Result<()> {
        sketch::write(&self.network, &node_positions(&self.network), out)
    }
}

/// Adds the least and the greatest delay and bandwidth, in which a wrong unit shows.
fn add_link_ranges(
    facts: &mut Facts,
    delays_ms: impl Iterator<Item = f64> + Clone,
    bandwidths: impl Iterator<Item = f64> + Clone,
) {
    let megabits = bandwidths.map(|bits| bits / 1e6);
    facts.add("min_delay_ms", delays_ms.clone().reduce(f64::min));
    facts.add("max_delay_ms", delays_ms.reduce(f64::max));
    facts.add("min_bandwidth_mbps", megabits.clone().reduce(f64::min));
    facts.add("max_bandwidth_mbps", megabits.reduce(f64::max));
}

/// Adds the roles and cache sizes that a map gives, and the attributes that rules can select by.
fn add_node_facts(facts: &mut Facts, nodes: &[MapNode]) {
    let count = |has: fn(&&MapNode) -> bool| nodes.iter().filter(has).count();
    facts.add("nodes_with_client", count(|node| node.is_client));
    facts.add("nodes_with_origin", count(|node| node.is_origin));
    facts.add(
        "nodes_with_cache_size",
        count(|node| node.cache_size.is_some()),
    );

    let mut nodes_by_attribute = BTreeMap::new();
    for (name, _) in nodes.iter().flat_map(|node| &node.attributes) {
        *nodes_by_attribute.entry(printable(name)).or_insert(0) += 1;
    }
    let has_any = !nodes_by_attribute.is_empty();
    facts.add(
        "nodes_by_attribute",
        has_any.then(|| Json::from_iter(nodes_by_attribute)),
    );
}

/// The statistics that depend only on the graph.
fn graph_facts(network: &Network) -> Facts {
    let components = components(network);
    let largest = &components[0];
    let degree = |&node| network.neighbours(node).len();
    let links_in_largest = largest.iter().map(degree).sum::<usize>() / 2;

    let mut nodes_by_degree = BTreeMap::new();
    for node in components.iter().flatten() {
        *nodes_by_degree.entry(degree(node)).or_insert(0) += 1;
    }
    let nodes_by_degree: Json = nodes_by_degree
        .into_iter()
        .map(|(degree, count)| (degree.to_string(), count))
        .collect();

    let mut facts = Facts::default();
    facts.add("nodes", network.nodes().len());
    facts.add("links", network.links().len());
    facts.add("components", components.len());
    facts.add("largest_component_nodes", largest.len());
    facts.add("largest_component_links", links_in_largest);
    facts.add("nodes_by_degree", nodes_by_degree);
    facts
}
