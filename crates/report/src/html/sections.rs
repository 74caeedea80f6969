//! What the report of a study says, from top to bottom.
//!
//! The warnings and the section on the sweep cover all points. The other sections show one point.

use super::page::{Page, PageFigure};
use crate::chart::{ChartBuilder, MAX_PLOTTED_VALUE, XVariable, distinct_values, varying_keys};
use crate::distinct::distinct;
use crate::network::{LoadScale, NetworkDiagram, NetworkLoad, node_positions};
use crate::tables::{Ranking, WidthLimits, ranking_criterion, ranking_notes};
use hopcache_results::metrics::{self, Metric};
use hopcache_results::stored::Manifest;
use hopcache_results::text::settings_text;
use hopcache_results::{Cell, Results, Row, find_estimate};

/// A browser window that is 1280 pixels wide. A longer label wraps within its cell.
const WINDOW: WidthLimits = WidthLimits {
    table: 142,
    column_gap: 3,
    label: 26,
};
/// The most curves that the non-numeric swept keys may bring a plot to.
const MAX_CURVES: usize = 12;
/// The most panels of a sweep. A panel is a row of plots, one for each metric.
const MAX_PANELS: usize = 12;
/// The most points whose ranking is listed.
const MAX_LISTED_POINTS: usize = 200;
/// The most diagrams of the network, and the most nodes of a network that is drawn.
const MAX_DIAGRAMS: usize = 30;
const MAX_DIAGRAM_NODES: usize = 3000;

/// A metric that the report plots.
#[derive(Clone, Copy)]
struct PlottedMetric {
    metric: &'static Metric,
    /// What the names of the plots' files call it.
    file_name: &'static str,
}

const LATENCY: PlottedMetric = PlottedMetric {
    metric: metrics::LATENCY,
    file_name: "latency",
};
const HIT_RATIO: PlottedMetric = PlottedMetric {
    metric: metrics::HIT_RATIO,
    file_name: "hit-ratio",
};
const HOPS: PlottedMetric = PlottedMetric {
    metric: metrics::MEAN_HOPS,
    file_name: "hops",
};
const SAVING: PlottedMetric = PlottedMetric {
    metric: metrics::SAVING_LATENCY,
    file_name: "saving",
};
const ORIGIN_BYTES: PlottedMetric = PlottedMetric {
    metric: metrics::ORIGIN_BYTES,
    file_name: "origin-bytes",
};
const UNSERVED: PlottedMetric = PlottedMetric {
    metric: metrics::UNSERVED,
    file_name: "unserved",
};

/// Writes the sections that are drawn from the results.
pub(super) struct ReportSections<'a> {
    results: &'a Results,
    /// The rows of the point that is shown in detail. There is at least one.
    point_rows: &'a [Row],
    charts: ChartBuilder<'a>,
}

impl<'a> ReportSections<'a> {
    pub fn new(results: &'a Results, point_rows: &'a [Row]) -> Self {
        Self {
            results,
            point_rows,
            charts: ChartBuilder { results },
        }
    }

    pub fn add_to(&self, page: &mut Page) {
        self.add_warnings(page);
        self.add_ranking(page);
        self.add_sweep(page);
        self.add_time_and_latency(page);
        self.add_network(page);
    }

    /// Each swept key with its value in a row.
    fn settings(&self, row: &Row) -> String {
        settings_text(self.results.swept().iter().zip(&row.heading.swept))
    }

    /// Ends a sentence about the point that is shown in detail. In a sweep, it names that point.
    fn at_point(&self, text: &str) -> String {
        if self.results.swept().is_empty() {
            format!("{text}.")
        } else {
            format!("{text}, at {}.", self.settings(&self.point_rows[0]))
        }
    }

    fn add_warnings(&self, page: &mut Page) {
        for failure in self.results.failures() {
            page.warning(&format!("Rows are missing. {failure}"));
        }
        for warning in self.results.warnings() {
            page.warning(&as_sentence(warning));
        }

        let unsettled = self.results.rows().iter().filter(|row| row.is_unsettled());
        let labels = distinct(unsettled.map(|row| row.heading.label.as_str()));
        if !labels.is_empty() {
            page.warning(&format!(
                "The warm-up was too short for the caches to settle under: {}.",
                labels.join(", ")
            ));
        }
    }

    fn add_ranking(&self, page: &mut Page) {
        page.section("Ranking");
        let order = self.at_point(&format!("Ranked {}", ranking_criterion(self.point_rows)));
        let runs = match self.point_rows[0].heading.replications {
            1 if self.point_rows[0].is_sampled() => "± and the bars are 95% intervals".into(),
            1 => "One run each, so there are no intervals".into(),
            count => format!("Means of {count} runs; ± and the bars are 95% intervals"),
        };
        page.paragraph(&format!("{order} {runs}."));

        let ranking = Ranking::new(self.point_rows);
        add_ranking_tables(page, &ranking);
        for note in ranking_notes(self.point_rows) {
            page.paragraph(note);
        }

        let rows = ranking.rows();
        let dot_plot = |PlottedMetric { metric, file_name }| PageFigure {
            name: format!("ranking {file_name}"),
            caption: self.at_point(&metric.axis_title()),
            picture: self
                .charts
                .column_chart(&rows, XVariable::Schemes, metric.name)
                .draw(),
        };
        let plotted = metrics_to_plot(&rows, &[LATENCY, HIT_RATIO, SAVING]);
        page.figures(plotted.into_iter().map(dot_plot));
    }

