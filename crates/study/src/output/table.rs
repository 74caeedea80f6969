//! Results as one ranked table for each point of the sweep.

use super::{Ranking, describe};
use crate::{Results, Row};
use comfy_table::{CellAlignment, Table, presets};
use hopcache_input::printable;
use std::io::{self, Write};

fn ranked(rows: &[Row]) -> Table {
    let (ranking, mut table) = (Ranking::new(rows), Table::new());
    table.load_style(presets::NOTHING);
    table.set_header(["#", "scheme"].into_iter().chain(ranking.headings));
    for (rank, row, figures) in ranking.rows {
        table.add_row([rank.to_string(), printable(&row.label)].into_iter().chain(figures));
    }
    for (_, column) in table.column_iter_mut().enumerate().filter(|(index, _)| *index != 1) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    for rows in results.points() {
        if !results.swept.is_empty() {
            writeln!(out, "{}", printable(&describe(results.swept.iter().zip(&rows[0].swept))))?;
        }
        writeln!(out, "{}\n", ranked(rows).trim_fmt())?;
    }
    let intervals = if results.has_intervals() { "; ± is the 95% interval" } else { "" };
    writeln!(out, "Ranked by mean round trip{intervals}. --format csv gives every figure.")
}
