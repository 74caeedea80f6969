//! One row of results: a scheme at a point, with the means of its runs' figures.

use crate::Estimate;
use crate::caveats::Caveat;
use crate::course::{Step, distribution};
use crate::figures::{Figure, Figures, Measured};
use crate::metrics::{self, Metric};
use crate::output::{describe, setting, tidy};
use crate::plan::{Contender, Point};
use crate::statistics::Quantiles;
use hopcache_sim::network::Network;
use serde_json::Value as Json;
use std::borrow::Cow;
use std::sync::Arc;

/// Each run has the same figures in the same order. A figure that some runs lack is the mean of the others.
fn average<'a>(
    t: &mut Quantiles,
    runs: &'a [Measured],
    part: impl Fn(&'a Measured) -> &'a Figures,
) -> Vec<Cell> {
    let figures = part(&runs[0]).0.iter().enumerate();
    let cells = figures.map(|(index, figure)| {
        let samples: Vec<_> = runs
            .iter()
            .filter_map(|run| part(run).0[index].value)
            .collect();
        let column = Column {
            name: figure.name.clone(),
            is_ratio: figure.is_ratio,
        };
        Cell {
            column,
            estimate: t.estimate(&samples),
        }
    });
    cells.collect()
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
    /// For each column, its figure in each replication. It is empty if there was only one.
    pub(crate) by_replication: Vec<(String, Vec<Option<f64>>)>,
    pub(crate) network: Arc<Network>,
    pub(crate) nodes: Vec<Vec<Cell>>,
    pub(crate) links: Vec<Vec<Cell>>,
    /// Of the first replication.
    pub(crate) timeline: Vec<Step>,
    /// Round trips in ms, each with the share of served requests that took no longer.
    pub(crate) latencies: Vec<(f64, f64)>,
    /// One of each kind that its runs have. A row that is read back has none: its results keep the warnings.
    pub(crate) caveats: Vec<Caveat>,
}

pub(crate) fn find(cells: &[Cell], column: &str) -> Option<Estimate> {
    cells
        .iter()
        .find(|cell| cell.column.name == column)?
        .estimate
}

impl Row {
    /// A row that says nothing but its network.
    pub(crate) fn on(network: Arc<Network>) -> Self {
        Self {
            point: 0,
            swept: Vec::new(),
            label: String::new(),
            name: String::new(),
            params: Json::Null,
            replications: 0,
            cells: Vec::new(),
            by_replication: Vec::new(),
            network,
            nodes: Vec::new(),
            links: Vec::new(),
            timeline: Vec::new(),
            latencies: Vec::new(),
            caveats: Vec::new(),
        }
    }

    /// A row with no figures yet.
    pub(crate) fn blank(index: usize, point: &Point, contender: &Contender) -> Self {
        Self {
            point: index,
            swept: point.values.iter().map(setting).collect(),
            label: contender.label.clone(),
            name: contender.entry.info.name.into(),
            params: contender.parameters(),
            replications: point.replications,
            ..Self::on(point.scenario.network.clone())
        }
    }

    pub(super) fn filled(self, runs: &[Measured]) -> Self {
        let mut t = Quantiles::default();
        let column = |(index, figure): (usize, &Figure)| {
            (
                figure.name.to_string(),
                runs.iter()
                    .map(|run| run.whole.0[index].value.map(tidy))
                    .collect(),
            )
        };
        let mut caveats = Vec::<Caveat>::new();
        for caveat in runs.iter().flat_map(|run| &run.caveats) {
            if caveats.iter().all(|known| known.kind != caveat.kind) {
                let count = runs
                    .iter()
                    .filter(|run| run.caveats.iter().any(|other| other.kind == caveat.kind))
                    .count();
                let some = (count < runs.len())
                    .then(|| format!("in {count} of {} replications, ", runs.len()));
                caveats.push(Caveat::new(
                    &caveat.kind,
                    some.unwrap_or_default() + &caveat.text,
                ));
            }
        }
        Self {
            caveats,
            cells: average(&mut t, runs, |run| &run.whole),
            by_replication: runs[0]
                .whole
                .0
                .iter()
                .enumerate()
                .filter(|_| runs.len() > 1)
                .map(column)
                .collect(),
            nodes: (0..runs[0].nodes.len())
                .map(|n| average(&mut t, runs, |run| &run.nodes[n]))
                .collect(),
            links: (0..runs[0].links.len())
                .map(|n| average(&mut t, runs, |run| &run.links[n]))
                .collect(),
            timeline: runs[0].timeline.clone(),
            latencies: distribution(
                runs.iter()
                    .flat_map(|run| run.latencies.iter().copied())
                    .collect(),
            ),
            ..self
        }
    }

