//! What can be added to the nodes of any topology: cache sizes, clusters and clients' own caches.

use super::draft::NetworkDraft;
use crate::document::{Field, Section};
use crate::inputs::Inputs;
use crate::key::prelude::*;
use crate::study::names::NodeNames;
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_formats::table::{Column, Table};
use hopcache_formats::units;
use hopcache_sim::topology::k_median;
use hopcache_sim::topology::{Network, Role};
use std::collections::HashMap;
use std::path::Path;

keys! { pub(super) ATTRIBUTE_KEYS:
    /// A table with a column `node`, and any of `cache_size`, `cluster` and `partition_cache`.
    ATTRIBUTES: Contextual = "attributes", Shape::Path, Optional("");
    /// Divides the routers into this many clusters, around centres that are chosen by k-median.
    CLUSTERS: Contextual = "clusters", COUNT, Optional("");
}

/// The headings that a column of node names may have.
pub(super) const NODE_HEADINGS: &[&str] = &["node", "name", "id"];

// The positions of the columns that `open` asks for.
const NODE: usize = 0;
const CACHE_SIZE: usize = 1;
const CLUSTER: usize = 2;
const PARTITION_CACHE: usize = 3;

pub(super) fn read(table: &Section, inputs: &Inputs, draft: &mut NetworkDraft) -> Result<()> {
    if let Some(path) = ATTRIBUTES.given(table) {
        let rows = open(&inputs.find(&path)?)?;
        if !(CACHE_SIZE..=PARTITION_CACHE).any(|column| rows.has(column)) {
            let file = rows.lines().file();
            let error = file.error("this table has nothing to add to the nodes");
            return Err(error.help("give it a column cache_size, cluster or partition_cache"));
        }
        apply(rows, draft)?;
    }
    if let Some(count) = CLUSTERS.given(table) {
        make_clusters(&count, draft)?;
    }
    extend_clusters_to_endpoints(draft);

    let has_clusters = draft.nodes.iter().any(|node| node.cluster.is_some());
    if has_clusters && let Some(node) = draft.nodes.iter().find(|node| node.cluster.is_none()) {
        let error = table.error(format!("{} is in no cluster", quote(&node.name)));
        return Err(error.help("give every router one, or none"));
    }
    Ok(())
}

/// Opens a table of nodes for its attributes.
pub(super) fn open(path: &Path) -> Result<Table> {
    let columns = vec![
        Column::required(NODE_HEADINGS),
        Column::optional(&["cache_size", "size", "cache"]),
        Column::optional(&["cluster"]),
        Column::optional(&["partition_cache"]),
    ];
    Table::open(path, columns)
}

/// Gives the nodes the attributes that a table has. Clusters are numbered by first appearance.
pub(super) fn apply(mut table: Table, draft: &mut NetworkDraft) -> Result<()> {
    let all_nodes = NodeNames::new(&draft.nodes, None);
    let routers = NodeNames::new(&draft.nodes, Some(Role::Router));
    let mut cluster_numbers = HashMap::new();
    let mut line_of_node = HashMap::new();
    while table.advance()? {
        let id = table.parse(NODE, |name| all_nodes.find(name))?;
        if let Some(first) = line_of_node.insert(id, table.lines().number()) {
            let place = table.place();
            let error = place.error(format!("this node is on line {first} too"));
            return Err(error.help("list each node once"));
        }
        let node = &mut draft.nodes[id.index()];

        if let Some(size) = table.optional(CACHE_SIZE, parse_cache_size)? {
            if node.role != Role::Router && size.amount() > 0 {
                let error = Error::new("only a router can have a cache");
                return Err(table.cell_error(CACHE_SIZE, error.help("write 0, or add a router")));
            }
            draft.sizes[id.index()] = Some(size);
        }
        if table.has(CLUSTER) {
            node.cluster = table.cell(CLUSTER).map(|name| {
                let next = cluster_numbers.len() as u32;
                *cluster_numbers.entry(name.to_owned()).or_insert(next)
            });
        }
        if let Some(cache) = table.optional(PARTITION_CACHE, |name| routers.find(name))? {
            node.assigned_cache = Some(cache);
        }
    }
    Ok(())
}

fn parse_cache_size(text: &str) -> Result<Capacity> {
    if units::has_unit(text) {
        units::bytes(text).map(Capacity::Bytes)
    } else {
        units::whole(text).map(Capacity::Items)
    }
}

/// Chooses centres by k-median, and puts each router in the cluster of its nearest centre.
fn make_clusters(field: &Field, draft: &mut NetworkDraft) -> Result<()> {
    let network = Network::new(draft.nodes.clone(), draft.links.clone());
    let routers = network.with_role(Role::Router);
    let count = field.whole(1..=routers.len().max(1) as u64)? as usize;
    let centres =
        k_median(&network, &routers, &routers, count).map_err(|error| field.locate(error))?;

    for (node, id) in draft.nodes.iter_mut().zip(network.ids()) {
        // A centre is in its own cluster, even if another centre is at distance 0.
        let nearest = (0..centres.len()).min_by_key(|&cluster| {
            let centre = centres[cluster];
            (network.distances(centre)[id.index()], centre != id)
        });
        node.cluster = match node.role {
            Role::Router => nearest.map(|cluster| cluster as u32),
            _ => None,
        };
    }
    Ok(())
}

/// Puts each client or origin that has no cluster in that of its router.
fn extend_clusters_to_endpoints(draft: &mut NetworkDraft) {
    for link in &draft.links {
        let [a, b] = link.ends;
        for (node, neighbour) in [(a, b), (b, a)] {
            let of_neighbour = draft.nodes[neighbour.index()].cluster;
            let node = &mut draft.nodes[node.index()];
            if node.role != Role::Router && node.cluster.is_none() {
                node.cluster = of_neighbour;
            }
        }
    }
}
