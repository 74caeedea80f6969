//! The results that a paper is judged by, grouped into cases: one for each setting, with all its seeds.

use super::sample::Sample;
use super::wording::short;
use hopcache_report::Chart;
use hopcache_report::charts::{distinct, swept_curves};
use hopcache_results::text::value_text;
use hopcache_results::{Results, Row};
use serde_json::Value as Json;

#[derive(Default)]
pub(super) struct Evidence {
    /// The results of each study, by its name.
    pub parts: Vec<(String, Results)>,
    /// The studies that did not run, and why.
    pub missing: Vec<(String, String)>,
}

impl Evidence {
    /// The cases of one study, in its order.
    pub fn cases(&self, study: &str) -> Option<Cases<'_>> {
        let (_, results) = self.parts.iter().find(|part| part.0 == study)?;
        let mut cases: Vec<Case> = Vec::new();
        for row in results.rows() {
            let swept = results
                .swept()
                .iter()
                .map(String::as_str)
                .zip(&row.heading.swept);
            let settings: Vec<_> = swept
                .filter(|(key, _)| !key.eq_ignore_ascii_case("seed"))
                .collect();
            match cases.iter_mut().find(|case| case.settings == settings) {
                Some(case) => case.rows.push(row),
                None => cases.push(Case {
                    network: "",
                    results,
                    settings,
                    rows: vec![row],
                }),
            }
        }
        Some(Cases(cases))
    }

    /// The schemes whose caches were still changing when measurement began, in some case.
    pub fn unsettled(&self) -> Vec<&str> {
        let rows = self.parts.iter().flat_map(|part| part.1.rows());
        distinct(rows.filter(|row| row.is_unsettled()).map(Row::scheme))
    }
}

/// What one seed gave: a row, or one of its replications.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    row: &'a Row,
    replication: Option<usize>,
    case: &'a Case<'a>,
}

impl<'a> Run<'a> {
    pub fn get(self, column: &str) -> Option<f64> {
        match self.replication {
            Some(replication) => self.row.in_replication(replication, column),
            None => self.row.value(column),
        }
    }

    /// The scheme's name.
    pub fn scheme(self) -> &'a str {
        &self.row.heading.name
    }

    /// The whole row, for its nodes and its timeline. A replication has none of its own.
    pub fn row(self) -> Option<&'a Row> {
        self.replication.is_none().then_some(self.row)
    }

    /// As [`Case::value`].
    pub fn value(self, key: &str) -> Option<f64> {
        self.case.value(key)
    }
}

/// A figure that a paper reports.
#[derive(Clone, Copy)]
pub(super) struct Measure {
    /// For an axis.
    pub title: &'static str,
    /// What follows a number in a sentence.
    pub unit: &'static str,
    pub of: fn(Run) -> Option<f64>,
}

/// One setting of a study, with the rows of every scheme and seed.
#[derive(Clone)]
pub(super) struct Case<'a> {
    /// The name of its network, where a claim spans several.
    pub network: &'a str,
    pub results: &'a Results,
    /// The swept keys and their values, without the seed.
    pub settings: Vec<(&'a str, &'a Json)>,
    pub rows: Vec<&'a Row>,
}