    /// What messages call it, given the swept keys.
    pub(crate) fn title(&self, swept: &[String]) -> String {
        title(&self.label, swept, &self.swept)
    }

    /// What messages call one of its runs.
    pub(crate) fn name_run(&self, swept: &[String], replication: usize) -> String {
        let which = (self.replications > 1).then(|| format!(", replication {}", replication + 1));
        self.title(swept) + &which.unwrap_or_default()
    }

    /// The scheme's label, or else its name.
    pub fn scheme(&self) -> &str {
        &self.label
    }

    /// The figure in a column, if this row has one.
    pub fn get(&self, column: &str) -> Option<Estimate> {
        find(&self.cells, column)
    }

    /// The figure of a declared metric, if this row has one.
    pub(crate) fn figure(&self, metric: &Metric) -> Option<Estimate> {
        self.get(metric.name)
    }

    pub(crate) fn mean(&self, metric: &Metric) -> Option<f64> {
        self.value(metric.name)
    }

    /// The mean in any column, a scheme's own counters included.
    pub(crate) fn value(&self, column: &str) -> Option<f64> {
        self.get(column).map(|estimate| estimate.mean)
    }

    /// A column's figure in each replication; `None` if those were not stored.
    pub(crate) fn samples(&self, column: &str) -> Option<Vec<Option<f64>>> {
        match self.replications {
            1 => Some(vec![self.value(column).map(tidy)]),
            _ => Some(
                self.by_replication
                    .iter()
                    .find(|known| known.0 == column)?
                    .1
                    .clone(),
            ),
        }
    }

    pub(crate) fn has_unserved(&self) -> bool {
        self.mean(metrics::UNSERVED) > Some(0.0)
    }

    /// The figures of one replication, counted from 0, as a row with no detail.
    pub(super) fn of_replication(&self, replication: usize, point: usize) -> Self {
        let cell = |Cell { column, .. }: &Cell| {
            let figure = *self.samples(&column.name)?.get(replication)?;
            Some(Cell {
                column: column.clone(),
                estimate: figure.map(|mean| Estimate { mean, ci95: None }),
            })
        };
        Self {
            point,
            swept: self
                .swept
                .iter()
                .cloned()
                .chain([(replication + 1).into()])
                .collect(),
            label: self.label.clone(),
            name: self.name.clone(),
            params: self.params.clone(),
            replications: 1,
            cells: self.cells.iter().filter_map(cell).collect(),
            ..Self::on(self.network.clone())
        }
    }

    /// The figure in a column for one replication, counted from 0.
    pub(crate) fn in_replication(&self, replication: usize, column: &str) -> Option<f64> {
        *self
            .by_replication
            .iter()
            .find(|known| known.0 == column)?
            .1
            .get(replication)?
    }

    /// Whether the caches were still changing after the warm-up, in half of the runs or more.
    pub(crate) fn is_unsettled(&self) -> bool {
        self.mean(metrics::SETTLED)
            .is_some_and(|share| share <= 0.5)
    }

    /// A figure of one node, if the study was run with detail.
    pub fn at_node(&self, node: &str, column: &str) -> Option<Estimate> {
        let index = self
            .network
            .nodes()
            .iter()
            .position(|known| known.name == node)?;
        find(self.nodes.get(index)?, column)
    }
}

/// What messages call a scheme at a point. A swept table is cut short.
pub(crate) fn title(label: &str, keys: &[String], values: &[Json]) -> String {
    const LONGEST: usize = 60;
    let setting = |pair| match describe([pair]) {
        text if text.len() > LONGEST => {
            format!("{} ...", &text[..text.floor_char_boundary(LONGEST)])
        }
        text => text,
    };
    match keys {
        [] => label.into(),
        _ => format!(
            "{label} at {}",
            keys.iter()
                .zip(values)
                .map(setting)
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}
