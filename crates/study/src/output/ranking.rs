//! The schemes at one point, best first, with their main figures as text.

use super::{Shown, tidy};
use crate::Row;

pub(crate) const NO_BOUND: &str =
    "The bound is on fixed placements: where popularity shifts, a scheme that follows it can do better.";

const SHOWN: [Shown; 17] = [
    ("latency ms", "latency_ms", 1.0, 3),
    ("p99 ms", "latency_p99_ms", 1.0, 2),
    ("hops", "mean_hops", 1.0, 3),
    ("bound ms", "bound_latency_ms", 1.0, 3),
    ("bound hops", "bound_hops", 1.0, 3),
    ("saving %", "saving_share_latency", 100.0, 1),
    ("hit %", "hit_ratio", 100.0, 2),
    ("delayed %", "delayed_hit_ratio", 100.0, 2),
    ("byte hit %", "byte_hit_ratio", 100.0, 2),
    ("unserved", "unserved", 1.0, 0),
    ("drops", "queue_drops", 1.0, 0),
    ("losses", "link_losses", 1.0, 0),
    ("resent", "retransmissions", 1.0, 0),
    ("busiest link %", "max_link_utilisation", 100.0, 1),
    ("diversity", "diversity", 1.0, 3),
    ("evictions", "evictions", 1.0, 0),
    ("control %", "control_share", 100.0, 2),
];

pub(crate) struct Ranking<'a> {
    pub headings: Vec<&'static str>,
    /// Each row with its rank and its figures.
    pub rows: Vec<(usize, &'a Row, Vec<String>)>,
}

fn mean(row: &Row, column: &str) -> f64 {
    row.mean(column).map_or(f64::INFINITY, tidy)
}

fn figure(row: &Row, &(_, column, scale, decimals): &Shown) -> String {
    let Some(estimate) = row.get(column) else { return "-".into() };
    let interval =
        estimate.ci95.filter(|_| decimals > 0).map(|half| format!(" ±{:.decimals$}", tidy(half) * scale));
    format!("{:.decimals$}{}", tidy(estimate.mean) * scale, interval.unwrap_or_default())
}

impl<'a> Ranking<'a> {
    /// What the bound's columns mean, if any row has them.
    pub fn note(rows: &[Row]) -> Option<String> {
        let saving = "\"saving\" is the share that a scheme gets of the fall in latency from no caches to the bound for its routing.";
        rows.iter().any(|row| row.get("bound_hops").is_some()).then(|| format!("{saving}\n{NO_BOUND}"))
    }

    pub fn new(rows: &'a [Row]) -> Self {
        let order = |row: &Row| [mean(row, "latency_ms"), mean(row, "mean_hops"), -mean(row, "hit_ratio")];
        let mut rows: Vec<_> = rows.iter().collect();
        rows.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal));
        let says_something = |shown: &&Shown| {
            rows.iter().any(|row| match shown.1 {
                "byte_hit_ratio" => {
                    let of_served = mean(row, "cache_hits") / (mean(row, "requests") - mean(row, "unserved"));
                    (mean(row, "byte_hit_ratio") - of_served).abs() > 5e-5
                }
                "bound_latency_ms" | "bound_hops" | "saving_share_latency" => row.get("bound_hops").is_some(),
                "latency_p99_ms" | "delayed_hit_ratio" => row.get("delayed_hits").is_some(),
                "unserved" | "queue_drops" | "link_losses" | "retransmissions" | "max_link_utilisation" => {
                    row.mean(shown.1) > Some(0.0)
                }
                _ => true,
            })
        };
        let shown: Vec<_> = SHOWN.iter().filter(says_something).collect();
        let ranked = |&row: &&'a Row| {
            let rank = 1 + rows.iter().take_while(|other| order(other) != order(row)).count();
            (rank, row, shown.iter().map(|shown| figure(row, shown)).collect())
        };
        Self {
            headings: shown.iter().map(|shown| shown.0).collect(),
            rows: rows.iter().map(ranked).collect(),
        }
    }
}
