//! A claim of a paper, and the rules that decide its verdict from the finding under each reading.

use super::finding::{Finding, Support};
use super::verdict::Verdict;
use serde::Serialize;

/// One interpretation of what a paper leaves open. Each paper has its own types of reading, which
/// say which study, scheme or measure a test is to use.
pub(crate) trait Reading {
    /// A phrase that can follow "With", like `one copy`. It is empty for the paper as stated.
    fn name(&self) -> String;
}

/// How the runs differ from the paper's. Either difference rules out a verdict against the paper.
#[derive(Clone, Copy, Default)]
pub(crate) struct Departures {
    /// The runs have fewer requests than the paper's, or too few seeds.
    pub is_short: bool,
    /// The user has changed a study, which may be why a result differs from the paper's.
    pub is_edited: bool,
}

/// The test of a claim under one reading, as it is stored.
#[derive(Serialize)]
pub(crate) struct Trial {
    /// The [`Reading::name`].
    #[serde(rename = "setting")]
    pub reading: String,
    /// Whether `support` is [`Support::Holds`]. The first release stored only this.
    pub holds: bool,
    pub support: Support,
    /// Whole sentences that give our values.
    #[serde(rename = "ours")]
    pub description: String,
}

impl Trial {
    pub(super) fn new(reading: String, finding: Finding) -> Self {
        Self {
            reading,
            holds: finding.support == Support::Holds,
            support: finding.support,
            description: finding.description,
        }
    }
}

/// Something that a paper says of its results, and what we know that bears on its verdict.
#[derive(Default)]
pub(crate) struct Claim {
    source: String,
    text: String,
    guess: Option<&'static str>,
    proof: Option<String>,
    note: Option<String>,
}

impl Claim {
    /// `source` is the figure, table or section of the paper, like `Fig 4a`. `text` is a sentence,
    /// with the paper's own numbers if it gives any.
    pub fn new(source: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            source: source.into(),
            text: text.into(),
            ..Self::default()
        }
    }

    /// Names what we had to guess in order to test the claim, as a phrase that can follow "We had
    /// to guess". A contradiction then does not count against the paper.
    pub fn with_guess(self, guess: impl Into<Option<&'static str>>) -> Self {
        Self {
            guess: guess.into(),
            ..self
        }
    }

    /// Adds the proof, if there is one, that the paper's stated settings cannot give the claim.
    /// The proof is used only if the runs contradict the claim too.
    pub fn with_proof(self, proof: Option<String>) -> Self {
        Self { proof, ..self }
    }

    /// Adds what we found when we looked for the cause of a difference. The note is shown only if
    /// the claim is judged and is not plainly reproduced.
    pub fn with_note(self, note: Option<String>) -> Self {
        Self { note, ..self }
    }

    /// Gives the claim its verdict. `trials` has one trial for each reading, or is empty if the
    /// claim could not be tested.
    pub(super) fn judge(self, trials: Vec<Trial>, departures: Departures) -> JudgedClaim {
        let verdict = self.verdict(&trials, departures);

        let mut notes = Vec::new();
        match verdict {
            Verdict::ImpossibleAsStated => notes.extend(self.proof),
            Verdict::TurnsOnOurGuess => {
                notes.extend(self.guess.map(|guess| format!("We had to guess {guess}.")));
            }
            _ => {}
        }
        let needs_explaining = !matches!(
            verdict,
            Verdict::Reproduced | Verdict::NotJudged | Verdict::NotRun
        );
        if needs_explaining && !departures.is_edited {
            notes.extend(self.note);
        }

        JudgedClaim {
            source: self.source,
            text: self.text,
            coarse_verdict: verdict.coarse().into(),
            verdict,
            trials,
            notes,
        }
    }

    /// The verdict follows from the most favourable reading.
    fn verdict(&self, trials: &[Trial], departures: Departures) -> Verdict {
        let Some(best_support) = trials.iter().map(|trial| trial.support).max() else {
            return Verdict::NotRun;
        };
        let always_holds = trials.iter().all(|trial| trial.holds);
        // A claim that was tested under just one named reading is known to hold only under that.
        let has_one_named_reading = matches!(trials, [only] if !only.reading.is_empty());

        match best_support {
            Support::Holds if always_holds && !has_one_named_reading => Verdict::Reproduced,
            Support::Holds => Verdict::ReproducedUnderAReading,
            Support::Tie => Verdict::TooCloseToCall,
            Support::Contradicts if departures.is_short || departures.is_edited => {
                Verdict::NotJudged
            }
            Support::Contradicts if self.proof.is_some() => Verdict::ImpossibleAsStated,
            Support::Contradicts if self.guess.is_some() => Verdict::TurnsOnOurGuess,
            Support::Contradicts => Verdict::NotReproduced,
        }
    }
}