impl Case<'_> {
    /// A scheme's runs: its rows if the study sweeps the seed, and otherwise the replications of its one row.
    pub fn runs(&self, scheme: &str) -> Vec<Run<'_>> {
        let rows: Vec<_> = self
            .rows
            .iter()
            .copied()
            .filter(|row| row.heading.label == scheme)
            .collect();
        match rows[..] {
            [row] if row.heading.replications > 1 => (0..row.heading.replications as usize)
                .map(|n| Run {
                    row,
                    replication: Some(n),
                    case: self,
                })
                .collect(),
            _ => rows
                .into_iter()
                .map(|row| Run {
                    row,
                    replication: None,
                    case: self,
                })
                .collect(),
        }
    }

    pub fn sample(&self, scheme: &str, measure: Measure) -> Option<Sample> {
        Sample::of(self.runs(scheme).into_iter().map(measure.of))
    }

    pub fn mean(&self, scheme: &str, measure: Measure) -> Option<f64> {
        Some(self.sample(scheme, measure)?.mean())
    }

    /// Like `LCE 4.80 hops, LCD 4.08 hops`.
    pub fn figures_of(&self, schemes: &[&str], measure: Measure) -> Option<String> {
        let figure = |scheme: &&str| {
            Some(format!(
                "{scheme} {}{}",
                short(self.mean(scheme, measure)?),
                measure.unit
            ))
        };
        Some(
            schemes
                .iter()
                .map(figure)
                .collect::<Option<Vec<_>>>()?
                .join(", "),
        )
    }

    /// The labels of its schemes.
    pub fn schemes(&self) -> Vec<&str> {
        distinct(self.rows.iter().map(|row| row.scheme()))
    }

    fn setting(&self, key: &str) -> Option<&Json> {
        self.settings
            .iter()
            .find(|setting| setting.0 == key)
            .map(|setting| setting.1)
    }

    /// The number at the start of a swept key's value.
    pub fn value(&self, key: &str) -> Option<f64> {
        value_text(self.setting(key)?)
            .split([' ', '%'])
            .next()?
            .parse()
            .ok()
    }

    /// Whether the two are on one network, and agree in every swept key but this.
    pub fn differs_only_in(&self, key: &str, other: &Self) -> bool {
        let mut pairs = self.settings.iter().zip(&other.settings);
        self.network == other.network && pairs.all(|(ours, theirs)| ours.0 == key || ours == theirs)
    }
}

/// At least one case.
#[derive(Clone)]
pub(super) struct Cases<'a>(pub Vec<Case<'a>>);

impl<'a> Cases<'a> {
    /// The cases of several networks, each under its name.
    pub fn on_networks(
        networks: impl IntoIterator<Item = (&'a str, Option<Self>)>,
    ) -> Option<Self> {
        let mut all = Vec::new();
        for (network, cases) in networks {
            all.extend(cases?.0.into_iter().map(|case| Case { network, ..case }));
        }
        Some(Self(all))
    }

    /// Adds the rows of another study's schemes to the cases with the same settings.
    pub fn with_schemes_of(mut self, other: Option<Self>) -> Self {
        for theirs in other.into_iter().flat_map(|other| other.0) {
            if let Some(case) = self
                .0
                .iter_mut()
                .find(|case| case.settings == theirs.settings)
            {
                case.rows.extend(theirs.rows);
            }
        }
        self
    }

    /// Those in which a swept key's value passes a test.
    pub fn when(&self, key: &str, test: impl Fn(f64) -> bool) -> Option<Self> {
        let kept: Vec<_> = self
            .0
            .iter()
            .filter(|case| case.value(key).is_some_and(&test))
            .cloned()
            .collect();
        (!kept.is_empty()).then_some(Self(kept))
    }

    pub fn at(&self, key: &str, value: f64) -> Option<Self> {
        self.when(key, |found| found == value)
    }

    pub fn only(&self) -> Option<Case<'a>> {
        if let [case] = &self.0[..] {
            Some(case.clone())
        } else {
            None
        }
    }

    /// For each seed, the mean over the cases.
    pub fn average(&self, of: impl Fn(&Case) -> Option<Sample>) -> Option<Sample> {
        let mut sum = of(&self.0[0])?;
        for case in &self.0[1..] {
            sum = sum.paired(&of(case)?, |sum, figure| sum + figure)?;
        }
        Some(sum.map(|sum| sum / self.0.len() as f64))
    }

    /// Every scheme's figure against a swept key, with its interval over the seeds.
    pub fn curves(&self, key: &str, measure: Measure) -> Option<Chart> {
        let values: Vec<_> = self
            .0
            .iter()
            .map(|case| case.setting(key))
            .collect::<Option<_>>()?;
        let schemes = distinct(self.0.iter().flat_map(Case::schemes));
        let curve = |scheme| {
            (
                scheme,
                self.0
                    .iter()
                    .map(|case| Some(case.sample(scheme, measure)?.estimate()))
                    .collect(),
            )
        };
        Some(swept_curves(
            key,
            &values,
            measure.title,
            schemes.into_iter().map(curve).collect(),
        ))
    }
}
