//! `hopcache curve`: its exact figures are those of `hopcache run`, and its estimates are near them.

use crate::support::*;
use hopcache_core::Rng;

const ONE_CACHE: &str =
    "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\ncache.size = 35\n";
const ZIPF: &str = "workload = { kind = 'zipf', contents = 3000, alpha = 0.8, size = [100, 3000], \
                    warmup = 7001, requests = 20000 }";
const LOG: &str = "workload = { kind = 'trace', path = 't.csv', warmup = 1001 }";
const RATIOS: [&str; 2] = ["hit_ratio", "byte_hit_ratio"];

fn folder(workload: &str) -> Folder {
    Folder::with(&[("s.toml", &[ONE_CACHE, workload].concat())])
}

fn curve(folder: &Folder, file: &str, arguments: &[&str]) -> Vec<Record> {
    folder.csv(&[&["curve", file], arguments].concat())
}

/// Checks that every row of a curve of `s.toml` is exact, and is what a run at that size gives.
#[track_caller]
fn assert_equals_runs(folder: &Folder, policy: &str, arguments: &[&str], settings: &[&str]) {
    let arguments = with_settings(&[&["--policy", policy], arguments].concat(), settings);
    let rows = curve(folder, "s.toml", &arguments);
    let size = |row: &Record| match row.text("unit") {
        "bytes" => format!("'{} B'", row.text("cache_size")),
        _ => row.text("cache_size").into(),
    };
    let sizes: Vec<_> = rows.iter().map(size).collect();
    let sweep = format!("sweep.cache.size=[{}]", sizes.join(", "));
    let policy = format!("cache.policy={policy}");
    let runs = folder.csv(&with_settings(
        &["run", "s.toml"],
        &[settings, &[&policy, &sweep]].concat(),
    ));
    assert_eq!(rows.len(), runs.len());
    for ((row, run), size) in rows.iter().zip(&runs).zip(sizes) {
        assert_eq!(row.text("method"), "exact");
        for column in RATIOS {
            assert_eq!(
                row.number(column),
                run.number(column),
                "{column}, {policy}, {size}"
            );
        }
    }
    assert!(rows[0].number("hit_ratio") < rows[rows.len() - 1].number("hit_ratio"));
}

/// A log of `lines` lines for `objects` objects. `odd` gives the last cells of one line in five, from
/// the object's size and a random number.
fn log(lines: u64, objects: u64, odd: fn(u64, u64) -> String) -> String {
    let mut rng = Rng::new(7);
    let mut text = String::from("time,url,method,status,size,ttl\n");
    for time in 0..lines {
        let object = (objects as f64 * rng.unit().powi(4)) as u64;
        let size = 100 + object % 13 * 50;
        let rest = match rng.below(5) {
            0 => odd(size, rng.below(1000)),
            _ => format!("GET,200,{size},"),
        };
        text += &format!("{time},/{object},{rest}\n");
    }
    text
}

#[test]
fn lru_equals_a_run_at_every_size_in_items_and_in_bytes() {
    let folder = folder(ZIPF);
    let rows = curve(&folder, "s.toml", &[]);
    assert!(rows.len() > 20 && rows.iter().any(|row| row.text("cache_size") == "35"));
    assert_equals_runs(&folder, "lru", &[], &[]);
    assert_equals_runs(&folder, "lru", &[], &["workload.warmup='3 s'"]);
    assert_equals_runs(
        &folder,
        "lru",
        &[],
        &["cache.ttl='2 s'", "workload.rate=500"],
    );
    // The smallest of these caches cannot hold the largest objects.
    assert_equals_runs(&folder, "lru", &[], &["cache.size='1500 B'"]);
    assert!(curve(&folder, "s.toml", &["--set", "workload.contents=3"]).len() >= 20);
}

#[test]
fn lru_equals_a_run_whatever_a_log_has() {
    let kinds: [fn(u64, u64) -> String; 6] = [
        |_, _| "PURGE,200,0,".into(),
        |size, random| format!("GET,206,{},", 1 + random % size),
        |size, random| format!("GET,200,{},", size + random),
        |size, random| format!("GET,200,{size},{random}"),
        |size, _| format!("GET,200,{size},0"),
        |_, random| ["GET,304,0,", "POST,200,5,", "GET,404,9,"][random as usize % 3].into(),
    ];
    let folder = folder(LOG);
    for odd in kinds {
        folder.write("t.csv", log(12_000, 900, odd));
        assert_equals_runs(&folder, "lru", &[], &[]);
        assert_equals_runs(&folder, "lru", &["--sizes", "300B,5kB,50kB"], &[]);
    }
}

