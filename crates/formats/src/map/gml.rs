//! GML: keys, each followed by a number, a quoted text, or more keys in square brackets.

use super::draft::Draft;
use super::element::{Element, LineCounter, Nest, add_graph};
use hopcache_diagnostics::{Error, Result, quote};

/// Takes the next token off `rest`: a bracket, a word, or a text with its quotes.
fn token<'a>(rest: &mut &'a str) -> Option<&'a str> {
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

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let (mut rest, mut lines, mut nest) = (text, LineCounter::new(text), Nest::new());
    while let Some(key) = token(&mut rest) {
        let line = lines.line_at(text.len() - rest.len());
        let step = match key {
            "]" => nest.close(),
            _ if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                Err(Error::new(format!("expected a key, not {}", quote(key)))
                    .help("put a text with spaces in quotes"))
            }
            _ => match token(&mut rest) {
                None => {
                    return Err(
                        draft.cut_off(format_args!("{} on line {line} has no value", quote(key)))
                    );
                }
                Some("[") => nest.open(Element::new(key, "", line)),
                Some("]") => Err(Error::new(format!("{} has no value", quote(key)))
                    .help("give it one, or remove it")),
                Some(value) => {
                    let value = value.trim_matches('"');
                    let value = quick_xml::escape::unescape(value).unwrap_or(value.into());
                    nest.innermost()
                        .children
                        .push(Element::new(key, &value, line));
                    Ok(())
                }
            },
        };
        step.map_err(|error| draft.at(line, error))?;
    }
    if !rest.is_empty() {
        return Err(draft.cut_off("a quote never closes"));
    }
    let root = nest.finish(draft)?;
    if let Some(second) = root.all("graph").nth(1) {
        return Err(draft.at(
            second.line,
            Error::new("this is a second graph").help("save one in each file"),
        ));
    }
    root.all("graph")
        .try_for_each(|graph| add_graph(graph, draft))
}
