//! The output of the Inet topology generator: the numbers of nodes and links, then `ID X Y` for
//! each node, and then `A B WEIGHT` for each link.
//!
//! The nodes lie on a plane, and a link's weight is its length. Inet names no unit, and we take
//! kilometres, as FNSS does.

use super::builder::{GraphBuilder, malformed};
use super::values::{position, weight, words};
use super::{LinkAttributes, significant_lines};
use hopcache_diagnostics::Result;

/// The numbers of nodes and links on the first line.
fn counts(text: &str) -> Option<[u64; 2]> {
    match words(significant_lines(text).next()?.1)[..] {
        [nodes, links] => Some([nodes.parse().ok()?, links.parse().ok()?]),
        _ => None,
    }
}

pub(super) fn is_format_of(text: &str) -> bool {
    let Some([nodes, links]) = counts(text) else {
        return false;
    };
    let rows = significant_lines(text).skip(1);
    let mut first_nodes = (0..nodes.min(3)).zip(rows.clone()).peekable();
    let is_node =
        |(index, (_, row))| matches!(words(row)[..], [id, _, _] if id.parse() == Ok(index));
    // With a row for each link and none for the nodes, it is some other format.
    first_nodes.peek().is_some() && first_nodes.all(is_node) && rows.count() as u64 != links
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    let [nodes, links] = counts(text).unwrap_or_default();
    builder.is_plane_in_km = true;
    let mut rows = 0;
    builder.for_each_line(|builder, line, text| {
        match words(text)[..] {
            _ if rows == 0 => {}
            [id, x, y] if rows <= nodes => {
                builder.add_node(id, line)?.position = Some(position(x, y)?)
            }
            _ if rows <= nodes => return Err(malformed("node", "0 5625 2473")),
            [a, b, length] => {
                let attributes = LinkAttributes {
                    weight: Some(weight(length)?),
                    ..LinkAttributes::default()
                };
                builder.add_link([a, b], attributes, line)?;
            }
            _ => return Err(malformed("link", "0 1 1973")),
        }
        rows += 1;
        Ok(())
    })?;

    let node_rows = builder.graph.nodes.len() as u64;
    builder.check_row_count("nodes", node_rows, nodes)?;
    builder.check_row_count("links", rows - 1 - node_rows, links)
}
