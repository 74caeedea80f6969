//! The named scenarios and `hopcache data`. The scenarios are compared with the sizes of Icarus's
//! networks, and with the results of its runs on random workloads.

use crate::fixtures::icarus_scheme;
use crate::support::*;
use serde_json::Value;

const STUDY: &str = "scheme = ['lce']\ntopology = { kind = 'scenario', name = 'geant' }\n\
                     cache.size = 1000\n\
                     workload = { kind = 'zipf', contents = 100000, alpha = 0.8, \
                     warmup = 108000, requests = 432000 }";

/// Runs a command that looks for maps in the folder `maps`.
fn with_maps(folder: &Folder, maps: &std::path::Path, arguments: &[&str]) -> CommandOutput {
    CommandOutput::of(folder.command().env("HOPCACHE_DATA", maps).args(arguments))
}

#[test]
#[ignore = "needs ../shared"]
fn each_has_its_stated_clients_origins_routers_caches_and_links() {
    let folder = Folder::with(&[("s.toml", STUDY)]);
    for (name, expected) in [
        ("geant", [8, 13, 32, 19, 74]),
        ("wide", [6, 11, 13, 13, 33]),
        ("garr", [21, 13, 27, 27, 75]),
        ("tiscali", [36, 44, 160, 36, 404]),
        ("as1221", [104, 10, 104, 104, 265]),
        ("as1239", [315, 31, 315, 315, 1318]),
        ("as1755", [87, 8, 87, 87, 256]),
        ("as3257", [161, 16, 161, 161, 505]),
        ("as3967", [79, 7, 79, 79, 233]),
        ("as6461", [138, 13, 138, 138, 523]),
        ("as7018", [100, 100, 625, 625, 2301]),
    ] {
        let setting = format!("topology.name={name}");
        let output = with_maps(
            &folder,
            &shared(""),
            &["topology", "s.toml", "--set", &setting, "--format", "json"],
        );
        let facts: Value =
            serde_json::from_str(&output.out).unwrap_or_else(|_| panic!("{}", output.err));
        assert_eq!(
            ["clients", "origins", "routers", "caches", "links"].map(|key| facts[key].as_u64()),
            expected.map(Some)
        );
        assert_eq!(
            output.err.contains("largest component"),
            ["tiscali", "as1221", "as6461"].contains(&name),
            "{name}"
        );
    }
    let checked = with_maps(&folder, &shared(""), &["data", "--check"]);
    assert_eq!((checked.code, checked.out.lines().count()), (0, 11));
}

#[test]
#[ignore = "needs ../shared"]
fn icarus_statistical_runs_agree() {
    let folder = Folder::with(&[("s.toml", STUDY)]);
    let mut rows = read_csv(&shared("conformance/icarus/statistical.csv"));
    // Icarus's own runs of hybrid hash routing differ by more than any useful limit.
    rows.retain(|row| {
        row.text("run") == "base"
            && row.text("strategy") != "HR_HYBRID_AM"
            && row.text("scenario") != "TREE63"
    });
    assert_eq!(rows.len(), 16);
    for expected in rows {
        let name = expected
            .text("scenario")
            .replace("ROCKET_FUEL", &format!("as{}", expected.text("asn")));
        let settings = [
            format!("topology.name={name}"),
            icarus_scheme(expected.text("strategy")),
        ];
        let arguments = with_settings(&["run", "s.toml", "--format", "csv"], &as_strs(&settings));
        let row = &parse_csv(&with_maps(&folder, &shared("topologies"), &arguments).out)[0];
        let (hit_ratio_tolerance, latency_tolerance) = if name == "GEANT" {
            (0.04, 0.05)
        } else {
            (0.01, 0.02)
        };
        let what = format!("{settings:?}");
        assert_near(
            row.number("hit_ratio"),
            expected.number("hit_ratio"),
            hit_ratio_tolerance,
            &what,
        );
        assert_near(
            row.number("latency_ms") / expected.number("latency_ms"),
            1.0,
            latency_tolerance,
            &what,
        );
    }
}

#[test]
fn icarus_tree_benchmark_agrees() {
    let study = read_from_repository("examples/tree.toml");
    let row = row_in(
        &repository(),
        &study,
        &[
            "scheme=['lce']",
            "workload.warmup=0",
            "workload.requests=320000",
        ],
    );
    assert_near(figure(&row, "hit_ratio"), 0.41405, 0.003, "hit ratio");
    assert_near(figure(&row, "latency_ms"), 9.590, 0.03, "latency");
}

#[test]
fn a_missing_or_changed_map_says_what_to_do() {
    let folder = Folder::with(&[("s.toml", STUDY)]);
    let missing = with_maps(&folder, folder.path(), &["run", "s.toml"]);
    assert_eq!(missing.code, 2);
    assert_says(
        &missing.err,
        &["s.toml:2:", "hopcache data geant", "HOPCACHE_DATA"],
    );
    folder.write("Geant2012.graphml", "mine");
    assert_says(
        &with_maps(&folder, folder.path(), &["run", "s.toml"]).err,
        &["SHA-256 differs"],
    );
    // The file is the user's own, so it is kept. The server would never answer a request.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let site = format!("http://{}", listener.local_addr().unwrap());
    assert_eq!(
        with_maps(&folder, folder.path(), &["data", "geant", "--from", &site]).code,
        2
    );
    assert_eq!(
        std::fs::read(folder.path().join("Geant2012.graphml")).unwrap(),
        b"mine"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn data_downloads_a_map_that_a_study_then_uses() {
    use std::io::{BufRead, BufReader, Write};
    let map = std::fs::read(shared("topologies/Geant2012.graphml")).unwrap();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let site = format!("http://{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || {
        // The first transfer breaks off half way, and the second is complete.
        for sent in [map.len() / 2, map.len()] {
            let (mut stream, _) = listener.accept().unwrap();
            BufReader::new(&stream)
                .lines()
                .find(|line| line.as_ref().unwrap().is_empty());
            write!(
                stream,
                "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n",
                map.len()
            )
            .unwrap();
            stream.write_all(&map[..sent]).unwrap();
        }
    });
    let folder = Folder::with(&[("s.toml", STUDY)]);
    let maps = folder.path().join("maps");
    let fetch = || with_maps(&folder, &maps, &["data", "geant", "--from", &site]);
    assert_eq!((fetch().code, maps.exists()), (1, false));
    assert_says(&fetch().out, &["(downloaded)"]);
    server.join().unwrap();
    let example = repository().join("examples/geant.toml");
    assert_eq!(
        with_maps(
            &folder,
            &maps,
            &["run", example.to_str().unwrap(), "--set", "replications=1"]
        )
        .code,
        0
    );
}
