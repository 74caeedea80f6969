//! The key `sample`: its estimates against whole runs, its warnings, and what it refuses.

use crate::support::*;
use hopcache_core::Rng;
use hopcache_results::{Results, Row};
use std::fmt::Write;
use std::path::Path;

/// A few contents have most of the requests, and their origins and hashed caches differ.
const SKEWED: &str = r#"scheme = ["none", "lce", "hash"]
topology = { kind = "ring", routers = 6, origins = { count = 3, by = "degree" } }
cache.size = 5000
workload = { kind = "zipf", contents = 3e5, alpha = 1.2, rate = 1e3, warmup = 4e5, requests = 6e5 }
"#;

/// Short runs with caches that are large enough to scale.
const SHORT: &str = r#"scheme = ["lce"]
sample = 0.1
topology = { kind = "tree", levels = 2 }
cache.size = 1000
workload = { kind = "zipf", contents = 2e4, alpha = 0.8, rate = 100, warmup = 2e4, requests = 5e4 }
"#;

fn run(study: &str, settings: &[&str]) -> Results {
    run_in(Path::new(""), study, settings)
}

fn half_width(row: &Row, column: &str) -> f64 {
    row.get(column).unwrap().ci95.unwrap()
}

/// Asserts that each row is within 0.5 points of the whole run's hit ratio and 1% of its latency.
#[track_caller]
fn assert_within_aim(sampled: &Results, whole: &Results) {
    assert_eq!(sampled.rows().len(), whole.rows().len());
    for (row, whole) in sampled.rows().iter().zip(whole.rows()) {
        let [hit_ratio, latency] = figures(whole, ["hit_ratio", "latency_ms"]);
        assert_near(figure(row, "hit_ratio"), hit_ratio, 0.005, row.scheme());
        assert_near(figure(row, "latency_ms") / latency, 1.0, 0.01, row.scheme());
    }
}

/// Returns a trace in which one object has a fifth of the requests, all from one client. Every
/// `write_gap` lines, that object is written.
fn trace_with_a_hot_object(requests: u64, write_gap: u64) -> String {
    let rng = &mut Rng::new(3);
    let mut text = "time,client,method,content,size\n".to_string();
    for index in 1..=requests {
        let (client, content) = match rng.below(5) {
            0 => (2, 0),
            _ => (2 + rng.below(2), 50_000_f64.powf(rng.unit()) as u64),
        };
        let size = 500 + content % 7 * 100;
        writeln!(text, "{index},c{client},GET,/{content},{size}").unwrap();
        if index.is_multiple_of(write_gap) {
            writeln!(text, "{index},c2,PUT,/0,500").unwrap();
        }
    }
    text
}

const TRACE: &str = "workload={ kind = 'trace', path = 't.csv', warmup = 20000 }";

#[test]
fn a_skewed_workload_is_estimated_down_to_its_nodes_and_links() {
    let whole = run(SKEWED, &[]);
    let sampled = run(SKEWED, &["sample=0.02"]);
    assert_within_aim(&sampled, &whole);

    let (sampled, whole) = (json_of(&sampled), json_of(&whole));
    for index in 0..3 {
        let (row, whole) = (&sampled["results"][index], &whole["results"][index]);
        assert_eq!(row["requests"], 600_000);
        assert_eq!(row["sampled_requests"], 8 * 12_000);
        for column in ["origin_bytes", "link_bytes", "stored_items", "seconds"] {
            let exact = json_figure(whole, column);
            assert_near(json_figure(row, column), exact, 0.05 * exact, column);
        }
        // Without the head's correction, one node would have half of all hits too many or too few.
        for (list, column) in [("nodes", "hits"), ("links", "data")] {
            let exact = whole[list].as_array().unwrap();
            for (part, exact) in row[list].as_array().unwrap().iter().zip(exact) {
                let exact = json_figure(exact, column);
                assert_near(json_figure(part, column), exact, 0.01 * 600_000.0, column);
            }
        }
    }
}

/// Asserts that a column's intervals cover the whole runs of 30 seeds, and are not much wider than
/// they must be.
#[track_caller]
fn assert_honest_intervals(column: &str, settings: &[&str]) {
    let seeds = format!("sweep.seed={:?}", Vec::from_iter(1..=30));
    let [sampled, whole] =
        ["sample=0.1", "sample=1"].map(|share| run(SHORT, &[settings, &[&seeds, share]].concat()));
    let mut covered = 0;
    let mut errors = 0.0;
    let mut half_widths = 0.0;
    for (row, whole) in sampled.rows().iter().zip(whole.rows()) {
        let error = (figure(row, column) - figure(whole, column)).abs();
        covered += u32::from(error <= half_width(row, column));
        errors += error;
        half_widths += half_width(row, column);
    }
    // Intervals of 95% miss 5 or more of 30 once in sixty times.
    assert!(covered >= 26, "{covered}");
    assert!(half_widths < 8.0 * errors, "{half_widths} for {errors}");
}

