//! The result of an emulation: the live routers' figures beside the simulator's.

use hopcache_diagnostics::printable;
use hopcache_report::tables::{Format, TextTable, write_point_title};
use hopcache_results::stored::{write_csv_records, write_json_records};
use hopcache_results::text::json_number;
use hopcache_sim::RunCounts;
use hopcache_sim::topology::{Network, Role};
use serde_json::{Map, Value as Json, json};
use std::io::{self, Write};
use std::sync::Arc;

/// The headings of the table for a person. The second column says `live` or `simulated`.
const HEADINGS: [&str; 8] = [
    "scheme",
    "",
    "cache hits",
    "hit %",
    "hops",
    "evictions",
    "nodes that differ",
    "requests/s",
];

/// What either the live routers or the simulator counted after the warm-up.
#[derive(Default)]
pub(crate) struct Counts {
    /// For each node, the requests that it served.
    pub hits: Vec<u64>,
    /// The links that all requests crossed before they were served.
    pub hops: u64,
    /// The evictions from all caches.
    pub evictions: u64,
}

impl Counts {
    pub fn of_simulation(run: &RunCounts) -> Self {
        Self {
            hits: run.hits.clone(),
            hops: run.all_service().request_hops,
            evictions: run
                .caches
                .iter()
                .map(|cache| cache.activity.evictions)
                .sum(),
        }
    }
}

/// The figures for the whole network that follow from one set of [`Counts`].
struct NetworkFigures {
    cache_hits: f64,
    origin_hits: f64,
    hit_ratio: f64,
    mean_hops: f64,
    evictions: f64,
}

/// The live and the simulated run of one scheme at one point.
pub(crate) struct ComparisonRow {
    /// The scheme's label.
    pub label: String,
    /// The value of each swept key.
    pub swept_values: Vec<Json>,
    pub network: Arc<Network>,
    /// The requests after the warm-up. Both runs get the same ones.
    pub requests: u64,
    pub live: Counts,
    pub simulated: Counts,
    /// The wall-clock time that the live routers took to serve those requests.
    pub live_seconds: f64,
}

impl ComparisonRow {
    fn figures(&self, counts: &Counts) -> NetworkFigures {
        let hits_at = |role| {
            let nodes = self.network.with_role(role).into_iter();
            nodes.map(|node| counts.hits[node.index()]).sum::<u64>() as f64
        };
        let cache_hits = hits_at(Role::Router);
        NetworkFigures {
            cache_hits,
            origin_hits: hits_at(Role::Origin),
            hit_ratio: cache_hits / self.requests as f64,
            mean_hops: counts.hops as f64 / self.requests as f64,
            evictions: counts.evictions as f64,
        }
    }

    /// The number of nodes whose live hits differ from their simulated hits.
    fn differing_nodes(&self) -> usize {
        let pairs = self.live.hits.iter().zip(&self.simulated.hits);
        pairs.filter(|(live, simulated)| live != simulated).count()
    }

    /// The row as a record for CSV.
    fn record(&self, swept_keys: &[String]) -> Map<String, Json> {
        let mut record = Map::new();
        record.insert("scheme".into(), self.label.as_str().into());
        for (key, value) in swept_keys.iter().zip(&self.swept_values) {
            record.insert(key.clone(), value.clone());
        }
        record.insert("requests".into(), self.requests.into());

        let live = self.figures(&self.live);
        let simulated = self.figures(&self.simulated);
        let mut insert_pair = |name: &str, figure: fn(&NetworkFigures) -> f64| {
            record.insert(format!("live_{name}"), json_number(figure(&live)));
            record.insert(format!("simulated_{name}"), json_number(figure(&simulated)));
        };
        insert_pair("cache_hits", |figures| figures.cache_hits);
        insert_pair("origin_hits", |figures| figures.origin_hits);
        insert_pair("hit_ratio", |figures| figures.hit_ratio);
        insert_pair("mean_hops", |figures| figures.mean_hops);
        insert_pair("evictions", |figures| figures.evictions);

        record.insert("differing_nodes".into(), self.differing_nodes().into());
        record
    }

    /// The row as a record for JSON, which also has each node's hits.
    fn record_with_nodes(&self, swept_keys: &[String]) -> Map<String, Json> {
        let mut nodes = Vec::new();
        for (index, node) in self.network.nodes().iter().enumerate() {
            nodes.push(json!({
                "node": node.name,
                "role": node.role.name(),
                "live_hits": self.live.hits[index],
                "simulated_hits": self.simulated.hits[index],
            }));
        }
        let mut record = self.record(swept_keys);
        record.insert("nodes".into(), nodes.into());
        record
    }

    /// The row's two lines under [`HEADINGS`]. What is said only once is on the first.
    fn table_lines(&self) -> [Vec<String>; 2] {
        let mut live = vec![printable(&self.label), "live".into()];
        live.extend(self.figure_cells(&self.live));
        live.push(self.differing_nodes().to_string());
        live.push(format!("{:.0}", self.requests as f64 / self.live_seconds));

        let mut simulated = vec![String::new(), "simulated".into()];
        simulated.extend(self.figure_cells(&self.simulated));
        simulated.resize(HEADINGS.len(), String::new());
        [live, simulated]
    }

    fn figure_cells(&self, counts: &Counts) -> [String; 4] {
        let figures = self.figures(counts);
        [
            figures.cache_hits.to_string(),
            format!("{:.2}", 100.0 * figures.hit_ratio),
            format!("{:.3}", figures.mean_hops),
            figures.evictions.to_string(),
        ]
    }
}

/// The live and the simulated figures of each scheme at each point.
pub struct Comparison {
    pub(crate) swept_keys: Vec<String>,
    pub(crate) rows: Vec<ComparisonRow>,
}

impl Comparison {
    /// Whether the emulation was stopped before it had finished any scheme.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Writes the figures. Only JSON has each node's hits.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let keys = &self.swept_keys;
        let rows = self.rows.iter();
        match format {
            Format::Table => self.write_tables(out),
            Format::Csv => write_csv_records(rows.map(|row| row.record(keys)), out),
            Format::Json => {
                write_json_records(keys, rows.map(|row| row.record_with_nodes(keys)), out)
            }
        }
    }

    /// Writes one table for each point of the sweep.
    fn write_tables(&self, out: &mut dyn Write) -> io::Result<()> {
        for rows in self.rows.chunk_by(|a, b| a.swept_values == b.swept_values) {
            write_point_title(&self.swept_keys, &rows[0].swept_values, out)?;
            let table = TextTable {
                headings: HEADINGS.to_vec(),
                rows: rows.iter().flat_map(ComparisonRow::table_lines).collect(),
                left_aligned: 0..2,
            };
            table.write(out)?;
        }
        writeln!(out, "--format json gives each node's hits.")
    }
}
