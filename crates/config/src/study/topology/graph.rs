//! Makes a network of a graph of routers: keeps its largest component, and adds clients, origins
//! and caches.

use super::draft::NetworkDraft;
use super::link_costs::{GraphSource, LinkCosts};
use super::roles::Roles;
use super::{link_capacity, map_warnings};
use crate::document::Section;
use crate::inputs::Inputs;
use crate::study::node_rule::TrackedSeed;
use hopcache_core::NodeId;
use hopcache_diagnostics::Result;
use hopcache_formats::map::Graph;
use hopcache_sim::topology::{Link, components, network_of};

pub(super) fn build(
    mut graph: Graph,
    source: GraphSource,
    table: &Section,
    inputs: &Inputs,
    seed: &TrackedSeed,
) -> Result<NetworkDraft> {
    let packet_warnings = map_warnings::sort(std::mem::take(&mut graph.warnings), table);
    keep_largest_component(&mut graph, table);
    let costs = LinkCosts::read(&mut graph, source, table, inputs)?;
    let routers_only = network_of(&graph);
    let mut links = Vec::new();
    for (index, ([a, b], metrics)) in graph.links.iter().enumerate() {
        let delay = costs.delays_ms[index];
        let link = Link::new(NodeId(*a), NodeId(*b), delay, costs.weight(index));
        links.push(link_capacity::with_map_values(link, metrics));
    }
    let mut draft = NetworkDraft::new(routers_only.nodes().to_vec(), links);
    draft.packet_warnings = packet_warnings;

    let mut roles = Roles::new(&graph, &routers_only, table, seed);
    let both = roles.endpoints()?;
    for endpoints in &both {
        endpoints.add_to(&mut draft);
        costs.apply_to_access_links(endpoints, table, &mut draft)?;
    }
    roles.place_caches(&mut draft)?;
    roles.note_those_of_map(&both, &draft);
    Ok(draft)
}

fn keep_largest_component(graph: &mut Graph, table: &Section) {
    let kept = components(&network_of(graph)).swap_remove(0);
    if kept.len() == graph.nodes.len() {
        return;
    }
    log::warn!(
        "{}: the map is not connected; only its largest component is kept, {} of {} nodes",
        table.place(),
        kept.len(),
        graph.nodes.len()
    );
    let new_index = |node| Some(kept.binary_search(&NodeId(node)).ok()? as u32);
    graph.nodes = kept
        .iter()
        .map(|node| graph.nodes[node.index()].clone())
        .collect();
    graph.links = graph
        .links
        .iter()
        .filter_map(|&([a, b], metrics)| Some(([new_index(a)?, new_index(b)?], metrics)))
        .collect();
}