#[test]
fn intervals_cover_the_whole_run() {
    assert_honest_intervals("hit_ratio", &["scheme=lcd"]);
}

/// If all samples lost the same packets, they would agree with each other and not with the whole.
#[test]
fn intervals_include_the_chance_of_losing_packets() {
    let lossy = ["engine=packet", "topology.loss=0.01", "scheme=none"];
    let short = [
        "workload.rate=1",
        "workload.warmup=0",
        "workload.requests=2e4",
    ];
    assert_honest_intervals("latency_ms", &[lossy, short].concat());
}

/// With a short time to live, a block's mean rate misjudges even the most requested contents.
#[test]
fn intervals_widen_if_the_caches_hold_little() {
    let settings = [
        "cache.ttl=2",
        "scheme=prob",
        "workload.alpha=1",
        "workload.requests=1e6",
    ];
    let row = |share| row_in(Path::new(""), SHORT, &[&settings[..], &[share]].concat());
    let (sampled, whole) = (row("sample=0.02"), row("sample=1"));
    let error = (figure(&sampled, "hit_ratio") - figure(&whole, "hit_ratio")).abs();
    assert!(
        (0.01..half_width(&sampled, "hit_ratio")).contains(&error),
        "{error}"
    );
}

#[test]
fn a_popular_object_that_is_too_large_for_a_scaled_cache_still_counts_as_it_should() {
    let rng = &mut Rng::new(4);
    let mut trace = "content,size\n".to_string();
    for _ in 0..60_000 {
        let content = 5000_f64.powf(rng.unit()) as u64;
        let size = if (5..9).contains(&content) {
            500_000
        } else {
            100
        };
        writeln!(trace, "/{content},{size}").unwrap();
    }
    let folder = Folder::with(&[("t.csv", &trace)]);
    let row = |share| row_in(folder.path(), SHORT, &[TRACE, "cache.size='3 MB'", share]);
    let (sampled, whole) = (row("sample=0.1"), row("sample=1"));
    let exact = figure(&whole, "byte_hit_ratio");
    assert_near(
        figure(&sampled, "byte_hit_ratio"),
        exact,
        0.01,
        "byte hit ratio",
    );
}

