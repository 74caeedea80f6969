//! Edge lists: a link on each line, as two node names and optionally a number.
//!
//! This is the format of Rocketfuel's latency and weight files, and of NetworkX's edge lists. A
//! list with a header is read as a [`LinkTable`].

use super::builder::{GraphBuilder, malformed};
use super::detect::unknown_format;
use super::element::Element;
use super::link_attributes::{self, DefaultUnits};
use super::link_table::{LinkTable, has_link_header};
use super::parallel::ReverseListing;
use super::unlabelled::UnlabelledValues;
use super::warnings::Topic;
use super::{LinkAttributes, significant_lines};
use crate::units;
use hopcache_diagnostics::{Error, Result};
use std::collections::HashSet;

/// How much of the file is searched for a header.
const HEADER_SAMPLE_BYTES: usize = 1 << 16;
/// How many lines are examined to detect the delimiter.
const DELIMITER_SAMPLE_LINES: usize = 200;

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    builder.reverse_listing = ReverseListing::OtherDirection;
    if !has_link_header(&text[..text.floor_char_boundary(HEADER_SAMPLE_BYTES)]) {
        return read_without_header(text, builder);
    }
    let mut table = LinkTable::open(builder.path)?;
    table.report_unread(&mut builder.warnings);
    while let Some(row) = table.next_row()? {
        builder.add_link_and_nodes(row.ends, row.attributes, row.table.lines().number())?;
    }
    Ok(())
}

/// Splits a line into its fields, without any comment, and the text after the opening brace of a
/// NetworkX attribute dictionary.
fn split_dictionary(line: &str) -> (&str, Option<&str>) {
    let follows_delimiter =
        |&(brace, _): &(usize, _)| line[..brace].ends_with([' ', '\t', ',', ';']);
    let (fields, dictionary) = match line.match_indices('{').find(follows_delimiter) {
        Some((brace, _)) => (&line[..brace], Some(&line[brace + 1..])),
        None => (line, None),
    };
    (fields.split(" #").next().unwrap_or(fields), dictionary)
}

/// The fields that are not empty, without quotes. The delimiter `' '` also matches tabs.
fn fields(line: &str, delimiter: char) -> Vec<&str> {
    let fields = line.split(|c| c == delimiter || (delimiter == ' ' && c == '\t'));
    fields
        .map(|field| field.trim().trim_matches('"'))
        .filter(|field| !field.is_empty())
        .collect()
}

/// The delimiter with which the first lines look most like links. Names may contain the other
/// delimiters, as Rocketfuel's contain commas.
fn detect_delimiter(text: &str) -> char {
    let is_number =
        |value: &str| units::decimal(value.trim_end_matches(char::is_alphabetic).trim()).is_ok();
    let score = |&delimiter: &char| -> u32 {
        let line_score = |(_, line)| {
            let (line, _) = split_dictionary(line);
            match fields(line, delimiter)[..] {
                [_, _, value] if is_number(value) => 3,
                [_, _] => 2,
                _ => 0,
            }
        };
        significant_lines(text)
            .take(DELIMITER_SAMPLE_LINES)
            .map(line_score)
            .sum()
    };
    [' ', ',', '\t', ';']
        .into_iter()
        .max_by_key(score)
        .unwrap_or(' ')
}

/// Splits the inside of a Python dictionary at the commas that are outside quotes and brackets.
fn dictionary_entries(inside: &str) -> impl Iterator<Item = &str> {
    let mut quote = None;
    let mut depth = 0;
    inside.split(move |c| {
        match (quote, c) {
            (Some(open), _) if c == open => quote = None,
            (Some(_), _) => {}
            (None, '\'' | '"') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return c == ',' && depth == 0,
        }
        false
    })
}

/// Reads a NetworkX attribute dictionary. `text` starts after the opening brace.
fn read_dictionary(text: &str, line: u64, builder: &mut GraphBuilder) -> Result<LinkAttributes> {
    let inside = text
        .strip_suffix('}')
        .ok_or_else(|| malformed("link", "a b {'weight': 3}"))?;
    let mut edge = Element::new("edge", "", line);
    for (key, value) in dictionary_entries(inside).filter_map(|entry| entry.split_once(':')) {
        // NumPy writes a number like `np.float64(2.5)`.
        let value = value.trim();
        let number = || {
            value
                .strip_prefix("np.")?
                .split_once('(')?
                .1
                .strip_suffix(')')
        };
        let [key, value] =
            [key, number().unwrap_or(value)].map(|part| part.trim().trim_matches(['\'', '"']));
        edge.children.push(Element::new(key, value, line));
    }
    link_attributes::read(&edge, DefaultUnits::default(), builder)
}