#[test]
fn every_policy_that_is_simulated_whole_equals_a_run() {
    let folder = folder(LOG);
    folder.write("t.csv", log(6000, 900, |_, _| "PURGE,200,0,".into()));
    for entry in hopcache_core::policy::ALL {
        assert_equals_runs(&folder, entry.info.name, &["--sizes", "7,200"], &[]);
        assert_equals_runs(&folder, entry.info.name, &["--sizes", "3kB,70kB"], &[]);
    }
}

#[test]
fn estimates_are_marked_and_near_the_exact_figures() {
    let workload = "workload = { kind = 'zipf', contents = 2e5, alpha = 1.0, size = [500, 900], \
                    warmup = 1e5, requests = 4e5 }";
    let drawn = folder(workload);
    // The hottest objects miss often, since they are purged often.
    let purged = folder(LOG);
    purged.write("t.csv", log(300_000, 100_000, |_, _| "PURGE,200,0,".into()));
    for (folder, sizes) in [
        (&drawn, "100,1e4,4e4"),
        (&drawn, "70kB,7MB,25MB"),
        (&purged, "100,1e4,3e4"),
    ] {
        let arguments = ["--policy", "fifo,s3-fifo,belady", "--sizes", sizes];
        let rows = curve(folder, "s.toml", &[&arguments[..], &["-j", "2"]].concat());
        let exact = curve(folder, "s.toml", &[&arguments[..], &["--exact"]].concat());
        let again = curve(folder, "s.toml", &[&arguments[..], &["-j", "1"]].concat());
        assert_eq!(rows.len(), 9);
        for (index, row) in rows.iter().enumerate() {
            assert_eq!(
                row.text("method"),
                ["exact", "estimate", "estimate"][index % 3]
            );
            assert_eq!(exact[index].text("method"), "exact");
            for column in RATIOS {
                assert_near(
                    row.number(column),
                    exact[index].number(column),
                    0.005,
                    column,
                );
                assert_eq!(row.text(column), again[index].text(column));
            }
        }
    }
}

#[test]
fn a_trace_takes_its_flags_a_unit_and_a_warm_up() {
    let folder = Folder::with(&[("t.txt", "a 10\nb 30\na 10\nc 5\nb 30\nb 30\n")]);
    // The requests and the bytes that hit at each size, among `all`.
    let hits = |arguments: &[&str], all: [f64; 2]| -> Vec<_> {
        let arguments = [&["--columns", "content=1,size=2"], arguments].concat();
        let of_row = |row: &Record| [0, 1].map(|at| (row.number(RATIOS[at]) * all[at]).round());
        curve(&folder, "t.txt", &arguments)
            .iter()
            .map(of_row)
            .collect()
    };
    let [one, two, three] = [[1.0, 30.0], [2.0, 40.0], [3.0, 70.0]];
    let all = [6.0, 115.0];
    assert_eq!(hits(&["--sizes", "3,1,2"], all), [one, two, three]);
    assert_eq!(
        hits(&["--unit", "bytes", "--sizes", "44,45"], all),
        [two, three]
    );
    assert_eq!(
        hits(&["--sizes", "3", "--warmup", "50%"], [3.0, 65.0]),
        [[2.0, 60.0]]
    );
}

#[test]
fn a_sweep_has_curves_and_plots_for_each_point() {
    let folder = folder(ZIPF);
    let sweep = [
        "--set",
        "sweep.workload.alpha=[0.5, 1.2]",
        "--sizes",
        "10,100",
        "--out",
        "o",
    ];
    let rows = curve(&folder, "s.toml", &sweep);
    let alphas: Vec<_> = rows
        .iter()
        .map(|row| row.number("workload.alpha"))
        .collect();
    assert_eq!(alphas, [0.5, 0.5, 1.2, 1.2]);
    assert!(rows[0].number("hit_ratio") < rows[2].number("hit_ratio"));
    assert_eq!(parse_csv(&folder.read("o/curve.csv")).len(), 4);
    assert_says(
        &folder.read("o/miss_ratio-1.svg"),
        &["Cache size (items)", "lru"],
    );
    assert_says(
        &folder.read("o/byte_miss_ratio-2.svg"),
        &["Byte miss ratio"],
    );
    let again = folder.hopcache(&["curve", "s.toml", "--out", "o"]);
    assert_says(&again.err, &["exists", "--force"]);
}

