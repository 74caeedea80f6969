//! Trees and lines, which have clients at the leaves and one origin above the root.
//!
//! The root is `r1`, and the routers are numbered level by level. The client of `r5` is `c5`.

use super::draft::NetworkDraft;
use super::generate::{MAX_ROUTERS, ROUTERS, router_name};
use crate::document::Section;
use crate::key::prelude::*;
use hopcache_core::NodeId;
use hopcache_diagnostics::Result;
use hopcache_sim::topology::generators;
use hopcache_sim::topology::{Link, Node, Role};

keys! { pub(super) SHAPE_KEYS:
    /// How many levels of routers the tree has, the root included.
    LEVELS: u64 = "levels", Whole(1, MAX_ROUTERS), Required("levels = 4");
    /// How many children each router above the leaves has.
    ARITY: u64 = "arity", Whole(1, MAX_ROUTERS), Defaulted("2");
}

keys! { pub(super) TREE_AND_LINE_KEYS:
    /// Which routers have a client.
    CLIENTS: &'static str = "clients", Word(["leaves", "all"]), Defaulted("leaves");
    /// The one-way delay of every link.
    DELAY: f64 = "delay", DELAY_MS, Defaulted("1 ms");
    /// The one-way delay of the clients' links.
    CLIENT_DELAY: f64 = "client_delay", DELAY_MS, Optional("`delay`");
    /// The one-way delay of the origin's link.
    ORIGIN_DELAY: f64 = "origin_delay", DELAY_MS, Optional("`delay`");
}

pub(super) fn read_tree(table: &Section) -> Result<NetworkDraft> {
    build(table, LEVELS.read(table)? as u32, ARITY.read(table)? as u32)
}

/// A line is a tree in which each router has one child.
pub(super) fn read_line(table: &Section) -> Result<NetworkDraft> {
    build(table, ROUTERS.read(table)? as u32, 1)
}

fn build(table: &Section, levels: u32, arity: u32) -> Result<NetworkDraft> {
    let size = generators::tree_size(levels, arity);
    let Some(size) = size.filter(|size| u64::from(size.routers) <= MAX_ROUTERS) else {
        let error = table.error(format!(
            "the tree has more than {MAX_ROUTERS} routers, the limit"
        ));
        return Err(error.help("use fewer levels"));
    };
    let delay = DELAY.read(table)?;
    let client_delay = CLIENT_DELAY.read(table)?.unwrap_or(delay);
    let origin_delay = ORIGIN_DELAY.read(table)?.unwrap_or(delay);
    let first_with_client = match CLIENTS.read(table)? {
        "all" => 0,
        _ => size.routers - size.leaves,
    };

    // Every link has weight 1, so routes minimise hops.
    let link = |a: u32, b: NodeId, delay| Link::new(NodeId(a), b, delay, 1.0);
    let routers = (0..size.routers).map(|index| Node::new(router_name(index), Role::Router));
    let links = generators::tree(levels, arity).links.into_iter();
    let links = links.map(|[parent, child]| link(parent, NodeId(child), delay));
    let mut draft = NetworkDraft::new(routers.collect(), links.collect());
    for router in first_with_client..size.routers {
        let client = draft.add_node(Node::new(format!("c{}", router + 1), Role::Client));
        draft.links.push(link(router, client, client_delay));
    }
    let origin = draft.add_node(Node::new("o1", Role::Origin));
    draft.links.push(link(0, origin, origin_delay));
    Ok(draft)
}
