//! The keys of generated graphs: ring, mesh, grid, scale-free and Waxman.

use crate::document::Section;
use crate::key::prelude::*;
use crate::memory::{self, MemoryUse};
use crate::study::node_rule::TrackedSeed;
use hopcache_diagnostics::Result;
use hopcache_formats::limits;
use hopcache_formats::map::{Graph, LinkAttributes, MapNode};
use hopcache_sim::topology::generators::{self, RouterGraph};

/// Half of the limit on nodes, because each router may get a client.
pub(super) const MAX_ROUTERS: u64 = limits::NODES as u64 / 2;
/// The limit for a mesh and for a Waxman graph, whose generators look at every pair of routers.
const MAX_ROUTERS_PAIRWISE: u64 = 4000;
const MAX_LINKS_PER_NEW_ROUTER: u64 = 100;
/// About how much memory a link takes while a network is built from a graph.
const BYTES_PER_LINK: f64 = 260.0;

keys! { pub(super) ROUTER_COUNT_KEYS:
    /// How many routers there are.
    pub(super) ROUTERS: u64 = "routers", Whole(1, MAX_ROUTERS), Required("routers = 10");
}

keys! { pub(super) GRID_KEYS:
    /// How many rows of routers the grid has.
    ROWS: u64 = "rows", Whole(1, MAX_ROUTERS), Required("rows = 10");
    /// How many columns of routers the grid has.
    COLUMNS: Contextual = "columns", COUNT, Required("columns = 10");
}

keys! { pub(super) SCALE_FREE_KEYS:
    /// How many links each new router makes to earlier ones, in the Barabási-Albert model.
    LINKS_PER_NEW_ROUTER: Contextual = "links", Shape::Whole(1, MAX_LINKS_PER_NEW_ROUTER),
        Defaulted("2");
}

keys! { pub(super) WAXMAN_KEYS:
    /// How far links reach. Two routers at distance d are linked with probability
    /// `beta` × exp(−d / (`alpha` × L)), where L is the greatest possible distance.
    ALPHA: f64 = "alpha", Number(1e-6, 1e6), Defaulted("0.15");
    /// The probability of a link between two routers at distance 0.
    BETA: f64 = "beta", SHARE, Defaulted("0.4");
}

/// What a generated router is called: `r1`, `r2` and so on.
pub(super) fn router_name(index: u32) -> String {
    format!("r{}", index + 1)
}

pub(super) fn read(table: &Section, kind: &str, seed: &TrackedSeed) -> Result<Graph> {
    let routers_pairwise =
        || -> Result<u32> { Ok(ROUTERS.field(table)?.whole(1..=MAX_ROUTERS_PAIRWISE)? as u32) };
    let generated = match kind {
        "ring" => generators::ring(ROUTERS.read(table)? as u32),
        "mesh" => generators::mesh(routers_pairwise()?),
        "grid" => {
            let rows = ROWS.read(table)?;
            let columns = COLUMNS.field(table)?.whole(1..=MAX_ROUTERS / rows)?;
            generators::grid(rows as u32, columns as u32)
        }
        "scale-free" => {
            let routers = ROUTERS.read(table)?;
            let max_links = MAX_LINKS_PER_NEW_ROUTER.min(limits::LINKS as u64 / routers);
            let links = LINKS_PER_NEW_ROUTER.field(table).whole(1..=max_links)?;
            generators::scale_free(routers as u32, links as u32, seed.get())
        }
        "waxman" => {
            let routers = routers_pairwise()?;
            generators::waxman(routers, ALPHA.read(table)?, BETA.read(table)?, seed.get())
        }
        _ => unreachable!("`{kind}` has no generator"),
    };
    check_links_fit(generated.links.len()).map_err(|error| table.locate(error))?;
    Ok(into_map(generated))
}

fn check_links_fit(count: usize) -> Result<()> {
    let links = MemoryUse {
        bytes: count as f64 * BYTES_PER_LINK,
        purpose: "its links",
        remedy: "use fewer routers, or fewer links for each",
    };
    memory::check_fits(|| format!("a network of {count} links"), &[links])?;
    Ok(())
}

/// The graph as if it had been read from a map that gives only names and positions.
fn into_map(generated: RouterGraph) -> Graph {
    let mut graph = Graph::default();
    for router in 0..generated.routers {
        let site = graph.nodes.push_mut(MapNode::default());
        site.name = router_name(router);
        site.position = generated.positions.get(router as usize).copied();
    }
    graph.links = generated
        .links
        .into_iter()
        .map(|ends| (ends, LinkAttributes::default()))
        .collect();
    graph
}