#[test]
fn what_a_curve_cannot_use_is_refused_or_warned_of() {
    let folder = folder(ZIPF);
    folder.write("ids.txt", "1\n2\n1\n");
    folder.write("t.csv", log(100, 9, |_, _| "GET,500,0,".into()));
    folder.write("grows.csv", "id,size\n1,5\n1,6\n");
    assert_eq!(
        folder.hopcache(&["curve", "grows.csv", "--as-logged"]).err,
        ""
    );
    folder.write("large.csv", "id,size\n1,500\n1,500\n");
    let quiet = folder.hopcache(&["curve", "s.toml", "--set", "workload.warmup=1e5"]);
    assert_eq!((quiet.code, &*quiet.err), (0, ""));
    for (arguments, code, says) in [
        ("s.toml --set topology.routers=3", 0, "network of 3 caches"),
        (
            "s.toml --set scheme=['lcd'] --set engine=packet",
            0,
            "schemes or its packet engine",
        ),
        (
            "s.toml --set replications=2",
            0,
            "replications after the first",
        ),
        (
            "s.toml --set workload.warmup=100",
            0,
            "the warm-up does not fill",
        ),
        (
            "large.csv --policy s3-fifo --sizes 1kB,2kB,1MB",
            0,
            "up to 2000 bytes, the policy s3-fifo did not store",
        ),
        (
            "s.toml --set topology.routers=2 --set cache.group=[{nodes={name='r2'},ttl=1}]",
            0,
            "`ttl` of any cache but `r1`",
        ),
        ("s.toml --sizes 5MB --unit items", 2, "--unit is items"),
        (
            "ids.txt --policy {name='slru',protected=0.5}",
            2,
            "write a study",
        ),
        ("ids.txt --warmup auto", 2, "a share as in 20%"),
        ("s.toml ids.txt", 2, "ids.txt cannot be given"),
        ("grows.csv", 0, "objects grow"),
        ("t.csv", 0, "with an uncacheable status"),
        ("s.toml --set sample=0.1", 2, "`sample` cannot be used"),
        ("s.toml --policy lur", 2, "lru"),
        ("s.toml --sizes 5,5MB", 2, "some sizes count items"),
        ("s.toml --sizes 1,000", 2, "above 0"),
        ("s.toml --warmup 5", 2, "--set workload"),
        ("ids.txt --unit bytes", 2, "no sizes"),
        ("ids.txt --warmup 3", 2, "no request is left"),
    ] {
        let words: Vec<_> = ["curve"].into_iter().chain(arguments.split(' ')).collect();
        let output = folder.hopcache(&words);
        assert_eq!(output.code, code, "{arguments}: {}", output.err);
        assert_says(&output.err, &[says]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn exact_curves_have_the_misses_that_libcachesim_counts() {
    let folder = shared("conformance/libcachesim");
    let trace = folder.join("cloudPhysicsIO.oracleGeneral.bin.zst");
    let rows = read_csv(&folder.join("expected.csv"));
    // W-TinyLFU's count depends on how its sketch hashes.
    for expected in rows.iter().filter(|row| row.text("policy") != "W-TinyLFU") {
        let policy = expected.text("policy").replace("S3F", "s3-f");
        let unit = expected.text("size_mode").replace("objects", "items");
        let size = expected.text("cache_size");
        let arguments = [
            "--exact", "--policy", &policy, "--unit", &unit, "--sizes", size,
        ];
        let found = curve(&Folder::empty(), trace.to_str().unwrap(), &arguments);
        let misses = (1.0 - found[0].number("hit_ratio")) * expected.number("requests");
        assert_eq!(misses.round(), expected.number("misses"), "{policy} {size}");
    }
}
