//! A network given as a table of nodes and a table of links.

use super::{Sketch, attributes, capacity};
use crate::file::{Inputs, Section};
use crate::plan::lookup::Names;
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};
use hopcache_formats::map::{LinkRow, LinkTable};
use hopcache_formats::table::{Column, Table};
use hopcache_formats::{limits, units};
use hopcache_sim::network::{Link, Node, Role};
use std::collections::HashMap;
use std::path::Path;

pub(super) const NAME_HEADINGS: &[&str] = &["node", "name", "id"];

const ROLES: [(&str, Role); 8] = [
    ("client", Role::Client),
    ("router", Role::Router),
    ("origin", Role::Origin),
    ("receiver", Role::Client),
    ("consumer", Role::Client),
    ("source", Role::Origin),
    ("producer", Role::Origin),
    ("server", Role::Origin),
];

pub(super) fn read(table: &Section, inputs: &Inputs) -> Result<Sketch> {
    let path = table.need("nodes", "nodes = \"nodes.csv\"")?.path(inputs)?;
    let mut sketch = read_nodes(&path)?;
    attributes::read_table(&path, &mut sketch, false)?;
    let path = table.need("links", "links = \"links.csv\"")?.path(inputs)?;
    sketch.links = read_links(&path, &Names::new(&sketch.nodes, None))?;
    Ok(sketch)
}

fn read_role(word: &str) -> Result<Role> {
    let found = ROLES.iter().find(|role| role.0.eq_ignore_ascii_case(word));
    found.map(|role| role.1).ok_or_else(|| {
        Error::new(format!("there is no role {}", quote(word)))
            .help(suggest(word, ROLES[..3].iter().map(|r| r.0)))
    })
}

pub(super) fn read_size(text: &str) -> Result<Capacity> {
    if units::has_unit(text) {
        units::bytes(text).map(Capacity::Bytes)
    } else {
        units::whole(text).map(Capacity::Items)
    }
}

/// Only the names and roles: a row's other cells may name nodes further down.
fn read_nodes(path: &Path) -> Result<Sketch> {
    let mut table = Table::open(
        path,
        vec![
            Column::required(NAME_HEADINGS),
            Column::required(&["role", "type"]),
        ],
    )?;
    let (mut sketch, mut lines) = (Sketch::default(), Vec::new());
    while table.advance()? {
        limits::check_count(lines.len(), limits::NODES, "nodes")
            .map_err(|error| error.at(&table.place()))?;
        sketch.add(Node::new(table.text(0)?, table.parse(1, read_role)?));
        lines.push(table.lines().number());
    }
    sketch.source = Some((Place::file(path), lines));
    Ok(sketch)
}

fn read_links(path: &Path, names: &Names) -> Result<Vec<Link>> {
    let (mut rows, mut links, mut seen) = (LinkTable::open(path)?, Vec::new(), HashMap::new());
    while let Some(LinkRow {
        ends,
        metrics,
        table,
    }) = rows.next_row()?
    {
        let here = |error: Error| error.at(&table.place());
        limits::check_count(links.len(), limits::LINKS, "links").map_err(here)?;
        let (a, b) = (
            names.find(ends[0]).map_err(here)?,
            names.find(ends[1]).map_err(here)?,
        );
        if a == b {
            return Err(here(
                Error::new("this link joins a node to itself").help("remove it"),
            ));
        }
        if metrics.delay_ms.is_none() && links.is_empty() {
            log::warn!(
                "{}: there is no column `delay_ms`; every link takes 1 ms",
                table.lines().file()
            );
        }
        let delay = metrics.delay_ms.unwrap_or(1.0);
        match seen.insert((a.min(b), a.max(b)), (metrics, table.lines().number())) {
            None => links.push(capacity::as_mapped(
                Link::new(a, b, delay, metrics.weight.unwrap_or(delay)),
                &metrics,
            )),
            Some((first, _)) if first == metrics => {}
            Some((_, line)) => {
                let error = Error::new(format!("line {line} gives this link other values"));
                return Err(here(
                    error.help("a link is the same both ways; list it once"),
                ));
            }
        }
    }
    Ok(links)
}
