//! `hopcache estimate`: a study's figures by Che's approximation, which `hopcache-analysis` computes.

use super::lines::{NamedCell, cell, each_replication, mean_of};
use crate::experiment::Experiment;
use crate::options::RunOptions;
use crate::point::PointRunner;
use hopcache_analysis::{Admission, EstimatedMetrics, estimate};
use hopcache_config::{Point, SchemeConfig};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_results::ResultTable;
use hopcache_results::caveats::Caveat;
use hopcache_results::metrics::{self, Metric};
use hopcache_results::text::json_number;

/// A metric that can be estimated.
struct EstimatedColumn {
    metric: &'static Metric,
    value: fn(&EstimatedMetrics) -> f64,
    /// The column that `--simulate` adds for it.
    simulated_column: &'static str,
}

const COLUMNS: [EstimatedColumn; 4] = [
    EstimatedColumn {
        metric: metrics::HIT_RATIO,
        value: |estimate| estimate.hit_ratio,
        simulated_column: "simulated_hit_ratio",
    },
    EstimatedColumn {
        metric: metrics::BYTE_HIT_RATIO,
        value: |estimate| estimate.byte_hit_ratio,
        simulated_column: "simulated_byte_hit_ratio",
    },
    EstimatedColumn {
        metric: metrics::MEAN_HOPS,
        value: |estimate| estimate.mean_hops,
        simulated_column: "simulated_mean_hops",
    },
    EstimatedColumn {
        metric: metrics::LATENCY,
        value: |estimate| estimate.latency_ms,
        simulated_column: "simulated_latency_ms",
    },
];

const MODELLED_SCHEMES: &str = "none, lce, lcd, prob and 2-lru";

/// The model of a scheme, if there is one.
fn admission_of(scheme: &SchemeConfig) -> Option<Admission> {
    Some(match scheme.entry.info.name {
        "none" => Admission::Probability(0.0),
        "lce" => Admission::Probability(1.0),
        "prob" => Admission::Probability(scheme.params.number("p")),
        "lcd" => Admission::CopyDown,
        "2-lru" => Admission::NameList(scheme.params.number("list_ratio")),
        _ => return None,
    })
}

/// A scheme that has a model.
struct ModelledScheme {
    /// Its position among the point's schemes.
    index: usize,
    admission: Admission,
}

fn modelled_schemes(point: &Point) -> Vec<ModelledScheme> {
    let modelled = |(index, scheme)| {
        let admission = admission_of(scheme)?;
        Some(ModelledScheme { index, admission })
    };
    point
        .schemes
        .iter()
        .enumerate()
        .filter_map(modelled)
        .collect()
}

impl Experiment {
    /// The estimated figures of the schemes that have a model. With `simulate`, the table also has
    /// their simulated figures.
    pub fn estimates(&self, simulate: bool, options: &RunOptions) -> Result<ResultTable> {
        self.study()
            .refuse_sample("the model is solved for all contents")?;
        let table = self.table(options, modelled_schemes, |runner, scheme| {
            let mut cells = self.estimated_cells(runner.point, &scheme)?;
            if simulate {
                cells.extend(self.simulated_cells(runner, scheme.index)?);
            }
            Ok(cells)
        })?;
        if table.lines.is_empty() {
            let study = quote(self.study().name());
            let error = Error::new(format!("{study} has no scheme that can be estimated"));
            return Err(error.help(format!("{MODELLED_SCHEMES} can; try --set scheme=lce")));
        }

        for point in &self.study().points {
            let left_out: Vec<_> = point
                .schemes
                .iter()
                .filter(|scheme| admission_of(scheme).is_none())
                .map(|scheme| scheme.label.as_str())
                .collect();
            if !left_out.is_empty() {
                let left_out = left_out.join(", ");
                log::info!("there is no estimate for {left_out}; there is for {MODELLED_SCHEMES}");
            }
        }
        Ok(table)
    }

    fn estimated_cells(&self, point: &Point, modelled: &ModelledScheme) -> Result<Vec<NamedCell>> {
        let scheme = &point.schemes[modelled.index];
        let scenario = scheme.scenario(&point.scenario);
        let estimates = each_replication(point, |replication| {
            estimate(&scenario, point.seed_of(replication), modelled.admission)
        })
        .map_err(|error| error.about(self.line_title(&scheme.label, point)))?;

        let mut cells = vec![("scheme", scheme.label.as_str().into())];
        for column in COLUMNS {
            let mean = mean_of(&estimates, |estimate| Some((column.value)(estimate)));
            cells.push(cell(column.metric, mean));
        }
        Ok(cells)
    }

    fn simulated_cells(&self, runner: PointRunner, index: usize) -> Result<Vec<NamedCell>> {
        let point = runner.point;
        let runs = each_replication(point, |replication| runner.run(index, replication))?;
        let mean = |metric| mean_of(&runs, |run| run.whole.get(metric));

        let mut caveats: Vec<_> = runs.iter().flat_map(|run| run.caveats.clone()).collect();
        if mean(metrics::SETTLED) <= Some(0.5) {
            let text = "the warm-up was too short for the simulated caches to settle";
            caveats.push(Caveat::new("unsettled", text));
        }
        self.warn(&point.schemes[index].label, point, caveats);

        let cells = COLUMNS.map(|column| {
            let value = mean(column.metric).map(json_number);
            (column.simulated_column, value.into())
        });
        Ok(cells.into())
    }
}
