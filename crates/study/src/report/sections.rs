//! What the report of one study says, from top to bottom.

use super::Page;
use super::charts::{HIT_RATIO, HOPS, LATENCY, Metric, SAVING, distinct, dots};
use super::network::{Drawing, Load};
use crate::folder::Manifest;
use crate::inspect::positions;
use crate::output::{Ranking, describe};
use crate::results::{Cell, find};
use crate::{Results, Row};

const METRICS: [Metric; 3] = [LATENCY, HIT_RATIO, HOPS];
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
    let row = |(rank, row, figures): &(usize, &Row, Vec<String>)| {
        [&[rank.to_string(), row.label.clone()], &figures[..]].concat()
    };
    page.table("ranking", &[&["#", "scheme"], &ranking.headings[..]].concat(), ranking.rows.iter().map(row));
}

impl Report<'_> {
    fn setting(&self, row: &Row) -> String {
        describe(self.results.swept.iter().zip(&row.swept))
    }

    /// A caption that says which point it is of.
    fn caption(&self, text: &str) -> String {
        match self.results.swept.len() {
            0 => format!("{text}."),
            _ => format!("{text}, at {}.", self.setting(&self.rows[0])),
        }
    }

    pub fn fill(&self, page: &mut Page) {
        for failure in self.results.failures() {
            page.warning(&format!("Rows are missing. {failure}").replace("\\n", "\n"));
        }
        let unsettled = self.results.rows().iter().filter(|row| row.is_unsettled());
        if let labels @ [_, ..] = &distinct(unsettled.map(|row| row.label.as_str()))[..] {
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
        let runs = match self.rows[0].replications {
            1 => "One run each, so there are no intervals".into(),
            count => format!("Means of {count} runs; ± and the bars are 95% intervals"),
        };
        page.text("p", &format!("{} {runs}.", self.caption("By mean round trip")));
        let ranking = Ranking::new(self.rows);
        ranking_table(page, &ranking);
        Ranking::note(self.rows).inspect(|note| page.text("p", note));
        let names: Vec<_> = ranking.rows.iter().map(|row| row.1.scheme()).collect();
        let saving = Ranking::note(self.rows).map(|_| SAVING);
        page.figures(METRICS[..2].iter().chain(&saving).map(|metric| {
            let figures = ranking.rows.iter().map(|row| (metric.of)(row.1)).collect();
            let picture = dots(&names, metric.title, vec![("", figures)]).draw();
            (format!("ranking {}", metric.name), self.caption(metric.title), picture)
        }));
    }

    /// The key with the most values, a numeric one if there is one, is on the x axis.
    fn sweep(&self, page: &mut Page) {
        let (results, points) = (self.results, self.results.points().count());
        let count = |key: usize| distinct(results.points().map(|rows| &rows[0].swept[key])).len();
        let keys = (0..results.swept.len()).filter(|&key| count(key) > 1);
        let Some(key) = keys.max_by_key(|&key| (results.is_numeric(key), count(key))) else { return };
        let others = |row: &Row| {
            let settings = results.swept.iter().zip(&row.swept).enumerate();
            describe(settings.filter(|setting| setting.0 != key).map(|setting| setting.1))
        };
        page.section("Sweep");
        let panels = distinct(results.points().map(|rows| others(&rows[0])));
        if panels.len() > PANELS {
            page.text(
                "p",
                &format!("The first {PANELS} of {} combinations of the other keys are drawn.", panels.len()),
            );
        }
        for panel in panels.iter().take(PANELS) {
            let rows: Vec<_> = results.rows().iter().filter(|row| others(row) == *panel).collect();
            let at = if panel.is_empty() { String::new() } else { format!(", at {panel}") };
            page.figures(METRICS.map(|metric| {
                let caption = format!("{} against {}{at}.", metric.title, results.swept[key]);
                (format!("sweep {} {panel}", metric.name), caption, results.curves(&rows, key, metric).draw())
            }));
        }
        page.text("p", "The other sections show one point. For another, run: hopcache report DIR --point N");
        page.folded(&format!("The ranking at {} of {points} points", points.min(TABLES)), |page| {
            for rows in results.points().take(TABLES) {
                page.text("h3", &format!("Point {}: {}", rows[0].point + 1, self.setting(&rows[0])));
                ranking_table(page, &Ranking::new(rows));
            }
        });
    }

    fn courses(&self, page: &mut Page) {
        let rows: Vec<_> = self.rows.iter().collect();
        let course = self.results.course(&rows, HIT_RATIO.title, |step| Some(100.0 * step.hit_ratio));
        let first = if self.rows[0].replications > 1 { ", in the first run" } else { "" };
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
                self.results.distribution(&rows).draw(),
            ),
        ]);
    }

    fn network(&self, page: &mut Page) {
        page.section("Network");
        let (network, nodes) = (&*self.rows[0].network, self.rows[0].nodes.len());
        if nodes == 0 || nodes > NODES {
            let why = if nodes == 0 {
                "the study has detail = false".into()
            } else {
                format!("it has more than {NODES} nodes")
            };
            return page.text("p", &format!("The network is not drawn: {why}."));
        }
        let value = |cells: &[Cell], column| {
            find(cells, column).map_or(0.0, |estimate| estimate.mean.clamp(0.0, 1e100))
        };
        let caches: Vec<_> = self.rows[0].nodes.iter().map(|node| value(node, "cache_size") > 0.0).collect();
        let load = |row: &Row| Load {
            hits: row.nodes.iter().map(|node| value(node, "hits")).collect(),
            links: row
                .links
                .chunks(2)
                .map(|pair| pair.iter().map(|link| value(link, "link_load")).fold(0.0, f64::max))
                .collect(),
            scale: [0.0; 2],
        };
        let rows = self
            .rows
            .iter()
            .filter(|row| row.nodes.len() == nodes && row.links.len() == 2 * network.links().len());
        let loads: Vec<_> = rows.take(DRAWINGS).map(|row| (row, load(row))).collect();
        let hits = loads
            .iter()
            .flat_map(|(_, load)| load.hits.iter().zip(&caches).filter(|node| *node.1).map(|node| *node.0));
        let scale = [
            hits.fold(0.0, f64::max),
            loads.iter().flat_map(|(_, load)| &load.links).copied().fold(0.0, f64::max),
        ];
        page.text(
            "p",
            "A disc's area is a cache's hits, and a line's width is a link's load in its busier direction, \
             on one scale for all schemes. Point at either for its figure.",
        );
        let points = positions(network);
        page.figures(loads.into_iter().map(|(row, load)| {
            let drawing = Drawing {
                network,
                points: &points,
                caches: Some(&caches),
                load: Some(Load { scale, ..load }),
            };
            (
                format!("network {}", row.label),
                self.caption(&format!("Hits and load under {}", row.label)),
                drawing.draw(),
            )
        }));
    }
}

pub(super) fn provenance(page: &mut Page, manifest: &Manifest, study: &str) {
    page.section("How it was made");
    let seeds: Vec<_> = manifest.seeds.iter().map(u64::to_string).collect();
    page.text("p", &format!("{}; runs: {}; seed: {}.", manifest.program, manifest.runs, seeds.join(", ")));
    if !manifest.inputs.is_empty() {
        let rows = manifest
            .inputs
            .iter()
            .map(|input| vec![input.name.clone(), input.bytes.to_string(), input.sha256.clone()]);
        page.table("inputs", &["input", "bytes", "SHA-256"], rows);
    }
    page.folded("The resolved study", |page| page.text("pre", study));
}
