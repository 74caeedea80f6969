//! Lists of links: tables with a header, and bare lines of two nodes and perhaps a number.

use super::Metrics;
use super::draft::{self, Draft};
use crate::table::{Column, Table, has_header};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result};
use std::collections::HashSet;
use std::path::Path;

const DELAY: usize = 2;
const WEIGHT: usize = 3;
const QUEUE: usize = 4;
const LOSS: usize = 5;
const LOSS_PERCENT: usize = 6;
/// Each column of bandwidths, with the bits a second of a bare 1.
const BANDWIDTHS: [(usize, f64); 4] = [(7, 1e6), (8, 1e9), (9, 1e3), (10, 1.0)];

fn columns() -> Vec<Column> {
    vec![
        Column::required(&["a", "from", "source", "src", "node1"]),
        Column::required(&["b", "to", "target", "dst", "node2"]),
        Column::optional(&["delay_ms", "delay", "latency_ms", "latency"]),
        Column::optional(&["weight", "cost", "metric"]),
        Column::optional(&["queue", "queue_packets", "queue_size"]),
        Column::optional(&["loss", "loss_rate"]),
        Column::optional(&["loss_percent"]),
        Column::optional(&[
            "bandwidth_mbps",
            "bandwidth",
            "bandwidth_mbit_s",
            "capacity_mbps",
            "mbps",
        ]),
        Column::optional(&[
            "bandwidth_gbps",
            "bandwidth_gbit_s",
            "capacity_gbps",
            "gbps",
        ]),
        Column::optional(&[
            "bandwidth_kbps",
            "bandwidth_kbit_s",
            "capacity_kbps",
            "kbps",
        ]),
        Column::optional(&["bandwidth_bps", "bandwidth_bit_s", "capacity_bps", "bps"]),
    ]
}

/// A table of links with a header.
pub struct LinkTable(Table);

/// A row of a [`LinkTable`].
pub struct LinkRow<'a> {
    /// The names of its nodes.
    pub ends: [&'a str; 2],
    /// What the table says of it.
    pub metrics: Metrics,
    /// The table, at this row.
    pub table: &'a Table,
}

impl LinkTable {
    /// Opens the table.
    pub fn open(path: &Path) -> Result<Self> {
        Table::open(path, columns()).map(Self)
    }

    /// The next row, if there is one.
    pub fn next_row(&mut self) -> Result<Option<LinkRow<'_>>> {
        if !self.0.advance()? {
            return Ok(None);
        }
        let table = &self.0;
        let value = |column| {
            let parse = |text: &str| match column == DELAY && units::has_unit(text) {
                true => draft::delay(text),
                false => limits::link_value(table.number(text)?),
            };
            table
                .has(column)
                .then(|| table.parse(column, parse))
                .transpose()
        };
        let bandwidth = |(column, unit): (usize, f64)| {
            let parse = |text: &str| match units::has_unit(text) {
                true => units::bandwidth(text),
                false => limits::bandwidth(table.number(text)? * unit),
            };
            table.optional(column, parse).transpose()
        };
        let percent = table.optional(LOSS_PERCENT, |text| draft::loss(text, 100.0))?;
        let metrics = Metrics {
            delay_ms: value(DELAY)?,
            weight: value(WEIGHT)?,
            length_km: None,
            bandwidth: BANDWIDTHS.into_iter().find_map(bandwidth).transpose()?,
            queue: table.optional(QUEUE, draft::queue)?,
            loss: table
                .optional(LOSS, |text| draft::loss(text, 1.0))?
                .or(percent),
        };
        Ok(Some(LinkRow {
            ends: [table.text(0)?, table.text(1)?],
            metrics,
            table,
        }))
    }
}

fn add(draft: &mut Draft, ends: [&str; 2], metrics: Metrics, line: u64) -> Result<()> {
    ends.iter().try_for_each(|end| draft.mention(end, line))?;
    draft.link(ends, metrics, line)
}

