//! The page of a reproduction.

use super::findings::{Plot, Table};
use super::text::{
    COLUMNS, INTRODUCTION, METHOD, METHOD_TITLE, READINGS_LEAD, TITLE, details_title,
};
use super::{Judged, Verdicts};
use hopcache_report::Page;
use hopcache_results::stored::folder::REPORT;

fn table(page: &mut Page, class: &'static str, table: &Table) {
    page.text("h3", &table.title);
    page.table(
        class,
        &Vec::from_iter(table.headings.iter().map(String::as_str)),
        table.rows.clone(),
    );
}

impl Judged {
    /// The paragraph, the key figures and the key plots.
    fn add_summary(&self, page: &mut Page) {
        page.section(self.paper.title);
        page.text("p", &self.findings.summary.join(" "));
        self.findings
            .key_figures()
            .inspect(|key_figures| table(page, "key-figures", key_figures));
        self.add_plots(page, self.key_plots());
    }

    fn key_plots(&self) -> impl Iterator<Item = &Plot> {
        self.paper.key_plots.iter().filter_map(|source| {
            self.findings
                .plots
                .iter()
                .find(|plot| plot.source == *source)
        })
    }

    fn add_plots<'a>(&self, page: &mut Page, plots: impl Iterator<Item = &'a Plot>) {
        page.figures(plots.map(
            |Plot {
                 source,
                 detail,
                 chart,
             }| {
                let caption = format!("{source}: {}; {detail}.", chart.y_title());
                (
                    format!("{} {source} {detail}", self.paper.name),
                    caption,
                    chart.draw(),
                )
            },
        ));
    }

    fn add_details(&self, page: &mut Page, describes_studies: bool) {
        let (paper, findings) = (self.paper, &self.findings);
        page.section(&details_title(self));
        if describes_studies {
            page.text("p", paper.about);
        }
        if describes_studies && !paper.readings.is_empty() {
            page.text("p", READINGS_LEAD);
            page.list(paper.readings);
        }
        self.cautions()
            .iter()
            .for_each(|caution| page.warning(caution));
        if !findings.claims.is_empty() {
            let rows = findings.claims.iter().map(|claim| {
                let ours = claim.paragraphs().join("\n");
                vec![
                    claim.source.clone(),
                    claim.claim.clone(),
                    ours,
                    claim.outcome.words().into(),
                ]
            });
            page.table("verdicts", &COLUMNS, rows);
        }
        findings
            .tables
            .iter()
            .for_each(|found| table(page, "numbers", found));
        let is_shown_above = |plot: &Plot| self.key_plots().any(|key| std::ptr::eq(key, plot));
        self.add_plots(
            page,
            findings.plots.iter().filter(|plot| !is_shown_above(plot)),
        );
        page.text("h3", "The report of each study");
        for (study, _) in &self.evidence.parts {
            page.link(&format!("{}/{study}/{REPORT}", paper.name), study);
        }
    }
}

impl Verdicts {
    pub(super) fn page(&self) -> Page {
        let mut page = Page::new(TITLE, true);
        page.text("p", INTRODUCTION);
        self.cautions()
            .iter()
            .for_each(|caution| page.warning(caution));
        self.summarised()
            .for_each(|judged| judged.add_summary(&mut page));
        if let Some(counts) = self.counts().filter(|_| self.earlier.is_none()) {
            page.section(METHOD_TITLE);
            METHOD
                .iter()
                .for_each(|paragraph| page.text("p", paragraph));
            page.list(
                self.outcomes()
                    .map(|outcome| format!("{}: {}", outcome.words(), outcome.meaning())),
            );
            table(&mut page, "numbers", &counts);
        }
        self.papers
            .iter()
            .for_each(|judged| judged.add_details(&mut page, self.earlier.is_none()));
        page
    }
}
