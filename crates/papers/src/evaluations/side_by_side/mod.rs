//! The five papers' schemes on the same networks. This comparison is ours, so it has no claims.

use crate::evaluations::common::{CACHE_SIZE, HIT_RATIO, LATENCY};
use crate::evaluations::paper::Paper;
use crate::evaluations::study::{BuiltInStudy, RunLength};
use crate::judging::{Assessment, Case, PaperResults, Table};
use crate::wording::rounded_or_dash;

pub(super) const PAPER: Paper = Paper {
    name: "side-by-side",
    title: "The five side by side",
    about: "No paper compares these schemes with each other. Here they run with their defaults on \
        the same networks and requests, beside LCD and LCE: 10,000 contents, α 0.8, 1,000 \
        requests a second, and three replications. LICA assumes a tree, so it also runs with \
        levels by path.",
    readings: &[],
    key_plots: &[],
    studies,
    judge: add_tables_and_plots,
};

/// Everything but the topology.
const STUDY: &str = include_str!("study.toml");
const TREE: &str = "[topology]\nkind = \"tree\"\nlevels = 6\n";
const SCALE_FREE: &str = "[topology]\nkind = \"scale-free\"\nrouters = 36\n";
/// The cache size that the tables show, in items.
const TABLE_CACHE_SIZE: f64 = 100.0;

/// A study for each network, which is named after it.
fn studies(_: RunLength) -> Vec<BuiltInStudy> {
    // No paper sets a number of requests for these runs to reach.
    let study = |name, pieces: &[&str]| {
        BuiltInStudy::new(name, "The five schemes side by side.", 0, pieces)
    };
    vec![
        study("tree", &[STUDY, TREE]),
        study("scale-free", &[STUDY, SCALE_FREE]),
        study("geant", &[STUDY]).on_scenario("geant"),
        study("as1221", &[STUDY]).on_scenario("as1221"),
    ]
}

fn add_tables_and_plots(results: &PaperResults, assessment: &mut Assessment) {
    add_tables(results, assessment);
    for study in &results.studies {
        for (source, measure) in [("Latency", LATENCY), ("Hits", HIT_RATIO)] {
            assessment.add_plot(source, &study.name, || {
                results.cases(&study.name)?.chart(CACHE_SIZE, measure)
            });
        }
    }
}

/// Adds a table of latencies and one of hit ratios, with a column for each network that ran.
fn add_tables(results: &PaperResults, assessment: &mut Assessment) {
    let case_of = |study| {
        results
            .cases(study)?
            .at(CACHE_SIZE, TABLE_CACHE_SIZE)?
            .single()
    };
    let mut headings = vec!["scheme"];
    let mut columns = Vec::new();
    for study in &results.studies {
        if let Some(case) = case_of(&study.name) {
            headings.push(&study.name);
            columns.push(case);
        }
    }

    let schemes = columns.first().map(Case::schemes).unwrap_or_default();
    for measure in [LATENCY, HIT_RATIO] {
        let rows = schemes.iter().map(|&scheme| {
            let cells = columns
                .iter()
                .map(|case| rounded_or_dash(case.mean(scheme, measure)));
            Table::row(scheme, cells)
        });
        let title = format!("{}, with caches of {TABLE_CACHE_SIZE}", measure.title);
        assessment.add_table(&title, &headings, rows);
    }
}
