//! Tables of links that have a header, such as `a,b,delay_ms`.

use super::warnings::{Warning, Warnings};
use super::{LinkAttributes, link_attributes, values};
use crate::table::{Column, Table, has_header};
use crate::{limits, units};
use hopcache_diagnostics::Result;
use std::path::Path;

// The index of each column in `columns()`.
const END_A: usize = 0;
const END_B: usize = 1;
const DELAY: usize = 2;
const WEIGHT: usize = 3;
const QUEUE: usize = 4;
const LOSS: usize = 5;
const LOSS_PERCENT: usize = 6;
/// The index of each bandwidth column, and its unit in bits per second.
const BANDWIDTHS: [(usize, f64); 4] = [(7, 1e6), (8, 1e9), (9, 1e3), (10, 1.0)];
const LENGTH: usize = 11;

/// The headings that each column may have. The first two columns are required.
const HEADINGS: [&[&str]; 12] = [
    &["a", "from", "source", "src", "node1"],
    &["b", "to", "target", "dst", "node2"],
    &["delay_ms", "delay", "latency_ms", "latency"],
    &["weight", "cost", "metric"],
    &["queue", "queue_packets", "queue_size"],
    &["loss", "loss_rate"],
    &["loss_percent"],
    &[
        "bandwidth_mbps",
        "bandwidth",
        "bandwidth_mbit_s",
        "capacity_mbps",
        "mbps",
        "bw_mbps",
    ],
    &[
        "bandwidth_gbps",
        "bandwidth_gbit_s",
        "capacity_gbps",
        "gbps",
    ],
    &[
        "bandwidth_kbps",
        "bandwidth_kbit_s",
        "capacity_kbps",
        "kbps",
    ],
    &["bandwidth_bps", "bandwidth_bit_s", "capacity_bps", "bps"],
    &["length_km", "distance_km", "dist"],
];

fn columns() -> Vec<Column> {
    let (ends, others) = HEADINGS.split_at(DELAY);
    let ends = ends.iter().map(|names| Column::required(names));
    ends.chain(others.iter().map(|names| Column::optional(names)))
        .collect()
}

/// A table of links with a header.
pub struct LinkTable {
    table: Table,
    /// The headings of the columns that are not read.
    other_headings: Vec<String>,
}

/// A row of a [`LinkTable`].
pub struct LinkRow<'a> {
    /// The names of its nodes.
    pub ends: [&'a str; 2],
    /// The link's attributes.
    pub attributes: LinkAttributes,
    /// The table, positioned at this row, for reporting errors.
    pub table: &'a Table,
}

impl LinkTable {
    /// Opens the table.
    pub fn open(path: &Path) -> Result<Self> {
        let table = Table::open(path, columns())?;
        // The table is positioned at its header.
        let header = table.lines().text();
        let delimiters = [',', ';', '\t', '|'];
        let headings: Vec<_> = if header.trim().contains(delimiters) {
            header.split(delimiters).collect()
        } else {
            header.split_whitespace().collect()
        };
        let known: Vec<_> = HEADINGS
            .concat()
            .into_iter()
            .map(values::normalise)
            .collect();
        let other_headings = headings
            .into_iter()
            .filter(|heading| !known.contains(&values::normalise(heading)))
            .map(|heading| heading.trim().trim_matches('"').into())
            .collect();
        Ok(Self {
            table,
            other_headings,
        })
    }

    /// Warnings of the columns that are not read, and whose headings suggest that they matter.
    pub fn warnings(&self, path: &Path) -> Vec<Warning> {
        let mut warnings = Warnings::new(path);
        self.report_unread(&mut warnings);
        warnings.finish()
    }

    pub(super) fn report_unread(&self, warnings: &mut Warnings) {
        for heading in &self.other_headings {
            link_attributes::report_unread(heading, "", warnings);
        }
    }

    /// The next row, if there is one.
    pub fn next_row(&mut self) -> Result<Option<LinkRow<'_>>> {
        if !self.table.advance()? {
            return Ok(None);
        }
        let table = &self.table;
        // If the table has a delay or weight column, every row needs a value in it.
        let link_value = |column| {
            let parse = |text: &str| {
                if column == DELAY && units::has_unit(text) {
                    values::delay(text)
                } else {
                    limits::link_value(table.number(text)?)
                }
            };
            table
                .has(column)
                .then(|| table.parse(column, parse))
                .transpose()
        };
        let bandwidth = |(column, unit): (usize, f64)| {
            let parse = |text: &str| {
                if units::has_unit(text) {
                    units::bandwidth(text)
                } else {
                    limits::bandwidth(table.number(text)? * unit)
                }
            };
            table.optional(column, parse).transpose()
        };
        let loss_from_percent = table.optional(LOSS_PERCENT, |text| values::loss(text, 100.0))?;
        let attributes = LinkAttributes {
            delay_ms: link_value(DELAY)?,
            weight: link_value(WEIGHT)?,
            length_km: table.optional(LENGTH, |text| limits::link_value(table.number(text)?))?,
            bandwidth: BANDWIDTHS.into_iter().find_map(bandwidth).transpose()?,
            queue: table.optional(QUEUE, values::queue)?,
            loss: table
                .optional(LOSS, |text| values::loss(text, 1.0))?
                .or(loss_from_percent),
        };
        Ok(Some(LinkRow {
            ends: [table.text(END_A)?, table.text(END_B)?],
            attributes,
            table,
        }))
    }
}

/// Whether the start of a file has the header of a table of links.
///
/// The line `a b` could equally be a link between two nodes called `a` and `b`. It counts as a
/// header only if a delay or weight heading is on it too.
pub(super) fn has_link_header(head: &str) -> bool {
    let mut without_a = columns();
    without_a[END_A] = Column::required(&["from", "source", "src", "node1"]);
    let ends_and =
        |third: usize| [END_A, END_B, third].map(|index| columns()[index].clone().into_required());
    has_header(head, &without_a)
        || has_header(head, &ends_and(DELAY))
        || has_header(head, &ends_and(WEIGHT))
}