#[test]
fn a_trace_is_estimated_although_one_object_has_a_fifth_of_its_requests() {
    let folder = Folder::with(&[("t.csv", &trace_with_a_hot_object(200_000, 50_000))]);
    let settings = [TRACE, "scheme=['lce', 'hash']", "cache.size=2000"];
    let run = |share| run_in(folder.path(), SHORT, &[&settings[..], &[share]].concat());
    let (sampled, whole) = (run("sample=0.05"), run("sample=1"));
    assert_within_aim(&sampled, &whole);

    let exact = [
        "requests",
        "warmup_requests",
        "seconds",
        "uncacheable_requests",
    ];
    let (row, whole) = (&sampled.rows()[0], &whole.rows()[0]);
    assert_eq!(figures(row, exact), figures(whole, exact));
    let bytes = figure(whole, "requested_bytes");
    assert_near(figure(row, "requested_bytes"), bytes, 2.0, "bytes");
    let hits = at_node(whole, "r2", "hits");
    assert_near(at_node(row, "r2", "hits"), hits, 0.02 * hits, "r2");
    assert!(!sampled.warnings().concat().contains("often written"));

    folder.write("t.csv", trace_with_a_hot_object(30_000, 20));
    assert_says(&run("sample=0.05").warnings().concat(), &["often written"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_intervals_cover_a_real_trace_and_a_step_in_its_curve_is_warned_of() {
    let trace = shared("conformance/libcachesim/cloudPhysicsIO.oracleGeneral.bin.zst");
    let workload = format!(
        "workload={{ kind = 'trace', path = '{}' }}",
        trace.display()
    );
    let settings = [
        &workload,
        "scheme=['lce', 'lcd', 'hash']",
        "sweep.cache.size=[10000, 20000]",
    ];
    let [sampled, whole] =
        ["sample=0.02", "sample=1"].map(|share| run(SHORT, &[&settings[..], &[share]].concat()));
    for (row, whole) in sampled.rows().iter().zip(whole.rows()) {
        for column in ["hit_ratio", "byte_hit_ratio", "latency_ms"] {
            let exact = figure(whole, column);
            assert_near(figure(row, column), exact, half_width(row, column), column);
        }
    }

    // The whole run's hit ratio rises by 2.6 points from 4800 items to 5000, which a sample blurs.
    let at_step = run(SHORT, &[&workload, "sample=0.02", "cache.size=5000"]);
    assert_says(&at_step.warnings().concat(), &["only to within"]);
}

#[test]
fn shot_noise_is_estimated_as_the_mean_over_seeds() {
    let settings = [
        "workload.kind=shot-noise",
        "workload.lifetime=20",
        "workload.alpha=0.5",
        "workload.rate=1000",
    ];
    let row = |more: [&str; 2]| row_in(Path::new(""), SHORT, &[&settings[..], &more].concat());
    let mean = row(["sample=1", "replications=20"]);
    let sampled = row(["sample=0.1", "replications=5"]);
    assert_near(
        figure(&sampled, "hit_ratio"),
        figure(&mean, "hit_ratio"),
        0.005,
        "hit ratio",
    );
}

#[test]
fn times_and_absolute_parameters_keep_their_meaning() {
    let small_table =
        "scheme=[{ name = 'lce', policy = { name = 'perfect-lfu', table_size = 2000 } }]";
    for setting in [
        "cache.ttl=5",
        "workload.change_at=[1000, 2000]",
        "failure=[{ node = 'r1', at = 1000, until = 2000 }]",
        "scheme=[{ name = 'cpul', period = 1500 }]",
        "scheme=['best-fixed']",
        "workload.warmup=auto",
        "cache.size=15",
        small_table,
    ] {
        let run = |share| run(SHORT, &["workload.requests=3e5", setting, share]);
        let (sampled, whole) = (run("sample=0.1"), run("sample=1"));
        let [estimate, exact] = [&sampled, &whole].map(|of| figure(&of.rows()[0], "hit_ratio"));
        let is_too_small = sampled.warnings().concat().contains("behave unlike");
        assert_eq!(is_too_small, setting == "cache.size=15");
        if !is_too_small {
            assert_near(estimate, exact, 0.01, setting);
        }
        assert_eq!(
            sampled.warnings().concat().contains("overflowed"),
            setting == small_table
        );
    }
}

#[test]
fn a_cache_that_does_not_divide_is_right_on_average() {
    let row = row_in(Path::new(""), SHORT, &["cache.size=1005"]);
    assert_eq!(figure(&row, "stored_items"), 3.0 * 1005.0);
    assert_eq!(at_node(&row, "r1", "cache_size"), 1005.0);
}

#[test]
fn what_is_left_out_is_never_drawn() {
    let settings = [
        "sample=1e-7",
        "cache.size=1e9",
        "workload={ kind = 'zipf', contents = 1e12, alpha = 0, warmup = 1e10, requests = 1e12 }",
        "topology.levels=1",
    ];
    let row = row_in(Path::new(""), SHORT, &settings);
    assert_eq!(figure(&row, "requests"), 1e12);
    assert_near(
        figure(&row, "hit_ratio"),
        0.001,
        0.0002,
        "a thousandth fits",
    );
}

#[test]
fn a_whole_run_is_as_it_was_and_a_sweep_may_have_both() {
    let without = json_of(&run_in(Path::new(""), SMALL, &[]));
    assert_eq!(
        json_of(&run_in(Path::new(""), SMALL, &["sample=1"])),
        without
    );
    assert!(!without.to_string().contains("sampl"));

    let folder = Folder::with(&[("s.toml", SHORT)]);
    let rows = folder.csv(&["run", "s.toml", "--set", "sweep.sample=[1, 0.1]"]);
    assert_eq!(rows[0].text("hit_ratio_ci95"), "");
    assert!(rows[1].number("hit_ratio_ci95") > 0.0);
}

#[test]
fn jobs_shards_and_stored_folders_give_the_same_results() {
    let study = format!(
        "replications = 2\n{}",
        SHORT.replace("\"lce\"", "\"lce\", \"lcd\"")
    );
    let trace = trace_with_a_hot_object(40_000, 1000);
    let folder = Folder::with(&[("s.toml", &study), ("t.csv", &trace)]);
    let run = |more: &[&str]| folder.output(&[&["run", "s.toml", "--set", TRACE], more].concat());
    let table = run(&["--jobs", "1", "--out", "one"]);
    assert_says(&table, &["±", "estimates from samples"]);
    run(&["--jobs", "3", "--out", "three"]);
    run(&["--shard", "1/2", "--out", "a"]);
    run(&["--shard", "2/2", "--out", "b"]);
    folder.output(&["merge", "a", "b", "--out", "merged"]);
    for other in ["three", "merged"] {
        let results = |name| folder.read(&format!("{name}/results.json"));
        assert_eq!(results("one"), results(other));
    }
    let stored = Results::in_folder(&folder.path().join("one")).unwrap();
    assert!(stored.rows().iter().all(Row::is_sampled));
}

#[test]
fn replications_narrow_an_interval_but_not_its_allowance_for_bias() {
    let row = |setting| row_in(Path::new(""), SHORT, &[setting]);
    let (one, many) = (row("replications=1"), row("replications=20"));
    let hit_ratio = figure(&many, "hit_ratio");
    let allowance = 0.25 / 100.0 * (hit_ratio * (1.0 - hit_ratio)).sqrt();
    assert!(half_width(&many, "hit_ratio") > allowance);
    assert!(half_width(&many, "hit_ratio") < half_width(&one, "hit_ratio"));
}

#[test]
fn schemes_that_are_closer_than_their_intervals_tie() {
    let schemes = "scheme=['lce', { name = 'prob', p = 0.99 }, 'none']";
    let results = run(SHORT, &[schemes]);
    let [lce, prob, none] = results.rows() else {
        panic!("three rows");
    };
    assert_ne!(figure(lce, "latency_ms"), figure(prob, "latency_ms"));
    assert_eq!(
        [lce, prob, none].map(|row| figure(row, "rank")),
        [1.0, 1.0, 3.0]
    );
}

#[test]
fn what_a_sample_cannot_count_is_empty() {
    let results = run(SHORT, &["scheme=['pbco', 'mpc']"]);
    let has = |row: usize, column| results.rows()[row].get(column).is_some();
    assert!(!has(0, "control_messages") && !has(0, "filter_bytes"));
    assert!(has(1, "control_messages") && has(0, "evictions"));
    assert_says(&results.warnings().concat(), &["under pbco", "are empty"]);
}

#[test]
fn what_cannot_be_trusted_is_warned_of() {
    let shot_noise = ["workload.kind=shot-noise", "workload.lifetime=100"];
    let large_items = [
        "cache.size='1 MB'",
        "workload={ kind = 'mixed', requests = 5e4, class = [\
        { name = 'a', contents = 1e4, alpha = 1, size = 100, rate = 1000 }, \
        { name = 'b', contents = 1e4, alpha = 1, size = 2e4 }] }",
    ];
    let cases: [(&[&str], &str); 10] = [
        (&["cache.size=500"], "smallest cache to 50 contents"),
        (&["workload.contents=2000"], "about 200 contents"),
        (&["workload.requests=5000"], "about 500 measured requests"),
        (&["workload.requests=20000"], "only to within"),
        (
            &["engine=packet", "workload.rate=1e5"],
            "delayed hits depend",
        ),
        (&["scheme=gain"], "constants that count requests"),
        (&["cache.ttl=1"], "has a use for only"),
        (
            &["workload.change_at=[300, 305, 310]"],
            "has a use for only",
        ),
        (&shot_noise, "mean over all seeds"),
        (&large_items, "large items are stored less"),
    ];
    for (settings, warning) in cases {
        assert_says(&run(SHORT, settings).warnings().concat(), &[warning]);
    }
    let sound = [
        "cache.size=5000",
        "workload.contents=1e5",
        "workload.requests=1e6",
    ];
    assert_eq!(run(SHORT, &sound).warnings(), [""; 0]);
}

#[test]
fn what_cannot_be_sampled_is_refused_by_name() {
    let trace = trace_with_a_hot_object(100, 1000);
    let folder = Folder::with(&[("s.toml", SHORT), ("t.csv", &trace)]);
    let automatic = "workload={ kind = 'trace', path = 't.csv', warmup = 'auto' }";
    let few_objects = "workload={ kind = 'trace', path = 't.csv' }";
    let cases: [(&str, &[&str], &str); 13] = [
        ("run", &["sample=0"], "a share from"),
        ("run", &["sample=0.8"], "a share from"),
        ("run", &["cache.size=9"], "would hold none"),
        ("run", &["workload.contents=9"], "only 9 contents"),
        ("run", &["bound=true"], "`bound = true`"),
        ("run", &["workload.interests=5"], "`interests`"),
        (
            "run",
            &["engine=packet", "topology.bandwidth=10"],
            "`bandwidth`",
        ),
        ("run", &[automatic], "automatic warm-up"),
        ("run", &[few_objects, "sample=0.001"], "too few objects"),
        ("bound", &[], "all contents"),
        ("estimate", &[], "all contents"),
        ("size", &["target.hit_ratio=0.5"], "too small to scale"),
        ("emulate", &[], "every request"),
    ];
    for (command, settings, cause) in cases {
        let output = folder.hopcache(&with_settings(&[command, "s.toml"], settings));
        assert_ne!(output.code, 0, "{command} {settings:?}");
        assert_says(&output.err, &["`sample`", cause]);
    }
    let output = folder.hopcache(&["trace", "s.toml"]);
    assert_says(&output.err, &["`sample` is not used"]);
}
