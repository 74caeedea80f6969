//! Computes the lines of a table on several cores.

use crate::experiment::Experiment;
use crate::options::RunOptions;
use crate::point::PointRunner;
use hopcache_config::Point;
use hopcache_diagnostics::Result;
use hopcache_results::caveats::Caveat;
use hopcache_results::metrics::Metric;
use hopcache_results::text::{json_number, scheme_at_point};
use hopcache_results::{ResultLine, ResultTable};
use rayon::prelude::*;
use serde_json::Value as Json;
use std::collections::HashSet;

/// A column's name, and its value in one line.
pub(super) type NamedCell = (&'static str, Json);

pub(super) fn cell(metric: &Metric, value: Option<f64>) -> NamedCell {
    (metric.name, value.map(json_number).into())
}

/// Calls `work` for each of a point's replications, on the current thread pool.
pub(super) fn each_replication<T: Send>(
    point: &Point,
    work: impl Fn(u64) -> Result<T> + Sync + Send,
) -> Result<Vec<T>> {
    // Collecting in two steps makes the error that of the first replication that fails, whatever the
    // threads' timing.
    let results: Vec<_> = (0..point.replications).into_par_iter().map(work).collect();
    results.into_iter().collect()
}

/// The mean of a figure over replications. It has no value if any of them lacks one.
pub(super) fn mean_of<T>(runs: &[T], figure: impl Fn(&T) -> Option<f64>) -> Option<f64> {
    let sum: Option<f64> = runs.iter().map(figure).sum();
    Some(sum? / runs.len() as f64)
}

impl Experiment {
    /// Makes a table with a line for each of the `cases` of each point.
    pub(super) fn table<'a, Case: Send>(
        &'a self,
        options: &RunOptions,
        cases: impl Fn(&'a Point) -> Vec<Case>,
        cells: impl Fn(PointRunner, Case) -> Result<Vec<NamedCell>> + Sync,
    ) -> Result<ResultTable> {
        /// `hopcache bound` has the most lines: two routings times two measures for each run.
        const MAX_TASKS_PER_RUN: usize = 4;

        let study = self.study();
        let mut all_cases = Vec::new();
        for (index, point) in study.points.iter().enumerate() {
            all_cases.extend(cases(point).into_iter().map(|case| (index, case)));
        }
        let line = |(point, case): (usize, Case)| {
            Ok(ResultLine {
                point,
                swept: study.points[point].values.clone(),
                cells: cells(self.runner(point, options), case)?,
            })
        };
        let pool = options.thread_pool(MAX_TASKS_PER_RUN * study.run_count())?;
        let lines: Vec<_> = pool.install(|| {
            all_cases
                .into_par_iter()
                .with_max_len(1)
                .map(line)
                .collect()
        });
        Ok(ResultTable {
            swept: study.swept.clone(),
            lines: lines.into_iter().collect::<Result<_>>()?,
        })
    }

    /// What messages call the line with some label at a point.
    pub(super) fn line_title(&self, label: &str, point: &Point) -> String {
        scheme_at_point(label, &self.study().swept, &point.values)
    }

    /// Logs the first caveat of each kind, as warnings about one line.
    pub(super) fn warn(
        &self,
        label: &str,
        point: &Point,
        caveats: impl IntoIterator<Item = Caveat>,
    ) {
        let study = self.study().name();
        let line = self.line_title(label, point);
        let mut seen_kinds = HashSet::new();
        for Caveat { kind, text } in caveats {
            if seen_kinds.insert(kind) {
                log::warn!("{study}: under {line}, {text}");
            }
        }
    }
}
