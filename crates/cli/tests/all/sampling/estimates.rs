//! The estimates of sampled runs, against whole runs.

use super::*;

/// A few contents have most of the requests, and their origins and hashed caches differ.
const SKEWED: &str = r#"scheme = ["none", "lce", "hash"]
topology = { kind = "ring", routers = 6, origins = { count = 3, by = "degree" } }
cache.size = 5000
workload = { kind = "zipf", contents = 3e5, alpha = 1.2, rate = 1e3, warmup = 4e5, requests = 6e5 }
"#;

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
        // In a sample, one origin and one hashed cache stand for those of all of the first block.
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
