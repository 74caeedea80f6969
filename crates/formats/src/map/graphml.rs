//! GraphML, as the Topology Zoo, NetworkX and FNSS write it. Every edge is read as undirected.

use super::attributes::add_graph;
use super::builder::GraphBuilder;
use super::element::Element;
use crate::limits;
use hopcache_diagnostics::{Error, Result};
use std::collections::HashMap;

/// Defaults are copied to every node and edge, so their number and size are limited.
const MAX_DEFAULTS: usize = 100;
const MAX_DEFAULT_BYTES: usize = 100;

/// The attributes that a file declares in its `key` elements.
#[derive(Default)]
struct Keys {
    name_by_id: HashMap<String, String>,
    defaults: Vec<DefaultValue>,
}

struct DefaultValue {
    /// The kind of element that it applies to: `node`, `edge`, `graph` or `all`.
    applies_to: String,
    attribute: Element,
}

impl Keys {
    fn read(root: &Element, builder: &GraphBuilder) -> Result<Self> {
        let mut keys = Self::default();
        for key in root.all("key") {
            let (Some(id), Some(name)) = (key.get(&["id"]), key.get(&["attr.name"])) else {
                continue;
            };
            keys.name_by_id.insert(id.to_owned(), name.to_owned());
            if let Some(value) = key.get(&["default"])
                && name.len() + value.len() < MAX_DEFAULT_BYTES
            {
                limits::check_count(keys.defaults.len(), MAX_DEFAULTS, "defaults")
                    .map_err(|error| builder.error_at(key.line, error))?;
                keys.defaults.push(DefaultValue {
                    applies_to: key.get(&["for"]).unwrap_or("all").to_owned(),
                    attribute: Element::new(name, value, key.line),
                });
            }
        }
        Ok(keys)
    }

    /// Renames each `data` child to its attribute's name, and appends the defaults. A lookup takes
    /// the first match, so an element's own value overrides a default.
    fn apply_to(&self, element: &mut Element) {
        for child in &mut element.children {
            if child.name == "data"
                && let Some(id) = child.get(&["key"])
            {
                child.name = self.name_by_id.get(id).map_or(id, String::as_str).into();
            }
        }
        for default in &self.defaults {
            if default.applies_to == element.name || default.applies_to == "all" {
                element.children.push(default.attribute.clone());
            }
        }
    }
}

/// Reads the `graphml` element `root`.
pub(super) fn read(mut root: Element, builder: &mut GraphBuilder) -> Result<()> {
    builder.graph.format = "GraphML";
    let keys = Keys::read(&root, builder)?;
    if let Some(unsupported) = first_unsupported(&root) {
        let error = Error::new("only one flat graph with plain edges can be read")
            .help("ungroup the nodes, and save one graph in each file");
        return Err(builder.error_at(unsupported.line, error));
    }

    for graph in root
        .children
        .iter_mut()
        .filter(|child| child.name == "graph")
    {
        for child in &mut graph.children {
            if matches!(child.name.as_str(), "node" | "edge") {
                keys.apply_to(child);
            }
        }
        keys.apply_to(graph);
        add_graph(graph, builder)?;
    }
    Ok(())
}

/// A second graph, a graph nested in a node, or a hyperedge, if the file has one.
fn first_unsupported(root: &Element) -> Option<&Element> {
    let graphs = || root.all("graph");
    let nested = graphs()
        .flat_map(|graph| graph.all("node"))
        .flat_map(|node| node.all("graph"));
    let hyperedges = graphs().flat_map(|graph| graph.all("hyperedge"));
    graphs().skip(1).chain(nested).chain(hyperedges).next()
}
