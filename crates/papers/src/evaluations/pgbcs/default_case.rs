//! PGBCS's default case, with caches of 100 MB, 10,000 contents and α = 0.7.
//!
//! The paper concludes that PGBCS leads in all three measures. Each lead could hold under a
//! different reading, so here they are tested together.

use super::readings::{
    DIVERSITY_OF_CATALOGUE, GUESS, HIGH_RATE, LOW_RATE, PgbcsReading, RIVALS, Rate,
};
use super::studies::{BY_SIZE, OTHER_NETWORKS, RATE};
use crate::evaluations::common::{CACHE_SIZE, HIT_RATIO, HOPS};
use crate::judging::Side::{Higher, Lower};
use crate::judging::{Assessment, Cases, Claim, Finding, PaperResults, Support};
use crate::wording::{listed, rounded_or_dash};

const DEFAULT_CACHE_MEGABYTES: f64 = 100.0;

/// The default case in the instant engine, at a rate in downloads a second.
fn default_case_at(results: &PaperResults, rate: f64) -> Option<Cases<'_>> {
    let cases = BY_SIZE.cases(results, rate)?;
    cases.at(CACHE_SIZE, DEFAULT_CACHE_MEGABYTES)
}

/// Section 4.2: PGBCS leads in all three measures at once.
pub(super) fn judge_all_three_leads(results: &PaperResults, assessment: &mut Assessment) {
    let text = "In the default case, PGBCS leads in hit ratio, hops and diversity at once.";
    let claim = Claim::new("Section 4.2", text)
        .with_guess(GUESS)
        .with_note(note_on_other_networks(results));
    // The test has its own three measures, and takes only the counts and the rate from a reading.
    assessment.judge(claim, &PgbcsReading::of_measure(HOPS), |reading| {
        test_all_three_leads(&default_case_at(results, reading.rate)?, reading.pgbcs)
    });
}

fn test_all_three_leads(cases: &Cases, pgbcs: &str) -> Option<Finding> {
    let test_lead = |better, measure| cases.test_always(pgbcs, better, &RIVALS, measure);
    let hit_ratio = test_lead(Higher, HIT_RATIO)?.prefixed("In hit ratio,");
    let hops = test_lead(Lower, HOPS)?.prefixed("In hops,");
    let diversity = test_lead(Higher, DIVERSITY_OF_CATALOGUE)?.prefixed("In diversity,");
    Some(hit_ratio.and(hops).and(diversity))
}

/// Says on which of the other networks, and at which rates, PGBCS has all three leads.
fn note_on_other_networks(results: &PaperResults) -> Option<String> {
    let mut where_it_leads = Vec::new();
    for network in OTHER_NETWORKS {
        for case in results.cases(network.study)?.list {
            let rate = case.swept_number(RATE)?;
            let finding = test_all_three_leads(&Cases::from(case), "PGBCS")?;
            if finding.support == Support::Holds {
                where_it_leads.push(format!(
                    "on {} at {rate} downloads a second",
                    network.description
                ));
            }
        }
    }

    let networks = OTHER_NETWORKS
        .map(|network| network.description)
        .join(", and on ");
    let conclusion = if where_it_leads.is_empty() {
        "None of those gives all three leads".into()
    } else {
        format!("PGBCS has all three leads {}", listed(where_it_leads))
    };
    Some(format!(
        "We also tried pending counts on {networks}, at three rates. {conclusion}."
    ))
}

/// Adds each scheme's three measures at the high rate, and its diversity at the low rate too.
pub(super) fn add_key_figures(results: &PaperResults, assessment: &mut Assessment) {
    let schemes = ["PGBCS (cumulative)", "PGBCS", "Betw", "LCE"];
    let mut add = |name: &str, measure, published_rank: &str, rate: Rate| {
        let quantity = format!("{name} in the default case, at {}", rate.name);
        assessment.add_key_figure(&quantity, &format!("PGBCS has {published_rank}"), || {
            let case = default_case_at(results, rate.per_second)?.single()?;
            case.describe_means(&schemes, measure)
        });
    };
    add("Hit ratio", HIT_RATIO, "the highest", HIGH_RATE);
    add("Hops", HOPS, "the fewest", HIGH_RATE);
    add(
        "Diversity",
        DIVERSITY_OF_CATALOGUE,
        "the highest",
        HIGH_RATE,
    );
    add("Diversity", DIVERSITY_OF_CATALOGUE, "the highest", LOW_RATE);
}

/// Adds a table of the default case in both engines, and on the other networks.
pub(super) fn add_table(results: &PaperResults, assessment: &mut Assessment) {
    let mut rows = Vec::new();
    for rate in [LOW_RATE, HIGH_RATE] {
        let cases = default_case_at(results, rate.per_second);
        rows.extend(table_rows("instant engine", cases));
    }
    rows.extend(table_rows("packet engine", results.cases("packets")));
    for network in OTHER_NETWORKS {
        rows.extend(table_rows(network.short_name, results.cases(network.study)));
    }

    assessment.add_table(
        "The default case, in both engines and on other networks",
        &[
            "run",
            "downloads/s",
            "hit %",
            "hops",
            "diversity, % of the catalogue",
        ],
        rows,
    );
}

/// A row for each scheme in each of the cases, if their study ran.
fn table_rows(study_name: &str, cases: Option<Cases>) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for case in cases.unwrap_or_default().list {
        let rate = case
            .swept_number(RATE)
            .map_or("-".into(), |rate| rate.to_string());
        for scheme in case.schemes() {
            let mut row = vec![format!("{study_name}: {scheme}"), rate.clone()];
            for measure in [HIT_RATIO, HOPS, DIVERSITY_OF_CATALOGUE] {
                row.push(rounded_or_dash(case.mean(scheme, measure)));
            }
            rows.push(row);
        }
    }
    rows
}
