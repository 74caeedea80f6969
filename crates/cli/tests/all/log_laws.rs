//! Laws that must hold for a random log, under every scheme and in both engines.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::Rng;
use std::collections::HashMap;

/// What one cache without limit does with a log, by the rules of docs/traces.md.
#[derive(Debug, Default)]
struct Expected {
    requests: f64,
    requested_bytes: f64,
    uncacheable_bytes: f64,
    hits: f64,
    hit_bytes: f64,
    origin_bytes: f64,
}

fn play(lines: &[LogLine]) -> Expected {
    let is_whole = |line: &&LogLine| (line.method, line.status) == ("GET", 200);
    let mut expected = Expected::default();
    // The size of each copy, and when it was stored.
    let mut copies = HashMap::<u64, (u64, f64)>::new();
    for (index, line) in lines.iter().enumerate() {
        if !["GET", "HEAD"].contains(&line.method) || line.status == 503 {
            expected.uncacheable_bytes += line.bytes as f64;
            copies.retain(|&content, _| content != line.content || line.status == 503);
            continue;
        }
        let (earlier, later) = lines.split_at(index + 1);
        let mut nearest_first = earlier.iter().rev().chain(later).filter(is_whole);
        let known_size = nearest_first
            .find(|other| other.content == line.content)
            .map(|whole| whole.bytes);
        let size = known_size.unwrap_or(0).max(line.bytes);
        let can_serve = |&(held, stored_at): &(u64, f64)| {
            known_size.is_some()
                && held >= size
                && line.ttl.is_none_or(|ttl| line.time - stored_at < ttl)
        };
        expected.requests += 1.0;
        expected.requested_bytes += line.bytes as f64;
        if copies.get(&line.content).is_some_and(can_serve) {
            expected.hits += 1.0;
            expected.hit_bytes += line.bytes as f64;
        } else {
            expected.origin_bytes += size as f64;
            copies.insert(line.content, (size, line.time));
        }
    }
    expected
}

#[test]
fn one_large_cache_does_what_the_manual_says() {
    for seed in 0..20 {
        let rng = &mut Rng::new(seed);
        let mut case = RandomCase::new(rng);
        let expected = play(&case.add_log(rng, 1.0));
        let size = pick(rng, &["cache.size=1000", "cache.size='1 MB'"]);
        let policy = pick(
            rng,
            &[
                "cache.policy=lru",
                "cache.policy=arc",
                "cache.policy=s3-fifo",
                "cache.policy=gdsf",
            ],
        );
        for engine in ENGINES {
            let one_cache = [
                "scheme=lce",
                "topology={ kind = 'line', routers = 1 }",
                size,
                policy,
                engine,
            ];
            let results = case.results(&one_cache);
            let row = &results.rows()[0];
            let what = format!("seed {seed}, {engine}");
            assert_eq!(
                figures(row, ["cache_hits", "origin_bytes"]),
                [expected.hits, expected.origin_bytes],
                "{what}"
            );
            assert_near(
                figure(row, "byte_hit_ratio"),
                expected.hit_bytes / expected.requested_bytes,
                1e-9,
                &what,
            );
            let link_bytes =
                ["sent_bytes", "received_bytes"].map(|column| at_node(row, "r1", column));
            assert_eq!(
                link_bytes,
                [expected.requested_bytes, expected.origin_bytes],
                "{what}"
            );
        }
    }
}

#[test]
fn every_line_and_byte_is_accounted_for_under_every_scheme() {
    for (scheme, seed) in Registry::default()
        .schemes()
        .iter()
        .flat_map(|scheme| [scheme; 4])
        .zip(0..)
    {
        let rng = &mut Rng::new(seed);
        let mut case = RandomCase::new(rng);
        let lines = case.add_log(rng, 1.0);
        let expected = play(&lines);
        let scheme = format!("scheme=[{}]", random_table(&scheme.info, rng));
        let engine = ENGINES[seed as usize % 2];
        let results = case.results(&[&scheme, engine]);
        let row = &results.rows()[0];
        let what = format!("seed {seed}: {scheme} {engine}");
        let columns = [
            "requests",
            "uncacheable_requests",
            "requested_bytes",
            "uncacheable_bytes",
        ];
        let uncacheable = lines.len() as f64 - expected.requests;
        assert_eq!(
            figures(row, columns),
            [
                expected.requests,
                uncacheable,
                expected.requested_bytes,
                expected.uncacheable_bytes
            ],
            "{what}"
        );

        let json = json_of(&results);
        let received_by = |role: &str, column| {
            let nodes = json["results"][0]["nodes"].as_array().unwrap().iter();
            nodes
                .filter(|node| node["role"] == role)
                .map(|node| json_figure(node, column))
                .sum::<f64>()
        };
        assert_eq!(
            received_by("client", "received_bytes"),
            expected.requested_bytes,
            "{what}"
        );
        assert!(
            received_by("origin", "sent_bytes") <= figure(row, "origin_bytes"),
            "{what}"
        );
    }
}

#[test]
fn no_scheme_serves_a_copy_that_was_purged_outgrown_or_stale() {
    let logs = [
        ("method", "PURGE\n{time},{content},GET"),
        ("bytes", "{growing}"),
        ("ttl", "0"),
    ];
    for (scheme, seed) in Registry::default().schemes().iter().zip(0..) {
        let rng = &mut Rng::new(seed);
        let case = RandomCase::new(rng);
        let scheme = format!("scheme=[{}]", random_table(&scheme.info, rng));
        for (heading, cell) in logs {
            let row = |time: u64| {
                let content = (1 + time % 5).to_string();
                let cell = cell
                    .replace("{time}", &time.to_string())
                    .replace("{content}", &content);
                format!(
                    "{time},{content},{}\n",
                    cell.replace("{growing}", &(41 + time / 5).to_string())
                )
            };
            case.folder.write(
                "t.csv",
                format!(
                    "time,url,{heading}\n{}",
                    (0..400).map(row).collect::<String>()
                ),
            );
            let size = if heading == "bytes" {
                ""
            } else {
                ", size = 40"
            };
            let workload = format!("workload={{ kind = 'trace', path = 't.csv'{size} }}");
            for engine in ENGINES {
                let results = case.results(&[&scheme, &workload, engine]);
                let hits = figure(&results.rows()[0], "cache_hits");
                // `best-fixed` places copies that are just large enough for the first five requests.
                let has_fitting_copies = scheme.contains("best-fixed") && heading == "bytes";
                let most = if has_fitting_copies { 5.0 } else { 0.0 };
                assert!(hits <= most, "{hits} hits: {scheme} {heading} {engine}");
            }
        }
    }
}
