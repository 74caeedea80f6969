//! The best that any placement can do on LICA's tree, with whole downloads and α = 0.8.
//!
//! This is our own derivation. Every user has the same demand, and `L` caches of `S` contents on
//! its route to the origin. So the best placement puts the `S` most popular contents in the first
//! cache, the next `S` in the second, and so on. If `F(n)` is the share of the requests that are
//! for the `n` most popular contents, then `1 − F(kS)` of the requests go beyond the `k`-th cache:
//!
//! ```text
//! mean hops      = Σ (1 − F(kS))  for k = 0, …, L
//! origin's share = 1 − F(LS)
//! ```

use hopcache_sim::workload::Zipf;

/// `L`, the caches on each route. These three constants repeat settings of `study.toml`.
const LEVELS: u64 = 5;
const DEMAND: Zipf = Zipf {
    contents: 10_000,
    alpha: 0.8,
    shift: 0.0,
};
const CONTENT_MEGABYTES: u64 = 10;

/// What the best placement achieves with one cache size.
pub(super) struct Optimum {
    /// The mean hops, with the user's link counted.
    pub hops: f64,
    /// The share of the requests that reach the origin, in %.
    pub origin_share: f64,
}

impl Optimum {
    pub fn with_caches_of(megabytes: u64) -> Self {
        let weight_of_top =
            |contents: u64| -> f64 { (1..=contents).map(|rank| DEMAND.weight(rank as f64)).sum() };
        let total_weight = weight_of_top(DEMAND.contents);
        let share_beyond = |caches| {
            let contents_held = caches * megabytes / CONTENT_MEGABYTES;
            1.0 - weight_of_top(contents_held) / total_weight
        };
        Self {
            hops: (0..=LEVELS).map(share_beyond).sum(),
            origin_share: 100.0 * share_beyond(LEVELS),
        }
    }

    /// A lower bound on the origin's share of the link crossings, in %. If a share `p` of the
    /// requests reach the origin, they cross `L + 1` links and the others at most `L`, so the bound
    /// is `p / (L + p)`.
    pub fn origin_share_of_crossings(&self) -> f64 {
        self.origin_share / (LEVELS as f64 + self.origin_share / 100.0)
    }
}

#[cfg(test)]
mod tests {
    use super::super::studies::STUDY;
    use super::*;
    use hopcache_config::Study;
    use hopcache_experiment::{Experiment, RunOptions};

    #[test]
    fn the_closed_form_is_the_bound_and_what_the_best_placement_gives() {
        let text = format!("bound = true\nscheme = ['best-fixed']\n{STUDY}requests = 200000");
        let study = Study::parse(&text, "s.toml".as_ref(), &[], &Default::default()).unwrap();
        let results = Experiment::new(study).run(&RunOptions::default()).unwrap();
        let row = &results.rows()[0];
        let bound_hops = row.value("bound_hops").unwrap();
        let origin_share = 100.0 * row.value("origin_ratio").unwrap();

        let optimum = Optimum::with_caches_of(1000);
        assert!((bound_hops - optimum.hops).abs() < 0.005, "{bound_hops}");
        assert!((origin_share - optimum.origin_share).abs() < 0.5);
    }
}
