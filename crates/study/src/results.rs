//! A study's results: the figures of its runs, averaged over replications.

use crate::course::{Step, distribution};
use crate::measure::{Figures, Measured};
use crate::output::{parameter, setting};
use crate::plan::{Contender, Point};
use hopcache_input::Error;
use hopcache_sim::network::Network;
use serde_json::Value as Json;
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::borrow::Cow;
use std::sync::Arc;

/// A figure's mean over replications.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95% interval, by Student's t; `None` from a single run.
    pub ci95: Option<f64>,
}

/// Student's t for a two-sided 95% interval, by the number of samples.
struct Quantiles(Vec<Option<f64>>);

impl Quantiles {
    fn estimate(&mut self, samples: &[f64]) -> Option<Estimate> {
        let (&first, count) = (samples.first()?, samples.len() as f64);
        // Summing differences leaves equal samples exactly as they are.
        let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / count;
        let squares: f64 = samples.iter().map(|sample| (sample - mean) * (sample - mean)).sum();
        let known = &mut self.0[samples.len() - 1];
        *known = known.or_else(|| Some(StudentsT::new(0.0, 1.0, count - 1.0).ok()?.inverse_cdf(0.975)));
        let ci95 = known.map(|t| t * (squares / (count - 1.0) / count).sqrt());
        Some(Estimate { mean, ci95 })
    }

    /// Each run has the same figures in the same order.
    fn average<'a>(&mut self, runs: &'a [Measured], part: impl Fn(&'a Measured) -> &'a Figures) -> Vec<Cell> {
        let figures = part(&runs[0]).0.iter().enumerate();
        let cells = figures.map(|(index, figure)| {
            let samples: Vec<_> = runs.iter().filter_map(|run| part(run).0[index].value).collect();
            let column = Column { name: figure.name.clone(), is_ratio: figure.is_ratio };
            Cell { column, estimate: self.estimate(&samples) }
        });
        cells.collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub name: Cow<'static, str>,
    pub is_ratio: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub column: Column,
    pub estimate: Option<Estimate>,
}

/// One scheme at one point of the sweep.
#[derive(Clone, Debug)]
pub struct Row {
    pub(crate) point: usize,
    pub(crate) swept: Vec<Json>,
    pub(crate) label: String,
    pub(crate) name: String,
    pub(crate) params: Json,
    pub(crate) replications: u64,
    pub(crate) cells: Vec<Cell>,
    pub(crate) network: Arc<Network>,
    pub(crate) nodes: Vec<Vec<Cell>>,
    pub(crate) links: Vec<Vec<Cell>>,
    /// Of the first replication.
    pub(crate) timeline: Vec<Step>,
    /// Round trips in ms, each with the share of served requests that took no longer.
    pub(crate) latencies: Vec<(f64, f64)>,
}

pub(crate) fn find(cells: &[Cell], column: &str) -> Option<Estimate> {
    cells.iter().find(|cell| cell.column.name == column)?.estimate
}

impl Row {
    pub(crate) fn new(index: usize, point: &Point, contender: &Contender, runs: &[Measured]) -> Self {
        let mut t = Quantiles(vec![None; runs.len()]);
        Self {
            point: index,
            swept: point.values.iter().map(setting).collect(),
            label: contender.label.clone(),
            name: contender.entry.info.name.into(),
            params: contender.params.iter().map(|(name, value)| (name, parameter(value))).collect(),
            replications: point.replications,
            cells: t.average(runs, |run| &run.whole),
            network: point.scenario.network.clone(),
            nodes: (0..runs[0].nodes.len()).map(|n| t.average(runs, |run| &run.nodes[n])).collect(),
            links: (0..runs[0].links.len()).map(|n| t.average(runs, |run| &run.links[n])).collect(),
            timeline: runs[0].timeline.clone(),
            latencies: distribution(runs.iter().flat_map(|run| run.latencies.iter().copied()).collect()),
        }
    }

    /// The scheme's label, or else its name.
    pub fn scheme(&self) -> &str {
        &self.label
    }

    /// The figure in a column, if this row has one.
    pub fn get(&self, column: &str) -> Option<Estimate> {
        find(&self.cells, column)
    }

    pub(crate) fn mean(&self, column: &str) -> Option<f64> {
        self.get(column).map(|estimate| estimate.mean)
    }

    /// Whether the caches were still changing after the warm-up, in half of the runs or more.
    pub(crate) fn is_unsettled(&self) -> bool {
        self.mean("settled").is_some_and(|share| share <= 0.5)
    }

    /// A figure of one node, if the study was run with detail.
    pub fn at_node(&self, node: &str, column: &str) -> Option<Estimate> {
        let index = self.network.nodes().iter().position(|known| known.name == node)?;
        find(self.nodes.get(index)?, column)
    }
}

/// One row for each scheme at each point, in the study's order.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) swept: Vec<String>,
    /// Every column that any row has.
    pub(crate) columns: Vec<Column>,
    rows: Vec<Row>,
    failures: Vec<Error>,
}

impl Results {
    pub(crate) fn new(swept: Vec<String>, rows: Vec<Row>, failures: Vec<Error>) -> Self {
        let mut columns = Vec::new();
        for cell in rows.iter().flat_map(|row| &row.cells) {
            if !columns.contains(&cell.column) {
                columns.push(cell.column.clone());
            }
        }
        Self { swept, columns, rows, failures }
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Why rows are missing: each fault once, with the runs that it ended.
    pub fn failures(&self) -> &[Error] {
        &self.failures
    }

    /// The rows of each point.
    pub(crate) fn points(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|a, b| a.point == b.point)
    }

    pub(crate) fn has_intervals(&self) -> bool {
        self.rows.iter().any(|row| row.replications > 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        let mut t = Quantiles(vec![None; 5]);
        let estimate = t.estimate(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(estimate.mean, 3.0);
        // t is 2.7764 with four degrees of freedom, and the standard error is the root of a half.
        assert!((estimate.ci95.unwrap() - 1.9632).abs() < 1e-4);
        assert_eq!(t.estimate(&[0.1]), Some(Estimate { mean: 0.1, ci95: None }));
        assert_eq!(t.estimate(&[0.1; 3]), Some(Estimate { mean: 0.1, ci95: Some(0.0) }));
    }
}
