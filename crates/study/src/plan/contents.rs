//! Tables that put contents at nodes: at their origins, or in caches for good.

use super::lookup::Names;
use hopcache_core::{Key, NodeId};
use hopcache_diagnostics::{Place, Result};
use hopcache_formats::table::{Column, Table};
use hopcache_formats::trace;
use hopcache_sim::network::{Network, Role};
use hopcache_sim::workload::Catalogue;
use hopcache_sim::{PlacedCopy, Placement};
use std::path::Path;

const CONTENT: usize = 0;
const NODE: usize = 1;
const SIZE: usize = 2;

/// Hands over each row's content, node and size.
fn read(
    path: &Path,
    headings: &[&str],
    names: &Names,
    mut each: impl FnMut(&Table, Key, NodeId, Option<u64>) -> Result<()>,
) -> Result<()> {
    let [content, _, _, size] = trace::COLUMNS;
    let mut table = Table::open(
        path,
        vec![
            Column::required(content),
            Column::required(headings),
            Column::optional(size),
        ],
    )?;
    while table.advance()? {
        let node = table.parse(NODE, |name| names.find(name))?;
        each(
            &table,
            trace::key_of(trace::content_id(&table, CONTENT)?),
            node,
            table.optional(SIZE, trace::content_size)?,
        )?;
    }
    Ok(())
}

pub(super) fn read_origins(path: &Path, network: &Network) -> Result<Catalogue> {
    let (names, mut catalogue) = (
        Names::new(network.nodes(), Some(Role::Origin)),
        Catalogue::default(),
    );
    read(
        path,
        &["origin", "source", "server", "producer"],
        &names,
        |table, key, origin, size| {
            if catalogue
                .insert(key, (origin, size))
                .is_some_and(|old| old != (origin, size))
            {
                let error = table
                    .place()
                    .error("this content is listed twice, differently");
                return Err(error.help("a content has one origin and one size"));
            }
            Ok(())
        },
    )?;
    Ok(catalogue)
}

pub(super) fn read_placement(path: &Path, network: &Network) -> Result<Placement> {
    let (names, mut copies) = (Names::new(network.nodes(), Some(Role::Router)), Vec::new());
    read(
        path,
        &["node", "cache", "router"],
        &names,
        |table, key, node, size| {
            copies.push(PlacedCopy {
                node,
                key,
                size,
                line: table.lines().number(),
            });
            Ok(())
        },
    )?;
    if copies.is_empty() {
        log::warn!(
            "{}: this placement has no rows, so the caches stay empty",
            path.display()
        );
    }
    Ok(Placement {
        file: Place::file(path),
        copies,
    })
}
