//! The rows of a study, grouped into cases. A case is one point of the sweep with all its seeds.
//!
//! A study repeats a point either by replications or by sweeping the key `seed`. A [`Run`] hides
//! that difference. Schemes are identified by the labels that the study gives them.

use super::sample::Sample;
use crate::wording::{describe_setting, rounded};
use hopcache_report::Chart;
use hopcache_report::{distinct, swept_curves};
use hopcache_results::text::value_text;
use hopcache_results::{Results, Row};
use serde_json::Value as Json;

/// A quantity that a paper reports, and how to compute it from a run.
#[derive(Clone, Copy)]
pub(crate) struct Measure {
    /// The title of a plot's axis.
    pub title: &'static str,
    /// What follows a number in a sentence, with any space before it.
    pub unit: &'static str,
    pub of: fn(Run) -> Option<f64>,
}

/// The results of one scheme in one case with one seed.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    row: &'a Row,
    /// Which of the row's replications this is, or `None` if it is the whole row.
    replication: Option<usize>,
    case: &'a Case<'a>,
}

impl<'a> Run<'a> {
    /// The value in a result column, which is a metric or one of the scheme's counters.
    pub fn get(self, column: &str) -> Option<f64> {
        match self.replication {
            Some(replication) => self.row.in_replication(replication, column),
            None => self.row.value(column),
        }
    }

    /// The scheme's name in the registry, such as `mcd`, and not its label.
    pub fn scheme_name(self) -> &'a str {
        &self.row.heading.name
    }

    /// The run's own row, which has its nodes and its time series. A replication has no row.
    pub fn row(self) -> Option<&'a Row> {
        self.replication.is_none().then_some(self.row)
    }

    /// The [`Case::swept_number`] of the run's case.
    pub fn swept_number(self, key: &str) -> Option<f64> {
        self.case.swept_number(key)
    }
}

/// A swept key, and the value that it has in one case.
#[derive(Clone, Copy, PartialEq)]
struct Setting<'a> {
    key: &'a str,
    value: &'a Json,
}

/// One point of a study's sweep, with the rows of every scheme and seed.
#[derive(Clone)]
pub(crate) struct Case<'a> {
    /// The name of the network if a claim spans several networks, and otherwise empty.
    network: &'a str,
    /// The results of the whole study.
    pub results: &'a Results,
    /// Every swept key except the seed.
    settings: Vec<Setting<'a>>,
    pub rows: Vec<&'a Row>,
}

impl Case<'_> {
    /// A scheme's runs: its rows if the study sweeps the seed, and otherwise the replications of
    /// its one row.
    pub fn runs(&self, scheme: &str) -> Vec<Run<'_>> {
        let rows: Vec<_> = self
            .rows
            .iter()
            .copied()
            .filter(|row| row.heading.label == scheme)
            .collect();
        let run = |row, replication| Run {
            row,
            replication,
            case: self,
        };
        match rows[..] {
            [row] if row.heading.replications > 1 => (0..row.heading.replications as usize)
                .map(|replication| run(row, Some(replication)))
                .collect(),
            _ => rows.into_iter().map(|row| run(row, None)).collect(),
        }
    }

    /// A scheme's value for each seed.
    pub fn sample(&self, scheme: &str, measure: Measure) -> Option<Sample> {
        Sample::of(self.runs(scheme).into_iter().map(measure.of))
    }

    /// A scheme's mean over the seeds.
    pub fn mean(&self, scheme: &str, measure: Measure) -> Option<f64> {
        Some(self.sample(scheme, measure)?.mean())
    }

    /// The means of some schemes, like `LCE 4.80 hops, LCD 4.08 hops`.
    pub fn describe_means(&self, schemes: &[&str], measure: Measure) -> Option<String> {
        let mut phrases = Vec::new();
        for scheme in schemes {
            let mean = rounded(self.mean(scheme, measure)?);
            phrases.push(format!("{scheme} {mean}{}", measure.unit));
        }
        Some(phrases.join(", "))
    }

    /// The labels of the schemes, in the order of the study.
    pub fn schemes(&self) -> Vec<&str> {
        distinct(self.rows.iter().map(|row| row.scheme()))
    }

    /// The value of a swept key without its unit: 50 for `"50 MB"`, and 1 for `"1%"`.
    pub fn swept_number(&self, key: &str) -> Option<f64> {
        let text = value_text(self.swept_value(key)?);
        let number = text.split([' ', '%']).next()?;
        number.parse().ok()
    }

    fn swept_value(&self, key: &str) -> Option<&Json> {
        let setting = self.settings.iter().find(|setting| setting.key == key)?;
        Some(setting.value)
    }

    /// Whether the two cases are on one network, and agree in every swept key except `key`.
    pub(super) fn differs_only_in(&self, key: &str, other: &Self) -> bool {
        let mut pairs = self.settings.iter().zip(&other.settings);
        self.network == other.network
            && pairs.all(|(ours, theirs)| ours.key == key || ours == theirs)
    }
}

