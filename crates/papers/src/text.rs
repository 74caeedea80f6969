//! Verdicts as text and as Markdown.

use super::findings::Table;
use super::verdict::Outcome;
use super::wording::listed;
use super::{Judged, Verdicts};
use comfy_table::{CellAlignment, presets};
use hopcache_diagnostics::printable;
use hopcache_report::tables::Style;
use std::io::{self, Write};

pub(super) const TITLE: &str = "The papers, reproduced";
pub(super) const INTRODUCTION: &str = "We run each paper's own evaluation, and compare what we find with what it \
    claims. Every verdict is computed from those runs, and is a verdict on our reading of the paper, which may not be \
    the authors'. Our copies of the papers lack their plots, so the claims come from their text and their tables.";
pub(super) const METHOD_TITLE: &str = "How claims are judged";
pub(super) const METHOD: [&str; 3] = [
    "Where a paper can be read in several ways, or omits a setting, we run each reading that its text or its tables \
     support. A change that merely fits the results is mentioned as a possible cause, and decides no verdict.",
    "Schemes get the same requests for each seed, so we compare them by their differences, seed by seed. One leads \
     another if the 95% interval of the mean difference, by Student's t, excludes zero. That interval follows the ± \
     sign. One loss is enough to contradict a claim about many cases, so for a loss those cases share the 5% \
     (Bonferroni's correction). Anything between a lead and a loss is too close to call.",
    "We match a published figure if our mean is within 10% of it, unless the claim gives another limit. A published \
     figure may come from one run, so a miss by less than the noise of one run is too close to call.",
];
pub(super) const READINGS_LEAD: &str =
    "These are the things that the paper leaves open, and how we read them.";
pub(super) const COLUMNS: [&str; 4] = ["Where", "The paper says", "We find", "Verdict"];

pub(super) fn details_title(judged: &Judged) -> String {
    match judged.paper.title.split_once(" (") {
        Some((name, _)) => format!("{name}, claim by claim"),
        None => judged.paper.title.into(),
    }
}

impl Judged {
    /// What a reader must know about this run of the paper's studies.
    pub(super) fn cautions(&self) -> Vec<String> {
        let missing = self
            .evidence
            .missing
            .iter()
            .map(|(study, why)| format!("The study {study} is left out: {why}."));
        let failed = self
            .evidence
            .parts
            .iter()
            .filter(|part| !part.1.failures().is_empty());
        let failed = failed.map(|part| format!("Runs of the study {} failed.", part.0));
        let unsettled = Some(listed(self.evidence.unsettled())).filter(|names| !names.is_empty());
        let unsettled = unsettled.map(|names| {
            format!("In some cases the caches are still settling while they are measured, under {names}.")
        });
        missing.chain(failed).chain(unsettled).collect()
    }

    fn count(&self, outcome: Outcome) -> usize {
        self.findings
            .claims
            .iter()
            .filter(|claim| claim.outcome == outcome)
            .count()
    }
}

impl Verdicts {
    /// What a reader must know before any verdict.
    pub(super) fn cautions(&self) -> Vec<String> {
        let earlier = self.earlier.as_ref().map(|_| {
            "These are the verdicts of hopcache's first release, which misread several of the papers' studies, so a claim that \
             it said does not hold is shown as not judged. Run hopcache reproduce again for today's verdicts."
                .into()
        });
        let edited = (!self.changes.is_empty()).then(|| {
            format!(
                "These are not the papers' studies, so they give no verdict against a claim: {}.",
                self.changes.join("; ")
            )
        });
        let short = self
            .summarised()
            .filter(|judged| judged.findings.standing.is_short);
        let short =
            Some(listed(short.map(|judged| judged.paper.name))).filter(|names| !names.is_empty());
        let short = short.map(|names| {
            format!(
                "The runs for {names} have fewer requests than the full studies, or fewer than five seeds, so they give no \
                 verdict against a claim. With --full, hopcache reproduce runs them in full."
            )
        });
        earlier.into_iter().chain(edited).chain(short).collect()
    }

    /// The papers that have a paragraph of their own.
    pub(super) fn summarised(&self) -> impl Iterator<Item = &Judged> {
        self.papers
            .iter()
            .filter(|judged| !judged.findings.summary.is_empty())
    }

    /// The verdicts that some claim got.
    pub(super) fn outcomes(&self) -> impl Iterator<Item = Outcome> {
        Outcome::ALL
            .into_iter()
            .filter(|&outcome| self.papers.iter().any(|judged| judged.count(outcome) > 0))
    }

    /// How many of each paper's claims got each verdict.
    pub(super) fn counts(&self) -> Option<Table> {
        let papers: Vec<_> = self
            .papers
            .iter()
            .filter(|judged| !judged.findings.claims.is_empty())
            .collect();
        let headings: Vec<_> = ["verdict"]
            .into_iter()
            .chain(papers.iter().map(|judged| judged.paper.name))
            .collect();
        let row = |outcome: Outcome| {
            let counts = papers
                .iter()
                .map(|judged| judged.count(outcome).to_string());
            [outcome.words().into()].into_iter().chain(counts).collect()
        };
        Table::new("Claims, by verdict", &headings, self.outcomes().map(row))
    }

