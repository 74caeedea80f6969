//! Verdicts as plain text, for a terminal.

use crate::judging::Table;
use crate::verdicts::{JudgedPaper, Verdicts};
use comfy_table::{CellAlignment, presets};
use hopcache_diagnostics::printable;
use std::io::{self, Write};

/// Writes the claims first and the summaries last, because a terminal shows the end of its output.
pub(super) fn write(verdicts: &Verdicts, out: &mut dyn Write) -> io::Result<()> {
    for judged in &verdicts.papers {
        write_details(judged, out)?;
    }
    for judged in verdicts.papers_with_summaries() {
        writeln!(
            out,
            "{}\n\n{}",
            judged.paper.title,
            judged.assessment.summary()
        )?;
        if let Some(key_figures) = judged.assessment.key_figures() {
            write_table(&key_figures, out)?;
        }
        writeln!(out)?;
    }
    if let Some(counts) = verdicts.counts_table() {
        write_table(&counts, out)?;
    }
    write_cautions(&verdicts.cautions(), out)
}

/// Writes each claim of a paper with its verdict, and then the paper's tables.
fn write_details(judged: &JudgedPaper, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", judged.details_title())?;
    for claim in &judged.assessment.claims {
        writeln!(
            out,
            "\n{}: {}",
            printable(&claim.source),
            printable(&claim.text)
        )?;
        writeln!(out, "    Verdict: {}.", claim.verdict.label())?;
        for paragraph in claim.paragraphs() {
            writeln!(out, "    {}", printable(&paragraph))?;
        }
    }
    for table in &judged.assessment.tables {
        write_table(table, out)?;
    }
    write_cautions(&judged.cautions(), out)?;
    writeln!(out)
}

fn write_cautions(cautions: &[String], out: &mut dyn Write) -> io::Result<()> {
    for caution in cautions {
        writeln!(out, "\n{}", printable(caution))?;
    }
    Ok(())
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let mut grid = comfy_table::Table::new();
    grid.load_style(presets::NOTHING);
    grid.set_header(table.headings.iter().map(|cell| printable(cell)));
    for row in &table.rows {
        grid.add_row(row.iter().map(|cell| printable(cell)));
    }
    for column in grid.column_iter_mut().skip(1) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    writeln!(out, "\n{}\n{}", printable(&table.title), grid.trim_fmt())
}