/// Some cases, in the order of their study's sweep.
#[derive(Clone, Default)]
pub(crate) struct Cases<'a> {
    pub list: Vec<Case<'a>>,
}

impl<'a> From<Case<'a>> for Cases<'a> {
    fn from(case: Case<'a>) -> Self {
        Self { list: vec![case] }
    }
}

impl<'a> Cases<'a> {
    /// Groups the rows of a study that differ only in their scheme and their seed.
    pub(super) fn of(results: &'a Results) -> Self {
        let mut list: Vec<Case> = Vec::new();
        for row in results.rows() {
            let settings: Vec<_> = results
                .swept()
                .iter()
                .zip(&row.heading.swept)
                .map(|(key, value)| Setting { key, value })
                .filter(|setting| !setting.key.eq_ignore_ascii_case("seed"))
                .collect();
            match list.iter_mut().find(|case| case.settings == settings) {
                Some(case) => case.rows.push(row),
                None => list.push(Case {
                    network: "",
                    results,
                    settings,
                    rows: vec![row],
                }),
            }
        }
        Self { list }
    }

    /// Appends the cases of one network, for a claim that spans several networks.
    pub fn add_network(&mut self, network: &'a str, cases: Self) {
        self.list
            .extend(cases.list.into_iter().map(|case| Case { network, ..case }));
    }

    /// Adds the rows of another study, if it ran, to the cases that have the same settings.
    pub fn with_schemes_of(mut self, other: Option<Self>) -> Self {
        for added in other.unwrap_or_default().list {
            if let Some(case) = self
                .list
                .iter_mut()
                .find(|case| case.settings == added.settings)
            {
                case.rows.extend(added.rows);
            }
        }
        self
    }

    /// The cases in which the number of a swept key meets a condition, or `None` if none does.
    pub fn filter(&self, key: &str, condition: impl Fn(f64) -> bool) -> Option<Self> {
        let list: Vec<_> = self
            .list
            .iter()
            .filter(|case| case.swept_number(key).is_some_and(&condition))
            .cloned()
            .collect();
        (!list.is_empty()).then_some(Self { list })
    }

    /// The cases in which a swept key has this number, or `None` if there are none.
    pub fn at(&self, key: &str, number: f64) -> Option<Self> {
        self.filter(key, |found| found == number)
    }

    /// The case, if there is exactly one.
    pub fn single(&self) -> Option<Case<'a>> {
        match &self.list[..] {
            [case] => Some(case.clone()),
            _ => None,
        }
    }

    /// For each seed, the mean over the cases. There must be at least one case.
    pub fn average(&self, sample_of: impl Fn(&Case) -> Option<Sample>) -> Option<Sample> {
        let mut sums = sample_of(&self.list[0])?;
        for case in &self.list[1..] {
            sums = sums.paired(&sample_of(case)?, |sum, value| sum + value)?;
        }
        Some(sums.map(|sum| sum / self.list.len() as f64))
    }

    /// A chart of every scheme's mean against a swept key, with confidence intervals.
    pub fn chart(&self, key: &str, measure: Measure) -> Option<Chart> {
        let swept_values: Vec<_> = self
            .list
            .iter()
            .map(|case| case.swept_value(key))
            .collect::<Option<_>>()?;
        let mut curves = Vec::new();
        for scheme in distinct(self.list.iter().flat_map(Case::schemes)) {
            let estimate_in = |case: &Case| Some(case.sample(scheme, measure)?.estimate());
            curves.push((scheme, self.list.iter().map(estimate_in).collect()));
        }
        Some(swept_curves(key, &swept_values, measure.title, curves))
    }

    /// A phrase that tells one of the cases from the others, like `on GEANT with caches of 5%`.
    pub(super) fn describe(&self, case: &Case) -> String {
        let mut phrases = Vec::new();
        if !case.network.is_empty() {
            phrases.push(format!("on {}", case.network));
        }
        for setting in &case.settings {
            let varies = self
                .list
                .iter()
                .any(|other| !other.settings.contains(setting));
            if varies {
                phrases.push(describe_setting(setting.key, &value_text(setting.value)));
            }
        }
        phrases.join(" ")
    }
}
