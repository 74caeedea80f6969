//! The Graph Modelling Language (GML): a list of keys, each followed by a number, a quoted string,
//! or a nested list in square brackets.

use super::attributes::add_graph;
use super::builder::GraphBuilder;
use super::element::{Element, LineCounter, TreeBuilder};
use hopcache_diagnostics::{Error, Result, quote};

/// Removes the next token from `rest`: a bracket, a word, or a string with its quotes. Returns
/// `None` at the end of the text, and at a quote that never closes.
fn take_token<'a>(rest: &mut &'a str) -> Option<&'a str> {
    *rest = rest.trim_start();
    while rest.starts_with('#') {
        *rest = rest
            .split_once('\n')
            .map_or("", |(_, after)| after.trim_start());
    }
    let length = match rest.chars().next()? {
        '[' | ']' => 1,
        '"' => rest[1..].find('"')? + 2,
        _ => rest
            .find(|c: char| c.is_whitespace() || "[]\"".contains(c))
            .unwrap_or(rest.len()),
    };
    let (token, after) = rest.split_at(length);
    *rest = after;
    Some(token)
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    let mut rest = text;
    let mut lines = LineCounter::new(text);
    let mut tree = TreeBuilder::default();
    while let Some(key) = take_token(&mut rest) {
        let line = lines.line_at(text.len() - rest.len());
        let result = match key {
            "]" => tree.close(),
            _ if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                Err(Error::new(format!("expected a key, not {}", quote(key)))
                    .help("put a text with spaces in quotes"))
            }
            _ => match take_token(&mut rest) {
                None => {
                    return Err(
                        builder.cut_off(format_args!("{} on line {line} has no value", quote(key)))
                    );
                }
                Some("[") => tree.open(Element::new(key, "", line)),
                Some("]") => Err(Error::new(format!("{} has no value", quote(key)))
                    .help("give it one, or remove it")),
                Some(value) => {
                    let value = value.trim_matches('"');
                    let value = quick_xml::escape::unescape(value).unwrap_or(value.into());
                    tree.innermost()
                        .children
                        .push(Element::new(key, &value, line));
                    Ok(())
                }
            },
        };
        result.map_err(|error| builder.error_at(line, error))?;
    }
    if !rest.is_empty() {
        return Err(builder.cut_off("a quote never closes"));
    }

    let root = tree.finish(builder)?;
    if let Some(second) = root.all("graph").nth(1) {
        return Err(builder.error_at(
            second.line,
            Error::new("this is a second graph").help("save one in each file"),
        ));
    }
    for graph in root.all("graph") {
        add_graph(graph, builder)?;
    }
    Ok(())
}
