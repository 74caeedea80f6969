//! A router's `[topology]` table, checked against its name and its neighbours.

use super::faces::{self, NAME};
use crate::document::Section;
use crate::inputs::Inputs;
use crate::study::names::NodeNames;
use crate::study::topology;
use hopcache_diagnostics::{Result, quote};
use hopcache_ndn::Config;
use hopcache_sim::CacheConfig;
use hopcache_sim::topology::{Network, Role};
use std::sync::Arc;

/// The network that a router is part of.
pub struct RouterMap {
    /// Its nodes and links.
    pub network: Arc<Network>,
    /// The cache of each node. Only the sizes are set.
    pub caches: Vec<CacheConfig>,
}

/// Every router is taken to have this router's `cache.size`, unless the topology gives it a size.
/// As in a study, a size that the topology gives this router replaces its `cache.size`.
pub(super) fn read(
    file: &Section,
    table: &Section,
    inputs: &Inputs,
    seed: u64,
    config: &mut Config,
) -> Result<RouterMap> {
    let topology = topology::read(table, inputs, seed)?;
    let network = topology.network;
    let routers = NodeNames::new(network.nodes(), Some(Role::Router));
    let name = file.require(NAME.name, "name = \"r1\"")?;
    let here = routers
        .find(&config.name)
        .map_err(|error| name.locate(error))?;

    for (table, neighbour) in faces::neighbour_tables(file).iter().zip(&config.neighbours) {
        let node = routers
            .find(&neighbour.name)
            .map_err(|error| table.locate(error))?;
        if network.link_between(here, node).is_none() {
            let name = quote(&neighbour.name);
            let error = table.error(format!("on the map, no link joins {name} to this router"));
            return Err(error.help("add the link, or remove this neighbour"));
        }
    }
    for node in network.neighbours(here) {
        let name = network.name(node);
        let is_configured = config.neighbours.iter().any(|known| known.name == name);
        if network.role(node) == Role::Router && !is_configured {
            log::warn!(
                "{} is next to this router on the map, and is not a [[neighbour]]",
                quote(name)
            );
        }
    }

    let mut caches = vec![CacheConfig::default(); network.nodes().len()];
    for router in network.with_role(Role::Router) {
        let own_size = topology.sizes[router.index()];
        caches[router.index()].capacity = own_size.unwrap_or(config.cache.capacity);
    }
    config.cache.capacity = caches[here.index()].capacity;
    Ok(RouterMap { network, caches })
}
