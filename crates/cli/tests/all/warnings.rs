//! Warnings. A study whose caches can do nothing, or that reaches a limit, says why. It repeats the
//! warning whenever its saved results are read.

use crate::support::*;

/// Returns a folder that holds, as `s.toml`, a study that gives no warning.
fn base_study() -> Folder {
    Folder::with(&[(
        "s.toml",
        &std::fs::read_to_string(data("studies/base.toml")).unwrap(),
    )])
}

/// Runs `s.toml`, which must succeed, and returns what it wrote to standard error.
fn warnings(folder: &Folder, settings: &[&str]) -> String {
    let output = folder.hopcache(&with_settings(&["run", "s.toml"], settings));
    assert_eq!(output.code, 0, "{}", output.err);
    output.err
}

#[test]
fn each_reason_for_a_doubtful_result_is_named() {
    let folder = base_study();
    folder.write("n.csv", "node,role\nc,client\nr,router\no,origin\n");
    folder.write(
        "l.csv",
        "a,b,delay,bandwidth_mbps,loss\nc,r,1,1,0.1\nr,o,1,1,0\n",
    );
    let lines = (0..1000).map(|index| format!("{},{}\n", index / 10, index % 7));
    folder.write(
        "t.csv",
        format!("time,content\n{}", lines.collect::<String>()),
    );
    let slow_lossy_map = "topology={ kind = 'tables', nodes = 'n.csv', links = 'l.csv' }";
    let cases: [(&[&str], &str); 23] = [
        (
            &["cache.size='0.01%'"],
            "0.01% of 1000 items rounds to a size of 0",
        ),
        (&["cache.size=0"], "under lce, no router has a cache"),
        (
            &["cache.size='500 B'"],
            "the mean item has 1024 bytes and the largest cache has 500",
        ),
        (&["cache.ttl='1 ms'"], "the `ttl` is 0.001 s"),
        (
            &["cache.ttl='1 ms'", "scheme=best-fixed"],
            "the `ttl` is 0.001 s",
        ),
        (
            &["scheme=cpul", "workload.rate=1e4"],
            "before the scheme's first `period`",
        ),
        (
            &["scheme=pbco", "workload.rate=1e6"],
            "before the scheme's first `period`",
        ),
        (
            &["failure=[{ node = 'r1', at = '1 d' }]"],
            "the failure of `r1` at 86400 s has no effect",
        ),
        (
            &["failure=[{ link = ['r1', 'r2'], at = 5, until = 9 }]"],
            "is over at 9 s, during the warm-up",
        ),
        (
            &["workload.change_at=9000"],
            "the `change_at` of 9000 s has no effect",
        ),
        (
            &["scheme=[{ name = 'prob', p = 0 }]"],
            "no cache stored anything",
        ),
        (
            &["workload.contents=1e12", "workload.alpha=0"],
            "there was no cache hit",
        ),
        (
            &["cache.policy={ name = 'perfect-lfu', table_size = 9 }"],
            "the policy's table of names overflowed",
        ),
        (
            &["scheme=[{ name = 'gain', policy = 'sieve' }]"],
            "the policy sieve evicted nothing",
        ),
        (
            &["scheme=best-fixed", "cache.policy=fifo"],
            "this policy is not used",
        ),
        (
            &[slow_lossy_map, "workload.rate=1000"],
            "the instant engine ignores bandwidth",
        ),
        (
            &[slow_lossy_map],
            "a `loss`, which the instant engine ignores",
        ),
        (
            &["engine=packet", "packet.lifetime='1 ms'"],
            "because of the `timeout` or the `lifetime`",
        ),
        (
            &["bound=true", "workload.regional=0.5", "cache.size=100"],
            "know the measured requests in advance",
        ),
        (
            &["engine=packet", "workload.rate=1e6"],
            "the caches have no time to fill",
        ),
        (
            &[
                "engine=packet",
                "workload={ kind = 'trace', path = 't.csv' }",
            ],
            "are sent as bursts",
        ),
        (
            &["engine=packet", "bound=true", "workload.rate=1e4"],
            "which the bound leaves out",
        ),
        (
            &["bound=true", "cache.size=0", "scheme=none"],
            "no saving in latency is given",
        ),
    ];
    for (settings, cause) in cases {
        assert_says(&warnings(&folder, settings), &[cause]);
    }
}

