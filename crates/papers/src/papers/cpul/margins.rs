//! The margins that CPUL's abstract gives. It does not say where they were taken, so we average over a sweep.

use super::*;

fn mean_over(evidence: &Evidence, sweep: Sweep, scheme: &str, measure: Measure) -> Option<Sample> {
    sweep
        .with_packets(evidence)?
        .average(|case| case.sample(scheme, measure))
}

/// In points, over the cache sizes.
pub(super) fn hit_lead(evidence: &Evidence, cpul: &str, rival: &str) -> Option<Sample> {
    mean_over(evidence, BY_SIZE, cpul, HIT_RATIO)?
        .minus(&mean_over(evidence, BY_SIZE, rival, HIT_RATIO)?)
}

/// How much greater CPUL's figure is than a rival's, in %.
fn excess(
    evidence: &Evidence,
    sweep: Sweep,
    [cpul, rival]: [&str; 2],
    measure: Measure,
) -> Option<Sample> {
    let theirs = mean_over(evidence, sweep, rival, measure)?;
    mean_over(evidence, sweep, cpul, measure)?
        .paired(&theirs, |ours, theirs| 100.0 * (ours / theirs - 1.0))
}

/// Whether the margins over CCN and MPC both lie in a range, within 10%.
fn between(least: f64, most: f64, unit: &str, [ccn, mpc]: [Option<Sample>; 2]) -> Option<Finding> {
    let (ccn, mpc) = (ccn?, mpc?);
    let support =
        |margin: &Sample| margin.lies_between(least * (1.0 - CLOSE), most * (1.0 + CLOSE));
    let [against_ccn, against_mpc] = [&ccn, &mpc].map(with_interval);
    let ours = format!(
        "The margin is {against_ccn}{unit} against CCN, and {against_mpc}{unit} against MPC."
    );
    Some(Finding {
        support: support(&ccn).min(support(&mpc)),
        ours,
    })
}

pub(super) fn hit_ratio(evidence: &Evidence, found: &mut Findings) {
    let claim = Claim::new(
        "Abstract",
        "Over the cache sizes, CPUL's hit ratio is about 8 to 13 points higher.",
    );
    found.under(&READINGS, claim, |cpul| {
        between(
            8.0,
            13.0,
            " points",
            RIVALS.map(|rival| hit_lead(evidence, cpul, rival)),
        )
    });
    found.key_figure("CPUL's lead in hit ratio", "8 to 13 points", || {
        let [ccn, mpc] = RIVALS.map(|rival| Some(short(hit_lead(evidence, "CPUL", rival)?.mean())));
        Some(format!("{} points over MPC, and {} over CCN", mpc?, ccn?))
    });
}

pub(super) fn utilisation(evidence: &Evidence, found: &mut Findings) {
    for (sweep, least) in [(BY_SIZE, 20.0), (BY_CONTENTS, 10.0)] {
        let text = format!(
            "As {} varies, CPUL's utilisation is more than {least}% higher.",
            sweep.what
        );
        found.under(
            &utilisation_readings(),
            Claim::new("Abstract", text),
            |&(cpul, measure)| {
                between(
                    least,
                    f64::INFINITY,
                    "%",
                    RIVALS.map(|rival| excess(evidence, sweep, [cpul, rival], measure)),
                )
            },
        );
    }
}

pub(super) fn storage(evidence: &Evidence, found: &mut Findings) {
    let saving =
        |cpul, rival| Some(excess(evidence, BY_SIZE, [cpul, rival], STORED)?.map(|excess| -excess));
    found.key_figure("What CPUL stores, against CCN", "4 to 16% less", || {
        let words = |saved: Sample| {
            format!(
                "{}% {}",
                short(saved.mean().abs()),
                if saved.mean() > 0.0 { "less" } else { "more" }
            )
        };
        let (packets, whole) = (
            words(saving("CPUL", "CCN (packets)")?),
            words(saving("CPUL", "CCN")?),
        );
        Some(format!(
            "{packets} if CCN stores packets, and {whole} if it stores whole contents"
        ))
    });
    let claim = Claim::new(
        "Abstract",
        "Over the cache sizes, CPUL stores about 4 to 16% less.",
    );
    found.under(&STORAGE_READINGS, claim, |&(cpul, rivals)| {
        between(4.0, 16.0, "%", rivals.map(|rival| saving(cpul, rival)))
    });
    // Each half could hold under a different reading, so they are also tested together.
    let claim = Claim::new(
        "Abstract",
        "Whatever the number of contents, CPUL hits more than CCN and also stores less.",
    );
    found.under(&STORAGE_READINGS, claim, |&(cpul, [ccn, _])| {
        let cases = BY_CONTENTS.with_packets(evidence)?;
        let hits = cases
            .always(cpul, Higher, &[ccn], HIT_RATIO)?
            .about("In hit ratio,");
        Some(
            hits.and(
                cases
                    .always(cpul, Lower, &[ccn], STORED)?
                    .about("In storage,"),
            ),
        )
    });
}
