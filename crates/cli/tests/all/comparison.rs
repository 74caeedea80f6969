//! Comparing schemes: a policy for each scheme, a row for each replication, paired differences, and
//! ties in the ranking.

use crate::support::*;

const POLICIES: &str = "--set=scheme=['lce', { name = 'lce', policy = 'sieve' }, \
    { name = 'lce', policy = { name = 'lfu', bypass = true } }, \
    { name = 'lcd', policy = 'fifo', label = 'mine' }]";

#[test]
fn policies_share_one_ranking_and_labels_name_them() {
    let folder = Folder::with_small_study();
    let rows = folder.csv(&["run", "s.toml", POLICIES, "--out=out"]);
    let labels: Vec<_> = rows.iter().map(|row| row.text("scheme")).collect();
    assert_eq!(
        labels,
        ["lce", "lce (sieve)", "lce (lfu, bypass = true)", "mine"]
    );
    assert_eq!(
        rows[1].number("cache_hits"),
        figure(&small(&["cache.policy=sieve"]), "cache_hits")
    );
    assert_eq!(
        folder.json(&["report", "out"])["results"][3]["parameters"]["policy"]["name"],
        "fifo"
    );
    assert_eq!(
        folder.output(&["run", "out/resolved.toml"]),
        folder.output(&["report", "out"])
    );
}

#[test]
fn the_other_commands_use_a_schemes_policy_or_refuse_it() {
    let folder = Folder::with_small_study();
    let own_policy =
        |policy: &str| format!("--set=scheme=[{{ name = 'lce', policy = '{policy}' }}]");
    for (command, column) in [
        (&["estimate"][..], "hit_ratio"),
        (
            &["size", "--hit-ratio=0.3", "--set=workload.contents=1000"],
            "cache_size",
        ),
    ] {
        let figure =
            |setting: &str| folder.csv(&[command, &["s.toml", setting]].concat())[0].number(column);
        assert_eq!(
            figure(&own_policy("fifo")),
            figure("--set=cache.policy=fifo")
        );
        assert_ne!(figure(&own_policy("fifo")), figure("--set=seed=1"));
    }
    assert_says(
        &folder
            .hopcache(&["estimate", "s.toml", &own_policy("sieve")])
            .err,
        &["no estimate for the policy sieve"],
    );
    assert_says(
        &folder
            .hopcache(&["run", "s.toml", &own_policy("seive")])
            .err,
        &["sieve"],
    );
    let fixed = "--set=scheme=[{ name = 'best-fixed', policy = 'fifo' }]";
    assert_says(
        &folder.hopcache(&["run", "s.toml", fixed]).err,
        &["a fixed placement evicts nothing"],
    );
    #[cfg(unix)]
    {
        let line = &folder.csv(&[
            "emulate",
            "s.toml",
            &own_policy("sieve"),
            "--set=workload.requests=500",
        ])[0];
        let simulated = figure(
            &small(&["cache.policy=sieve", "workload.requests=500"]),
            "cache_hits",
        );
        assert_eq!(
            [
                line.number("live_cache_hits"),
                line.number("simulated_cache_hits")
            ],
            [simulated; 2]
        );
    }
}

#[test]
fn each_replication_has_its_row_and_their_mean_is_the_studys() {
    let folder = Folder::with_small_study();
    let run = [
        "run",
        "s.toml",
        "--set=scheme=['lce', 'lcd']",
        "--set=replications=3",
        "--set=sweep.cache.size=[5, 9]",
        "--out=out",
    ];
    let means = folder.csv(&run);
    let runs = folder.csv(&[&run[..], &["--per-run"]].concat());
    assert_eq!((means.len(), runs.len()), (4, 12));
    for mean in &means {
        let is_same_row = |run: &&Record| {
            ["scheme", "cache.size"]
                .iter()
                .all(|key| run.text(key) == mean.text(key))
        };
        let own: Vec<_> = runs.iter().filter(is_same_row).collect();
        assert_eq!(
            Vec::from_iter(own.iter().map(|run| run.text("replication"))),
            ["1", "2", "3"]
        );
        for column in ["latency_ms", "cache_hits", "latency_vs_best_ms"] {
            let sum: f64 = own.iter().map(|run| run.number(column)).sum();
            assert_near(sum / 3.0, mean.number(column), 1e-8, column);
        }
    }
    assert_eq!(
        runs[0].number("cache_hits"),
        figure(&small(&[]), "cache_hits")
    );
    assert_eq!(
        folder.output(&["report", "out", "--per-run"]),
        folder.output(&[&run[..], &["--per-run"]].concat())
    );
    assert_eq!(
        folder.csv(&["run", "s.toml", "--per-run"])[0].text("replication"),
        "1"
    );
}

