//! Synthetic workloads, compared with their closed forms, and the lengths of the warm-up and of the
//! measured part of a run.

use crate::fixtures::TABLE_STUDY;
use crate::support::*;
use std::collections::BTreeMap;

const LONG: &str = "workload.requests=200000";

/// A cache of one item hits when a request repeats the one before it. The probability of that is
/// the sum of the squares of the contents' probabilities.
#[test]
fn one_slot_hits_as_often_as_a_request_repeats() {
    for shift in [0.0, 5.0] {
        let weights: Vec<_> = (1..=100)
            .map(|rank| (f64::from(rank) + shift).powf(-0.8))
            .collect();
        let total: f64 = weights.iter().sum();
        let repeats: f64 = weights.iter().map(|weight| (weight / total).powi(2)).sum();
        let row = small(&[
            "topology.levels=1",
            "cache.size=1",
            LONG,
            &format!("workload.shift={shift}"),
        ]);
        assert_near(figure(&row, "hit_ratio"), repeats, 0.0015, "hit ratio");
    }
}

#[test]
fn retention_is_the_chance_of_requesting_the_next_chunk() {
    for interval in ["workload.chunk_interval=0", "workload.chunk_interval='2 s'"] {
        let row = small(&[
            "workload.chunks=3",
            "workload.retention=0.5",
            "workload.rate=40",
            interval,
            LONG,
        ]);
        assert_near(
            figure(&row, "requests") / figure(&row, "seconds"),
            40.0 * 1.75,
            0.7,
            "requests a second",
        );
    }
    let all = small(&[
        "workload.chunks=3",
        "workload.size='3 kB'",
        "topology.levels=1",
        "cache.size=1000",
        LONG,
    ]);
    assert_eq!(
        [figure(&all, "stored_items"), figure(&all, "stored_bytes")],
        [300.0, 300_000.0]
    );
}

#[test]
fn each_content_keeps_a_size_from_the_range() {
    let settings = [
        "workload.contents=2000",
        "workload.alpha=0",
        "topology.levels=1",
        "cache.size='1 TB'",
        LONG,
    ];
    let row = small(&[&settings[..], &["workload.size=['1 MB', '50 MB']"]].concat());
    assert_eq!(figure(&row, "stored_items"), 2000.0);
    assert_eq!(figure(&row, "stored_bytes"), figure(&row, "origin_bytes"));
    assert_near(
        figure(&row, "stored_bytes") / 2000.0,
        25.5e6,
        1e6,
        "mean size",
    );
}

#[test]
fn a_warm_up_by_time_is_the_same_as_one_by_count() {
    let folder = data("tree");
    let by_count = row_in(&folder, TABLE_STUDY, &["workload.requests=600"]);
    let by_time = row_in(
        &folder,
        TABLE_STUDY,
        &["workload.warmup='5000 s'", "workload.duration='10 min'"],
    );
    for column in ["requests", "cache_hits", "evictions"] {
        assert_eq!(figure(&by_time, column), figure(&by_count, column));
    }
    assert_eq!(
        [figure(&by_time, "requests"), figure(&by_time, "seconds")],
        [600.0, 600.0]
    );
}

#[test]
fn a_seed_gives_the_same_requests_in_every_release() {
    let row = small(&["seed=7"]);
    assert_eq!(
        [figure(&row, "cache_hits"), figure(&row, "request_hops")],
        [516.0, 6699.0]
    );
    assert_ne!(
        figure(&small(&["seed=8"]), "request_hops"),
        figure(&row, "request_hops")
    );
}

/// One request of an exported workload.
struct Request {
    time: f64,
    client: String,
    content: u64,
}

/// Returns 100,000 requests of [`SMALL`], with `lines` in place of its workload's `kind`.
fn requests(lines: &str) -> Vec<Request> {
    let study = SMALL
        .replace("kind = \"zipf\"", lines)
        .replace("2000", "100000");
    let folder = Folder::with(&[("s.toml", &study)]);
    let rows = parse_csv(&folder.output(&["trace", "s.toml", "--export", "-"]));
    rows.iter()
        .map(|row| Request {
            time: row.number("time"),
            client: row.text("client").into(),
            content: row.number("content") as u64,
        })
        .collect()
}

