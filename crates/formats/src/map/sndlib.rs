//! SNDlib's networks, native and in XML. Demands and capacities are not used.

use super::Metrics;
use super::draft::{Draft, is_on_earth, malformed, position};
use super::element::{Element, add_graph};
use hopcache_diagnostics::Result;

/// The native format calls all coordinates longitudes and latitudes, though many are not.
pub(super) fn read_native(_: &str, draft: &mut Draft) -> Result<()> {
    let (mut section, mut depth, mut has_links) = (String::new(), 0, false);
    draft.each_line(|draft, line, text| {
        let text = text.split('#').next().unwrap_or_default();
        let words: Vec<_> = text
            .split(['(', ')', ' ', '\t'])
            .filter(|word| !word.is_empty())
            .collect();
        let opened = text.matches('(').count() as i64 - text.matches(')').count() as i64;
        match (section.as_str(), &words[..]) {
            (_, []) => {}
            (_, [name, ..]) if depth == 0 => section = name.to_lowercase(),
            ("nodes", [name]) if opened == 0 => _ = draft.node(name, line)?,
            ("nodes", [name, x, y]) if opened == 0 => {
                draft.node(name, line)?.position = Some(position(x, y)?)
            }
            ("nodes", _) => return Err(malformed("node", "N1 ( 6.04 50.76 )")),
            ("links", [_, a, b, ..]) if opened == 0 => {
                draft.link([a, b], Metrics::default(), line)?
            }
            ("links", _) => return Err(malformed("link", "L1 ( N1 N2 ) 0.00 0.00 0.00 0.00 ( )")),
            _ => {}
        }
        has_links |= section == "links";
        depth += opened;
        Ok(())
    })?;
    if depth != 0 || !has_links {
        return Err(draft.cut_off(if depth != 0 {
            "a section never closes"
        } else {
            "there is no LINKS section"
        }));
    }
    let mut positions = draft.graph.nodes.iter().map(|node| node.position);
    draft.graph.is_geographic = positions.all(|position| position.is_some_and(is_on_earth));
    Ok(())
}

pub(super) fn read_xml(root: &Element, draft: &mut Draft) -> Result<()> {
    draft.graph.format = "SNDlib XML";
    let (mut graph, mut is_geographic) = (Element::default(), false);
    for structure in root.all("networkStructure") {
        for nodes in structure.all("nodes") {
            is_geographic = nodes.get(&["coordinatesType"]) == Some("geographical");
            for node in nodes.all("node") {
                let flat = graph.children.push_mut(node.clone());
                flat.children
                    .extend(node.all("coordinates").flat_map(|at| at.children.clone()));
            }
        }
        let links = structure.all("links").flat_map(|links| links.all("link"));
        graph.children.extend(links.map(|link| Element {
            name: "edge".into(),
            ..link.clone()
        }));
    }
    add_graph(&graph, draft)?;
    let mut positions = draft.graph.nodes.iter().filter_map(|node| node.position);
    draft.graph.is_geographic = is_geographic && positions.all(is_on_earth);
    Ok(())
}
