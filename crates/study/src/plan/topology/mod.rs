//! The `[topology]` table.

mod attributes;
mod capacity;
mod generate;
mod graph;
mod reach;
mod tables;
mod tree;

use super::rule::Seed;
use crate::data::{self, Scenario};
use crate::file::{Field, Inputs, Node as Tree, Section};
use crate::keys;
pub(crate) use graph::{components, network_of};
use hopcache_core::{Capacity, NodeId};
use hopcache_diagnostics::{Error, Place, Result, quote};
use hopcache_formats::map;
use hopcache_sim::network::{Link, Network, Node, Role};
use std::sync::Arc;

/// A network in which every client can reach every origin.
pub(crate) struct Topology {
    pub network: Arc<Network>,
    /// The cache size of each node, where the topology gives one.
    pub sizes: Vec<Option<Capacity>>,
    /// Whether another seed may give another.
    pub is_random: bool,
}

/// A network that is still being put together.
#[derive(Default)]
struct Sketch {
    nodes: Vec<Node>,
    links: Vec<Link>,
    sizes: Vec<Option<Capacity>>,
    /// The table of nodes, and each node's line in it.
    source: Option<(Place, Vec<u64>)>,
}

impl Sketch {
    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.sizes.push(None);
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn finish(self, table: &Section, seed: &Seed) -> Result<Topology> {
        let blame = |node: Option<NodeId>, error: Error| match (&self.source, node) {
            (Some((file, lines)), Some(node)) => error.at(&file.line(lines[node.index()], "")),
            (Some((file, _)), None) => error.at(file),
            (None, _) => table.blame(error),
        };
        let network = Arc::new(Network::new(self.nodes, self.links));
        let [clients, origins] = [Role::Client, Role::Origin].map(|role| network.with_role(role));
        for (role, nodes) in [(Role::Client, &clients), (Role::Origin, &origins)] {
            if nodes.is_empty() {
                let error = Error::new(format!("the network has no {}", role.name()));
                return Err(blame(
                    None,
                    error.help("it needs at least one client and one origin"),
                ));
            }
        }
        if let Some([client, origin, culprit]) = reach::find_gap(&network, &clients, &origins) {
            let [client, origin] = [client, origin].map(|node| quote(network.name(node)));
            let error = Error::new(format!(
                "the origin {origin} is unreachable from the client {client}"
            ));
            return Err(blame(
                Some(culprit),
                error.help("join them by links; only routers forward"),
            ));
        }
        Ok(Topology {
            network,
            sizes: self.sizes,
            is_random: seed.is_used(),
        })
    }
}

/// A named scenario is a map and rules, any of which the study may replace.
fn read_scenario(table: &Section, inputs: &Inputs, seed: &Seed) -> Result<Sketch> {
    let name = table.need("name", "name = \"geant\"")?;
    let scenario: &Scenario = name.pick("scenario", &data::scenarios())?;
    let map = map::read(
        &inputs
            .find_map(scenario)
            .map_err(|error| name.blame(error))?,
    )?;
    let rules = Tree::parse(
        scenario.rules,
        Place::named(format!("the scenario {}", scenario.names[0])),
    )?;
    let merged = table.over(&rules);
    graph::build(
        map,
        &Field::new("topology".into(), &merged).section()?,
        inputs,
        seed,
        true,
    )
}

pub(crate) fn read(table: &Section, inputs: &Inputs, seed: u64) -> Result<Topology> {
    let kind = table
        .need("kind", "kind = \"tree\"")?
        .choice(&keys::TOPOLOGY.kinds())?;
    table.allow(&[&keys::TOPOLOGY.names_for(kind)])?;
    let seed = &Seed::new(seed);
    let mut sketch = match kind {
        "tree" | "line" => tree::read(table, kind)?,
        "tables" => tables::read(table, inputs)?,
        "scenario" => read_scenario(table, inputs, seed)?,
        "file" => {
            let map = map::read(
                &table
                    .need("path", "path = \"Geant2012.graphml\"")?
                    .path(inputs)?,
            )?;
            graph::build(map, table, inputs, seed, true)?
        }
        _ => graph::build(
            generate::read(table, kind, seed)?,
            table,
            inputs,
            seed,
            false,
        )?,
    };
    attributes::read(table, inputs, &mut sketch)?;
    capacity::read(table, &mut sketch)?;
    sketch.finish(table, seed)
}
