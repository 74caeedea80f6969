//! What the report of one study says, from top to bottom.

use super::Page;
use super::charts::{Charts, distinct};
use super::network_drawing::{Drawing, Load};
use super::plot::{Across, varying_keys};
use crate::layout::positions;
use crate::tables::Ranking;
use hopcache_results::metrics::{self as m, Metric};
use hopcache_results::stored::Manifest;
use hopcache_results::text::settings_text;
use hopcache_results::{Cell, Results, Row, find_estimate};

/// A metric to plot, and its part of the files' names.
type Plotted = (&'static Metric, &'static str);

const LATENCY: Plotted = (m::LATENCY, "latency");
const HIT_RATIO: Plotted = (m::HIT_RATIO, "hit-ratio");
const HOPS: Plotted = (m::MEAN_HOPS, "hops");
const SAVING: Plotted = (m::SAVING_LATENCY, "saving");
const UNSERVED: Plotted = (m::UNSERVED, "unserved");

/// The characters of a table that fit in a window of 1280 pixels, and those of a label before it wraps.
const TABLE_WIDTH: usize = 142;
const LABEL_WIDTH: usize = 26;
/// A swept key with names for values adds curves to a plot, and not plots, while they are no more than this.
const CURVES: usize = 12;
/// The most tables of other points, sets of curves, drawings of the network, and nodes in one.
const TABLES: usize = 200;
const PANELS: usize = 12;
const DRAWINGS: usize = 30;
const NODES: usize = 3000;

pub(super) struct Report<'a> {
    pub results: &'a Results,
    /// Those of the point that is shown in detail.
    pub rows: &'a [Row],
}

fn ranking_table(page: &mut Page, ranking: &Ranking) {
    for part in ranking.parts(TABLE_WIDTH, 3, LABEL_WIDTH) {
        let (headings, lines) = ranking.table(part);
        page.table("ranking", &headings, lines);
    }
}

/// The `wanted` metrics that any of the rows has, after the unserved requests if there are any.
fn plotted(rows: &[&Row], wanted: &[Plotted]) -> Vec<Plotted> {
    let unserved = rows
        .iter()
        .any(|row| row.has_unserved())
        .then_some(UNSERVED);
    let present = wanted
        .iter()
        .copied()
        .filter(|(metric, _)| rows.iter().any(|row| row.mean(metric).is_some()));
    unserved.into_iter().chain(present).collect()
}