#[test]
fn a_table_that_overflows_is_named() {
    let folder = base_study();
    for scheme in ["lica", "mpc", "cls", "cpul", "pgbcs"] {
        // PGBCS has a table only when its counts are cumulative.
        let counts = if scheme == "pgbcs" {
            "; counts = 'cumulative'"
        } else {
            ""
        };
        let [capped, ample] = [9, 100_000].map(|size| {
            let setting = scheme_setting(scheme, &format!("table_size = {size}{counts}"));
            warnings(&folder, &[&setting])
        });
        assert!(capped.contains("overflowed its `table_size`"), "{scheme}");
        assert!(!ample.contains("overflowed"), "{scheme}");
    }
}

#[test]
fn an_automatic_warm_up_that_reaches_its_limit_is_named() {
    let folder = base_study();
    let endless = [
        "workload={ kind = 'zipf', contents = 1e9, alpha = 0, warmup = 'auto', requests = 100 }",
        "topology.levels=1",
        "cache.size=1e8",
        "scheme=[{ name = 'prob', p = 0.01 }]",
    ];
    assert_says(
        &warnings(&folder, &endless),
        &["the automatic warm-up stopped at its limit"],
    );
}

#[test]
fn a_sound_study_has_no_warning() {
    let folder = base_study();
    let cases: [&[&str]; 7] = [
        &[],
        &[
            "scheme=none",
            "engine=packet",
            "topology.origin_delay=50",
            "workload.rate=2e4",
            "workload.requests=10000",
        ],
        &["scheme=none", "cache.size=0"],
        &["bound=true", "cache.ttl=100", "cache.size='10 kB'"],
        &[
            "engine=packet",
            "topology.bandwidth=10",
            "packet.aggregate=nfd",
        ],
        &[
            "workload.change_at=100",
            "cache.policy=sieve",
            "failure=[{ node = 'r2', at = 5, until = 9, wipe = true }]",
        ],
        &["workload.warmup=auto", "replications=2"],
    ];
    for settings in cases {
        assert_eq!(warnings(&folder, settings), "", "{settings:?}");
    }
}

#[test]
fn a_warning_is_kept_with_the_results() {
    let folder = base_study();
    folder.write(
        "s.toml",
        folder.read("s.toml").replace("size = 10", "size = '500 B'"),
    );
    for shard in ["1", "2"] {
        folder.output(&[
            "run",
            "s.toml",
            "--shard",
            &format!("{shard}/2"),
            "--out",
            shard,
        ]);
    }
    let commands: [&[&str]; 4] = [
        &["merge", "1", "2", "--out", "out"],
        &["run", "s.toml", "--out", "out"],
        &["report", "out"],
        &["plot", "out", "--y", "hit_ratio", "--out", "p.svg"],
    ];
    for command in commands {
        assert_says(
            &folder.hopcache(command).err,
            &["under lce, the mean item", "(also under lcd)"],
        );
    }
    assert_says(
        &folder.read("out/report.html"),
        &["Under lce, the mean item"],
    );
    assert_eq!(
        folder.json(&["report", "out"])["warnings"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn a_parameter_that_has_no_effect_gets_a_warning() {
    let folder = Folder::with_small_study();
    let messages = |scheme: &str| {
        folder
            .hopcache(&["run", "s.toml", "--set", &format!("scheme=[{scheme}]")])
            .err
    };
    assert_says(
        &messages("{ name = 'pgbcs', table_size = 7 }"),
        &["`table_size` is not used", "counts = \"cumulative\""],
    );
    assert_says(
        &messages("{ name = 'pbco', filter_ratio = 2, false_positive_rate = 0 }"),
        &["`filter_ratio` is not used"],
    );
    assert_says(
        &messages("{ name = 'pgbcs', reserve = false }"),
        &["does nothing in the instant engine"],
    );
    assert!(
        !messages("{ name = 'pgbcs', table_size = 7, counts = 'cumulative' }")
            .contains("is not used")
    );
}

#[test]
fn a_parameter_that_needs_a_pit_gets_a_warning_unless_the_sweep_has_the_packet_engine() {
    let folder = Folder::with_small_study();
    let warnings = |engines: &str| {
        let sweeps = [
            "--set=sweep.scheme.pgbcs.reserve=[true, false]",
            &format!("--set=sweep.engine={engines}"),
        ];
        let output =
            folder.hopcache(&[&["run", "s.toml", "--set=scheme=['pgbcs']"], &sweeps[..]].concat());
        assert_eq!(output.code, 0, "{}", output.err);
        output
            .err
            .matches("does nothing in the instant engine")
            .count()
    };
    assert_eq!(
        [warnings("['instant']"), warnings("['instant', 'packet']")],
        [1, 0]
    );
}
