//! A study's results: its rows, how they compare, and what their reader must be told.

use crate::caveats::Caveat;
use crate::metrics::{self, Kind};
use crate::ranking;
use crate::row::{Cell, Column, Row};
use crate::statistics::Estimate;
use crate::text::first_few;
use hopcache_diagnostics::{Error, Result};
use std::collections::HashSet;

/// One row for each scheme at each point, in the study's order.
#[derive(Clone, Debug)]
pub struct Results {
    swept: Vec<String>,
    columns: Vec<Column>,
    rows: Vec<Row>,
    failures: Vec<Error>,
    warnings: Vec<String>,
}

impl Results {
    /// Ranks rows that have just been run, and collects their warnings. `failures` says why other
    /// rows are missing.
    pub fn from_rows(swept: Vec<String>, mut rows: Vec<Row>, failures: Vec<Error>) -> Self {
        add_comparison_columns(&mut rows);
        let warnings = warnings_of(&rows, &swept);
        Self::from_parts(swept, rows, failures, warnings)
    }

    pub(crate) fn from_parts(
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

    /// The same results with one row for each replication, and without detail. A column
    /// `replication` has its number, from 1, and each replication is ranked by itself.
    pub fn per_run(&self) -> Result<Self> {
        let has_only_means =
            |row: &Row| row.heading.replications > 1 && row.by_replication.is_empty();
        if self.rows.iter().any(has_only_means) {
            let error = Error::new("these results hold only the means of their replications");
            return Err(error.help("they are from the first release; run their study again"));
        }

        let mut rows = Vec::new();
        let mut new_point = 0;
        for of_point in self.points() {
            for replication in 0..of_point[0].heading.replications as usize {
                for row in of_point {
                    rows.push(row.of_replication(replication, new_point));
                }
                new_point += 1;
            }
        }
        add_comparison_columns(&mut rows);

        let mut swept = self.swept.clone();
        swept.push("replication".into());
        let failures = self.failures.clone();
        Ok(Self::from_parts(
            swept,
            rows,
            failures,
            self.warnings.clone(),
        ))
    }

    /// Logs everything that a reader of these results must be told. `study` names them.
    pub fn log_warnings(&self, study: &str, has_automatic_warmup: bool) {
        for warning in &self.warnings {
            log::warn!("{study}: {warning}");
        }
        let unsettled: Vec<_> = self
            .rows
            .iter()
            .filter(|row| row.is_unsettled())
            .map(|row| row.heading.title(&self.swept))
            .collect();
        if !unsettled.is_empty() {
            let help = if has_automatic_warmup {
                "give a longer one"
            } else {
                "lengthen it, or set workload.warmup = \"auto\""
            };
            log::warn!(
                "{study}: the warm-up was too short for the caches to settle under {}: {help}",
                first_few(&unsettled)
            );
        }
    }

    /// The swept keys.
    pub fn swept(&self) -> &[String] {
        &self.swept
    }

    /// Every column that any row has.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The rows of each point.
    pub fn points(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(Row::has_same_point)
    }

    /// Why rows are missing. Each error appears once, with the runs that it ended.
    pub fn failures(&self) -> &[Error] {
        &self.failures
    }

    /// What may make the figures misleading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether any row has several replications or is sampled, and so has confidence intervals.
    pub fn has_intervals(&self) -> bool {
        self.rows.iter().any(Row::has_intervals)
    }
}

/// Gives each row the columns that compare it with the other rows of its point. If a scheme has a
/// counter with the name of such a column, the counter stays.
fn add_comparison_columns(rows: &mut [Row]) {
    for rows in rows.chunk_by_mut(Row::has_same_point) {
        for placing in ranking::rank(rows) {
            let cells = &mut rows[placing.index].cells;
            for (metric, estimate) in [
                (metrics::RANK, Some(Estimate::exact(placing.rank as f64))),
                (metrics::LATENCY_VS_BEST, placing.latency_vs_best),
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

/// One warning for each kind of caveat that the rows have. Its figures are those of the first row
/// with that kind.
fn warnings_of(rows: &[Row], swept: &[String]) -> Vec<String> {
    let mut rows_by_kind: Vec<(&Caveat, Vec<&Row>)> = Vec::new();
    for row in rows {
        for caveat in &row.caveats {
            let mut known = rows_by_kind.iter_mut();
            match known.find(|(first, _)| first.kind == caveat.kind) {
                Some((_, rows)) => rows.push(row),
                None => rows_by_kind.push((caveat, vec![row])),
            }
        }
    }

    let row_count = rows.len();
    let mut warnings = Vec::new();
    for (caveat, rows) in rows_by_kind {
        if caveat.is_about_log()
            && rows.len() == row_count
            && rows
                .iter()
                .all(|row| row.caveats.iter().any(|own| own.text == caveat.text))
        {
            warnings.push(caveat.text.clone());
            continue;
        }
        let other_rows = &rows[1..];
        let mut seen = HashSet::new();
        let labels = other_rows.iter().map(|row| row.scheme());
        let labels: Vec<_> = labels
            .filter(|&label| seen.insert(label))
            .map(String::from)
            .collect();
        let labels = first_few(&labels);
        let others = match other_rows.len() {
            0 => String::new(),
            _ if swept.is_empty() => format!(" (also under {labels})"),
            count => format!(" (also in {count} more of the rows, under {labels})"),
        };
        let first_row = rows[0].heading.title(swept);
        warnings.push(format!("under {first_row}, {}{others}", caveat.text));
    }
    warnings
}

/// A run that ended with an error.
pub struct FailedRun {
    /// The error.
    pub error: Error,
    /// What messages call the run.
    pub title: String,
}

/// Gives each distinct error once, with a note that names the runs that it ended.
pub fn group_failures(failed_runs: impl IntoIterator<Item = FailedRun>) -> Vec<Error> {
    let mut groups: Vec<(Error, Vec<String>)> = Vec::new();
    for FailedRun { error, title } in failed_runs {
        let text = error.to_string();
        match groups
            .iter_mut()
            .find(|(known, _)| known.to_string() == text)
        {
            Some((_, titles)) => titles.push(title),
            None => groups.push((error, vec![title])),
        }
    }
    groups
        .into_iter()
        .map(|(error, titles)| error.note(format!("failed: {}", first_few(&titles))))
        .collect()
}