impl Report<'_> {
    fn charts(&self) -> Charts<'_> {
        Charts {
            results: self.results,
        }
    }

    fn setting(&self, row: &Row) -> String {
        settings_text(self.results.swept().iter().zip(&row.heading.swept))
    }

    /// A caption that says which point it is of.
    fn caption(&self, text: &str) -> String {
        match self.results.swept().len() {
            0 => format!("{text}."),
            _ => format!("{text}, at {}.", self.setting(&self.rows[0])),
        }
    }

    pub fn fill(&self, page: &mut Page) {
        for failure in self.results.failures() {
            page.warning(&format!("Rows are missing. {failure}").replace("\\n", "\n"));
        }
        for warning in self.results.warnings() {
            page.warning(&format!(
                "U{}.",
                warning.strip_prefix('u').unwrap_or(warning)
            ));
        }
        let unsettled = self.results.rows().iter().filter(|row| row.is_unsettled());
        if let labels @ [_, ..] = &distinct(unsettled.map(|row| row.heading.label.as_str()))[..] {
            page.warning(&format!(
                "The warm-up was too short for the caches to settle under: {}.",
                labels.join(", ")
            ));
        }
        self.ranking(page);
        self.sweep(page);
        self.courses(page);
        self.network(page);
    }

    fn ranking(&self, page: &mut Page) {
        page.section("Ranking");
        let runs = match self.rows[0].heading.replications {
            1 => "One run each, so there are no intervals".into(),
            count => format!("Means of {count} runs; ± and the bars are 95% intervals"),
        };
        let order = self.caption(&format!("Ranked {}", Ranking::criterion(self.rows)));
        page.text("p", &format!("{order} {runs}."));
        let ranking = Ranking::new(self.rows);
        ranking_table(page, &ranking);
        Ranking::notes(self.rows)
            .iter()
            .for_each(|note| page.text("p", note));
        let rows: Vec<_> = ranking.rows.iter().map(|row| row.1).collect();
        page.figures(
            plotted(&rows, &[LATENCY, HIT_RATIO, SAVING])
                .into_iter()
                .map(|(metric, name)| {
                    let picture = self
                        .charts()
                        .chart(&rows, Across::Schemes, metric.name)
                        .draw();
                    (
                        format!("ranking {name}"),
                        self.caption(&metric.axis_title()),
                        picture,
                    )
                }),
        );
    }

    /// The keys whose values are told apart by curves in one plot. `key` is on the x axis.
    fn keys_of_curves(&self, rows: &[&Row], key: usize) -> Vec<usize> {
        let (mut curves, mut keys) = (self.rows.len(), Vec::new());
        for other in varying_keys(rows)
            .into_iter()
            .filter(|&other| other != key && !self.charts().is_numeric(other))
        {
            let count = distinct(rows.iter().map(|row| &row.heading.swept[other])).len();
            if curves * count <= CURVES && !self.results.swept()[other].eq_ignore_ascii_case("seed")
            {
                curves *= count;
                keys.push(other);
            }
        }
        keys
    }

    fn sweep(&self, page: &mut Page) {
        let (results, points) = (self.results, self.results.points().count());
        let all: Vec<_> = results.rows().iter().collect();
        let Some(key) = self.charts().main_key(&all) else {
            return;
        };
        let of_curves = self.keys_of_curves(&all, key);
        let others = |row: &Row| {
            let settings = results.swept().iter().zip(&row.heading.swept).enumerate();
            let is_other = |position: usize| position != key && !of_curves.contains(&position);
            settings_text(
                settings
                    .filter(|setting| is_other(setting.0))
                    .map(|setting| setting.1),
            )
        };
        page.section("Sweep");
        let panels = distinct(results.points().map(|rows| others(&rows[0])));
        if panels.len() > PANELS {
            page.text(
                "p",
                &format!(
                    "The first {PANELS} of {} combinations of the other keys are drawn.",
                    panels.len()
                ),
            );
        }
        for panel in panels.iter().take(PANELS) {
            let rows: Vec<_> = results
                .rows()
                .iter()
                .filter(|row| others(row) == *panel)
                .collect();
            let at = if panel.is_empty() {
                String::new()
            } else {
                format!(", at {panel}")
            };
            page.figures(plotted(&rows, &[LATENCY, HIT_RATIO, HOPS]).into_iter().map(
                |(metric, name)| {
                    let caption = format!(
                        "{} against {}{at}.",
                        metric.axis_title(),
                        results.swept()[key]
                    );
                    (
                        format!("sweep {name} {panel}"),
                        caption,
                        self.charts()
                            .chart(&rows, Across::Key(key), metric.name)
                            .draw(),
                    )
                },
            ));
        }
        page.text(
            "p",
            "To plot another column, or against another key, run: hopcache plot DIR --y COLUMN --out FILE",
        );
        page.text(
            "p",
            "The other sections show one point. For another, run: hopcache report DIR --point N",
        );
        page.folded(
            &format!("The ranking at {} of {points} points", points.min(TABLES)),
            |page| {
                for rows in results.points().take(TABLES) {
                    page.text(
                        "h3",
                        &format!(
                            "Point {}: {}",
                            rows[0].heading.point + 1,
                            self.setting(&rows[0])
                        ),
                    );
                    ranking_table(page, &Ranking::new(rows));
                }
            },
        );
    }

    fn courses(&self, page: &mut Page) {
        let rows: Vec<_> = self.rows.iter().collect();
        let course = self
            .charts()
            .course(&rows, &m::HIT_RATIO.axis_title(), |step| {
                Some(100.0 * step.hit_ratio)
            });
        let first = if self.rows[0].heading.replications > 1 {
            ", in the first run"
        } else {
            ""
        };
        page.section("Time and latency");
        page.figures([
            (
                "hit ratio over time".into(),
                self.caption(&format!("Hit ratio over time{first}")),
                course.draw(),
            ),
            (
                "latency distribution".into(),
                self.caption("The distribution of round trips"),
                self.charts().distribution(&rows).draw(),
            ),
        ]);
    }

    fn network(&self, page: &mut Page) {
        page.section("Network");
        let (network, nodes) = (&*self.rows[0].heading.network, self.rows[0].nodes.len());
        if nodes == 0 || nodes > NODES {
            let why = if nodes == 0 {
                "the study has detail = false".into()
            } else {
                format!("it has more than {NODES} nodes")
            };
            return page.text("p", &format!("The network is not drawn: {why}."));
        }
        let value = |cells: &[Cell], metric: &Metric| {
            find_estimate(cells, metric.name)
                .map_or(0.0, |estimate| estimate.mean.clamp(0.0, 1e100))
        };
        let caches: Vec<_> = self.rows[0]
            .nodes
            .iter()
            .map(|node| value(node, m::node::CACHE_SIZE) > 0.0)
            .collect();
        let load = |row: &Row| Load {
            hits: row
                .nodes
                .iter()
                .map(|node| value(node, m::node::HITS))
                .collect(),
            links: row
                .links
                .chunks(2)
                .map(|pair| {
                    pair.iter()
                        .map(|link| value(link, m::LINK_LOAD))
                        .fold(0.0, f64::max)
                })
                .collect(),
            scale: [0.0; 2],
        };
        let rows = self
            .rows
            .iter()
            .filter(|row| row.nodes.len() == nodes && row.links.len() == 2 * network.links().len());
        let loads: Vec<_> = rows.take(DRAWINGS).map(|row| (row, load(row))).collect();
        let hits = loads.iter().flat_map(|(_, load)| {
            load.hits
                .iter()
                .zip(&caches)
                .filter(|node| *node.1)
                .map(|node| *node.0)
        });
        let scale = [
            hits.fold(0.0, f64::max),
            loads
                .iter()
                .flat_map(|(_, load)| &load.links)
                .copied()
                .fold(0.0, f64::max),
        ];
        page.text(
            "p",
            "A disc's area is a cache's hits, and a line's width is a link's load in its busier direction, \
             on one scale for all schemes. Point at either for its figure.",
        );
        let points = positions(network);
        page.wide_figures(loads.into_iter().map(|(row, load)| {
            let drawing = Drawing {
                network,
                points: &points,
                caches: Some(&caches),
                load: Some(Load { scale, ..load }),
            };
            (
                format!("network {}", row.heading.label),
                self.caption(&format!("Hits and load under {}", row.heading.label)),
                drawing.draw(),
            )
        }));
    }
}

pub(super) fn provenance(page: &mut Page, manifest: &Manifest, study: &str) {
    page.section("How it was made");
    let seeds: Vec<_> = manifest.seeds.iter().map(u64::to_string).collect();
    page.text(
        "p",
        &format!(
            "{}; runs: {}; seed: {}.",
            manifest.program_and_build(),
            manifest.runs,
            seeds.join(", ")
        ),
    );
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
    page.folded("The resolved study", |page| page.text("pre", study));
}
