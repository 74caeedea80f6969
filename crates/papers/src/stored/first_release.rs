//! Claims as the first release stored them, with only four verdicts and no ties.

use crate::judging::{JudgedClaim, Support, Trial, Verdict};
use serde::Deserialize;

/// A claim in the first release's `verdicts.json`. The fields are those of [`JudgedClaim`].
#[derive(Deserialize)]
// This is how the error for a damaged file names the type.
#[serde(expecting = "struct EarlierRuling")]
pub(super) struct EarlierClaim {
    source: String,
    claim: String,
    verdict: String,
    trials: Vec<EarlierTrial>,
}

/// The test of such a claim under one reading. The fields are those of [`Trial`].
#[derive(Deserialize)]
struct EarlierTrial {
    setting: String,
    holds: bool,
    /// A sentence without its full stop.
    ours: String,
}

impl From<EarlierClaim> for JudgedClaim {
    fn from(earlier: EarlierClaim) -> Self {
        let verdict = match earlier.verdict.as_str() {
            "holds" => Verdict::Reproduced,
            "depends" => Verdict::ReproducedUnderAReading,
            // That release misread several studies, so its verdicts against a paper do not stand.
            "does-not-hold" => Verdict::NotJudged,
            _ => Verdict::NotRun,
        };
        Self {
            source: earlier.source,
            text: earlier.claim,
            coarse_verdict: earlier.verdict,
            verdict,
            trials: earlier.trials.into_iter().map(Trial::from).collect(),
            notes: Vec::new(),
        }
    }
}

impl From<EarlierTrial> for Trial {
    fn from(earlier: EarlierTrial) -> Self {
        Self {
            reading: earlier.setting,
            holds: earlier.holds,
            support: if earlier.holds {
                Support::Holds
            } else {
                Support::Contradicts
            },
            description: earlier.ours + ".",
        }
    }
}
