//! One row of results: a scheme at a point, with the means of its replications' figures.

use crate::caveats::{self, Caveat};
use crate::figures::{Figures, RunFigures};
use crate::listings::Listings;
use crate::metrics::{self, Metric};
use crate::statistics::{Estimate, Estimator};
use crate::text::{round_for_output, scheme_at_point};
use crate::time_series::{TimeStep, cumulative_distribution};
use hopcache_sim::topology::Network;
use serde_json::Value as Json;
use std::borrow::Cow;
use std::sync::Arc;

/// A column of the results.
#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// Its name.
    pub name: Cow<'static, str>,
    /// Whether it holds a ratio or a mean, and so gets a confidence interval.
    pub is_ratio: bool,
}

/// One figure of a row.
#[derive(Clone, Debug)]
pub struct Cell {
    /// Which figure it is.
    pub column: Column,
    /// Its mean over the replications in which it has a value, if there are any.
    pub estimate: Option<Estimate>,
}

/// The figure in a column, among some cells.
pub fn find_estimate(cells: &[Cell], column: &str) -> Option<Estimate> {
    let cell = cells.iter().find(|cell| cell.column.name == column)?;
    cell.estimate
}

/// What a row is about. This much is known before anything runs.
#[derive(Clone, Debug)]
pub struct RowHeading {
    /// The point's position in the sweep, from 0.
    pub point: usize,
    /// The value of each swept key.
    pub swept: Vec<Json>,
    /// What the results call the scheme.
    pub label: String,
    /// The scheme's name.
    pub name: String,
    /// The scheme's parameters, as a JSON object.
    pub params: Json,
    /// How many times the scheme is run.
    pub replications: u64,
    /// The network. If the row has been read back, its links have only their ends.
    pub network: Arc<Network>,
}

impl RowHeading {
    /// What messages call the row, given the swept keys.
    pub fn title(&self, swept_keys: &[String]) -> String {
        scheme_at_point(&self.label, swept_keys, &self.swept)
    }

    /// What messages call one of the row's runs.
    pub fn run_title(&self, swept_keys: &[String], replication: usize) -> String {
        let title = self.title(swept_keys);
        match self.replications {
            1 => title,
            _ => format!("{title}, replication {}", replication + 1),
        }
    }
}

/// The figure in one column, in each replication.
#[derive(Clone, Debug)]
pub(crate) struct ColumnSamples {
    pub column: String,
    pub values: Vec<Option<f64>>,
}

/// One scheme at one point of the sweep.
#[derive(Clone, Debug)]
pub struct Row {
    /// Which scheme and point it is.
    pub heading: RowHeading,
    /// The figures of the whole network.
    pub cells: Vec<Cell>,
    /// The same figures in each replication. It is empty if there was only one.
    pub(crate) by_replication: Vec<ColumnSamples>,
    /// The figures of each node, if detail was kept.
    pub nodes: Vec<Vec<Cell>>,
    /// The figures of each direction of each link, if detail was kept.
    pub links: Vec<Vec<Cell>>,
    /// The main figures over time, in the first replication.
    pub time_series: Vec<TimeStep>,
    /// Round trips in ms, each with the share of served requests that took no longer.
    pub latency_distribution: Vec<(f64, f64)>,
    /// The lists of all replications.
    pub listings: Listings,
    /// One caveat of each kind that its runs have. A row that is read back has none, because its
    /// [`Results`](crate::Results) keep the warnings.
    pub(crate) caveats: Vec<Caveat>,
}

/// Averages one set of figures over some runs, which all have the same columns in the same order.
fn average<'a>(
    runs: &'a [RunFigures],
    estimator: &mut Estimator,
    figures_of: impl Fn(&'a RunFigures) -> &'a Figures,
) -> Vec<Cell> {
    let mut cells = Vec::new();
    for (index, figure) in figures_of(&runs[0]).0.iter().enumerate() {
        let samples: Vec<_> = runs
            .iter()
            .filter_map(|run| figures_of(run).0[index].value)
            .collect();
        let mut estimate = estimator.estimate(&samples);
        // The spread of replications includes the noise of their samples, but not the bias.
        let margins = runs
            .iter()
            .filter_map(|run| figures_of(run).0[index].margin);
        let margin = margins.max_by(|a, b| a.bias.total_cmp(&b.bias));
        if let (Some(estimate), Some(margin)) = (&mut estimate, margin) {
            estimate.ci95 = Some(estimate.ci95.unwrap_or(margin.noise) + margin.bias);
        }
        cells.push(Cell {
            column: Column {
                name: figure.name.clone(),
                is_ratio: figure.is_ratio,
            },
            estimate,
        });
    }
    cells
}

