//! Verdicts as Markdown. `docs/verdicts.md` is this output for the full run.

use super::content::{
    CLAIM_HEADINGS, INTRODUCTION, METHOD, METHOD_TITLE, READINGS_INTRODUCTION, TITLE,
};
use crate::evaluations::PAPERS;
use crate::judging::Table;
use crate::verdicts::{JudgedPaper, Verdicts};
use hopcache_diagnostics::printable;
use std::io::{self, Write};

/// The characters that Markdown may take for markup.
const SPECIAL_CHARACTERS: &str = "\\`*_[]<>|&";

/// How the columns of a table are aligned, apart from the first, which is always on the left.
#[derive(Clone, Copy)]
enum Alignment {
    Left,
    Right,
}

/// Writes the summaries, then the method, and then each paper's claims.
pub(super) fn write(verdicts: &Verdicts, out: &mut dyn Write) -> io::Result<()> {
    let command = command_for(verdicts);
    writeln!(
        out,
        "# {TITLE}\n\n{INTRODUCTION} `{command}` writes this page."
    )?;
    write_cautions(&verdicts.cautions(), out)?;

    for judged in verdicts.papers_with_summaries() {
        let summary = escape(&judged.assessment.summary());
        writeln!(out, "\n## {}\n\n{summary}", judged.paper.title)?;
        if let Some(key_figures) = judged.assessment.key_figures() {
            write_table(&key_figures, Alignment::Left, out)?;
        }
    }

    if let Some(counts) = verdicts.counts_table() {
        writeln!(out, "\n## {METHOD_TITLE}\n\n{}\n", METHOD.join("\n\n"))?;
        for verdict in verdicts.verdicts_given() {
            writeln!(out, "- **{}**: {}", verdict.label(), verdict.meaning())?;
        }
        write_table(&counts, Alignment::Right, out)?;
    }

    for judged in &verdicts.papers {
        write_details(judged, out)?;
    }
    Ok(())
}

/// The command that gives these verdicts, provided that the studies are not edited.
fn command_for(verdicts: &Verdicts) -> String {
    let names: Vec<_> = verdicts
        .papers
        .iter()
        .map(|judged| judged.paper.name)
        .collect();
    let names = if names.len() == PAPERS.len() {
        "all".into()
    } else {
        names.join(" ")
    };
    let full_flag = if verdicts.papers_with_short_runs().is_empty() {
        " --full"
    } else {
        ""
    };
    format!("hopcache reproduce {names}{full_flag} --format markdown")
}

/// Writes how a paper's studies are run and read, a table of its claims, and its other tables.
fn write_details(judged: &JudgedPaper, out: &mut dyn Write) -> io::Result<()> {
    let JudgedPaper {
        paper, assessment, ..
    } = judged;
    writeln!(
        out,
        "\n## {}\n\n{}",
        judged.details_title(),
        escape(paper.about)
    )?;
    if !paper.readings.is_empty() {
        writeln!(out, "\n{READINGS_INTRODUCTION}\n")?;
    }
    for reading in paper.readings {
        writeln!(out, "- {}", escape(reading))?;
    }
    write_cautions(&judged.cautions(), out)?;

    if !assessment.claims.is_empty() {
        writeln!(
            out,
            "\n| {} |\n|---|---|---|---|",
            CLAIM_HEADINGS.join(" | ")
        )?;
    }
    for claim in &assessment.claims {
        let text = escape(&claim.text);
        let findings = escape_and_join(&claim.paragraphs(), "<br>");
        let verdict = claim.verdict.label();
        writeln!(
            out,
            "| {} | {text} | {findings} | **{verdict}** |",
            claim.source
        )?;
    }

    for table in &assessment.tables {
        write_table(table, Alignment::Right, out)?;
    }
    Ok(())
}

fn write_cautions(cautions: &[String], out: &mut dyn Write) -> io::Result<()> {
    for caution in cautions {
        writeln!(out, "\n{}", escape(caution))?;
    }
    Ok(())
}

fn write_table(table: &Table, alignment: Alignment, out: &mut dyn Write) -> io::Result<()> {
    let delimiter = match alignment {
        Alignment::Left => "---|",
        Alignment::Right => "--:|",
    };
    writeln!(out, "\n{}:\n", table.title)?;
    writeln!(out, "| {} |", escape_and_join(&table.headings, " | "))?;
    writeln!(out, "|---|{}", delimiter.repeat(table.headings.len() - 1))?;
    for row in &table.rows {
        writeln!(out, "| {} |", escape_and_join(row, " | "))?;
    }
    Ok(())
}

/// Escapes text so that Markdown shows it as it is.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        if SPECIAL_CHARACTERS.contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

fn escape_and_join(texts: &[String], separator: &str) -> String {
    let escaped: Vec<_> = texts.iter().map(|text| escape(text)).collect();
    escaped.join(separator)
}
