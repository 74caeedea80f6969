//! A study's results: its rows, how they compare, and what their reader must be told.

mod row;

use crate::figures::Measured;
use crate::metrics::{self, Kind};
use crate::run::RunId;
use crate::{Estimate, caveats, standings};
use hopcache_diagnostics::{Error, Result};
use rayon::iter::Either;
use rayon::prelude::*;
pub use row::Row;
pub(crate) use row::{Cell, Column, find, title};

/// The first few names, and how many more there are.
pub(crate) fn some_of(names: &[String]) -> String {
    const NAMED: usize = 5;
    let more = (names.len() > NAMED).then(|| format!("; and {} more", names.len() - NAMED));
    names[..names.len().min(NAMED)].join("; ") + &more.unwrap_or_default()
}

/// From faults and the runs that they ended, each fault once.
pub(crate) fn group_failures(failures: impl IntoIterator<Item = (Error, String)>) -> Vec<Error> {
    let mut faults = Vec::<(Error, Vec<String>)>::new();
    for (error, name) in failures {
        match faults
            .iter_mut()
            .find(|known| known.0.to_string() == error.to_string())
        {
            Some(known) => known.1.push(name),
            None => faults.push((error, vec![name])),
        }
    }
    faults
        .into_iter()
        .map(|(error, runs)| error.note(format!("failed: {}", some_of(&runs))))
        .collect()
}

/// Gives each row the columns that compare it with the others of its point, unless it has columns of those names.
fn compare(rows: &mut [Row]) {
    for rows in rows.chunk_by_mut(|a, b| a.point == b.point) {
        for standing in standings::of(rows) {
            let (cells, rank) = (
                &mut rows[standing.index].cells,
                Estimate {
                    mean: standing.rank as f64,
                    ci95: None,
                },
            );
            for (metric, estimate) in [
                (metrics::RANK, Some(rank)),
                (metrics::LATENCY_VS_BEST, standing.latency_vs_best),
            ] {
                if cells.iter().all(|cell| cell.column.name != metric.name) {
                    let column = Column {
                        name: metric.name.into(),
                        is_ratio: metric.kind == Kind::Mean,
                    };
                    cells.push(Cell { column, estimate });
                }
            }
        }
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
    warnings: Vec<String>,
}

impl Results {
    pub(crate) fn new(
        swept: Vec<String>,
        rows: Vec<Row>,
        failures: Vec<Error>,
        warnings: Vec<String>,
    ) -> Self {
        let mut columns = Vec::new();
        for cell in rows.iter().flat_map(|row| &row.cells) {
            if !columns.contains(&cell.column) {
                columns.push(cell.column.clone());
            }
        }
        Self {
            swept,
            columns,
            rows,
            failures,
            warnings,
        }
    }

    /// Fills blank rows from their runs, on several cores. A run that fails costs only its row;
    /// if no row is left, the first failure is the error.
    pub(crate) fn gather(
        swept: &[String],
        rows: Vec<Row>,
        run: impl Fn(RunId) -> Result<Measured> + Sync,
    ) -> Result<Self> {
        let fill = |(index, row): (usize, Row)| {
            let run = |n| run((index, n)).map_err(|error| (error, row.name_run(swept, n)));
            let runs: Vec<_> = (0..row.replications as usize)
                .into_par_iter()
                .with_max_len(1)
                .map(run)
                .collect();
            match runs.into_iter().collect::<Result<Vec<_>, _>>() {
                Ok(runs) => Either::Left(row.filled(&runs)),
                Err(failure) => Either::Right(failure),
            }
        };
        let (mut rows, failures): (Vec<_>, Vec<_>) = rows
            .into_par_iter()
            .enumerate()
            .with_max_len(1)
            .partition_map(fill);
        let mut failures = group_failures(failures);
        if rows.is_empty() {
            return Err(failures.swap_remove(0));
        }
        compare(&mut rows);
        let warnings = caveats::summarise(&rows, swept);
        Ok(Self::new(swept.into(), rows, failures, warnings))
    }

    /// One row for each replication, with its number from 1 in a column `replication`, and with no detail. Each
    /// replication is ranked by itself.
    pub fn per_run(&self) -> Result<Self> {
        if self
            .rows
            .iter()
            .any(|row| row.replications > 1 && row.by_replication.is_empty())
        {
            let error = Error::new("these results hold only the means of their replications");
            return Err(error.help("they are from the first release; run their study again"));
        }
        let (mut rows, mut point) = (Vec::new(), 0);
        for of_point in self.points() {
            for replication in 0..of_point[0].replications as usize {
                rows.extend(
                    of_point
                        .iter()
                        .map(|row| row.of_replication(replication, point)),
                );
                point += 1;
            }
        }
        compare(&mut rows);
        let swept = self
            .swept
            .iter()
            .cloned()
            .chain(["replication".into()])
            .collect();
        Ok(Self::new(
            swept,
            rows,
            self.failures.clone(),
            self.warnings.clone(),
        ))
    }

    /// Logs all that a reader of these results must be told.
    pub(crate) fn warn(&self, study: &str, warms_up_by_itself: bool) {
        self.warnings
            .iter()
            .for_each(|warning| log::warn!("{study}: {warning}"));
        let names: Vec<_> = self
            .rows
            .iter()
            .filter(|row| row.is_unsettled())
            .map(|row| row.title(&self.swept))
            .collect();
        let help = if warms_up_by_itself {
            "give a longer one"
        } else {
            "lengthen it, or set workload.warmup = \"auto\""
        };
        if !names.is_empty() {
            log::warn!(
                "{study}: the warm-up was too short for the caches to settle under {}: {help}",
                some_of(&names)
            );
        }
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Why rows are missing: each fault once, with the runs that it ended.
    pub fn failures(&self) -> &[Error] {
        &self.failures
    }

    /// Why runs could do nothing, or which limits they met.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The rows of each point.
    pub(crate) fn points(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|a, b| a.point == b.point)
    }

    pub(crate) fn has_intervals(&self) -> bool {
        self.rows.iter().any(|row| row.replications > 1)
    }
}
