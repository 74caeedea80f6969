//! GraphML, as the Topology Zoo, NetworkX and FNSS write it. Links are taken as two-way.

use super::draft::Draft;
use super::element::{Element, add_graph};
use hopcache_diagnostics::{Error, Result};
use std::collections::HashMap;

/// Names each `data` child after its key, and adds the keys' defaults after them.
fn resolve(element: &mut Element, names: &HashMap<String, String>, defaults: &[(String, Element)]) {
    for child in element
        .children
        .iter_mut()
        .filter(|child| child.name == "data")
    {
        if let Some(key) = child.get(&["key"]) {
            child.name = names.get(key).map_or(key, String::as_str).into();
        }
    }
    let own = defaults
        .iter()
        .filter(|(kind, _)| *kind == element.name || kind == "all");
    let own: Vec<_> = own.map(|default| default.1.clone()).collect();
    element.children.extend(own);
}

pub(super) fn read(mut root: Element, draft: &mut Draft) -> Result<()> {
    /// Defaults are copied to every node and link, so only so many are taken.
    const DEFAULTS: usize = 100;
    draft.graph.format = "GraphML";
    let (mut names, mut defaults) = (HashMap::new(), Vec::new());
    for key in root.all("key") {
        if let (Some(id), Some(name)) = (key.get(&["id"]), key.get(&["attr.name"])) {
            names.insert(id.to_owned(), name.to_owned());
            if let Some(value) = key
                .get(&["default"])
                .filter(|value| name.len() + value.len() < 100)
            {
                crate::limits::check_count(defaults.len(), DEFAULTS, "defaults")
                    .map_err(|e| draft.at(key.line, e))?;
                defaults.push((
                    key.get(&["for"]).unwrap_or("all").to_owned(),
                    Element::new(name, value, key.line),
                ));
            }
        }
    }
    let inner = root
        .all("graph")
        .flat_map(|graph| graph.all("node"))
        .flat_map(|node| node.all("graph"));
    let hyperedges = root.all("graph").flat_map(|graph| graph.all("hyperedge"));
    if let Some(unread) = root
        .all("graph")
        .skip(1)
        .chain(inner)
        .chain(hyperedges)
        .next()
    {
        let error = Error::new("only one flat graph with plain edges can be read");
        return Err(draft.at(
            unread.line,
            error.help("ungroup the nodes, and save one graph in each file"),
        ));
    }
    for graph in root
        .children
        .iter_mut()
        .filter(|child| child.name == "graph")
    {
        for part in graph
            .children
            .iter_mut()
            .filter(|part| matches!(part.name.as_str(), "node" | "edge"))
        {
            resolve(part, &names, &defaults);
        }
        resolve(graph, &names, &defaults);
        add_graph(graph, draft)?;
    }
    Ok(())
}
