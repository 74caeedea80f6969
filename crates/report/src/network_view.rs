//! What `hopcache topology` says of a map, or of a study's network.

use crate::network_drawing::Drawing;
use crate::{layout, sketch};
use hopcache_diagnostics::Result;
use hopcache_formats::map;
use hopcache_results::Facts;
use hopcache_sim::Scenario;
use hopcache_sim::topology::{Network, Role};
use hopcache_sim::topology::{components, network_of};
use serde_json::Value;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

/// A network to describe and draw.
pub struct NetworkView {
    network: Arc<Network>,
    /// Which nodes have a cache; `None` for a bare map.
    caches: Option<Vec<bool>>,
    facts: Facts,
}

fn shape(network: &Network) -> Facts {
    let (mut facts, parts) = (Facts::default(), components(network));
    facts.add("nodes", network.nodes().len());
    facts.add("links", network.links().len());
    facts.add("components", parts.len());
    let degree = |&node| network.neighbours(node).len();
    facts.add("largest_component_nodes", parts[0].len());
    facts.add(
        "largest_component_links",
        parts[0].iter().map(degree).sum::<usize>() / 2,
    );
    let mut degrees = BTreeMap::new();
    parts
        .iter()
        .flatten()
        .for_each(|node| *degrees.entry(degree(node)).or_insert(0) += 1);
    facts.add(
        "nodes_by_degree",
        degrees
            .into_iter()
            .map(|(degree, count)| (degree.to_string(), count))
            .collect::<Value>(),
    );
    facts
}

impl NetworkView {
    /// The whole of a map, with every component.
    pub fn of_map(path: &Path) -> Result<Self> {
        let graph = map::read(path)?;
        let network = Arc::new(network_of(&graph));
        let mut facts = shape(&network);
        let links = |has: fn(&map::LinkAttributes) -> bool| {
            graph.links.iter().filter(|link| has(&link.1)).count()
        };
        facts.add("format", graph.format);
        facts.add("self_loops_left_out", graph.loops);
        facts.add("repeated_links_left_out", graph.repeats);
        facts.add("links_with_delay", links(|link| link.delay_ms.is_some()));
        facts.add("links_with_weight", links(|link| link.weight.is_some()));
        facts.add(
            "links_with_bandwidth",
            links(|link| link.bandwidth.is_some()),
        );
        facts.add("links_with_length", links(|link| link.length_km.is_some()));
        Ok(Self {
            network,
            caches: None,
            facts,
        })
    }

    /// The network of a scenario, with its caches.
    pub fn of_scenario(scenario: &Scenario) -> Self {
        let caches: Vec<_> = scenario
            .caches
            .iter()
            .map(|cache| cache.capacity.amount() > 0)
            .collect();
        let mut facts = shape(&scenario.network);
        for role in [Role::Client, Role::Origin, Role::Router] {
            facts.add(
                &format!("{}s", role.name()),
                scenario.network.with_role(role).len(),
            );
        }
        facts.add("caches", caches.iter().filter(|&&has| has).count());
        Self {
            network: scenario.network.clone(),
            caches: Some(caches),
            facts,
        }
    }

    /// Its counts.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// Draws it as SVG.
    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        let (network, caches) = (&*self.network, self.caches.as_deref());
        writeln!(
            out,
            "{}",
            Drawing {
                network,
                points: &layout::positions(network),
                caches,
                load: None
            }
            .draw()
            .svg()
        )
    }

    /// Draws it in characters, for a terminal.
    pub fn write_sketch(&self, out: &mut dyn Write) -> io::Result<()> {
        sketch::write(&self.network, &layout::positions(&self.network), out)
    }
}