impl Row {
    /// Averages the replications of a scheme. There must be at least one.
    pub fn from_runs(heading: RowHeading, runs: &[RunFigures]) -> Self {
        let first = &runs[0];
        let mut by_replication = Vec::new();
        if runs.len() > 1 {
            for (index, figure) in first.whole.0.iter().enumerate() {
                let value = |run: &RunFigures| run.whole.0[index].value.map(round_for_output);
                by_replication.push(ColumnSamples {
                    column: figure.name.to_string(),
                    values: runs.iter().map(value).collect(),
                });
            }
        }

        let estimator = &mut Estimator::default();
        let histograms = runs.iter().flat_map(|run| &run.latencies);
        let caveats: Vec<_> = runs.iter().map(|run| &run.caveats[..]).collect();
        let mut listings = Listings::default();
        for run in runs {
            listings.append(&run.listings);
        }
        Self {
            heading,
            listings,
            cells: average(runs, estimator, |run| &run.whole),
            by_replication,
            nodes: (0..first.nodes.len())
                .map(|node| average(runs, estimator, |run| &run.nodes[node]))
                .collect(),
            links: (0..first.links.len())
                .map(|link| average(runs, estimator, |run| &run.links[link]))
                .collect(),
            time_series: first.time_series.clone(),
            latency_distribution: cumulative_distribution(histograms.copied().collect()),
            caveats: caveats::merge_replications(&caveats),
        }
    }

    /// The scheme's label, or else its name.
    pub fn scheme(&self) -> &str {
        &self.heading.label
    }

    /// The figure in a column, if this row has one.
    pub fn get(&self, column: &str) -> Option<Estimate> {
        find_estimate(&self.cells, column)
    }

    /// The mean in a column, which may be one of a scheme's own counters.
    pub fn value(&self, column: &str) -> Option<f64> {
        Some(self.get(column)?.mean)
    }

    /// The mean of a declared metric.
    pub fn mean(&self, metric: &Metric) -> Option<f64> {
        self.value(metric.name)
    }

    /// A figure of one node, if detail was kept.
    pub fn at_node(&self, node: &str, column: &str) -> Option<Estimate> {
        let nodes = self.heading.network.nodes();
        let index = nodes.iter().position(|known| known.name == node)?;
        find_estimate(self.nodes.get(index)?, column)
    }

    /// The figure in a column, in each replication. It is `None` if only the means were stored.
    pub fn samples(&self, column: &str) -> Option<Vec<Option<f64>>> {
        if self.heading.replications == 1 {
            return Some(vec![self.value(column).map(round_for_output)]);
        }
        Some(self.stored_samples(column)?.to_vec())
    }

    /// The figure in a column in one replication, counted from 0, of a row that has several.
    pub fn in_replication(&self, replication: usize, column: &str) -> Option<f64> {
        *self.stored_samples(column)?.get(replication)?
    }

    fn stored_samples(&self, column: &str) -> Option<&[Option<f64>]> {
        let mut all = self.by_replication.iter();
        Some(&all.find(|samples| samples.column == column)?.values)
    }

    /// Whether its figures are estimates from samples of the contents.
    pub fn is_sampled(&self) -> bool {
        self.mean(metrics::SAMPLED_REQUESTS).is_some()
    }

    /// Whether its ratios have confidence intervals.
    pub fn has_intervals(&self) -> bool {
        self.heading.replications > 1 || self.is_sampled()
    }

    /// Whether any request of any replication got no Data.
    pub fn has_unserved(&self) -> bool {
        self.mean(metrics::UNSERVED) > Some(0.0)
    }

    /// Whether the caches were still changing after the warm-up, in half of the runs or more.
    pub fn is_unsettled(&self) -> bool {
        self.mean(metrics::SETTLED)
            .is_some_and(|share| share <= 0.5)
    }

    /// One replication, counted from 0, as a row of its own at a new `point`. It has no detail, and
    /// the replication's number is one more swept value.
    pub(crate) fn of_replication(&self, replication: usize, point: usize) -> Self {
        let mut heading = self.heading.clone();
        heading.point = point;
        heading.swept.push((replication + 1).into());
        heading.replications = 1;
        let cell = |cell: &Cell| {
            if self.heading.replications == 1 && self.is_sampled() {
                return Some(cell.clone());
            }
            let value = *self.samples(&cell.column.name)?.get(replication)?;
            Some(Cell {
                column: cell.column.clone(),
                estimate: value.map(Estimate::exact),
            })
        };
        Self {
            heading,
            cells: self.cells.iter().filter_map(cell).collect(),
            by_replication: Vec::new(),
            nodes: Vec::new(),
            links: Vec::new(),
            time_series: Vec::new(),
            latency_distribution: Vec::new(),
            listings: Listings::default(),
            caveats: Vec::new(),
        }
    }

    /// Whether two rows are at the same point of the sweep.
    pub fn has_same_point(&self, other: &Self) -> bool {
        self.heading.point == other.heading.point
    }
}
