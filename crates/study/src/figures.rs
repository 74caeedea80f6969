//! The figures of one run, as they are stored and sent.

use crate::caveats::Caveat;
use crate::course::Step;
use crate::metrics::{self, Kind, Metric};
use hopcache_diagnostics::{Error, Result, quote};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// One named figure. A ratio of nothing to nothing has no value.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Figure {
    pub name: Cow<'static, str>,
    /// Whether it is a ratio or a mean, and so gets an interval.
    pub is_ratio: bool,
    pub value: Option<f64>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Figures(pub Vec<Figure>);

/// `None` unless the divisor is above zero.
pub(crate) fn quotient(above: f64, below: f64) -> Option<f64> {
    (below > 0.0).then(|| above / below)
}

impl Figures {
    pub fn set(&mut self, metric: &Metric, value: impl Into<Option<f64>>) {
        // Adding zero turns the -0.0 of an empty sum into 0.
        let value = value.into().map(|value| value + 0.0);
        self.0.push(Figure {
            name: metric.name.into(),
            is_ratio: metric.kind == Kind::Mean,
            value,
        });
    }

    pub fn count(&mut self, metric: &Metric, count: u64) {
        self.set(metric, count as f64);
    }

    pub fn ratio(&mut self, metric: &Metric, above: f64, below: f64) {
        self.set(metric, quotient(above, below));
    }

    pub fn get(&self, metric: &Metric) -> Option<f64> {
        self.find(metric.name)?.value
    }

    pub fn find(&self, name: &str) -> Option<&Figure> {
        self.0.iter().find(|figure| figure.name == name)
    }

    /// Adds a scheme's own figure, unless it would be taken for another column. It replaces a column that was
    /// added after the first release, since the scheme may be older than the column.
    pub fn add_own(&mut self, figure: Figure) -> Result<()> {
        let name = &*figure.name;
        if metrics::ADDED.iter().any(|metric| metric.name == name) {
            log::warn!(
                "the scheme's counter {} takes the place of the column of that name",
                quote(name)
            );
            self.0.retain(|known| known.name != name);
        }
        let is_word = !name.is_empty() && !name.ends_with("_ci95") && !name.contains(' ');
        if !is_word || crate::output::LABELS.contains(&name) || self.find(name).is_some() {
            let error = Error::new(format!("the scheme cannot have a counter {}", quote(name)));
            return Err(error.help("give it a name of one word that no other column has"));
        }
        self.0.push(figure);
        Ok(())
    }
}

/// All that is kept of one run.
#[derive(Deserialize, Serialize)]
pub(crate) struct Measured {
    pub whole: Figures,
    /// For each node; none unless detail is wanted.
    pub nodes: Vec<Figures>,
    /// For each direction of each link; none unless detail is wanted.
    pub links: Vec<Figures>,
    /// Round trips, each with how many requests took it.
    pub latencies: Vec<(f64, u64)>,
    pub timeline: Vec<Step>,
    #[serde(default)]
    pub caveats: Vec<Caveat>,
    /// By how many items the caches' contents grew in the measured part. It is not stored.
    #[serde(skip)]
    pub growth: u64,
}
