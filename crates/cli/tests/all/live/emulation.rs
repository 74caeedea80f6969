//! `hopcache emulate`: live routers must give the same counts as the simulator.

use super::*;

/// The study of a conformance case, whose trace has 20,000 requests.
fn case(name: &str) -> Folder {
    let path = |file: &str| format!("{:?}", crate::support::data(name).join(file));
    let topology = format!(
        "kind = 'tables'\nnodes = {}\nlinks = {}",
        path("nodes.csv"),
        path("links.csv")
    );
    let workload = format!(
        "kind = 'trace'\npath = {}\norigins = {}\nwarmup = 5000",
        path("trace.csv"),
        path("contents.csv")
    );
    Folder::with(&[(
        "s.toml",
        &format!("scheme = ['lce']\n[topology]\n{topology}\n[workload]\n{workload}"),
    )])
}

/// Runs `hopcache emulate` with these `--set` values, and returns its rows.
fn emulate(folder: &Folder, settings: &[&str]) -> Vec<Value> {
    let arguments: Vec<_> = ["emulate", "s.toml"]
        .into_iter()
        .chain(settings.iter().flat_map(|&setting| ["--set", setting]))
        .collect();
    folder.json(&arguments)["results"]
        .as_array()
        .unwrap()
        .clone()
}

/// Checks that the live and simulated counts in a row are identical.
#[track_caller]
fn assert_equal(row: &Value) {
    for node in row["nodes"].as_array().unwrap() {
        assert_eq!(
            node["live_hits"], node["simulated_hits"],
            "{} at {}",
            row["scheme"], node["node"]
        );
    }
    for figure in ["mean_hops", "evictions"] {
        assert_eq!(
            row[format!("live_{figure}")],
            row[format!("simulated_{figure}")],
            "{}: {figure}",
            row["scheme"]
        );
    }
    assert_eq!(row["live_cache_hits"] == 0, row["scheme"] == "none");
}

/// Checks that the live and simulated figures in a row are within 3%.
#[track_caller]
fn assert_close(row: &Value) {
    for figure in ["cache_hits", "mean_hops"] {
        let [live, simulated] =
            ["live", "simulated"].map(|side| row[format!("{side}_{figure}")].as_f64().unwrap());
        assert_near(
            live,
            simulated,
            0.03 * simulated,
            &format!("{}: {figure}", row["scheme"]),
        );
    }
}

fn check_case(name: &str) {
    let folder = case(name);
    let schemes = "scheme=['lce', 'lcd', { name = 'cache-filter', fill_probability = 0 }, 'lica', 'pgbcs', 'pbco', 'cpul']";
    let rows = emulate(&folder, &[schemes]);
    let simulated = folder.json(&["run", "s.toml", "--set", schemes]);
    assert_eq!(rows.len(), 7);
    for row in &rows[..5] {
        assert_equal(row);
    }
    for row in &rows[5..] {
        assert_close(row);
    }
    for (row, run) in rows.iter().zip(simulated["results"].as_array().unwrap()) {
        assert_eq!(
            (&row["requests"], &row["simulated_cache_hits"]),
            (&Value::from(15_000), &run["cache_hits"])
        );
    }
}

#[test]
fn the_line_case() {
    check_case("line");
}

#[test]
fn the_tree_case() {
    check_case("tree");
}

/// A grid with two origins, chunks, and a router with no cache.
const MESH: &str = "scheme = ['lce']
topology = { kind = 'grid', rows = 2, columns = 3, origins = { count = 2, by = 'low-degree' } }
cache = { size = 8, group = [{ nodes = { count = 1 }, size = 0 }] }
workload = { kind = 'zipf', contents = 40, chunks = 3, size = 3000, alpha = 0.9, rate = 10, warmup = 300, requests = 1500 }";

#[test]
fn every_scheme_runs_live_as_it_is_simulated_or_is_refused_by_name() {
    let folder = Folder::with(&[("s.toml", MESH), ("p.csv", "node,content\n")]);
    let mut refused = Vec::new();
    for scheme in hopcache_ndn::SchemeEntry::all() {
        let name = scheme.info.name;
        // An item's key differs between the two sides, because live it is the hash of a name. That
        // changes a Bloom filter's false positives, CPUL's tie-breaking, and collisions in gain's
        // tables.
        let setting = scheme_setting(
            name,
            match name {
                "pbco" => "false_positive_rate=0;period=5",
                "cpul" => "period=5",
                "fixed" => "path='p.csv'",
                _ => "",
            },
        );
        match scheme.unmet_need() {
            None if ["cpul", "gain", "gain-relay"].contains(&name) => {
                assert_close(&emulate(&folder, &[&setting])[0])
            }
            None => assert_equal(&emulate(&folder, &[&setting])[0]),
            Some(need) => {
                let ran = folder.hopcache(&[
                    "emulate",
                    "s.toml",
                    "--set",
                    &setting,
                    "--set",
                    "topology.clusters=2",
                ]);
                assert_eq!(ran.code, 2);
                assert_says(&ran.err, &[name, "cannot run live", need.describe()]);
                refused.push(name);
            }
        }
    }
    assert_eq!(
        refused,
        [
            "nrr",
            "hash",
            "hash-edge",
            "hash-on-path",
            "hash-cluster",
            "fixed",
            "best-fixed"
        ]
    );
}