/// Returns the content that is requested most often.
fn favourite<'a>(requests: impl Iterator<Item = &'a Request>) -> u64 {
    let mut counts = BTreeMap::new();
    for request in requests {
        *counts.entry(request.content).or_insert(0) += 1;
    }
    let (content, _) = counts.into_iter().max_by_key(|&(_, count)| count).unwrap();
    content
}

#[test]
fn popularity_changes_at_the_given_times() {
    let all = requests("kind = 'zipf'\nrate = 100\nchange_at = ['300 s', 600]\nchange_by = 10");
    let during = |from: f64| {
        favourite(
            all.iter()
                .filter(|request| (from..from + 300.0).contains(&request.time)),
        )
    };
    assert_eq!([0.0, 300.0, 600.0].map(during), [1, 91, 81]);
}

#[test]
fn regions_have_their_own_favourites() {
    let all = requests("kind = 'zipf'\nregional = 0.8\nregions = 2");
    let at = |client| favourite(all.iter().filter(|request| request.client == client));
    assert_eq!(["c4", "c5", "c6", "c7"].map(at), [34, 34, 67, 67]);
}

#[test]
fn clients_ask_in_proportion_to_their_weights() {
    for (lines, weights) in [
        ("client_skew = 1", [12.0, 6.0, 4.0, 3.0]),
        (
            "client_weights = { c4 = 0, c7 = 23 }",
            [0.0, 1.0, 1.0, 23.0],
        ),
        ("clients = ['c5']", [0.0, 25.0, 0.0, 0.0]),
    ] {
        let all = requests(&format!("kind = 'zipf'\n{lines}"));
        for (client, weight) in ["c4", "c5", "c6", "c7"].into_iter().zip(weights) {
            assert_near(
                all.iter()
                    .filter(|request| request.client == client)
                    .count() as f64,
                weight * 4000.0,
                600.0,
                lines,
            );
        }
    }
}

#[test]
fn shot_noise_contents_live_for_their_lifetime() {
    let all = requests("kind = 'shot-noise'\nrate = 200\nlifetime = '10 s'");
    assert!(all.is_sorted_by(|a, b| a.time <= b.time));
    let seconds = all.last().unwrap().time;
    assert_near(100_000.0 / seconds, 200.0, 15.0, "requests a second");

    let mut first_requested = BTreeMap::new();
    let mut longest_life: f64 = 0.0;
    for request in &all {
        let first = *first_requested
            .entry(request.content)
            .or_insert(request.time);
        longest_life = longest_life.max(request.time - first);
    }
    assert_near(longest_life, 9.99, 0.01, "the longest life");
    assert_near(
        first_requested.len() as f64 / (seconds + 10.0),
        10.0,
        0.5,
        "births a second",
    );
}

#[test]
fn classes_are_reported_separately() {
    let classes = "workload={ kind = 'mixed', requests = 40000, class = [\
                   { name = 'hot', contents = 2, alpha = 0, rate = 3 }, \
                   { name = 'cold', contents = 1e9, alpha = 0 }] }";
    let row = small(&[classes, "cache.size=1000"]);
    assert_near(figure(&row, "hot.requests"), 30000.0, 400.0, "hot requests");
    assert_eq!(
        figure(&row, "hot.requests") + figure(&row, "cold.requests"),
        40000.0
    );
    assert_eq!(
        figures(
            &row,
            ["hot.origin_hits", "cold.cache_hits", "cold.mean_hops"]
        ),
        [2.0, 0.0, 4.0]
    );
    assert!(
        figure(
            &small(&[classes, "workload.class.cold.rate=30"]),
            "hot.requests"
        ) < 4000.0
    );
}
