//! CPUL's Figures 4 to 13.

use super::*;

/// The figure that has a measure against the cache size, and the words for more and less of it. The figure that has it
/// against the number of contents is five further on.
const DISTANCES: [(u32, Measure, &str, &str); 2] = [
    (6, HOPS, "more hops", "fewer hops"),
    (7, LATENCY, "more delay", "less delay"),
];

fn claim(figure: u32, text: impl Into<String>) -> Claim {
    Claim::new(format!("Fig {figure}"), text)
}

fn sized(evidence: &Evidence, test: fn(f64) -> bool) -> Option<Cases<'_>> {
    evidence.cases("sizes")?.when(SIZE, test)
}

fn counted(evidence: &Evidence, test: fn(f64) -> bool) -> Option<Cases<'_>> {
    evidence.cases("contents")?.when(CONTENTS, test)
}

/// The claims that many copies favour.
pub(super) fn with_covering_copies(evidence: &Evidence, found: &mut Findings) {
    for Sweep {
        study,
        key,
        first_figure,
        what,
        side,
    } in [BY_SIZE, BY_CONTENTS]
    {
        let text = format!(
            "Each scheme's hit ratio {} as {what} grows.",
            side.choose("falls", "rises")
        );
        found.under(&READINGS, claim(first_figure, text), |&cpul| {
            evidence
                .cases(study)?
                .trend(key, &[cpul, "CCN", "MPC"], side, HIT_RATIO)
        });
    }
    found.under(
        &READINGS,
        claim(4, "CPUL's hit ratio is the highest from 20 MB on."),
        |cpul| sized(evidence, |size| size >= 20.0)?.always(cpul, Higher, &RIVALS, HIT_RATIO),
    );
    let highest = claim(
        9,
        "CPUL's hit ratio is the highest, whatever the number of contents.",
    );
    found.under(&READINGS, highest, |cpul| {
        evidence
            .cases("contents")?
            .always(cpul, Higher, &RIVALS, HIT_RATIO)
    });
    for (figure, measure, _, less) in DISTANCES {
        let leads = claim(
            figure + 5,
            format!("With under 30 contents, CPUL has {less} than MPC."),
        );
        found.under(&READINGS, leads.turning_on(GUESS), |cpul| {
            counted(evidence, |count| count < 30.0)?.always(cpul, Lower, &["MPC"], measure)
        });
    }
}

pub(super) fn utilisation(evidence: &Evidence, found: &mut Findings) {
    let readings = utilisation_readings();
    for Sweep {
        study,
        key,
        first_figure,
        what,
        side,
    } in [BY_SIZE, BY_CONTENTS]
    {
        for (rival, guess) in [("CCN", None), ("MPC", Some(GUESS))] {
            let above = claim(
                first_figure + 4,
                format!("CPUL's utilisation is above {rival}'s, whatever {what}."),
            );
            found.under(&readings, above.turning_on(guess), |&(cpul, measure)| {
                evidence
                    .cases(study)?
                    .always(cpul, Higher, &[rival], measure)
            });
        }
        let text = format!(
            "Each scheme's utilisation {} as {what} grows.",
            side.choose("falls", "rises")
        );
        found.under(
            &readings,
            claim(first_figure + 4, text),
            |&(cpul, measure)| {
                evidence
                    .cases(study)?
                    .trend(key, &[cpul, "CCN", "MPC"], side, measure)
            },
        );
    }
}

pub(super) fn storage(evidence: &Evidence, found: &mut Findings) {
    for sweep in [BY_SIZE, BY_CONTENTS] {
        let least = claim(
            sweep.first_figure + 1,
            format!("CPUL stores the least, whatever {}.", sweep.what),
        );
        found.under(&STORAGE_READINGS, least, |(cpul, rivals)| {
            sweep
                .with_packets(evidence)?
                .always(cpul, Lower, rivals, STORED)
        });
    }
}

/// The claims that few copies favour.
pub(super) fn with_one_copy(evidence: &Evidence, found: &mut Findings) {
    found.under(
        &READINGS,
        claim(4, "CPUL's hit ratio is the lowest at 10 MB."),
        |cpul| sized(evidence, |size| size == 10.0)?.always(cpul, Lower, &RIVALS, HIT_RATIO),
    );
    for (figure, measure, more, less) in DISTANCES {
        let trails = claim(figure, format!("Under 80 MB, CPUL has {more} than MPC."));
        found.under(&READINGS, trails.turning_on(GUESS), |cpul| {
            sized(evidence, |size| size < 80.0)?.always(cpul, Higher, &["MPC"], measure)
        });
        found.under(
            &READINGS,
            claim(figure, format!("Above 60 MB, CCN has {less} than CPUL.")),
            |&cpul| sized(evidence, |size| size > 60.0)?.always("CCN", Lower, &[cpul], measure),
        );
    }
}

/// The claims on how MPC ranks against CCN and CPUL.
pub(super) fn about_mpc(evidence: &Evidence, found: &mut Findings) {
    let claim = |figure, text: &str| claim(figure, text).turning_on(GUESS);
    for Sweep {
        study,
        first_figure,
        ..
    } in [BY_SIZE, BY_CONTENTS]
    {
        found.as_stated(claim(first_figure + 1, "CCN stores more than MPC."), || {
            evidence
                .cases(study)?
                .always("CCN", Higher, &["MPC"], STORED)
        });
    }
    found.as_stated(claim(9, "CCN's hit ratio is below MPC's."), || {
        evidence
            .cases("contents")?
            .always("CCN", Lower, &["MPC"], HIT_RATIO)
    });
    for (figure, measure, more, less) in DISTANCES {
        found.as_stated(
            claim(figure, &format!("Above 60 MB, CCN has {less} than MPC.")),
            || sized(evidence, |size| size > 60.0)?.always("CCN", Lower, &["MPC"], measure),
        );
        // Both sides of the crossing are tested, so that they cannot hold under different readings.
        let crossing =
            format!("That order turns at 30 contents, and with more CPUL has {more} than MPC.");
        found.under(&READINGS, claim(figure + 5, &crossing), |cpul| {
            let before =
                counted(evidence, |count| count < 30.0)?.always(cpul, Lower, &["MPC"], measure)?;
            let after =
                counted(evidence, |count| count > 30.0)?.always(cpul, Higher, &["MPC"], measure)?;
            Some(
                after
                    .about("With over 30,")
                    .and(before.about("With under 30,")),
            )
        });
    }
}
