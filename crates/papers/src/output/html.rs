//! Verdicts as an HTML report, which is the only format that has the plots.

use super::content::{
    CLAIM_HEADINGS, INTRODUCTION, METHOD, METHOD_TITLE, READINGS_INTRODUCTION, TITLE,
};
use crate::judging::{JudgedClaim, Plot, Table};
use crate::verdicts::{JudgedPaper, Verdicts};
use hopcache_report::{Page, PageFigure};
use hopcache_results::stored::folder::REPORT;

impl Verdicts {
    /// The report: the summaries, then the method, and then each paper's claims.
    pub(crate) fn page(&self) -> Page {
        // The first release had other studies and another method, which this prose does not fit.
        let describes_method = !self.is_from_first_release();

        let mut page = Page::new(TITLE, true);
        page.paragraph(INTRODUCTION);
        for caution in self.cautions() {
            page.warning(&caution);
        }
        for judged in self.papers_with_summaries() {
            add_summary(&mut page, judged);
        }
        if describes_method {
            add_method(&mut page, self);
        }
        for judged in &self.papers {
            page.section(&judged.details_title());
            if describes_method {
                add_readings(&mut page, judged);
            }
            add_details(&mut page, judged);
        }
        page
    }
}

/// Adds a section with a paper's summary, key figures and key plots.
fn add_summary(page: &mut Page, judged: &JudgedPaper) {
    page.section(judged.paper.title);
    page.paragraph(&judged.assessment.summary());
    if let Some(key_figures) = judged.assessment.key_figures() {
        add_table(page, "key-figures", &key_figures);
    }
    add_plots(page, judged, key_plots(judged));
}

/// Adds a section on how claims are judged, if there are any claims.
fn add_method(page: &mut Page, verdicts: &Verdicts) {
    let Some(counts) = verdicts.counts_table() else {
        return;
    };
    page.section(METHOD_TITLE);
    for paragraph in METHOD {
        page.paragraph(paragraph);
    }
    page.list(
        verdicts
            .verdicts_given()
            .map(|verdict| format!("{}: {}", verdict.label(), verdict.meaning())),
    );
    add_table(page, "numbers", &counts);
}

/// Adds how we run a paper's evaluation, and how we read what the paper leaves open.
fn add_readings(page: &mut Page, judged: &JudgedPaper) {
    page.paragraph(judged.paper.about);
    if !judged.paper.readings.is_empty() {
        page.paragraph(READINGS_INTRODUCTION);
        page.list(judged.paper.readings);
    }
}

/// Adds a paper's claims, its tables, the plots that its summary lacks, and links to its studies.
fn add_details(page: &mut Page, judged: &JudgedPaper) {
    let JudgedPaper {
        paper,
        results,
        assessment,
    } = judged;
    for caution in judged.cautions() {
        page.warning(&caution);
    }
    if !assessment.claims.is_empty() {
        page.table(
            "verdicts",
            &CLAIM_HEADINGS,
            assessment.claims.iter().map(claim_row),
        );
    }
    for table in &assessment.tables {
        add_table(page, "numbers", table);
    }

    let is_key_plot = |plot: &Plot| key_plots(judged).any(|key_plot| std::ptr::eq(key_plot, plot));
    add_plots(
        page,
        judged,
        assessment.plots.iter().filter(|plot| !is_key_plot(plot)),
    );

    page.subheading("The report of each study");
    for study in &results.studies {
        page.link(
            &format!("{}/{}/{REPORT}", paper.name, study.name),
            &study.name,
        );
    }
}

/// The cells under [`CLAIM_HEADINGS`].
fn claim_row(claim: &JudgedClaim) -> Vec<String> {
    vec![
        claim.source.clone(),
        claim.text.clone(),
        claim.paragraphs().join("\n"),
        claim.verdict.label().into(),
    ]
}

/// The plots that are shown with a paper's summary.
fn key_plots(judged: &JudgedPaper) -> impl Iterator<Item = &Plot> {
    let plots = &judged.assessment.plots;
    let first_plot_of = |source: &&str| plots.iter().find(|plot| plot.source == *source);
    judged.paper.key_plots.iter().filter_map(first_plot_of)
}

fn add_plots<'a>(page: &mut Page, judged: &JudgedPaper, plots: impl Iterator<Item = &'a Plot>) {
    page.figures(plots.map(|plot| {
        let Plot {
            source,
            detail,
            chart,
        } = plot;
        PageFigure {
            name: format!("{} {source} {detail}", judged.paper.name),
            caption: format!("{source}: {}; {detail}.", chart.y_title()),
            picture: chart.draw(),
        }
    }));
}

/// Adds a table under its title. `class` is the CSS class that styles it.
fn add_table(page: &mut Page, class: &'static str, table: &Table) {
    let headings: Vec<_> = table.headings.iter().map(String::as_str).collect();
    page.subheading(&table.title);
    page.table(class, &headings, table.rows.clone());
}
