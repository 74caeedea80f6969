//! Trees and lines: a client under each leaf or each router, and one origin above the root.

use super::Sketch;
use crate::file::{Field, Section};
use hopcache_core::NodeId;
use hopcache_diagnostics::Result;
use hopcache_formats::limits;
use hopcache_sim::network::{Link, Node, Role};

/// Routers are `r1` at the root, and so on level by level. A client has its router's number.
pub(super) fn read(table: &Section, kind: &str) -> Result<Sketch> {
    let most = limits::NODES as u64 / 2;
    let (levels, arity) = if kind == "line" {
        (table.need("routers", "routers = 5")?.whole(1..=most)?, 1)
    } else {
        let levels = table.need("levels", "levels = 4")?.whole(1..=most)?;
        (levels, table.or("arity", 2, |arity| arity.whole(1..=most))?)
    };
    let (mut routers, mut leaves) = (1, 1);
    for _ in 1..levels {
        leaves *= arity;
        routers += leaves;
        if routers > most {
            return Err(table
                .error(format!("the tree has more than {most} routers, the limit"))
                .help("use fewer levels"));
        }
    }
    let delay = table.or("delay", 1.0, Field::delay_ms)?;
    let client_delay = table.or("client_delay", delay, Field::delay_ms)?;
    let origin_delay = table.or("origin_delay", delay, Field::delay_ms)?;

    let id = |index: u64| NodeId(index as u32);
    let mut nodes: Vec<_> = (1..=routers)
        .map(|n| Node::new(format!("r{n}"), Role::Router))
        .collect();
    let mut links: Vec<_> = (1..routers)
        .map(|n| Link::new(id((n - 1) / arity), id(n), delay, 1.0))
        .collect();
    let choices = [("leaves", routers - leaves), ("all", 0)];
    let first = table.or("clients", routers - leaves, |clients| {
        clients.pick("choice", &choices)
    })?;
    let clients =
        (first..routers).map(|leaf| (leaf, format!("c{}", leaf + 1), Role::Client, client_delay));
    for (router, name, role, delay) in clients.chain([(0, "o1".into(), Role::Origin, origin_delay)])
    {
        links.push(Link::new(id(router), id(nodes.len() as u64), delay, 1.0));
        nodes.push(Node::new(name, role));
    }
    let sizes = vec![None; nodes.len()];
    Ok(Sketch {
        nodes,
        links,
        sizes,
        source: None,
    })
}
