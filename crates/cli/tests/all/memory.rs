//! Studies that are too large for the memory.

use crate::support::*;

const TREE: &str = "scheme = ['lce']\ntopology = { kind = 'tree', levels = 4 }\ncache.size = 1e9\n\
                    workload = { kind = 'zipf', contents = 1e12, alpha = 0, requests = 1e5 }";
const GRAPH: &str = "scheme = ['lce']\ntopology = { kind = 'scale-free', routers = 10000 }\ncache.size = 5\n\
                     workload = { kind = 'zipf', contents = 100, alpha = 1, requests = 100 }";

fn run_within(memory: &str, study: &str, arguments: &[&str]) -> (Folder, Ran) {
    let folder = Folder::with(&[("s.toml", study)]);
    let ran = Ran::of(
        folder
            .command()
            .env("HOPCACHE_MEMORY", memory)
            .args(["run", "s.toml"])
            .args(arguments),
    );
    (folder, ran)
}

#[test]
fn caches_count_for_what_will_reach_them() {
    // Every request is for a new item, which is then in four caches: 400,000 items, of 40 bytes or so.
    assert_eq!(run_within("25 MB", TREE, &[]).1.code, 0);
    let (_, ran) = run_within("12 MB", TREE, &[]);
    assert_says(
        &ran.err,
        &[
            "`lce` needs about",
            "the items in the caches",
            "12.0 MB",
            "HOPCACHE_MEMORY",
        ],
    );
}

#[test]
fn a_study_that_no_machine_could_hold_is_refused_before_its_folder_is_made() {
    for shard in [&[][..], &["--shard", "1/1"]] {
        let (folder, ran) = run_within(
            "",
            TREE,
            &[
                &[
                    "--set",
                    "workload.requests=1e13",
                    "--set",
                    "cache.size=2e9",
                    "--set",
                    "topology.levels=12",
                    "--out",
                    "out",
                ],
                shard,
            ]
            .concat(),
        );
        assert_ne!(ran.code, 0);
        assert_says(&ran.err, &["s: a run of `lce`", "TB of memory"]);
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn caches_count_when_the_empty_network_overflows_a_share_or_all_of_the_memory() {
    // The empty network takes 30 MB.
    let study = GRAPH.replace("size = 5", "size = 1000");
    let study = study.replace(
        "100, alpha = 1, requests = 100",
        "1e12, alpha = 0, requests = 1e8",
    );
    for memory in ["50 MB", "10 MB"] {
        let (folder, ran) = run_within(
            memory,
            &study,
            &["--set", "replications=2", "--jobs", "2", "--out", "out"],
        );
        assert_says(
            &ran.err,
            &["s: a run of `lce`", "of it for the items in the caches"],
        );
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn only_schemes_that_steer_pay_for_routes_to_every_cache() {
    for (scheme, fits) in [
        ("lce", true),
        ("gain", true),
        ("hash", false),
        ("nrr", false),
        ("cls", false),
    ] {
        let (_, ran) = run_within("1 GB", GRAPH, &["--set", &format!("scheme=['{scheme}']")]);
        assert_eq!(
            (ran.code == 0, ran.err.contains("GB of it for routes")),
            (fits, !fits),
            "{}",
            ran.err
        );
    }
}

#[test]
fn runs_that_do_not_fit_together_take_turns_and_give_the_same_results() {
    let arguments = ["--set", "replications=2", "--jobs", "2", "--format", "csv"];
    let [tight, ample] = ["25 MB", "1 GB"].map(|memory| run_within(memory, TREE, &arguments).1);
    assert_eq!((tight.code, &tight.out), (0, &ample.out));
    assert!(
        tight.err.contains("1 will go at a time") && !ample.err.contains("at a time"),
        "{}",
        tight.err
    );
}

#[test]
fn a_sweep_too_large_to_plan_is_refused_at_its_first_point() {
    let sizes: Vec<_> = (1..=2000).collect();
    let (_, ran) = run_within(
        "1 GB",
        GRAPH,
        &["--set", &format!("sweep.cache.size={sizes:?}")],
    );
    assert_says(&ran.err, &["a sweep of 2000 points needs about"]);
    let (_, unswept) = run_within("10 MB", GRAPH, &[]);
    assert_says(&unswept.err, &["a run of `lce` needs about"]);
}

/// A run under `ulimit -v`, where a failed allocation would abort the program.
#[cfg(target_os = "linux")]
fn run_in_address_space(kilobytes: u32, settings: &[&str]) -> Ran {
    let folder = Folder::with(&[("s.toml", SMALL)]);
    let mut command = assert_cmd::Command::new("sh");
    command
        .current_dir(folder.path())
        .env_remove("HOPCACHE_MEMORY");
    command.args([
        "-c",
        &format!("ulimit -v {kilobytes} && exec \"$@\""),
        "sh",
        env!("CARGO_BIN_EXE_hopcache"),
    ]);
    Ran::of(
        command
            .args(["run", "s.toml"])
            .args(settings.iter().flat_map(|&setting| ["--set", setting])),
    )
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_past_its_address_space_is_refused_and_not_aborted() {
    let cases: [(u32, &[&str], &str); 4] = [
        (
            2_000_000,
            &["topology={ kind = 'mesh', routers = 4000 }"],
            "for its links",
        ),
        (
            2_000_000,
            &[
                "engine=packet",
                "workload.rate=1e12",
                "workload.requests=10100000",
            ],
            "the requests under way",
        ),
        // No estimate foresees a policy's table, or the requests that wait at an overloaded link.
        (
            700_000,
            &[
                "cache.policy=perfect-lfu",
                "workload.contents=1e12",
                "workload.alpha=0",
                "workload.requests=1e8",
            ],
            "was ended after",
        ),
        (
            700_000,
            &[
                "engine=packet",
                "topology.bandwidth=1",
                "packet.timeout=1000",
                "workload.rate=1e5",
                "workload.requests=9e6",
            ],
            "was ended after",
        ),
    ];
    for (kilobytes, settings, cause) in cases {
        let ran = run_in_address_space(kilobytes, settings);
        assert_eq!(ran.code, 2, "{settings:?}: {}", ran.err);
        assert_says(&ran.err, &["memory", cause]);
    }
}

#[test]
fn a_run_that_outgrows_a_given_limit_is_ended() {
    let settings = [
        "--set",
        "cache={ size = 5, policy = 'perfect-lfu' }",
        "--set",
        "workload.requests=1e8",
    ];
    assert_says(
        &run_within("50 MB", TREE, &settings).1.err,
        &["more memory than the 50.0 MB", "`table_size`"],
    );
}

#[test]
fn a_limit_that_is_no_size_is_an_error() {
    let (_, ran) = run_within("plenty", TREE, &[]);
    assert_ne!(ran.code, 0);
    assert_says(&ran.err, &["HOPCACHE_MEMORY", "plenty"]);
}
