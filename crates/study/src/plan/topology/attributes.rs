//! What can be added to any topology: clusters, clients' own caches, and sizes from a table.

use super::Sketch;
use super::tables::{NAME_HEADINGS, read_size};
use crate::file::{Field, Inputs, Section};
use crate::plan::lookup::Names;
use crate::plan::medians;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_formats::table::{Column, Table};
use hopcache_sim::network::{Network, Role};
use std::collections::HashMap;
use std::path::Path;

const NODE: usize = 0;
const SIZE: usize = 1;
const CLUSTER: usize = 2;
const CACHE: usize = 3;

/// Reads the columns that a table has. Clusters are numbered in order of first appearance.
pub(super) fn read_table(path: &Path, sketch: &mut Sketch, must_add: bool) -> Result<()> {
    let columns = vec![
        Column::required(NAME_HEADINGS),
        Column::optional(&["cache_size", "size", "cache"]),
        Column::optional(&["cluster"]),
        Column::optional(&["partition_cache"]),
    ];
    let mut table = Table::open(path, columns)?;
    if must_add && !(SIZE..=CACHE).any(|column| table.has(column)) {
        let error = table
            .lines()
            .file()
            .error("this table has nothing to add to the nodes");
        return Err(error.help("give it a column cache_size, cluster or partition_cache"));
    }
    let (names, routers) = (
        Names::new(&sketch.nodes, None),
        Names::new(&sketch.nodes, Some(Role::Router)),
    );
    let (mut clusters, mut lines) = (HashMap::new(), HashMap::new());
    while table.advance()? {
        let id = table.parse(NODE, |name| names.find(name))?;
        if let Some(first) = lines.insert(id, table.lines().number()) {
            return Err(table
                .place()
                .error(format!("this node is on line {first} too"))
                .help("list each node once"));
        }
        let (node, size) = (
            &mut sketch.nodes[id.index()],
            table.optional(SIZE, read_size)?,
        );
        if node.role != Role::Router && size.is_some_and(|size| size.amount() > 0) {
            return Err(table.fault(
                SIZE,
                Error::new("only a router can have a cache").help("write 0, or add a router"),
            ));
        }
        sketch.sizes[id.index()] = size.or(sketch.sizes[id.index()]);
        if let Some(name) = table.cell(CLUSTER) {
            let known = clusters.len() as u32;
            node.cluster = Some(*clusters.entry(name.to_owned()).or_insert(known));
        } else if table.has(CLUSTER) {
            node.cluster = None;
        }
        node.assigned_cache = table
            .optional(CACHE, |name| routers.find(name))?
            .or(node.assigned_cache);
    }
    Ok(())
}

/// Each router joins the nearest of the medians.
fn make_clusters(field: &Field, sketch: &mut Sketch) -> Result<()> {
    let network = Network::new(sketch.nodes.clone(), sketch.links.clone());
    let routers = network.with_role(Role::Router);
    let count = field.whole(1..=routers.len().max(1) as u64)? as usize;
    let centres =
        medians::choose(&network, &routers, &routers, count).map_err(|error| field.blame(error))?;
    for (node, id) in sketch.nodes.iter_mut().zip(network.ids()) {
        let nearest = (0..)
            .zip(&centres)
            .min_by_key(|&(_, &centre)| (network.distances(centre)[id.index()], centre != id));
        node.cluster = nearest
            .filter(|_| node.role == Role::Router)
            .map(|nearest| nearest.0);
    }
    Ok(())
}

pub(super) fn read(table: &Section, inputs: &Inputs, sketch: &mut Sketch) -> Result<()> {
    table.read("attributes", |path| {
        read_table(&path.path(inputs)?, sketch, true)
    })?;
    table.read("clusters", |count| make_clusters(count, sketch))?;
    // A client or an origin with no cluster is in its router's.
    for [a, b] in sketch
        .links
        .iter()
        .flat_map(|link| [link.ends, [link.ends[1], link.ends[0]]])
    {
        if sketch.nodes[a.index()].role != Role::Router {
            sketch.nodes[a.index()].cluster = sketch.nodes[a.index()]
                .cluster
                .or(sketch.nodes[b.index()].cluster);
        }
    }
    match sketch.nodes.iter().find(|node| node.cluster.is_none()) {
        Some(node) if sketch.nodes.iter().any(|node| node.cluster.is_some()) => Err(table
            .error(format!("{} is in no cluster", quote(&node.name)))
            .help("give every router one, or none")),
        _ => Ok(()),
    }
}
