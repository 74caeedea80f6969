//! From what the runs say of a claim under each reading, to its verdict.

use super::checks::Finding;
use super::sample::Support;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Outcome {
    Reproduced,
    ReproducedUnderAReading,
    TooCloseToCall,
    TurnsOnOurGuess,
    NotReproduced,
    ImpossibleAsStated,
    /// The runs contradict it, but they are shorter than the paper's, too few, or of an edited study.
    NotJudged,
    NotRun,
}

impl Outcome {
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

    pub fn words(self) -> &'static str {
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

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Reproduced => "It holds as stated, and under every other reading that we tried.",
            Self::ReproducedUnderAReading => {
                "It holds under the readings that its row names. Two such claims may need different readings."
            }
            Self::TooCloseToCall => {
                "It holds under no reading, but under some the difference is within the noise."
            }
            Self::TurnsOnOurGuess => {
                "Our figures differ, but they depend on something that we had to guess: how MPC, WAVE or CLS \
                 works, or a setting that the paper omits. This does not count against the paper."
            }
            Self::NotReproduced => {
                "Our figures differ under every reading. Its row says what we tried."
            }
            Self::ImpossibleAsStated => {
                "The paper's stated settings cannot give it. Its row has the proof, which uses the optimum or \
                 the paper's own tables."
            }
            Self::NotJudged => {
                "Our figures differ, but short runs and edited studies give no verdict against a paper."
            }
            Self::NotRun => "A study or a figure that it needs is missing.",
        }
    }

    /// The nearest of the four words that format 1 has for `verdict`, which programs may rely on.
    fn coarse(self) -> &'static str {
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

/// How the runs differ from the paper's.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// They have fewer requests than the paper's, or too few seeds.
    pub is_short: bool,
    /// The user has changed a study, so a difference from the paper may be the change's doing.
    pub is_edited: bool,
}

/// What was found under one reading.
#[derive(Serialize)]
pub(super) struct Trial {
    /// The reading. It is empty if the claim was tried only as stated.
    pub setting: String,
    pub holds: bool,
    pub support: Support,
    pub ours: String,
}

/// A claim, and what we know of it before the runs.
#[derive(Default)]
pub(super) struct Claim {
    source: String,
    text: String,
    guess: Option<&'static str>,
    proof: Option<String>,
    note: Option<String>,
}

impl Claim {
    /// `source` is the figure or table. `text` is a sentence, with the paper's own figures if it gives any.
    pub fn new(source: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            source: source.into(),
            text: text.into(),
            ..Self::default()
        }
    }

    /// Names what we had to guess in order to test it, if anything.
    pub fn turning_on(self, guess: impl Into<Option<&'static str>>) -> Self {
        Self {
            guess: guess.into(),
            ..self
        }
    }

    /// Gives the proof that the stated settings cannot give it, if there is one.
    pub fn impossible_because(self, proof: Option<String>) -> Self {
        Self { proof, ..self }
    }

    /// Says what our search for a cause found. It is shown unless the claim is plainly reproduced.
    pub fn explained(self, note: Option<String>) -> Self {
        Self { note, ..self }
    }

    /// `findings` has one for each reading. If any is missing, there is no verdict.
    pub fn judge(self, findings: Vec<(String, Option<Finding>)>, standing: Standing) -> Ruling {
        let trial = |(setting, finding): (String, Option<Finding>)| {
            finding.map(|Finding { support, ours }| Trial {
                setting,
                holds: support == Support::Holds,
                support,
                ours,
            })
        };
        let trials: Vec<_> = findings
            .into_iter()
            .map(trial)
            .collect::<Option<_>>()
            .unwrap_or_default();
        let needs_its_reading = matches!(&trials[..], [only] if !only.setting.is_empty());
        let outcome = match trials.iter().map(|trial| trial.support).max() {
            None => Outcome::NotRun,
            Some(_) if trials.iter().all(|trial| trial.holds) && !needs_its_reading => {
                Outcome::Reproduced
            }
            Some(Support::Holds) => Outcome::ReproducedUnderAReading,
            Some(Support::Tie) => Outcome::TooCloseToCall,
            Some(Support::Contradicts) if standing.is_short || standing.is_edited => {
                Outcome::NotJudged
            }
            Some(Support::Contradicts) if self.proof.is_some() => Outcome::ImpossibleAsStated,
            Some(Support::Contradicts) if self.guess.is_some() => Outcome::TurnsOnOurGuess,
            Some(Support::Contradicts) => Outcome::NotReproduced,
        };
        let reason = match outcome {
            Outcome::ImpossibleAsStated => self.proof,
            Outcome::TurnsOnOurGuess => self.guess.map(|guess| format!("We had to guess {guess}.")),
            _ => None,
        };
        let wants_note = !matches!(
            outcome,
            Outcome::Reproduced | Outcome::NotJudged | Outcome::NotRun
        );
        let notes = reason
            .into_iter()
            .chain(self.note.filter(|_| wants_note && !standing.is_edited))
            .collect();
        Ruling {
            source: self.source,
            claim: self.text,
            verdict: outcome.coarse().into(),
            outcome,
            trials,
            notes,
        }
    }
}

/// A claim with its verdict.
#[derive(Serialize)]
pub(super) struct Ruling {
    pub source: String,
    pub claim: String,
    verdict: String,
    pub outcome: Outcome,
    pub trials: Vec<Trial>,
    pub notes: Vec<String>,
}

