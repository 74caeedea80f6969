//! Edge lists: a link on each line, as two node names and optionally a number.
//!
//! This is the format of Rocketfuel's latency and weight files, and of NetworkX's edge lists. A
//! list with a header is read as a [`LinkTable`].

use super::builder::{GraphBuilder, malformed};
use super::link_table::{LinkTable, has_link_header};
use super::{LinkAttributes, values};
use crate::units;
use hopcache_diagnostics::{Error, Result};
use std::collections::HashSet;

/// How much of the file is searched for a header.
const HEADER_SAMPLE_BYTES: usize = 1 << 16;
/// How many lines are examined to detect the delimiter.
const DELIMITER_SAMPLE_LINES: usize = 200;

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    if !has_link_header(&text[..text.floor_char_boundary(HEADER_SAMPLE_BYTES)]) {
        return read_without_header(detect_delimiter(text), builder);
    }
    let mut table = LinkTable::open(builder.path)?;
    while let Some(row) = table.next_row()? {
        add_link_and_nodes(
            builder,
            row.ends,
            row.attributes,
            row.table.lines().number(),
        )?;
    }
    Ok(())
}

fn add_link_and_nodes(
    builder: &mut GraphBuilder,
    ends: [&str; 2],
    attributes: LinkAttributes,
    line: u64,
) -> Result<()> {
    for end in ends {
        builder.ensure_node(end, line)?;
    }
    builder.add_link(ends, attributes, line)
}

/// Splits a line into its fields, without any comment, and the text after the opening brace of a
/// NetworkX attribute dictionary.
fn split_dictionary(line: &str) -> (&str, Option<&str>) {
    let (fields, dictionary) = match line.split_once(" {") {
        Some((fields, dictionary)) => (fields, Some(dictionary)),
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
        super::significant_lines(text)
            .take(DELIMITER_SAMPLE_LINES)
            .map(line_score)
            .sum()
    };
    [' ', ',', '\t', ';']
        .into_iter()
        .max_by_key(score)
        .unwrap_or(' ')
}

/// The delay and weight in a NetworkX attribute dictionary. `text` starts after the opening brace.
fn parse_dictionary(text: &str) -> Result<LinkAttributes> {
    let mut attributes = LinkAttributes::default();
    let inside = text
        .strip_suffix('}')
        .ok_or_else(|| malformed("link", "a b {'weight': 3}"))?;
    for (key, value) in inside.split(',').filter_map(|pair| pair.split_once(':')) {
        match [key, value].map(|part| part.trim().trim_matches(['\'', '"'])) {
            ["delay" | "latency" | "delay_ms", value] => {
                attributes.delay_ms = Some(values::delay(value)?)
            }
            ["weight", value] => attributes.weight = Some(values::weight(value)?),
            _ => {}
        }
    }
    Ok(attributes)
}

/// A third field is a delay in milliseconds, or a weight if the file's name starts with `weight`.
fn read_without_header(delimiter: char, builder: &mut GraphBuilder) -> Result<()> {
    let file_name = builder
        .path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    // Rocketfuel's `.intra` files list every link in both directions, which reveals a truncated
    // file.
    let lists_both_directions = file_name.contains(".intra");
    let mut unpaired = HashSet::new();
    let mut width = None;

    builder.for_each_line(|builder, line, text| {
        let (text, dictionary) = split_dictionary(text);
        let words = fields(text, delimiter);
        let mut attributes = dictionary.map(parse_dictionary).transpose()?.unwrap_or_default();
        let (a, b) = match words[..] {
            [] => return Ok(()),
            _ if width.is_some_and(|width| width != words.len()) => {
                return Err(malformed("link", "the line above it"));
            }
            [a, b] => (a, b),
            [a, b, value] if file_name.starts_with("weight") => {
                attributes.weight = Some(values::weight(value)?);
                (a, b)
            }
            [a, b, value] if value.starts_with(|c: char| !c.is_alphabetic()) => {
                attributes.delay_ms = Some(values::delay(value)?);
                (a, b)
            }
            _ => {
                return Err(Error::new("this is not a map in any format that is read").help(
                    "they are GraphML, GML, Rocketfuel, ndnSIM, Mini-NDN, BRITE, SNDlib, NED, node-link JSON, \
                     and edge lists with `a b` or `a b delay_ms` on each line",
                ));
            }
        };
        width = Some(words.len());
        if lists_both_directions && a != b && !unpaired.remove(&(b, a)) {
            unpaired.insert((a, b));
        }
        add_link_and_nodes(builder, [a, b], attributes, line)
    })?;
    match unpaired.len() {
        0 => Ok(()),
        count => Err(builder.cut_off(format_args!(
            "Rocketfuel lists each link both ways, and {count} have only one"
        ))),
    }
}