/// The error for a line that is not like the `rows` above it. Only a short last line, after some
/// good ones, suggests that the file is an edge list that was cut off.
fn unlike_the_others(found: usize, width: usize, rows: usize, is_last: bool) -> Error {
    if is_last && found < width && rows >= 2 {
        return malformed("link", "the line above it");
    }
    unknown_format().note(format!(
        "it is no edge list, because this line has {found} fields and those above have {width}"
    ))
}

/// Whether the text numbers and names its nodes, and lists its links after a lone `#`. Every line
/// of such a file could pass for a link.
fn is_trivial_graph_format(text: &str) -> bool {
    let numbers = |(_, line): (u64, &str)| {
        let words = line.split_whitespace();
        words.take_while(|word| word.parse::<u64>().is_ok()).count()
    };
    text.split_once("\n#\n").is_some_and(|(nodes, links)| {
        significant_lines(nodes).map(numbers).max() == Some(1)
            && significant_lines(links).next().map(numbers) >= Some(2)
    })
}

fn read_without_header(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    if is_trivial_graph_format(text) {
        return Err(builder.error_at(1, unknown_format()));
    }
    let delimiter = detect_delimiter(text);
    let last_line = significant_lines(text).last().map(|(line, _)| line);
    // Rocketfuel's `.intra` files list every link in both directions, which reveals a truncated
    // file.
    let file_name = builder.path.file_name().unwrap_or_default();
    let lists_both_directions = file_name
        .to_string_lossy()
        .to_lowercase()
        .contains(".intra");
    let mut unpaired = HashSet::new();
    let mut values = UnlabelledValues::new(builder);
    let mut first_row = Vec::new();
    let mut rows = 0;

    builder.for_each_line(|builder, line, text| {
        let (text, dictionary) = split_dictionary(text);
        let words = fields(text, delimiter);
        let (a, b, value) = match words[..] {
            [] => return Ok(()),
            _ if rows > 0 && words.len() != first_row.len() => {
                let is_last = Some(line) == last_line;
                return Err(unlike_the_others(
                    words.len(),
                    first_row.len(),
                    rows,
                    is_last,
                ));
            }
            // This is the start of a block in some language, or a key in YAML.
            [first, ..] if rows == 0 && (dictionary == Some("") || first.ends_with(':')) => {
                return Err(unknown_format());
            }
            [a, b] => (a, b, None),
            [a, b, value]
                if value.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) =>
            {
                (a, b, Some(value))
            }
            _ => return Err(unknown_format()),
        };
        let mut attributes = match dictionary {
            Some(dictionary) => read_dictionary(dictionary, line, builder)?,
            None => LinkAttributes::default(),
        };
        if let Some(value) = value {
            if ["--", "->", "<->", "-", "="].contains(&b) {
                return Err(unknown_format());
            }
            values.store(value, &mut attributes)?;
        }
        if lists_both_directions && a != b && !unpaired.remove(&(b, a)) {
            unpaired.insert((a, b));
        }
        if rows == 0 {
            first_row = words;
        }
        rows += 1;
        builder.add_link_and_nodes([a, b], attributes, line)
    })?;

    if !unpaired.is_empty() {
        return Err(builder.cut_off(format_args!(
            "Rocketfuel lists each link both ways, and {} have only one",
            unpaired.len()
        )));
    }
    values.report(builder);
    warn_if_counts(&first_row, rows, builder);
    Ok(())
}

/// Warns if the first line could be the numbers of nodes and links, as many programs write them.
fn warn_if_counts(first_row: &[&str], rows: usize, builder: &mut GraphBuilder) {
    let all_nodes = builder.graph.nodes.len();
    if let [nodes, links] = first_row
        && links.parse() == Ok(rows - 1)
        && nodes
            .parse()
            .is_ok_and(|nodes: usize| (all_nodes.saturating_sub(2)..=all_nodes).contains(&nodes))
    {
        builder.warnings.warn(
            Topic::Other,
            "the first line is taken as a link; if it counts the nodes and links, remove it",
        );
    }
}