/// A claim with its verdict, as it is stored in `verdicts.json`.
#[derive(Serialize)]
pub(crate) struct JudgedClaim {
    /// The figure, table or section of the paper.
    pub source: String,
    #[serde(rename = "claim")]
    pub text: String,
    /// See [`Verdict::coarse`].
    #[serde(rename = "verdict")]
    pub coarse_verdict: String,
    #[serde(rename = "outcome")]
    pub verdict: Verdict,
    pub trials: Vec<Trial>,
    /// The proof, the guess and the explanation, as far as the verdict calls for them.
    pub notes: Vec<String>,
}

impl JudgedClaim {
    /// What we find: a paragraph each for the readings that agree, tie and differ, then the notes.
    pub fn paragraphs(&self) -> Vec<String> {
        [Support::Holds, Support::Tie, Support::Contradicts]
            .into_iter()
            .filter_map(|support| self.paragraph_on(support))
            .chain(self.notes.iter().cloned())
            .collect()
    }

    /// Gives our values under the first reading that has this support, and names the other readings
    /// that have it. Returns `None` if no reading has it.
    fn paragraph_on(&self, support: Support) -> Option<String> {
        let mut trials = self.trials.iter().filter(|trial| trial.support == support);
        let Trial {
            reading,
            description,
            ..
        } = trials.next()?;
        if reading.is_empty() {
            return Some(description.clone());
        }

        let (clause, capitalised) = match support {
            Support::Holds => ("our figures agree", "Our figures agree"),
            Support::Tie => ("it is too close to call", "It is too close to call"),
            Support::Contradicts => ("our figures differ", "Our figures differ"),
        };
        let others: Vec<_> = trials.map(|trial| trial.reading.as_str()).collect();
        let likewise = match others[..] {
            [] => String::new(),
            _ if others.len() + 1 == self.trials.len() => {
                format!(" {capitalised} under every other reading too.")
            }
            [other] => format!(" {capitalised} under this reading too: {other}."),
            _ => format!(
                " {capitalised} under these readings too: {}.",
                others.join("; ")
            ),
        };
        Some(format!("With {reading}, {clause}. {description}{likewise}"))
    }
}

#[cfg(test)]
mod tests {
    use super::Support::*;
    use super::Verdict::*;
    use super::*;

    const FULL: Departures = Departures {
        is_short: false,
        is_edited: false,
    };
    const SHORT: Departures = Departures {
        is_short: true,
        ..FULL
    };
    const EDITED: Departures = Departures {
        is_edited: true,
        ..FULL
    };

    /// Judges a claim under the readings `x = 1`, `x = 2` and so on, which have these supports.
    fn judge(claim: Claim, supports: &[Support], departures: Departures) -> JudgedClaim {
        let trials = supports.iter().zip(1..).map(|(&support, number)| {
            let description = format!("It is {number}.");
            Trial::new(
                format!("x = {number}"),
                Finding {
                    support,
                    description,
                },
            )
        });
        claim.judge(trials.collect(), departures)
    }

    fn claim_with_proof() -> Claim {
        Claim::default()
            .with_proof(Some("Proof.".into()))
            .with_note(Some("Note.".into()))
    }

    #[test]
    fn a_verdict_follows_from_the_most_favourable_reading() {
        let verdict = |supports| judge(Claim::default(), supports, FULL).verdict;
        assert_eq!(verdict(&[Holds, Holds]), Reproduced);
        assert_eq!(verdict(&[Holds]), ReproducedUnderAReading);
        assert_eq!(verdict(&[Contradicts, Holds, Tie]), ReproducedUnderAReading);
        assert_eq!(verdict(&[Contradicts, Tie]), TooCloseToCall);
        assert_eq!(verdict(&[Contradicts, Contradicts]), NotReproduced);
        assert_eq!(verdict(&[]), NotRun);
    }

    #[test]
    fn a_guess_or_a_short_run_never_counts_against_a_paper() {
        let guessed = judge(Claim::default().with_guess("CLS"), &[Contradicts], FULL);
        assert_eq!(guessed.verdict, TurnsOnOurGuess);

        for claim in [Claim::default(), claim_with_proof()] {
            let judged = judge(claim, &[Contradicts], SHORT);
            assert_eq!(judged.verdict, NotJudged);
            assert_eq!(judged.coarse_verdict, "not-run");
            assert!(judged.notes.is_empty());
        }
    }

    #[test]
    fn a_proof_applies_only_to_the_papers_own_settings() {
        let judged = judge(claim_with_proof(), &[Contradicts, Contradicts], FULL);
        let findings = "With x = 1, our figures differ. It is 1. Our figures differ under every \
            other reading too.";
        assert_eq!(judged.verdict, ImpossibleAsStated);
        assert_eq!(judged.paragraphs(), [findings, "Proof.", "Note."]);

        let edited = judge(claim_with_proof(), &[Contradicts], EDITED);
        assert_eq!(edited.verdict, NotJudged);
        assert!(edited.notes.is_empty());
    }
}
