//! The key `workload.interests`, with which each client requests only a few contents. It has
//! nothing to do with NDN's Interest packets.

use crate::support::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Returns, for each of 64 clients, how often it requests each content.
fn request_counts(settings: &[&str]) -> BTreeMap<String, BTreeMap<u64, f64>> {
    let settings = [&["topology.levels=7", "workload.requests=60000"], settings].concat();
    let arguments = with_settings(&["trace", "s.toml", "--export", "-"], &settings);
    let mut counts = BTreeMap::<_, BTreeMap<_, _>>::new();
    for row in parse_csv(&Folder::with_small_study().output(&arguments)) {
        let of_client = counts.entry(row.text("client").into()).or_default();
        *of_client.entry(row.number("content") as u64).or_default() += 1.0;
    }
    counts
}

#[test]
fn each_client_asks_for_five_to_ten_contents_that_the_seed_chooses() {
    let contents = |seed| -> Vec<Vec<u64>> {
        let by_client = request_counts(&[
            "workload.interests=[5, 10]",
            "workload.alpha=0",
            "workload.contents=20",
            seed,
        ]);
        by_client
            .into_values()
            .map(|counts| counts.into_keys().collect())
            .collect()
    };
    let first = contents("seed=1");
    assert_eq!(first.len(), 64);
    assert_eq!(
        BTreeSet::from_iter(first.iter().map(Vec::len)),
        BTreeSet::from_iter(5..=10)
    );
    // Each content is wanted by 24 clients on average, with a standard deviation of 3.9.
    for content in 1..=20 {
        let clients = first.iter().filter(|wanted| wanted.contains(&content));
        assert_near(clients.count() as f64, 24.0, 13.0, "clients");
    }
    assert_eq!(contents("seed=1"), first);
    assert_ne!(contents("seed=2"), first);
}

#[test]
fn a_clients_contents_keep_the_weights_of_their_ranks() {
    let settings = [
        "workload.interests=3",
        "workload.contents=6",
        "workload.alpha=1",
    ];
    for counts in request_counts(&settings).into_values() {
        assert_eq!(counts.len(), 3);
        let all: f64 = counts.values().sum();
        let weight: f64 = counts.keys().map(|&rank| 1.0 / rank as f64).sum();
        for (rank, count) in counts {
            assert_near(count / all, 1.0 / rank as f64 / weight, 0.06, "share");
        }
    }
}

/// The five items that a client wants all fit in its own router's cache. A bound that pooled the
/// demand of all clients would miss that.
#[test]
fn the_bound_knows_which_client_asks_for_what() {
    for engine in ENGINES {
        let settings = [
            "workload.interests=5",
            "bound=true",
            "workload.warmup=2000",
            "scheme=['lce']",
            engine,
        ];
        let row = small(&settings);
        assert_near(figure(&row, "bound_hops"), 1.0, 1e-6, "the bound");
        assert_eq!(figure(&row, "mean_hops"), 1.0);
    }
}

/// The bound is computed from the distribution of the requests. It must not gain from knowing the
/// few requests that are actually drawn.
#[test]
fn interests_in_the_whole_catalogue_leave_the_bound_as_it_is() {
    for chunks in ["workload.chunks=1", "workload.chunks=3"] {
        let bound = |interests| {
            let settings = [
                interests,
                chunks,
                "workload.client_skew=1",
                "workload.requests=50",
                "bound=true",
            ];
            figure(&small(&settings), "bound_hops")
        };
        assert_near(
            bound("workload.interests=100"),
            bound("workload.interests=all"),
            0.002,
            chunks,
        );
    }
}

#[test]
fn the_best_placement_for_classes_with_interests_gives_what_the_bound_says() {
    let class = |name, keys| format!("{{ name = '{name}', contents = 40, alpha = 0.7, {keys} }}");
    let classes = [
        class("a", "rate = 30"),
        class(
            "b",
            "rate = 70, interests = [2, 9], chunks = 3, retention = 0.5",
        ),
    ];
    let mix = format!(
        "workload={{ kind = 'mixed', requests = 200000, class = [{}] }}",
        classes.join(", ")
    );
    let row = small(&[&mix, "scheme=['best-fixed']", "bound=true"]);
    assert_near(
        figure(&row, "mean_hops"),
        figure(&row, "bound_hops"),
        0.015,
        "hops",
    );
}

#[test]
fn each_class_has_its_own_interests_and_chunks_count_as_one_content() {
    let class = |name| {
        format!("{{ name = '{name}', contents = 50, alpha = 0, interests = 2, chunks = 3 }}")
    };
    let mix = format!(
        "workload={{ kind = 'mixed', requests = 2000, class = [{}, {}] }}",
        class("a"),
        class("b")
    );
    assert_eq!(
        figure(
            &small(&[&mix, "topology.levels=1", "cache.size=100"]),
            "stored_items"
        ),
        12.0
    );
}

#[test]
fn what_cannot_go_with_interests_is_refused_by_name() {
    let refusals: [(&[&str], &[&str]); 6] = [
        (
            &["workload.interests=[10, 5]"],
            &["the fewest and the most", "[5, 10]"],
        ),
        (&["workload.interests=0"], &["workload.interests", "from 1"]),
        (
            &["workload.interests=[5, 101]"],
            &["101 of 100 contents", "raise `contents`"],
        ),
        (
            &["workload.interests=5", "workload.change_at=10"],
            &["workload.interests", "`change_at`"],
        ),
        (
            &["workload.interests=5", "workload.regional=0.5"],
            &["workload.interests", "`regional`"],
        ),
        (
            &[
                "workload.interests=5",
                "workload.kind=shot-noise",
                "workload.lifetime=9",
            ],
            &["no key `interests`"],
        ),
    ];
    for (settings, phrases) in refusals {
        assert_says(
            &try_run_in(Path::new(""), SMALL, settings).unwrap_err(),
            phrases,
        );
    }
    let output = Folder::with_small_study().hopcache(&[
        "estimate",
        "s.toml",
        "--set",
        "workload.interests=5",
    ]);
    assert_eq!(output.code, 2);
    assert_says(&output.err, &["`interests`", "hopcache run"]);
}