/// Without its adverts, a quarter fewer requests would hit.
#[test]
fn gain_relay_runs_live_on_a_grid_within_3_percent_of_the_simulator() {
    let study = "scheme = ['gain-relay', { name = 'gain-relay', advert_share = 0, label = 'mute' }]
topology = { kind = 'grid', rows = 4, columns = 4, origin_delay = 30 }
cache = { size = 10 }
workload = { kind = 'zipf', contents = 600, alpha = 0.8, rate = 100, warmup = 8000, requests = 8000 }";
    let folder = Folder::with(&[("s.toml", study)]);
    let row = &emulate(&folder, &["scheme=gain-relay"])[0];
    assert_close(row);
    let mute = folder.csv(&["run", "s.toml"])[1].number("cache_hits");
    assert!(mute < 0.75 * row["live_cache_hits"].as_f64().unwrap());
}

#[test]
fn scheme_variants_run_live_as_they_are_simulated() {
    let folder = Folder::with(&[("s.toml", MESH)]);
    let run = |name, parameters| {
        emulate(
            &folder,
            &[
                &scheme_setting(name, parameters),
                "workload.interests=[5, 20]",
            ],
        )
    };
    assert_equal(&run("pgbcs", "counts='cumulative';reserve=false")[0]);
    assert_equal(
        &run(
            "pbco",
            "false_positive_rate=0;period=5;ask='all';count_asks=false",
        )[0],
    );
    assert_equal(&run("cls", "threshold_from='client'")[0]);
    assert_close(&run("cpul", "period=5;copies='one';reach='anywhere'")[0]);
}

#[test]
fn every_online_policy_runs_live_as_it_is_simulated() {
    let folder = Folder::with(&[("s.toml", MESH)]);
    // Keys differ between the two sides, so W-TinyLFU's sketch has different collisions.
    let online = hopcache_core::policy::ALL
        .iter()
        .filter(|policy| policy.is_online)
        .map(|policy| policy.info.name);
    let rows = emulate(
        &folder,
        &[&format!("sweep.cache.policy={:?}", Vec::from_iter(online))],
    );
    for row in &rows {
        if row["cache.policy"] == "w-tinylfu" {
            assert_close(row);
        } else {
            assert_equal(row);
        }
    }
    assert_eq!(rows.len(), 21);
    assert_says(
        &folder
            .hopcache(&["emulate", "s.toml", "--set", "cache.policy=belady"])
            .err,
        &["belady", "cannot run live"],
    );
}

#[test]
fn sizes_in_bytes_and_times_to_live_carry_over() {
    let folder = Folder::with(&[("s.toml", MESH)]);
    let settings = [
        "scheme=['lcd', 'lica']",
        "cache={ size = '10 kB', ttl = 20 }",
        "workload.size=[1500, 9000]",
    ];
    for row in emulate(&folder, &settings) {
        assert_close(&row);
    }
    let ran = folder.hopcache(&[
        "emulate",
        "s.toml",
        "--set",
        settings[1],
        "--set",
        "workload.size=1 MB",
    ]);
    assert_eq!(ran.code, 2);
    assert_says(&ran.err, &["100 to 8800", "chunks"]);
}

#[test]
fn the_table_and_the_csv_have_both_sides() {
    let folder = Folder::with(&[("s.toml", MESH)]);
    assert_says(
        &folder.output(&["emulate", "s.toml"]),
        &["lce", "live", "simulated", "nodes that differ"],
    );
    let rows = parse_csv(&folder.output(&[
        "emulate",
        "s.toml",
        "--format",
        "csv",
        "--set",
        "scheme=[{ name = 'lce', label = '=1+1' }]",
    ]));
    assert_eq!(
        (rows[0].text("scheme"), rows[0].text("differing_nodes")),
        ("'=1+1", "0")
    );
    assert_eq!(
        rows[0].number("live_cache_hits") + rows[0].number("live_origin_hits"),
        1500.0
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_stopped_emulation_leaves_no_process_and_no_file() {
    for (signal, code) in [("INT", Some(1)), ("KILL", None)] {
        let (folder, scratch) = (Folder::with(&[("s.toml", MESH)]), Folder::with(&[]));
        let mut command = Command::new(env!("CARGO_BIN_EXE_hopcache"));
        command
            .args(["emulate", "s.toml", "--set", "workload.requests=3000000"])
            .current_dir(folder.path());
        let mut emulation = Process(
            command
                .env("TMPDIR", scratch.path())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let id = emulation.0.id().to_string();
        let mut routers = Vec::new();
        // The fields of `/proc/PID/stat` after the process's name. The first is its state, and the
        // second is its parent's id.
        let stat = |path: &PathBuf| {
            Some(Vec::from_iter(
                std::fs::read_to_string(path)
                    .ok()?
                    .rsplit(") ")
                    .next()?
                    .split(' ')
                    .map(String::from),
            ))
        };
        eventually("six routers run", || {
            let all = std::fs::read_dir("/proc")
                .unwrap()
                .flatten()
                .map(|entry| entry.path().join("stat"));
            routers = all
                .filter(|path| stat(path).is_some_and(|fields| fields[1] == id))
                .collect();
            routers.len() == 6 && std::fs::read_dir(scratch.path()).unwrap().next().is_none()
        });
        assert_eq!(emulation.signal(signal), code);
        eventually("they have ended", || {
            routers
                .iter()
                .all(|path| stat(path).is_none_or(|fields| fields[0] == "Z"))
        });
    }
}
