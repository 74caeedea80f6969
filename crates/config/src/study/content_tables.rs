//! Tables that assign contents to nodes: to their origins, or to caches for a fixed placement.

use super::names::NodeNames;
use hopcache_core::{Key, NodeId};
use hopcache_diagnostics::{Place, Result};
use hopcache_formats::table::{Column, Table};
use hopcache_formats::trace;
use hopcache_sim::topology::{Network, Role};
use hopcache_sim::workload::Catalogue;
use hopcache_sim::{PlacedCopy, Placement};
use std::path::Path;

// The positions of the columns that `open` asks for.
const CONTENT: usize = 0;
const NODE: usize = 1;
const SIZE: usize = 2;

struct ContentRow {
    key: Key,
    node: NodeId,
    size: Option<u64>,
}

/// Opens a table whose column of nodes has one of `node_headings`. The other columns have the
/// headings that they would have in a trace.
fn open(path: &Path, node_headings: &[&str]) -> Result<Table> {
    let columns = vec![
        Column::required(trace::CONTENT_HEADINGS),
        Column::required(node_headings),
        Column::optional(trace::SIZE_HEADINGS),
    ];
    Table::open(path, columns)
}

fn next_row(table: &mut Table, names: &NodeNames) -> Result<Option<ContentRow>> {
    if !table.advance()? {
        return Ok(None);
    }
    Ok(Some(ContentRow {
        node: table.parse(NODE, |name| names.find(name))?,
        key: table.parse(CONTENT, |id| {
            trace::check_content_id(id).map(|()| trace::key_of(id))
        })?,
        size: table.optional(SIZE, trace::content_size)?,
    }))
}

/// Reads the table of `workload.origins`.
pub(super) fn read_origins(path: &Path, network: &Network) -> Result<Catalogue> {
    let origins = NodeNames::new(network.nodes(), Some(Role::Origin));
    let mut table = open(path, &["origin", "source", "server", "producer"])?;
    let mut catalogue = Catalogue::default();
    while let Some(ContentRow { key, node, size }) = next_row(&mut table, &origins)? {
        if !catalogue.add(key, node, size) {
            let place = table.place();
            let error = place.error("this content is listed again, with another size");
            return Err(error.help("a content may have several origins, but only one size"));
        }
    }
    Ok(catalogue)
}

/// Reads the table of the scheme `fixed`.
pub(super) fn read_placement(path: &Path, network: &Network) -> Result<Placement> {
    let routers = NodeNames::new(network.nodes(), Some(Role::Router));
    let mut table = open(path, &["node", "cache", "router"])?;
    let mut copies = Vec::new();
    while let Some(ContentRow { key, node, size }) = next_row(&mut table, &routers)? {
        let line = table.lines().number();
        copies.push(PlacedCopy {
            node,
            key,
            size,
            line,
        });
    }
    let file = Place::file(path);
    if copies.is_empty() {
        log::warn!("{file}: this placement has no rows, so the caches stay empty");
    }
    Ok(Placement { file, copies })
}