/// A bare line without its comment, and what follows the brace of a dictionary.
fn parts(line: &str) -> (&str, Option<&str>) {
    let (line, braces) = line
        .split_once(" {")
        .map_or((line, None), |(line, rest)| (line, Some(rest)));
    (line.split(" #").next().unwrap_or(line), braces)
}

fn fields(line: &str, delimiter: char) -> Vec<&str> {
    let fields = line.split(|c| c == delimiter || (delimiter == ' ' && c == '\t'));
    fields
        .map(|field| field.trim().trim_matches('"'))
        .filter(|field| !field.is_empty())
        .collect()
}

/// The delimiter under which most of the first lines are links. Names may hold any of the others,
/// as Rocketfuel's hold commas.
fn delimiter(text: &str) -> char {
    let score = |&delimiter: &char| -> u32 {
        let fit = |(_, line)| match fields(parts(line).0, delimiter)[..] {
            [_, _, value]
                if units::decimal(value.trim_end_matches(char::is_alphabetic).trim()).is_ok() =>
            {
                3
            }
            [_, _] => 2,
            _ => 0,
        };
        super::significant(text).take(200).map(fit).sum()
    };
    [' ', ',', '\t', ';']
        .into_iter()
        .max_by_key(score)
        .unwrap_or(' ')
}

/// The delay and weight in a dictionary that NetworkX wrote.
fn dictionary(text: &str) -> Result<Metrics> {
    let mut metrics = Metrics::default();
    let inside = text
        .strip_suffix('}')
        .ok_or_else(|| draft::malformed("link", "a b {'weight': 3}"))?;
    for (key, value) in inside.split(',').filter_map(|pair| pair.split_once(':')) {
        match [key, value].map(|part| part.trim().trim_matches(['\'', '"'])) {
            ["delay" | "latency" | "delay_ms", value] => {
                metrics.delay_ms = Some(draft::delay(value)?)
            }
            ["weight", value] => metrics.weight = Some(draft::weight(value)?),
            _ => {}
        }
    }
    Ok(metrics)
}

/// A bare third column is a delay in milliseconds, unless the file's name starts with "weight".
fn read_bare(delimiter: char, draft: &mut Draft) -> Result<()> {
    let name = draft
        .path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let (mut width, mut one_way) = (None, HashSet::new());
    draft.each_line(|draft, line, text| {
        let (text, braces) = parts(text);
        let words = fields(text, delimiter);
        let mut metrics = braces.map(dictionary).transpose()?.unwrap_or_default();
        let (a, b) = match words[..] {
            [] => return Ok(()),
            _ if width.is_some_and(|width| width != words.len()) => {
                return Err(draft::malformed("link", "the line above it"));
            }
            [a, b] => (a, b),
            [a, b, value] if name.starts_with("weight") => {
                metrics.weight = Some(draft::weight(value)?);
                (a, b)
            }
            [a, b, value] if value.starts_with(|c: char| !c.is_alphabetic()) => {
                metrics.delay_ms = Some(draft::delay(value)?);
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
        if name.contains(".intra") && a != b && !one_way.remove(&(b, a)) {
            one_way.insert((a, b));
        }
        add(draft, [a, b], metrics, line)
    })?;
    match one_way.len() {
        0 => Ok(()),
        count => Err(draft.cut_off(format_args!(
            "Rocketfuel lists each link both ways, and {count} have only one"
        ))),
    }
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    // A link from a to b is no header, unless more headings follow.
    let head = &text[..text.floor_char_boundary(1 << 16)];
    let mut wanted = columns();
    wanted[0] = Column::required(&["from", "source", "src", "node1"]);
    let with = |column: usize| [0, 1, column].map(|index| columns()[index].clone().insist());
    if !has_header(head, &wanted)
        && !has_header(head, &with(DELAY))
        && !has_header(head, &with(WEIGHT))
    {
        return read_bare(delimiter(text), draft);
    }
    let mut table = LinkTable::open(draft.path)?;
    while let Some(row) = table.next_row()? {
        add(draft, row.ends, row.metrics, row.table.lines().number())?;
    }
    Ok(())
}
