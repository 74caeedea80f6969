//! The verdicts that a claim can get, and their wording.

use serde::Serialize;

/// The verdict on one claim. [`meaning`](Self::meaning) defines each variant.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Verdict {
    Reproduced,
    ReproducedUnderAReading,
    TooCloseToCall,
    TurnsOnOurGuess,
    NotReproduced,
    ImpossibleAsStated,
    NotJudged,
    NotRun,
}

impl Verdict {
    /// Every verdict, in the order in which the output lists them.
    pub const ALL: [Self; 8] = [
        Self::Reproduced,
        Self::ReproducedUnderAReading,
        Self::TooCloseToCall,
        Self::TurnsOnOurGuess,
        Self::NotReproduced,
        Self::ImpossibleAsStated,
        Self::NotJudged,
        Self::NotRun,
    ];

    /// The verdict's name in the output.
    pub fn label(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::ReproducedUnderAReading => "reproduced under a stated reading",
            Self::TooCloseToCall => "too close to call",
            Self::TurnsOnOurGuess => "turns on our guess",
            Self::NotReproduced => "not reproduced, cause unknown",
            Self::ImpossibleAsStated => "impossible as stated",
            Self::NotJudged => "not judged",
            Self::NotRun => "not run",
        }
    }

    /// The sentences that explain the verdict in the output.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Reproduced => "It holds as stated, and under every other reading that we tried.",
            Self::ReproducedUnderAReading => {
                "It holds under the readings that its row names. Two such claims may need \
                 different readings."
            }
            Self::TooCloseToCall => {
                "It holds under no reading, but under some the difference is within the noise."
            }
            Self::TurnsOnOurGuess => {
                "Our figures differ, but they depend on something that we had to guess: how MPC, \
                 WAVE or CLS works, or a setting that the paper omits. This does not count \
                 against the paper."
            }
            Self::NotReproduced => {
                "Our figures differ under every reading. Its row says what we tried."
            }
            Self::ImpossibleAsStated => {
                "The paper's stated settings cannot give it. Its row has the proof, which uses \
                 the optimum or the paper's own tables."
            }
            Self::NotJudged => {
                "Our figures differ, but short runs and edited studies give no verdict against a \
                 paper."
            }
            Self::NotRun => "A study or a figure that it needs is missing.",
        }
    }

    /// The nearest of the four values that the field `verdict` has in `verdicts.json`. Other
    /// programs may rely on that field, so it gets no new values.
    pub(super) fn coarse(self) -> &'static str {
        match self {
            Self::Reproduced => "holds",
            Self::ReproducedUnderAReading | Self::TooCloseToCall | Self::TurnsOnOurGuess => {
                "depends"
            }
            Self::NotReproduced | Self::ImpossibleAsStated => "does-not-hold",
            Self::NotJudged | Self::NotRun => "not-run",
        }
    }
}
