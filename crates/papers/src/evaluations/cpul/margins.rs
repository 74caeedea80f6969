//! The claims in CPUL's abstract, which gives the margins by which CPUL leads its rivals.
//!
//! The abstract does not say at which settings the margins were taken, so we average over a sweep.

use super::readings::{
    COPY_READINGS, COVERING_COPIES, STORAGE_READINGS, STORED, UtilisationReading, WITH_PACKETS,
};
use super::studies::{BY_CONTENTS, BY_SIZE, Sweep};
use crate::evaluations::common::HIT_RATIO;
use crate::judging::Side::{Higher, Lower};
use crate::judging::{
    Assessment, Claim, DEFAULT_TOLERANCE, Finding, Measure, PaperResults, Sample,
};
use crate::wording::{rounded, with_interval};
use std::ops::RangeInclusive;

/// The abstract's margin in hit ratio.
pub(super) fn judge_hit_ratio(results: &PaperResults, assessment: &mut Assessment) {
    let text = "Over the cache sizes, CPUL's hit ratio is about 8 to 13 points higher.";
    assessment.judge(Claim::new("Abstract", text), &COPY_READINGS, |reading| {
        let over_ccn = hit_ratio_lead(results, reading.cpul, "CCN")?;
        let over_mpc = hit_ratio_lead(results, reading.cpul, "MPC")?;
        Some(test_margins(8.0..=13.0, " points", &over_ccn, &over_mpc))
    });

    assessment.add_key_figure("CPUL's lead in hit ratio", "8 to 13 points", || {
        let over_ccn = default_hit_ratio_lead(results, "CCN")?;
        let over_mpc = default_hit_ratio_lead(results, "MPC")?;
        Some(format!(
            "{over_mpc} points over MPC, and {over_ccn} over CCN"
        ))
    });
}

/// The abstract's margin in storage, and its claim of more hits with less storage.
pub(super) fn judge_storage(results: &PaperResults, assessment: &mut Assessment) {
    assessment.add_key_figure("What CPUL stores, against CCN", "4 to 16% less", || {
        let against = |ccn| {
            let saving = storage_saving(results, COVERING_COPIES.cpul, ccn)?.mean();
            let direction = if saving > 0.0 { "less" } else { "more" };
            Some(format!("{}% {direction}", rounded(saving.abs())))
        };
        let packets = against(WITH_PACKETS.ccn)?;
        let whole = against("CCN")?;
        Some(format!(
            "{packets} if CCN stores packets, and {whole} if it stores whole contents"
        ))
    });

    let text = "Over the cache sizes, CPUL stores about 4 to 16% less.";
    assessment.judge(Claim::new("Abstract", text), &STORAGE_READINGS, |reading| {
        let over_ccn = storage_saving(results, reading.cpul, reading.ccn)?;
        let over_mpc = storage_saving(results, reading.cpul, reading.mpc)?;
        Some(test_margins(4.0..=16.0, "%", &over_ccn, &over_mpc))
    });

    // The two halves could hold under different readings, so they are also tested together.
    let text = "Whatever the number of contents, CPUL hits more than CCN and also stores less.";
    assessment.judge(Claim::new("Abstract", text), &STORAGE_READINGS, |reading| {
        let cases = BY_CONTENTS.cases_with_packets(results)?;
        let hits_more = cases
            .test_always(reading.cpul, Higher, &[reading.ccn], HIT_RATIO)?
            .prefixed("In hit ratio,");
        let stores_less = cases
            .test_always(reading.cpul, Lower, &[reading.ccn], STORED)?
            .prefixed("In storage,");
        Some(hits_more.and(stores_less))
    });
}

/// The abstract's margins in utilisation.
pub(super) fn judge_utilisation(results: &PaperResults, assessment: &mut Assessment) {
    let readings = UtilisationReading::all();
    for (sweep, min_percent) in [(BY_SIZE, 20.0), (BY_CONTENTS, 10.0)] {
        let text = format!(
            "As {} varies, CPUL's utilisation is more than {min_percent}% higher.",
            sweep.quantity
        );
        assessment.judge(Claim::new("Abstract", text), &readings, |reading| {
            let over_ccn = percent_above(results, &sweep, reading.cpul, "CCN", reading.measure)?;
            let over_mpc = percent_above(results, &sweep, reading.cpul, "MPC", reading.measure)?;
            let published = min_percent..=f64::INFINITY;
            Some(test_margins(published, "%", &over_ccn, &over_mpc))
        });
    }
}

/// The mean [`hit_ratio_lead`] with covering copies, which are our default, as text.
pub(super) fn default_hit_ratio_lead(results: &PaperResults, rival: &str) -> Option<String> {
    let lead = hit_ratio_lead(results, COVERING_COPIES.cpul, rival)?;
    Some(rounded(lead.mean()))
}

/// CPUL's hit ratio minus a rival's, in percentage points, averaged over the cache sizes.
fn hit_ratio_lead(results: &PaperResults, cpul: &str, rival: &str) -> Option<Sample> {
    let of_cpul = mean_over(results, &BY_SIZE, cpul, HIT_RATIO)?;
    let of_rival = mean_over(results, &BY_SIZE, rival, HIT_RATIO)?;
    of_cpul.minus(&of_rival)
}

/// How much less CPUL stores than a rival, in % of what the rival stores, over the cache sizes.
fn storage_saving(results: &PaperResults, cpul: &str, rival: &str) -> Option<Sample> {
    let excess = percent_above(results, &BY_SIZE, cpul, rival, STORED)?;
    Some(excess.map(|percent| -percent))
}

/// How much greater CPUL's mean over a sweep is than a rival's, in % of the rival's.
fn percent_above(
    results: &PaperResults,
    sweep: &Sweep,
    cpul: &str,
    rival: &str,
    measure: Measure,
) -> Option<Sample> {
    let of_cpul = mean_over(results, sweep, cpul, measure)?;
    let of_rival = mean_over(results, sweep, rival, measure)?;
    of_cpul.paired(&of_rival, |cpul, rival| 100.0 * (cpul / rival - 1.0))
}

/// For each seed, a scheme's mean over the cases of a sweep.
fn mean_over(
    results: &PaperResults,
    sweep: &Sweep,
    scheme: &str,
    measure: Measure,
) -> Option<Sample> {
    let cases = sweep.cases_with_packets(results)?;
    cases.average(|case| case.sample(scheme, measure))
}

/// Tests whether the margins over both rivals lie in the published range, once each end of the
/// range is widened by the default tolerance.
fn test_margins(
    published: RangeInclusive<f64>,
    unit: &str,
    over_ccn: &Sample,
    over_mpc: &Sample,
) -> Finding {
    let min = published.start() * (1.0 - DEFAULT_TOLERANCE);
    let max = published.end() * (1.0 + DEFAULT_TOLERANCE);
    let supports = [over_ccn, over_mpc].map(|margin| margin.test_between(min, max));
    Finding {
        support: supports[0].min(supports[1]),
        description: format!(
            "The margin is {}{unit} against CCN, and {}{unit} against MPC.",
            with_interval(over_ccn.estimate()),
            with_interval(over_mpc.estimate()),
        ),
    }
}
