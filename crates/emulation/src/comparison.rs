//! Live figures beside simulated ones.

use hopcache_diagnostics::printable;
use hopcache_report::tables::{Format, write_table};
use hopcache_results::stored::{write_csv_records, write_json_records};
use hopcache_results::text::json_number;
use hopcache_sim::topology::{Network, Role};
use serde_json::{Map, Value as Json, json};
use std::io::{self, Write};
use std::sync::Arc;

const SIDES: [&str; 2] = ["live", "simulated"];

/// What one driver counted.
pub(super) struct Side {
    /// By node.
    pub hits: Vec<u64>,
    pub hops: u64,
    pub evictions: u64,
}

/// One scheme at one point.
pub(super) struct Compared {
    pub label: String,
    pub swept: Vec<Json>,
    pub network: Arc<Network>,
    pub requests: u64,
    /// In the order of [`SIDES`].
    pub sides: [Side; 2],
    pub seconds: f64,
}

/// What an emulation found.
pub struct Comparison {
    pub(super) swept: Vec<String>,
    pub(super) rows: Vec<Compared>,
}

impl Compared {
    fn figures(&self, side: &Side) -> [(&'static str, f64); 5] {
        let hits = |role| {
            self.network
                .with_role(role)
                .iter()
                .map(|node| side.hits[node.index()])
                .sum::<u64>() as f64
        };
        [
            ("cache_hits", hits(Role::Router)),
            ("origin_hits", hits(Role::Origin)),
            ("hit_ratio", hits(Role::Router) / self.requests as f64),
            ("mean_hops", side.hops as f64 / self.requests as f64),
            ("evictions", side.evictions as f64),
        ]
    }

    fn differing_nodes(&self) -> usize {
        self.sides[0]
            .hits
            .iter()
            .zip(&self.sides[1].hits)
            .filter(|(live, simulated)| live != simulated)
            .count()
    }

    fn columns(&self, swept: &[String]) -> Map<String, Json> {
        let mut columns = Map::from_iter([("scheme".into(), json!(self.label))]);
        columns.extend(swept.iter().cloned().zip(self.swept.iter().cloned()));
        columns.insert("requests".into(), self.requests.into());
        let [live, simulated] = self.sides.each_ref().map(|side| self.figures(side));
        for pair in live.into_iter().zip(simulated) {
            columns.extend(
                SIDES
                    .iter()
                    .zip([pair.0, pair.1])
                    .map(|(side, (name, value))| (format!("{side}_{name}"), json_number(value))),
            );
        }
        columns.insert("differing_nodes".into(), self.differing_nodes().into());
        columns
    }

    fn json(&self, swept: &[String]) -> Map<String, Json> {
        let node = |(node, id): (&hopcache_sim::topology::Node, usize)| {
            let [live, simulated] = self.sides.each_ref().map(|side| side.hits[id]);
            json!({ "node": node.name, "role": node.role.name(), "live_hits": live, "simulated_hits": simulated })
        };
        let mut columns = self.columns(swept);
        columns.insert(
            "nodes".into(),
            self.network.nodes().iter().zip(0..).map(node).collect(),
        );
        columns
    }
}

impl Comparison {
    /// Whether it has no row.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Writes the figures. Only JSON has each node's hits.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => self.write_tables(out),
            Format::Csv => {
                write_csv_records(self.rows.iter().map(|row| row.columns(&self.swept)), out)
            }
            Format::Json => write_json_records(
                &self.swept,
                self.rows.iter().map(|row| row.json(&self.swept)),
                out,
            ),
        }
    }

    fn write_tables(&self, out: &mut dyn Write) -> io::Result<()> {
        let headings = [
            "scheme",
            "",
            "cache hits",
            "hit %",
            "hops",
            "evictions",
            "nodes that differ",
            "requests/s",
        ];
        let line = |row: &Compared, side: usize| {
            let [hits, _, ratio, hops, evictions] =
                row.figures(&row.sides[side]).map(|figure| figure.1);
            let own = [
                printable(&row.label),
                row.differing_nodes().to_string(),
                format!("{:.0}", row.requests as f64 / row.seconds),
            ];
            let [label, differing, rate] = if side == 0 { own } else { Default::default() };
            let (ratio, hops) = (format!("{:.2}", 100.0 * ratio), format!("{hops:.3}"));
            vec![
                label,
                SIDES[side].into(),
                hits.to_string(),
                ratio,
                hops,
                evictions.to_string(),
                differing,
                rate,
            ]
        };
        for rows in self.rows.chunk_by(|a, b| a.swept == b.swept) {
            let lines = rows.iter().flat_map(|row| [line(row, 0), line(row, 1)]);
            write_table(out, (&self.swept, &rows[0].swept), headings, lines, 0..2)?;
        }
        writeln!(out, "--format json gives each node's hits.")
    }
}
