//! Claims with their verdicts, and the tables and figures that go with them.

use crate::report::Chart;
use serde::Serialize;

/// Whether a claim holds under one setting, and the figures that say so.
pub(super) struct Finding {
    pub holds: bool,
    pub ours: String,
}

impl Finding {
    /// It holds if both do.
    pub fn and(self, other: Self) -> Self {
        Self { holds: self.holds && other.holds, ours: format!("{}; {}", self.ours, other.ours) }
    }

    pub fn about(self, subject: &str) -> Self {
        Self { holds: self.holds, ours: format!("{subject} {}", self.ours) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Verdict {
    Holds,
    Depends,
    DoesNotHold,
    NotRun,
}

impl Verdict {
    pub const ALL: [Self; 4] = [Self::Holds, Self::Depends, Self::DoesNotHold, Self::NotRun];

    pub fn word(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Depends => "depends",
            Self::DoesNotHold => "does not hold",
            Self::NotRun => "not run",
        }
    }
}

/// What was found under one value of what the paper omits.
#[derive(Serialize)]
pub(super) struct Trial {
    /// Empty if the claim was tried only once.
    pub setting: String,
    pub holds: bool,
    pub ours: String,
}

#[derive(Serialize)]
pub(super) struct Claim {
    /// The figure or table.
    pub source: String,
    /// With the paper's own figures, where it gives any.
    pub claim: String,
    pub verdict: Verdict,
    pub trials: Vec<Trial>,
}

impl Claim {
    /// The verdict, and if it depends, on what.
    pub fn ruling(&self) -> String {
        let held: Vec<_> =
            self.trials.iter().filter(|trial| trial.holds).map(|trial| &*trial.setting).collect();
        match self.verdict {
            Verdict::Depends => format!("depends: holds with {}", held.join("; ")),
            verdict => verdict.word().into(),
        }
    }

    /// A line for each trial, or one if they all say the same.
    pub fn ours(&self) -> Vec<String> {
        match &self.trials[..] {
            [only] => vec![only.ours.clone()],
            [first, rest @ ..] if rest.iter().all(|trial| trial.ours == first.ours) => {
                vec![format!("{}, with each setting", first.ours)]
            }
            trials => trials.iter().map(|trial| format!("{}: {}", trial.setting, trial.ours)).collect(),
        }
    }
}

#[derive(Serialize)]
pub(super) struct Table {
    pub title: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

pub(super) struct Figure {
    /// Like `Fig 4a`.
    pub source: String,
    /// Its network or setting.
    pub detail: String,
    pub chart: Chart,
}

#[derive(Default)]
pub(super) struct Findings {
    pub claims: Vec<Claim>,
    pub tables: Vec<Table>,
    pub figures: Vec<Figure>,
}

impl Findings {
    /// Tries a claim with each named value of what the paper omits. `test` gives nothing if it
    /// lacks a figure, and then there is no verdict.
    pub fn vary<T>(
        &mut self,
        source: &str,
        claim: &str,
        settings: &[(String, T)],
        test: impl Fn(&T) -> Option<Finding>,
    ) {
        let trial = |(setting, value): &(String, T)| {
            test(value).map(|Finding { holds, ours }| Trial { setting: setting.clone(), holds, ours })
        };
        let trials: Vec<_> = settings.iter().map(trial).collect::<Option<_>>().unwrap_or_default();
        let verdict = match trials.iter().filter(|trial| trial.holds).count() {
            _ if trials.is_empty() => Verdict::NotRun,
            0 => Verdict::DoesNotHold,
            held if held == trials.len() => Verdict::Holds,
            _ => Verdict::Depends,
        };
        self.claims.push(Claim { source: source.into(), claim: claim.into(), verdict, trials });
    }

    pub fn claim(&mut self, source: &str, claim: &str, test: impl Fn() -> Option<Finding>) {
        self.vary(source, claim, &[(String::new(), ())], |()| test());
    }

    pub fn table(&mut self, title: &str, headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        let (headings, rows) = (headings.iter().map(|&text| text.into()).collect(), Vec::from_iter(rows));
        self.tables.extend((!rows.is_empty()).then(|| Table { title: title.into(), headings, rows }));
    }

    pub fn figure(&mut self, source: &str, detail: &str, chart: Option<Chart>) {
        self.figures.extend(chart.map(|chart| Figure {
            source: source.into(),
            detail: detail.into(),
            chart,
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ruling(outcomes: &[Option<bool>]) -> String {
        let settings: Vec<_> =
            outcomes.iter().zip(1..).map(|(holds, n)| (format!("x = {n}"), *holds)).collect();
        let mut findings = Findings::default();
        findings.vary("", "", &settings, |holds| holds.map(|holds| Finding { holds, ours: String::new() }));
        findings.claims[0].ruling()
    }

    #[test]
    fn a_verdict_follows_from_all_the_trials() {
        assert_eq!(ruling(&[Some(true), Some(true)]), "holds");
        assert_eq!(ruling(&[Some(false), Some(false)]), "does not hold");
        assert_eq!(ruling(&[Some(true), Some(false), Some(true)]), "depends: holds with x = 1; x = 3");
        assert_eq!(ruling(&[Some(true), None]), "not run");
        assert_eq!(ruling(&[]), "not run");
    }
}