    /// Writes the verdicts.
    pub fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Text => self.write_text(out),
            Style::Markdown => self.write_markdown(out),
            Style::Json => writeln!(out, "{:#}", self.json()),
        }
    }

    /// A terminal shows the end of its output, so the summaries come last.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for judged in &self.papers {
            writeln!(out, "{}", details_title(judged))?;
            for claim in &judged.findings.claims {
                let (source, text) = (printable(&claim.source), printable(&claim.claim));
                writeln!(
                    out,
                    "\n{source}: {text}\n    Verdict: {}.",
                    claim.outcome.words()
                )?;
                for paragraph in claim.paragraphs() {
                    writeln!(out, "    {}", printable(&paragraph))?;
                }
            }
            judged
                .findings
                .tables
                .iter()
                .try_for_each(|table| text_table(table, out))?;
            judged
                .cautions()
                .iter()
                .try_for_each(|caution| writeln!(out, "\n{}", printable(caution)))?;
            writeln!(out)?;
        }
        for judged in self.summarised() {
            writeln!(
                out,
                "{}\n\n{}",
                judged.paper.title,
                judged.findings.summary.join(" ")
            )?;
            judged
                .findings
                .key_figures()
                .iter()
                .try_for_each(|table| text_table(table, out))?;
            writeln!(out)?;
        }
        self.counts()
            .iter()
            .try_for_each(|table| text_table(table, out))?;
        self.cautions()
            .iter()
            .try_for_each(|caution| writeln!(out, "\n{}", printable(caution)))
    }

    /// The command that gives these verdicts, if the studies are not edited.
    fn command(&self) -> String {
        let names: Vec<_> = self.papers.iter().map(|judged| judged.paper.name).collect();
        let names = if names.len() == super::PAPERS.len() {
            "all".into()
        } else {
            names.join(" ")
        };
        let is_short = self
            .summarised()
            .any(|judged| judged.findings.standing.is_short);
        format!(
            "hopcache reproduce {names}{} --format markdown",
            if is_short { "" } else { " --full" }
        )
    }

    fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "# {TITLE}\n\n{INTRODUCTION} `{}` writes this page.",
            self.command()
        )?;
        self.cautions()
            .iter()
            .try_for_each(|caution| writeln!(out, "\n{}", plain(caution)))?;
        for judged in self.summarised() {
            writeln!(
                out,
                "\n## {}\n\n{}",
                judged.paper.title,
                plain(&judged.findings.summary.join(" "))
            )?;
            judged
                .findings
                .key_figures()
                .iter()
                .try_for_each(|table| markdown_table(table, WORDS, out))?;
        }
        if let Some(counts) = self.counts() {
            writeln!(out, "\n## {METHOD_TITLE}\n\n{}\n", METHOD.join("\n\n"))?;
            for outcome in self.outcomes() {
                writeln!(out, "- **{}**: {}", outcome.words(), outcome.meaning())?;
            }
            markdown_table(&counts, NUMBERS, out)?;
        }
        self.papers
            .iter()
            .try_for_each(|judged| markdown_details(judged, out))
    }
}

fn markdown_details(judged: &Judged, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "\n## {}\n\n{}",
        details_title(judged),
        plain(judged.paper.about)
    )?;
    if !judged.paper.readings.is_empty() {
        writeln!(out, "\n{READINGS_LEAD}\n")?;
    }
    judged
        .paper
        .readings
        .iter()
        .try_for_each(|reading| writeln!(out, "- {}", plain(reading)))?;
    judged
        .cautions()
        .iter()
        .try_for_each(|caution| writeln!(out, "\n{}", plain(caution)))?;
    if !judged.findings.claims.is_empty() {
        writeln!(out, "\n| {} |\n|---|---|---|---|", COLUMNS.join(" | "))?;
    }
    for claim in &judged.findings.claims {
        let ours = claim
            .paragraphs()
            .iter()
            .map(|line| plain(line))
            .collect::<Vec<_>>()
            .join("<br>");
        writeln!(
            out,
            "| {} | {} | {ours} | **{}** |",
            claim.source,
            plain(&claim.claim),
            claim.outcome.words()
        )?;
    }
    judged
        .findings
        .tables
        .iter()
        .try_for_each(|table| markdown_table(table, NUMBERS, out))
}

const NUMBERS: &str = "--:|";
const WORDS: &str = "---|";

/// Text that Markdown shows as it is.
fn plain(text: &str) -> String {
    let escaped = |c: char| {
        "\\`*_[]<>|&"
            .contains(c)
            .then_some('\\')
            .into_iter()
            .chain([c])
    };
    printable(text).chars().flat_map(escaped).collect()
}

/// `rule` is the line under each heading but the first, which sets its alignment.
fn markdown_table(table: &Table, rule: &str, out: &mut dyn Write) -> io::Result<()> {
    let line = |cells: &Vec<String>| {
        cells
            .iter()
            .map(|cell| plain(cell))
            .collect::<Vec<_>>()
            .join(" | ")
    };
    let rule = rule.repeat(table.headings.len() - 1);
    writeln!(
        out,
        "\n{}:\n\n| {} |\n|---|{rule}",
        table.title,
        line(&table.headings)
    )?;
    table
        .rows
        .iter()
        .try_for_each(|row| writeln!(out, "| {} |", line(row)))
}

fn text_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let mut grid = comfy_table::Table::new();
    grid.load_style(presets::NOTHING);
    grid.set_header(table.headings.iter().map(|cell| printable(cell)));
    grid.add_rows(
        table
            .rows
            .iter()
            .map(|row| row.iter().map(|cell| printable(cell)).collect::<Vec<_>>()),
    );
    grid.column_iter_mut()
        .skip(1)
        .for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    writeln!(out, "\n{}\n{}", table.title, grid.trim_fmt())
}
