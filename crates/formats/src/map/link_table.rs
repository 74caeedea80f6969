//! Tables of links that have a header, such as `a,b,delay_ms`.

use super::{LinkAttributes, values};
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
    /// The link's attributes.
    pub attributes: LinkAttributes,
    /// The table, positioned at this row, for reporting errors.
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
            length_km: None,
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
