//! The figures of each node, as a table.

use crate::metrics::level::LEVEL;
use crate::metrics::node::NODE;
use crate::row::{Cell, find_estimate};
use crate::text::json_number;
use crate::{ResultLine, ResultTable, Results};
use hopcache_diagnostics::{Error, Result};
use std::sync::LazyLock;

/// The names of the columns of all the levels that a cache can have.
static LEVEL_COLUMNS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let of_level =
        |level| (LEVEL.metrics.iter()).map(move |metric| format!("level{level}.{}", metric.name));
    (1..=hopcache_formats::limits::LEVELS)
        .flat_map(of_level)
        .collect()
});

impl Results {
    /// One line for each node in each row, with its means over the replications.
    pub fn per_node(&self) -> Result<ResultTable> {
        let mut lines = Vec::new();
        for row in self.rows() {
            let heading = &row.heading;
            if row.nodes.is_empty() {
                let error = Error::new("these results have no figures for each node");
                return Err(error.help("run the study without `detail = false`"));
            }
            for (node, figures) in heading.network.nodes().iter().zip(&row.nodes) {
                let mut cells = vec![
                    ("scheme", heading.label.as_str().into()),
                    ("node", node.name.as_str().into()),
                    ("role", node.role.name().into()),
                ];
                for metric in NODE.metrics {
                    let estimate = find_estimate(figures, metric.name);
                    cells.push((
                        metric.name,
                        estimate.map(|estimate| json_number(estimate.mean)).into(),
                    ));
                }
                let of_levels = figures.iter().filter(|cell| cell.column.name.contains('.'));
                for Cell { column, estimate } in of_levels {
                    let mean = estimate.map(|estimate| json_number(estimate.mean));
                    let name = LEVEL_COLUMNS.iter().find(|&name| *name == column.name);
                    cells.extend(name.map(|name| (name.as_str(), mean.into())));
                }
                lines.push(ResultLine {
                    point: heading.point,
                    swept: heading.swept.clone(),
                    cells,
                });
            }
        }
        Ok(ResultTable {
            swept: self.swept().to_vec(),
            lines,
        })
    }
}
