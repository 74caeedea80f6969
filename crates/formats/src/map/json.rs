//! Node-link JSON, as NetworkX, TopoHub and D3 write it.

use super::draft::Draft;
use super::element::{Element, LineCounter, add_graph};
use hopcache_diagnostics::{Error, Result};
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use std::collections::HashMap;

/// An id may be any value; a text stands without its quotes.
fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn element(name: &str, object: &Map<String, Value>, line: u64) -> Element {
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

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let top: HashMap<String, &RawValue> =
        serde_json::from_str(text).map_err(|fault| match fault.is_eof() {
            true => draft.cut_off("a bracket or a quote never closes"),
            false => draft.at(
                fault.line() as u64,
                Error::new(format!("the JSON is broken: {fault}")).help("mend it there"),
            ),
        })?;
    let offset = |part: &RawValue| part.get().as_ptr().addr() - text.as_ptr().addr();
    let misshapen = |line| {
        let error = Error::new("this JSON is not a node-link graph");
        draft.at(
            line,
            error.help("it needs `nodes`, and `links` or `edges`, each a list of objects"),
        )
    };
    let attributes = top
        .get("graph")
        .and_then(|part| serde_json::from_str(part.get()).ok());
    let mut graph = element("graph", &attributes.unwrap_or_default(), 1);
    graph.children.retain(|child| child.name == "delay_unit");
    for (name, list) in [
        ("node", top.get("nodes")),
        ("edge", top.get("links").or(top.get("edges"))),
    ] {
        let (list, mut lines) = (list.ok_or_else(|| misshapen(1))?, LineCounter::new(text));
        let items: Vec<&RawValue> =
            serde_json::from_str(list.get()).map_err(|_| misshapen(lines.line_at(offset(list))))?;
        for (index, item) in items.into_iter().enumerate() {
            let line = lines.line_at(offset(item));
            let mut element = element(
                name,
                &serde_json::from_str(item.get()).map_err(|_| misshapen(line))?,
                line,
            );
            // D3's links name nodes that have no id by their place in the list.
            element
                .children
                .push(Element::new("id", &index.to_string(), line));
            graph.children.push(element);
        }
    }
    add_graph(&graph, draft)
}
