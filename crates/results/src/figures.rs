//! The figures of one run. These types are also the stored format of a run.

use crate::caveats::Caveat;
use crate::listings::Listings;
use crate::metrics::{Kind, Metric};
use crate::time_series::TimeStep;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

/// Identifies one run of a study. It is stored as the pair `[row, replication]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
#[serde(from = "(usize, usize)", into = "(usize, usize)")]
pub struct RunId {
    /// The run's row in the results, from 0.
    pub row: usize,
    /// Its replication, from 0.
    pub replication: usize,
}

impl From<(usize, usize)> for RunId {
    fn from((row, replication): (usize, usize)) -> Self {
        Self { row, replication }
    }
}

impl From<RunId> for (usize, usize) {
    fn from(id: RunId) -> Self {
        (id.row, id.replication)
    }
}

/// One named figure.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Figure {
    /// The name of its column.
    pub name: Cow<'static, str>,
    /// Whether it is a ratio or a mean, and so gets a confidence interval.
    pub is_ratio: bool,
    /// `None` if it is undefined, as a ratio of 0 to 0 is.
    pub value: Option<f64>,
    /// How far it may be from the whole run's figure, if it is a ratio that was estimated from samples.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub margin: Option<Margin>,
}

/// The two parts of half the width of a 95% confidence interval.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Margin {
    /// The part that is due to chance, which replications reduce.
    pub noise: f64,
    /// The allowance for bias, which they do not.
    pub bias: f64,
}

/// Some figures, in the order of their columns.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Figures(pub Vec<Figure>);

impl Figures {
    /// Appends the figure of a metric.
    pub fn set(&mut self, metric: &Metric, value: impl Into<Option<f64>>) {
        self.0.push(Figure {
            name: metric.name.into(),
            is_ratio: metric.kind == Kind::Mean,
            // Adding zero turns the -0.0 of an empty sum into 0.
            value: value.into().map(|value| value + 0.0),
            margin: None,
        });
    }

    /// The value of a metric. It is `None` if the figure is missing or undefined.
    pub fn get(&self, metric: &Metric) -> Option<f64> {
        self.find(metric.name)?.value
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Figure> {
        self.0.iter().find(|figure| figure.name == name)
    }
}

/// All that is kept of one run.
#[derive(Deserialize, Serialize)]
pub struct RunFigures {
    /// The figures of the whole network.
    pub whole: Figures,
    /// The figures of each node, if detail is wanted.
    pub nodes: Vec<Figures>,
    /// The figures of each direction of each link, if detail is wanted.
    pub links: Vec<Figures>,
    /// A histogram of round trips: times in ms, each with how many requests took that long.
    pub latencies: Vec<(f64, u64)>,
    /// The main figures over time.
    #[serde(rename = "timeline")]
    pub time_series: Vec<TimeStep>,
    /// What may make the figures misleading. The first release stored none.
    #[serde(default)]
    pub caveats: Vec<Caveat>,
    /// What the caches hold, and what the scheme has handed back. The first release stored neither.
    #[serde(default, skip_serializing_if = "Listings::is_empty")]
    pub listings: Listings,
    /// How many more items the caches hold at the end than after the warm-up. It is not stored.
    #[serde(skip)]
    pub stored_items_growth: u64,
}
