//! Node-link JSON, as NetworkX, TopoHub and D3 write it.

use super::attributes::add_graph;
use super::builder::GraphBuilder;
use super::element::{Element, LineCounter};
use hopcache_diagnostics::{Error, Result};
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use std::collections::HashMap;

/// A value as text, since an id may be any JSON value. A string loses its quotes.
fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// An element with a child for each key. A `pos` array also becomes the children `x` and `y`.
fn to_element(name: &str, object: &Map<String, Value>, line: u64) -> Element {
    let mut element = Element::new(name, "", line);
    element.children.extend(
        object
            .iter()
            .map(|(key, value)| Element::new(key, &text_of(value), line)),
    );
    if let Some(Value::Array(position)) = object.get("pos") {
        let axes = ["x", "y"].into_iter().zip(position);
        element
            .children
            .extend(axes.map(|(axis, value)| Element::new(axis, &text_of(value), line)));
    }
    element
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    // Raw values borrow from `text`, so their addresses give the line numbers for errors.
    let top: HashMap<String, &RawValue> = match serde_json::from_str(text) {
        Ok(top) => top,
        Err(cause) if cause.is_eof() => {
            return Err(builder.cut_off("a bracket or a quote never closes"));
        }
        Err(cause) => {
            let error = Error::new(format!("the JSON is broken: {cause}")).help("mend it there");
            return Err(builder.error_at(cause.line() as u64, error));
        }
    };
    let offset = |part: &RawValue| part.get().as_ptr().addr() - text.as_ptr().addr();
    let not_a_graph = |line| {
        let error = Error::new("the format is unknown: this JSON is not a node-link graph");
        builder.error_at(
            line,
            error.help("it needs `nodes`, and `links` or `edges`, each a list of objects"),
        )
    };

    let attributes = top
        .get("graph")
        .and_then(|part| serde_json::from_str(part.get()).ok());
    let mut graph = to_element("graph", &attributes.unwrap_or_default(), 1);
    graph.children.retain(|child| child.name.ends_with("_unit"));
    for name in ["directed", "multigraph"] {
        let flag = top.get(name).map(|flag| Element::new(name, flag.get(), 1));
        graph.children.extend(flag);
    }
    for (name, list) in [
        ("node", top.get("nodes")),
        ("edge", top.get("links").or(top.get("edges"))),
    ] {
        let list = list.ok_or_else(|| not_a_graph(1))?;
        let mut lines = LineCounter::new(text);
        let items: Vec<&RawValue> = serde_json::from_str(list.get())
            .map_err(|_| not_a_graph(lines.line_at(offset(list))))?;
        for (index, item) in items.into_iter().enumerate() {
            let line = lines.line_at(offset(item));
            let mut element = to_element(
                name,
                &serde_json::from_str(item.get()).map_err(|_| not_a_graph(line))?,
                line,
            );
            // D3 refers to a node without an id by its index. A real id comes first, and wins.
            element
                .children
                .push(Element::new("id", &index.to_string(), line));
            graph.children.push(element);
        }
    }
    add_graph(&graph, builder)
}