#[test]
fn the_difference_from_the_best_is_paired_and_an_insignificant_one_is_a_tie() {
    let folder = Folder::with_small_study();
    let schemes = "--set=scheme=['lcd', 'lce', { name = 'prob', p = 0.995 }, \
        { name = 'prob', p = 0.8, label = 'less' }, 'none']";
    let run = [
        "run",
        "s.toml",
        schemes,
        "--set=replications=5",
        "--set=workload.requests=1000",
    ];
    let means = folder.csv(&run);
    let runs = folder.csv(&[&run[..], &["--per-run"]].concat());

    // The interval is Student's, t s / sqrt(n), over the differences within each replication.
    const T_975_WITH_4_DEGREES: f64 = 2.776445;
    let latencies = |scheme: usize| {
        let own_runs = runs.iter().skip(scheme).step_by(5);
        own_runs.map(|run| run.number("latency_ms"))
    };
    let differences: Vec<_> = latencies(1)
        .zip(latencies(0))
        .map(|(lce, lcd)| lce - lcd)
        .collect();
    let mean = differences.iter().sum::<f64>() / 5.0;
    let squares = differences
        .iter()
        .map(|difference| (difference - mean).powi(2));
    let deviation = (squares.sum::<f64>() / 4.0).sqrt();
    assert_near(
        means[1].number("latency_vs_best_ms"),
        mean,
        1e-9,
        "the difference",
    );
    assert_near(
        means[1].number("latency_vs_best_ms_ci95"),
        T_975_WITH_4_DEGREES * deviation / 5f64.sqrt(),
        1e-6,
        "its interval",
    );

    // The intervals of `less` and `lce` overlap, and yet `less` is ahead in the paired test.
    let (lce, less) = (&means[1], &means[3]);
    let gap = lce.number("latency_ms") - less.number("latency_ms");
    assert!(gap < lce.number("latency_ms_ci95") + less.number("latency_ms_ci95"));
    assert_eq!(
        Vec::from_iter(means.iter().map(|row| row.text("rank"))),
        ["1", "3", "3", "2", "5"]
    );
    assert_says(
        &folder.output(&run),
        &["vs best", " 3  lce ", " 3  prob ", "share a rank"],
    );
}

#[test]
fn a_few_randomly_lost_requests_do_not_decide_a_replicated_ranking() {
    let folder = Folder::with_small_study();
    let lossy = [
        "run",
        "s.toml",
        "--set=scheme=['none', 'lce', 'lcd', 'prob', 'mcd', 'betw']",
        "--set=engine=packet",
        "--set=topology.loss=0.02",
    ];
    assert_says(&folder.output(&lossy), &["chance may have ordered them"]);
    let mut reversals = 0;
    for seed in 1..=4 {
        let rows = folder.csv(
            &[
                &lossy[..],
                &["--set=replications=3", &format!("--set=seed={seed}")],
            ]
            .concat(),
        );
        let [none, lcd] = [&rows[0], &rows[2]];
        assert!(lcd.number("rank") < none.number("rank"), "seed {seed}");
        let is_reversed = |a: &Record, b: &Record| {
            a.number("rank") < b.number("rank") && a.number("unserved") > b.number("unserved")
        };
        reversals += rows
            .iter()
            .filter(|a| rows.iter().any(|b| is_reversed(a, b)))
            .count();
    }
    // Some scheme must have ranked ahead of one with fewer unserved requests.
    assert!(reversals > 0);
}

#[test]
fn a_wide_table_continues_below() {
    let settings = [
        "engine=packet",
        "bound=true",
        "replications=2",
        "topology.loss=0.2",
        "topology.bandwidth=1",
        "scheme=['lce', 'cache-filter']",
    ];
    let arguments = with_settings(&["run", "s.toml"], &settings);
    let table = Folder::with_small_study().output(&arguments);
    assert!(
        table.lines().all(|line| line.chars().count() <= 160),
        "{table}"
    );
    assert_eq!(table.matches("cache-filter").count(), 2);
    assert_says(&table, &["unserved", "resent hit %", "control %"]);
}
