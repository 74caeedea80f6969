//! The questions that a study can be asked, other than how its schemes do.

mod bound;
mod estimate;
mod size;

use crate::caveats::Caveat;
use crate::metrics::Metric;
use crate::output::{Line, number, setting};
use crate::plan::Point;
use crate::{RunOptions, Study};
pub use bound::BoundOptions;
use hopcache_diagnostics::Result;
use rayon::prelude::*;
use serde_json::Value as Json;
use std::collections::HashSet;

type Cells = Vec<(&'static str, Json)>;

fn cell(metric: &Metric, value: impl Into<Option<f64>>) -> (&'static str, Json) {
    (metric.name, value.into().map(number).into())
}

/// What `work` gives for each of a point's replications, on several cores.
fn replicate<T: Send>(
    point: &Point,
    work: impl Fn(u64) -> Result<T> + Sync + Send,
) -> Result<Vec<T>> {
    let results: Vec<_> = (0..point.replications).into_par_iter().map(work).collect();
    results.into_iter().collect()
}

/// The mean of a figure over replications. It has no value if any of them lacks one.
fn mean_of<T>(runs: &[T], figure: impl Fn(&T) -> Option<f64>) -> Option<f64> {
    runs.iter()
        .map(figure)
        .sum::<Option<f64>>()
        .map(|sum| sum / runs.len() as f64)
}

impl Study {
    fn name_of(&self, label: &str, point: usize) -> String {
        let values: Vec<_> = self.points[point].values.iter().map(setting).collect();
        crate::results::title(label, &self.swept, &values)
    }

    /// Logs the first caveat of each kind, about one line.
    fn warn(&self, label: &str, point: usize, caveats: impl IntoIterator<Item = Caveat>) {
        let mut kinds = HashSet::new();
        for caveat in caveats
            .into_iter()
            .filter(|caveat| kinds.insert(caveat.kind.clone()))
        {
            log::warn!(
                "{}: under {}, {}",
                self.resolved.name,
                self.name_of(label, point),
                caveat.text
            );
        }
    }

    /// A line for each of the `cases` of each point, worked out on several cores.
    fn lines<'a, T: Send>(
        &'a self,
        options: &RunOptions,
        cases: impl Fn(&'a Point) -> Vec<T>,
        cells: impl Fn(usize, &Point, T) -> Result<Cells> + Sync,
    ) -> Result<Vec<Line>> {
        let cases: Vec<_> = self
            .points
            .iter()
            .enumerate()
            .flat_map(|(index, point)| cases(point).into_iter().map(move |case| (index, case)))
            .collect();
        let line = |(index, case): (usize, T)| {
            let point = &self.points[index];
            Ok(Line {
                point: index,
                swept: point.values.iter().map(setting).collect(),
                cells: cells(index, point, case)?,
            })
        };
        let lines: Vec<_> = options
            .pool(4 * self.runs())?
            .install(|| cases.into_par_iter().with_max_len(1).map(line).collect());
        lines.into_iter().collect()
    }
}
