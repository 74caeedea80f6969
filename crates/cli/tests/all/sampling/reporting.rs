//! How sampled runs are stored and ranked, what they warn of, and what they refuse.

use super::*;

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
    let results = run(SHORT, &["scheme=['pbco', 'mpc', 'gain']"]);
    let has = |row: usize, column| results.rows()[row].get(column).is_some();
    assert!(!has(0, "control_messages") && !has(0, "filter_bytes"));
    assert!(has(1, "control_messages") && has(0, "evictions"));
    assert!(!has(2, "evictions") && has(2, "hit_ratio"));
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
        (&large_items, "large items may be stored otherwise"),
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

/// Runs [`SHORT`] on a trace whose lines end with `columns`, and `fields` gives them for each object.
fn run_on_trace(columns: &str, fields: fn(u64) -> String, settings: &[&str]) -> Results {
    let rng = &mut Rng::new(5);
    let mut text = format!("time,content,{columns}\n");
    for index in 0..100_000 {
        let content = 50_000_f64.powf(rng.unit()) as u64;
        writeln!(
            text,
            "{},{content},{}",
            f64::from(index) / 100.0,
            fields(content)
        )
        .unwrap();
    }
    let folder = Folder::with(&[("t.csv", &text)]);
    run_in(folder.path(), SHORT, &[&[TRACE], settings].concat())
}

#[test]
fn hot_objects_that_expire_unlike_the_others_are_warned_of() {
    let warnings = |ttl| {
        run_on_trace("ttl", ttl, &["sample=0.04"])
            .warnings()
            .concat()
    };
    let hottest_is_short = warnings(|content| if content == 1 { "1" } else { "86400" }.into());
    assert_says(&hottest_is_short, &["differ in how often they expire"]);
    assert!(!warnings(|_| "60".into()).contains("expire"));
}

#[test]
fn a_small_class_of_a_trace_is_named() {
    let class = |content| if content % 1000 == 7 { "rare" } else { "web" }.into();
    let results = run_on_trace("kind", class, &["workload.columns={ class = 'kind' }"]);
    assert_says(
        &results.warnings().concat(),
        &["contents of the class `rare`"],
    );
}

#[test]
fn a_hot_object_that_the_policy_refuses_is_not_taken_for_a_hit() {
    let size = |content| if content == 3 { "2000000" } else { "1000" }.into();
    let byte_hit_ratio = |sample| {
        let settings = ["cache.size='10 MB'", "cache.policy=s3-fifo", sample];
        figure(
            &run_on_trace("size", size, &settings).rows()[0],
            "byte_hit_ratio",
        )
    };
    let whole = byte_hit_ratio("sample=1");
    assert!(whole < 0.05, "{whole}");
    assert_near(byte_hit_ratio("sample=0.04"), whole, 0.02, "byte_hit_ratio");
}

#[test]
fn what_cannot_be_sampled_is_refused_by_name() {
    let trace = trace_with_a_hot_object(100, 1000);
    let folder = Folder::with(&[("s.toml", SHORT), ("t.csv", &trace)]);
    let automatic = "workload={ kind = 'trace', path = 't.csv', warmup = 'auto' }";
    let few_objects = "workload={ kind = 'trace', path = 't.csv' }";
    let cases: [(&str, &[&str], &str); 14] = [
        ("run", &["sample=0"], "a share from"),
        ("run", &["sample=0.8"], "a share from"),
        ("run", &["cache.size=9"], "would hold none"),
        ("run", &["workload.contents=9"], "only 9 contents"),
        ("run", &["bound=true"], "`bound = true`"),
        ("run", &["scheme=gain-relay"], "`gain-relay`"),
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
