//! The eviction policies in a cache sized in bytes, on traces whose sizes vary widely. The right
//! counts are those of libCacheSim 0.3.5, which `.ci/peers` installs.

use crate::support::*;
use hopcache_core::Rng;
use std::fmt::Write;

const STUDY: &str = "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\n\
                     workload = { kind = 'trace', path = 't.csv' }";

/// The policies that must agree exactly, by libCacheSim's names for them.
const SHARED_POLICIES: &str = "LRU,FIFO,LFU,Clock,Sieve,S3FIFO,ARC,TwoQ,GDSF,Belady";

/// A folder with [`STUDY`] and a trace of these requests, each of which is an id and a size.
fn folder_with_trace(requests: impl IntoIterator<Item = (u64, u64)>) -> Folder {
    let mut trace = String::from("time,content,size\n");
    for (time, (id, size)) in requests.into_iter().enumerate() {
        writeln!(trace, "{time},{id},{size}").unwrap();
    }
    Folder::with(&[("s.toml", STUDY), ("t.csv", &trace)])
}

/// 20,000 requests for up to 2,047 objects of skewed popularity. Each object has one size below
/// 2^`size_bits`, and each power of two is as likely as the others.
pub fn seeded_trace(seed: u64, size_bits: u64) -> Folder {
    let mut rng = Rng::new(seed);
    let mut draw = |bits| {
        let power = 1 << rng.below(bits);
        power + rng.below(power)
    };
    let sizes: Vec<_> = (0..2048).map(|_| draw(size_bits)).collect();
    let ids = (0..20_000).map(|_| draw(11).max(draw(11)));
    folder_with_trace(ids.map(|id| (id, sizes[id as usize])))
}

/// The misses, and their bytes.
fn misses(folder: &Folder, policy: &str, bytes: u64) -> [f64; 2] {
    let settings = [
        format!("cache.policy={policy}"),
        format!("cache.size={bytes} B"),
    ];
    let row = row_in(folder.path(), STUDY, &as_strs(&settings));
    figures(&row, ["origin_hits", "origin_bytes"])
}

fn scaled(policy: &str) -> String {
    format!("{{ name = '{policy}', sizes = 'scaled' }}")
}

pub fn misses_in_libcachesim(folder: &Folder, policies: &str, cache_sizes: &str) -> Vec<Record> {
    let python = repository().join("target/peers/venv/bin/python");
    assert!(python.exists(), "libCacheSim is missing; run .ci/peers");
    let output = CommandOutput::of(
        assert_cmd::Command::new(python)
            .current_dir(folder.path())
            .arg(repository().join("crates/cli/tests/peers/count_misses.py"))
            .args(["t.csv", policies, cache_sizes]),
    );
    assert_eq!(output.code, 0, "{}", output.err);
    parse_csv(&output.out)
}

#[test]
#[ignore = "needs libCacheSim"]
fn every_shared_policy_misses_as_often_as_in_libcachesim() {
    // With few distinct sizes, priorities tie, and many objects are exactly as large as a queue.
    let traces = [
        (1, 2, "20,30,100,601"),
        (2, 7, "40,100,333,5000"),
        (3, 14, "5000,20001,150000,1000000"),
        (4, 20, "300000,2000000,9999999,50000000"),
        (5, 27, "1000000,100000000,1000000000,5000000000"),
    ];
    let mut wrong = Vec::new();
    for (seed, size_bits, cache_sizes) in traces {
        let folder = seeded_trace(seed, size_bits);
        let rows = misses_in_libcachesim(&folder, SHARED_POLICIES, cache_sizes);
        assert_eq!(rows.len(), 40);
        for row in rows {
            let policy = match row.text("policy") {
                "S3FIFO" => "s3-fifo",
                "TwoQ" => "2q",
                other => other,
            };
            let bytes = row.number("cache_size") as u64;
            let found = misses(&folder, policy, bytes);
            let expected = ["misses", "miss_bytes"].map(|column| row.number(column));
            if found != expected {
                wrong.push(format!(
                    "seed {seed}, {policy} in {bytes} B: {found:?}, expected {expected:?}"
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Each policy's first count is libCacheSim's, and its second is that of the earlier rules.
#[test]
fn the_counts_are_libcachesims_or_on_request_the_earlier_ones() {
    let folder = seeded_trace(4, 20);
    for (policy, expected) in [
        ("s3-fifo", [13259.0, 16180.0]),
        ("2q", [16566.0, 17611.0]),
        ("arc", [17394.0, 17144.0]),
    ] {
        let found = [policy, &scaled(policy)].map(|policy| misses(&folder, policy, 2_000_000)[0]);
        assert_eq!(found, expected, "{policy}");
    }
    assert_eq!(misses(&seeded_trace(1, 2), "gdsf", 100)[0], 16094.0);
}

#[test]
fn an_item_too_large_for_the_first_queue_is_refused_with_a_warning() {
    for (policy, largest) in [("s3-fifo", 99), ("2q", 250), ("slru", 500)] {
        for (size, hits) in [(largest, 2.0), (largest + 1, 0.0), (largest + 2, 0.0)] {
            let folder = folder_with_trace([(1, size); 3]);
            let policy = format!("cache.policy={policy}");
            let run = ["run", "s.toml", "--format=csv"];
            let output = folder.hopcache(&with_settings(&run, &[&policy, "cache.size=1 kB"]));
            let found = parse_csv(&output.out)[0].number("cache_hits");
            let is_warned = output.err.contains("too large for its");
            assert_eq!((found, is_warned), (hits, hits == 0.0), "{policy} {size}");
        }
    }
}

#[test]
fn s3_fifo_evicts_for_an_item_of_exactly_the_small_queues_size() {
    // Twenty items fill the cache. The first is requested again after the large one.
    for (large, expected) in [(100, 22.0), (101, 21.0)] {
        let filling = (1..=20).map(|id| (id, 50));
        let folder = folder_with_trace(filling.chain([(21, large), (1, 50)]));
        assert_eq!(misses(&folder, "s3-fifo", 1000)[0], expected, "{large}");
    }
}

#[test]
fn with_scaled_sizes_equal_items_give_the_counts_of_a_cache_in_items() {
    for policy in ["s3-fifo", "2q", "arc"] {
        let in_items = small(&[&format!("cache.policy={policy}"), "cache.size=20"]);
        let policy = format!("cache.policy={}", scaled(policy));
        let in_bytes = small(&[&policy, "cache.size=20 KiB"]);
        let [in_items, in_bytes] = [in_items, in_bytes].map(|row| figure(&row, "cache_hits"));
        assert_eq!(in_bytes, in_items, "{policy}");
    }
}

#[test]
fn scaled_sizes_in_a_cache_of_items_get_a_warning() {
    let policy = format!("cache.policy={}", scaled("arc"));
    for (size, is_warned) in [("cache.size=20", true), ("cache.size=20 KiB", false)] {
        let arguments = with_settings(&["run", "s.toml"], &[&policy, size]);
        let warnings = Folder::with_small_study().hopcache(&arguments).err;
        assert_eq!(warnings.contains("`sizes` has no effect"), is_warned);
    }
}
