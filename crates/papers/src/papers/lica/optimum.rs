//! The best that any placement can do on LICA's tree, with whole downloads and α = 0.8.
//!
//! Every user has the same demand, and five caches of S contents on its route. So the best placement puts the S
//! most popular contents in the first cache, the next S in the second, and so on. If F(n) is the share of requests
//! for the n most popular contents, then 1 − F(kS) of the requests make a hop beyond the k-th cache.

use hopcache_sim::workload::Zipf;

const LEVELS: u64 = 5;
const DEMAND: Zipf = Zipf {
    contents: 10_000,
    alpha: 0.8,
    shift: 0.0,
};
const CONTENT_MB: u64 = 10;

pub(super) struct Optimum {
    /// The fewest mean hops, with the user's link.
    pub hops: f64,
    /// The least share of the requests that reach the origin, in %.
    pub origin_share: f64,
}

impl Optimum {
    pub fn with_caches_of(megabytes: u64) -> Self {
        let weight_of = |contents: u64| {
            (1..=contents)
                .map(|rank| DEMAND.weight(rank as f64))
                .sum::<f64>()
        };
        let beyond =
            |caches| 1.0 - weight_of(caches * megabytes / CONTENT_MB) / weight_of(DEMAND.contents);
        Self {
            hops: (0..=LEVELS).map(beyond).sum(),
            origin_share: 100.0 * beyond(LEVELS),
        }
    }

    /// The least share of the link crossings that are the origin's, in %. A hit crosses at most five links.
    pub fn origin_share_of_crossings(&self) -> f64 {
        self.origin_share / (LEVELS as f64 + self.origin_share / 100.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use hopcache_config::Study;
    use hopcache_experiment::RunOptions;

    #[test]
    fn the_closed_form_is_the_bound_and_what_the_best_placement_gives() {
        let text = format!(
            "bound = true\nscheme = ['best-fixed']\n{}requests = 200000",
            super::super::STUDY
        );
        let study = Study::parse(&text, "s.toml".as_ref(), &[], &Default::default()).unwrap();
        let results = hopcache_experiment::Experiment::new(study)
            .run(&RunOptions::default())
            .unwrap();
        let (figure, optimum) = (
            |column| results.rows()[0].value(column).unwrap(),
            Optimum::with_caches_of(1000),
        );
        assert!(
            (figure("bound_hops") - optimum.hops).abs() < 0.005,
            "{}",
            figure("bound_hops")
        );
        assert!((100.0 * figure("origin_ratio") - optimum.origin_share).abs() < 0.5);
    }
}