    /// Adds the section on the sweep, if any key varies.
    fn add_sweep(&self, page: &mut Page) {
        let rows: Vec<_> = self.results.rows().iter().collect();
        let Some(x_key) = self.charts.default_x_key(&rows) else {
            return;
        };
        page.section("Sweep");
        self.add_sweep_panels(page, &rows, x_key);
        page.paragraph(
            "To plot another column, or against another key, run: hopcache plot DIR --y COLUMN \
             --out FILE",
        );
        page.paragraph(
            "The other sections show one point. For another, run: hopcache report DIR --point N",
        );
        self.add_ranking_of_each_point(page);
    }

    /// Adds a panel for each combination of values of the keys that one plot cannot show.
    fn add_sweep_panels(&self, page: &mut Page, rows: &[&'a Row], x_key: usize) {
        let keys = self.results.swept();
        let series_keys = self.series_keys(rows, x_key);
        let panel_keys: Vec<_> = (0..keys.len())
            .filter(|key| *key != x_key && !series_keys.contains(key))
            .collect();
        // A panel is identified by the text of its keys and their values.
        let panel_of = |row: &Row| {
            settings_text(
                panel_keys
                    .iter()
                    .map(|&key| (&keys[key], &row.heading.swept[key])),
            )
        };

        let panels = distinct(self.results.points().map(|point| panel_of(&point[0])));
        if panels.len() > MAX_PANELS {
            page.paragraph(&format!(
                "The first {MAX_PANELS} of {} combinations of the other keys are drawn.",
                panels.len()
            ));
        }
        for panel in panels.iter().take(MAX_PANELS) {
            let mut panel_rows = rows.to_vec();
            panel_rows.retain(|row| panel_of(row) == *panel);
            let at_panel = if panel.is_empty() {
                String::new()
            } else {
                format!(", at {panel}")
            };
            let x = XVariable::SweptKey(x_key);
            let curves = |PlottedMetric { metric, file_name }| PageFigure {
                name: format!("sweep {file_name} {panel}"),
                caption: format!("{} against {}{at_panel}.", metric.axis_title(), keys[x_key]),
                picture: self.charts.column_chart(&panel_rows, x, metric.name).draw(),
            };
            let plotted = metrics_to_plot(&panel_rows, &[LATENCY, HIT_RATIO, HOPS]);
            page.figures(plotted.into_iter().map(curves));
        }
    }

    /// The swept keys whose values get separate curves in one plot, and not separate panels. They
    /// are the non-numeric keys, such as the policy, as long as the curves stay few enough.
    fn series_keys(&self, rows: &[&Row], x_key: usize) -> Vec<usize> {
        let mut curves = self.point_rows.len();
        let mut keys = Vec::new();
        for key in varying_keys(rows) {
            if key == x_key || self.charts.is_numeric(key) || self.charts.is_seed(key) {
                continue;
            }
            let curves_with_key = curves * distinct_values(rows, key).len();
            if curves_with_key <= MAX_CURVES {
                curves = curves_with_key;
                keys.push(key);
            }
        }
        keys
    }

    fn add_ranking_of_each_point(&self, page: &mut Page) {
        let total = self.results.points().count();
        let listed = total.min(MAX_LISTED_POINTS);
        let summary = format!("The ranking at {listed} of {total} points");
        page.folded(&summary, |page| {
            for rows in self.results.points().take(listed) {
                let number = rows[0].heading.point + 1;
                page.subheading(&format!("Point {number}: {}", self.settings(&rows[0])));
                add_ranking_tables(page, &Ranking::new(rows));
            }
        });
    }

    fn add_time_and_latency(&self, page: &mut Page) {
        let rows: Vec<_> = self.point_rows.iter().collect();
        let title = metrics::HIT_RATIO.axis_title();
        let hit_ratio = self
            .charts
            .time_series(&rows, &title, |step| Some(100.0 * step.hit_ratio));
        let hit_ratio_caption = if rows[0].heading.replications > 1 {
            "Hit ratio over time, in the first run"
        } else {
            "Hit ratio over time"
        };

        page.section("Time and latency");
        page.figures([
            PageFigure {
                name: "hit ratio over time".into(),
                caption: self.at_point(hit_ratio_caption),
                picture: hit_ratio.draw(),
            },
            PageFigure {
                name: "latency distribution".into(),
                caption: self.at_point("The distribution of round trips"),
                picture: self.charts.latency_distribution(&rows).draw(),
            },
        ]);
    }

    /// Adds a diagram of the network's load under each scheme.
    fn add_network(&self, page: &mut Page) {
        page.section("Network");
        let first = &self.point_rows[0];
        let node_count = first.nodes.len();
        if node_count == 0 {
            page.paragraph("The network is not drawn: the study has detail = false.");
            return;
        }
        if node_count > MAX_DIAGRAM_NODES {
            page.paragraph(&format!(
                "The network is not drawn: it has more than {MAX_DIAGRAM_NODES} nodes."
            ));
            return;
        }
        page.paragraph(
            "A disc's area is a cache's hits, and a line's width is a link's load in its busier \
             direction, on one scale for all schemes. Point at either for its figure.",
        );

        let network = &*first.heading.network;
        let has_cache: Vec<_> = first
            .nodes
            .iter()
            .map(|node| drawable_mean(node, metrics::node::CACHE_SIZE) > 0.0)
            .collect();
        // A row has figures for both directions of each link.
        let fits_network = |row: &&Row| {
            row.nodes.len() == node_count && row.links.len() == 2 * network.links().len()
        };
        let rows = self
            .point_rows
            .iter()
            .filter(fits_network)
            .take(MAX_DIAGRAMS);
        let loads: Vec<_> = rows.clone().map(network_load).collect();
        let scale = LoadScale::covering(&loads, &has_cache);
        let positions = node_positions(network);

        page.large_figures(rows.zip(&loads).map(|(row, load)| {
            let label = &row.heading.label;
            let diagram = NetworkDiagram {
                network,
                positions: &positions,
                has_cache: Some(&has_cache),
                load: Some((load, scale)),
            };
            PageFigure {
                name: format!("network {label}"),
                caption: self.at_point(&format!("Hits and load under {label}")),
                picture: diagram.draw(),
            }
        }));
    }
}

/// Adds the section that says which program, seeds, input files and study gave the results.
pub(super) fn add_provenance(page: &mut Page, manifest: &Manifest, resolved_study: &str) {
    page.section("How it was made");
    let seeds: Vec<_> = manifest.seeds.iter().map(u64::to_string).collect();
    page.paragraph(&format!(
        "{}; runs: {}; seed: {}.",
        manifest.program_and_build(),
        manifest.runs,
        seeds.join(", ")
    ));
    if !manifest.inputs.is_empty() {
        let rows = manifest.inputs.iter().map(|input| {
            vec![
                input.name.clone(),
                input.bytes.to_string(),
                input.sha256.clone(),
            ]
        });
        page.table("inputs", &["input", "bytes", "SHA-256"], rows);
    }
    page.folded("The resolved study", |page| {
        page.preformatted(resolved_study)
    });
}

fn add_ranking_tables(page: &mut Page, ranking: &Ranking) {
    for table in ranking.tables(WINDOW) {
        page.table("ranking", &table.headings, table.rows);
    }
}

/// Gives a message that is worded for a log a capital letter and a full stop.
fn as_sentence(message: &str) -> String {
    let mut characters = message.chars();
    match characters.next() {
        Some(first) => format!("{}{}.", first.to_uppercase(), characters.as_str()),
        None => String::new(),
    }
}

/// Those of the `wanted` metrics that some row has. If any requests were unserved, their count
/// comes first, because the other figures leave those requests out. If items' sizes matter, the
/// origins' bytes come last.
fn metrics_to_plot(rows: &[&Row], wanted: &[PlottedMetric]) -> Vec<PlottedMetric> {
    let mut plotted = Vec::new();
    if rows.iter().any(|row| row.has_unserved()) {
        plotted.push(UNSERVED);
    }
    for &candidate in wanted {
        if rows.iter().any(|row| row.mean(candidate.metric).is_some()) {
            plotted.push(candidate);
        }
    }
    if rows
        .iter()
        .any(|row| crate::tables::byte_hit_ratio_differs(row))
    {
        plotted.push(ORIGIN_BYTES);
    }
    plotted
}

/// The hits of each node and the load of each link in one row.
fn network_load(row: &Row) -> NetworkLoad {
    let hits = |node: &Vec<Cell>| drawable_mean(node, metrics::node::HITS);
    let rate = |direction: &Vec<Cell>| drawable_mean(direction, metrics::LINK_LOAD);
    let busier = |directions: &[Vec<Cell>]| directions.iter().map(rate).fold(0.0, f64::max);
    NetworkLoad {
        hits: row.nodes.iter().map(hits).collect(),
        link_rates: row.links.chunks(2).map(busier).collect(),
    }
}

/// The mean of a node's or a link's metric, limited to what can be drawn. It is 0 if it is missing.
fn drawable_mean(cells: &[Cell], metric: &Metric) -> f64 {
    match find_estimate(cells, metric.name) {
        Some(estimate) => estimate.mean.clamp(0.0, MAX_PLOTTED_VALUE),
        None => 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warning_becomes_a_sentence_whatever_it_starts_with() {
        assert_eq!(
            as_sentence("under lce, it was slow"),
            "Under lce, it was slow."
        );
        assert_eq!(as_sentence("the trace is short"), "The trace is short.");
        assert_eq!(as_sentence("échec"), "Échec.");
        assert_eq!(as_sentence("3 runs differ"), "3 runs differ.");
        assert_eq!(as_sentence(""), "");
    }
}
