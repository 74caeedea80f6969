//! A network that is given as a table of nodes and a table of links.

use super::draft::{NetworkDraft, NodeLines};
use super::{attributes, link_capacity, map_warnings};
use crate::document::Section;
use crate::inputs::Inputs;
use crate::key::prelude::*;
use crate::study::names::NodeNames;
use hopcache_diagnostics::{Error, Place, Result, quote, suggest};
use hopcache_formats::limits;
use hopcache_formats::map::{LinkRow, LinkTable};
use hopcache_formats::table::{Column, Table};
use hopcache_sim::topology::{Link, Node, Role};
use std::collections::HashMap;
use std::path::Path;

keys! { pub(super) TABLES_KEYS:
    /// A table of the nodes, with the columns `node` and `role`.
    NODES: Contextual = "nodes", Shape::Path, Required("nodes = \"nodes.csv\"");
    /// A table of the links, with the columns `a`, `b` and `delay_ms`.
    LINKS: Contextual = "links", Shape::Path, Required("links = \"links.csv\"");
}

const ROLES: [(&str, Role); 3] = [
    ("client", Role::Client),
    ("router", Role::Router),
    ("origin", Role::Origin),
];

/// What other tools call the roles.
const ROLE_SYNONYMS: [(&str, Role); 5] = [
    ("receiver", Role::Client),
    ("consumer", Role::Client),
    ("source", Role::Origin),
    ("producer", Role::Origin),
    ("server", Role::Origin),
];

pub(super) fn read(table: &Section, inputs: &Inputs) -> Result<NetworkDraft> {
    // The table of nodes is read twice, because an attribute may name a node further down.
    let nodes_path = inputs.find(&NODES.field(table)?)?;
    let mut draft = read_names_and_roles(&nodes_path)?;
    attributes::apply(attributes::open(&nodes_path)?, &mut draft)?;

    let links_path = inputs.find(&LINKS.field(table)?)?;
    let rows = LinkTable::open(&links_path)?;
    draft.packet_warnings = map_warnings::sort(rows.warnings(&links_path), table);
    draft.links = read_links(rows, &NodeNames::new(&draft.nodes, None))?;
    draft.listed_links = draft.links.len();
    Ok(draft)
}

fn parse_role(word: &str) -> Result<Role> {
    for (name, role) in ROLES.into_iter().chain(ROLE_SYNONYMS) {
        if name.eq_ignore_ascii_case(word) {
            return Ok(role);
        }
    }
    let error = Error::new(format!("there is no role {}", quote(word)));
    Err(error.help(suggest(word, ROLES.map(|(name, _)| name))))
}

fn read_names_and_roles(path: &Path) -> Result<NetworkDraft> {
    const NAME: usize = 0;
    const ROLE: usize = 1;
    let columns = vec![
        Column::required(attributes::NODE_HEADINGS),
        Column::required(&["role", "type"]),
    ];
    let mut table = Table::open(path, columns)?;
    let mut draft = NetworkDraft::default();
    let mut lines = Vec::new();
    while table.advance()? {
        limits::check_count(lines.len(), limits::NODES, "nodes")
            .map_err(|error| error.at(&table.place()))?;
        draft.add_node(Node::new(table.text(NAME)?, table.parse(ROLE, parse_role)?));
        lines.push(table.lines().number());
    }
    draft.node_lines = Some(NodeLines {
        file: Place::file(path),
        lines,
    });
    Ok(draft)
}

/// A link may be listed in both directions, if both rows have the same values.
fn read_links(mut rows: LinkTable, names: &NodeNames) -> Result<Vec<Link>> {
    let mut links = Vec::new();
    let mut seen = HashMap::new();
    while let Some(row) = rows.next_row()? {
        let LinkRow {
            ends,
            attributes: metrics,
            table,
        } = row;
        let at_row = |error: Error| error.at(&table.place());
        limits::check_count(links.len(), limits::LINKS, "links").map_err(at_row)?;
        let a = names.find(ends[0]).map_err(at_row)?;
        let b = names.find(ends[1]).map_err(at_row)?;
        if a == b {
            let error = Error::new("this link joins a node to itself");
            return Err(at_row(error.help("remove it")));
        }
        if metrics.delay_ms.is_none() && links.is_empty() {
            log::warn!(
                "{}: there is no column `delay_ms`; every link takes 1 ms",
                table.lines().file()
            );
        }

        match seen.insert((a.min(b), a.max(b)), (metrics, table.lines().number())) {
            None => {
                let delay = metrics.delay_ms.unwrap_or(1.0);
                let link = Link::new(a, b, delay, metrics.weight.unwrap_or(delay));
                links.push(link_capacity::with_map_values(link, &metrics));
            }
            Some((earlier, _)) if earlier == metrics => {}
            Some((_, line)) => {
                let error = Error::new(format!("line {line} gives this link other values"));
                return Err(at_row(
                    error.help("a link is the same both ways; list it once"),
                ));
            }
        }
    }
    Ok(links)
}