impl Ruling {
    /// Our figures under the first reading of each kind, and then the notes.
    pub fn paragraphs(&self) -> Vec<String> {
        let kinds = [
            (Support::Holds, "our figures agree", "Our figures agree"),
            (
                Support::Tie,
                "it is too close to call",
                "It is too close to call",
            ),
            (
                Support::Contradicts,
                "our figures differ",
                "Our figures differ",
            ),
        ];
        let paragraph = |(support, words, again)| {
            let trials: Vec<_> = self
                .trials
                .iter()
                .filter(|trial| trial.support == support)
                .collect();
            let (first, others) = trials.split_first()?;
            let others: Vec<_> = others.iter().map(|trial| trial.setting.as_str()).collect();
            let likewise = match others.len() {
                0 => String::new(),
                count if count + 1 == self.trials.len() => {
                    format!(" {again} under every other reading too.")
                }
                1 => format!(" {again} under this reading too: {}.", others[0]),
                _ => format!(" {again} under these readings too: {}.", others.join("; ")),
            };
            Some(match first.setting.as_str() {
                "" => first.ours.clone(),
                setting => format!("With {setting}, {words}. {}{likewise}", first.ours),
            })
        };
        kinds
            .into_iter()
            .filter_map(paragraph)
            .chain(self.notes.iter().cloned())
            .collect()
    }
}

/// A claim as the first release stored it.
#[derive(Deserialize)]
pub(super) struct EarlierRuling {
    source: String,
    claim: String,
    verdict: String,
    trials: Vec<EarlierTrial>,
}

#[derive(Deserialize)]
struct EarlierTrial {
    setting: String,
    holds: bool,
    ours: String,
}

/// That release's studies have been corrected since, so its adverse verdicts no longer stand.
impl From<EarlierRuling> for Ruling {
    fn from(
        EarlierRuling {
            source,
            claim,
            verdict,
            trials,
        }: EarlierRuling,
    ) -> Self {
        let outcome = match verdict.as_str() {
            "holds" => Outcome::Reproduced,
            "depends" => Outcome::ReproducedUnderAReading,
            "does-not-hold" => Outcome::NotJudged,
            _ => Outcome::NotRun,
        };
        let trial = |EarlierTrial {
                         setting,
                         holds,
                         ours,
                     }| Trial {
            setting,
            holds,
            support: if holds {
                Support::Holds
            } else {
                Support::Contradicts
            },
            ours: ours + ".",
        };
        Self {
            source,
            claim,
            verdict,
            outcome,
            trials: trials.into_iter().map(trial).collect(),
            notes: Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Outcome::*;
    use super::Support::*;
    use super::*;

    const FULL: Standing = Standing {
        is_short: false,
        is_edited: false,
    };

    fn judge(claim: Claim, supports: &[Support], standing: Standing) -> Ruling {
        let finding = |(&support, n)| {
            (
                format!("x = {n}"),
                Some(Finding {
                    support,
                    ours: format!("It is {n}."),
                }),
            )
        };
        claim.judge(supports.iter().zip(1..).map(finding).collect(), standing)
    }

    fn proven() -> Claim {
        Claim::default()
            .impossible_because(Some("Proof.".into()))
            .explained(Some("Note.".into()))
    }

    #[test]
    fn a_verdict_follows_from_the_most_favourable_reading() {
        let outcome = |supports| judge(Claim::default(), supports, FULL).outcome;
        assert_eq!(outcome(&[Holds, Holds]), Reproduced);
        assert_eq!(outcome(&[Holds]), ReproducedUnderAReading);
        assert_eq!(outcome(&[Contradicts, Holds, Tie]), ReproducedUnderAReading);
        assert_eq!(outcome(&[Contradicts, Tie]), TooCloseToCall);
        assert_eq!(outcome(&[Contradicts, Contradicts]), NotReproduced);
        assert_eq!(outcome(&[]), NotRun);
        assert_eq!(
            Claim::default()
                .judge(vec![(String::new(), None)], FULL)
                .outcome,
            NotRun
        );
    }

    #[test]
    fn a_guess_or_a_short_run_never_counts_against_a_paper() {
        assert_eq!(
            judge(Claim::default().turning_on("CLS"), &[Contradicts], FULL).outcome,
            TurnsOnOurGuess
        );
        for claim in [Claim::default(), proven()] {
            let ruling = judge(
                claim,
                &[Contradicts],
                Standing {
                    is_short: true,
                    ..FULL
                },
            );
            assert_eq!(
                (ruling.outcome, &*ruling.verdict, ruling.notes.len()),
                (NotJudged, "not-run", 0)
            );
        }
    }

    #[test]
    fn a_proof_applies_only_to_the_papers_own_settings() {
        let ruling = judge(proven(), &[Contradicts, Contradicts], FULL);
        let figures = "With x = 1, our figures differ. It is 1. Our figures differ under every other reading too.";
        assert_eq!(ruling.outcome, ImpossibleAsStated);
        assert_eq!(ruling.paragraphs(), [figures, "Proof.", "Note."]);
        let edited = judge(
            proven(),
            &[Contradicts],
            Standing {
                is_edited: true,
                ..FULL
            },
        );
        assert_eq!((edited.outcome, edited.notes.len()), (NotJudged, 0));
    }
}
