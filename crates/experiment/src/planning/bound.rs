//! `hopcache bound`: a study's bounds, and the export of its best placement.

use super::lines::{NamedCell, cell, each_replication, mean_of};
use crate::experiment::Experiment;
use crate::options::RunOptions;
use crate::point::{BoundCase, MEASURES, PointRunner, ROUTINGS, caveats_of};
use hopcache_analysis::{CostMetric, Optimum, Routing};
use hopcache_diagnostics::{Error, Result, pick};
use hopcache_formats::write::{escape_formula, write_new_file};
use hopcache_results::metrics::commands::{BOUND, COPIES, GAP, PLACED, UNCACHED};
use hopcache_results::stored::csv_io_error;
use hopcache_results::{ResultTable, quotient};
use hopcache_sim::topology::Network;
use std::io::{self, Write};
use std::path::Path;

/// Which bounds are wanted.
#[derive(Clone, Copy, Default)]
pub struct BoundOptions<'a> {
    /// `on-path` or `nearest`. The default is both, or `on-path` for an export.
    pub routing: Option<&'a str>,
    /// `latency` or `hops`. The default is both, or `latency` for an export.
    pub measure: Option<&'a str>,
    /// Where to write the placement, as the table that the scheme `fixed` reads.
    pub export: Option<&'a Path>,
    /// Whether that file may be replaced.
    pub replace: bool,
}

/// One line of the table at each point.
#[derive(Clone, Copy)]
struct BoundLine {
    routing_name: &'static str,
    routing: Routing,
    measure_name: &'static str,
    measure: CostMetric,
}

/// An optimum whose placement has been dropped, to save memory.
struct Solved {
    optimum: Optimum,
    copy_count: usize,
}

impl BoundOptions<'_> {
    fn lines(&self) -> Result<Vec<BoundLine>> {
        let routing = self.routing.map(|word| pick("routing", word, &ROUTINGS));
        let measure = self.measure.map(|word| pick("measure", word, &MEASURES));
        let only_routing = routing.transpose()?;
        let only_measure = measure.transpose()?;

        let mut lines = Vec::new();
        for (routing_name, routing) in ROUTINGS {
            for (measure_name, measure) in MEASURES {
                if only_routing.is_none_or(|only| only == routing)
                    && only_measure.is_none_or(|only| only == measure)
                {
                    lines.push(BoundLine {
                        routing_name,
                        routing,
                        measure_name,
                        measure,
                    });
                }
            }
        }
        if self.export.is_some() {
            lines.truncate(1);
        }
        Ok(lines)
    }
}

impl Experiment {
    /// The bounds at each point, each with the cost of a placement that is close to it.
    pub fn bounds(&self, wanted: &BoundOptions, options: &RunOptions) -> Result<ResultTable> {
        let study = self.study();
        study.refuse_sample("the bound is computed for all contents")?;
        let points = &study.points;
        if wanted.export.is_some() && (points.len() > 1 || points[0].replications > 1) {
            let error = Error::new(
                "each point and replication has its own placement, and only one can be exported",
            );
            return Err(error
                .help("hold each swept key with --set KEY=VALUE, and add --set replications=1"));
        }

        let lines = wanted.lines()?;
        let cells = |runner: PointRunner, line| self.bound_cells(runner, line, wanted);
        let table = self.table(options, |_| lines.clone(), cells)?;
        let mut scenarios = points.iter().map(|point| &point.scenario);
        if scenarios.any(|scenario| !scenario.failures.is_empty()) {
            let study = study.name();
            log::warn!("{study}: the bound is for the network with nothing down");
        }
        Ok(table)
    }

    fn bound_cells(
        &self,
        runner: PointRunner,
        line: BoundLine,
        wanted: &BoundOptions,
    ) -> Result<Vec<NamedCell>> {
        let point = runner.point;
        point.scenario.check_has_bound()?;
        let solved = each_replication(point, |replication| {
            let mut optimum = runner.solve(BoundCase {
                replication,
                routing: line.routing,
                measure: line.measure,
            })?;
            if let Some(path) = wanted.export {
                write_new_file(path, wanted.replace, |file| {
                    write_placement(&optimum, &point.scenario.network, file)
                })?;
            }
            let copy_count = std::mem::take(&mut optimum.copies).len();
            Ok(Solved {
                optimum,
                copy_count,
            })
        })?;
        let caveats = solved.iter().flat_map(|each| caveats_of(&each.optimum));
        self.warn(&format!("{} routing", line.routing_name), point, caveats);

        let mean = |figure: fn(&Solved) -> f64| mean_of(&solved, |each| Some(figure(each)));
        let bound = mean(|each| each.optimum.bound);
        let placed = mean(|each| each.optimum.placed);
        let gap = match (bound, placed) {
            (Some(bound), Some(placed)) if placed > bound => quotient(placed - bound, bound),
            _ => Some(0.0),
        };
        Ok(vec![
            ("routing", line.routing_name.into()),
            ("measure", line.measure_name.into()),
            cell(UNCACHED, mean(|each| each.optimum.uncached)),
            cell(BOUND, bound),
            cell(PLACED, placed),
            cell(GAP, gap),
            cell(COPIES, mean(|each| each.copy_count as f64)),
        ])
    }
}

fn write_placement(optimum: &Optimum, network: &Network, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let header = ["node", "content", "size"];
    writer.write_record(header).map_err(csv_io_error)?;
    for (node, item) in &optimum.copies {
        let node = escape_formula(network.name(*node));
        let record = [node, item.key.to_string(), item.size.to_string()];
        writer.write_record(record).map_err(csv_io_error)?;
    }
    writer.flush()
}
