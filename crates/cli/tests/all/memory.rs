//! Studies that need more memory than there is. They must be refused or ended with an explanation,
//! and must never abort.

use crate::support::*;

const HUGE_CACHES: &str = "scheme = ['lce']\ntopology = { kind = 'tree', levels = 4 }\n\
                    cache.size = 1e9\n\
                    workload = { kind = 'zipf', contents = 1e12, alpha = 0, requests = 1e5 }";
const HUGE_NETWORK: &str = "scheme = ['lce']\ntopology = { kind = 'scale-free', routers = 10000 }\n\
                     cache.size = 5\n\
                     workload = { kind = 'zipf', contents = 100, alpha = 1, requests = 100 }";

/// Runs the folder's `s.toml`, with `HOPCACHE_MEMORY` set to `memory`.
fn run_folder_within(memory: &str, folder: &Folder, arguments: &[&str]) -> CommandOutput {
    let mut command = folder.command();
    command.env("HOPCACHE_MEMORY", memory);
    CommandOutput::of(command.args(["run", "s.toml"]).args(arguments))
}

fn run_within(memory: &str, study: &str, arguments: &[&str]) -> CommandOutput {
    run_folder_within(memory, &Folder::with(&[("s.toml", study)]), arguments)
}

#[test]
fn a_cache_is_estimated_by_the_items_that_will_reach_it() {
    // Every request is for a new item, which is then stored in four caches. That makes 400,000
    // entries of about 40 bytes.
    assert_eq!(run_within("25 MB", HUGE_CACHES, &[]).code, 0);
    let output = run_within("12 MB", HUGE_CACHES, &[]);
    assert_says(
        &output.err,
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
        let folder = Folder::with(&[("s.toml", HUGE_CACHES)]);
        let settings = [
            "workload.requests=1e13",
            "cache.size=2e9",
            "topology.levels=12",
        ];
        let arguments = with_settings(&[&["--out", "out"], shard].concat(), &settings);
        // An empty value leaves the limit at the machine's own memory.
        let output = run_folder_within("", &folder, &arguments);
        assert_ne!(output.code, 0);
        assert_says(&output.err, &["s: a run of `lce`", "TB of memory"]);
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn caches_are_estimated_even_if_the_empty_network_does_not_fit() {
    // The empty network takes 30 MB. That is more than one job's half of the first limit, and
    // more than the whole of the second.
    let study = HUGE_NETWORK.replace("size = 5", "size = 1000");
    let study = study.replace(
        "100, alpha = 1, requests = 100",
        "1e12, alpha = 0, requests = 1e8",
    );
    for memory in ["50 MB", "10 MB"] {
        let folder = Folder::with(&[("s.toml", &study)]);
        let output = run_folder_within(
            memory,
            &folder,
            &["--set", "replications=2", "--jobs", "2", "--out", "out"],
        );
        assert_says(
            &output.err,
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
        ("gain-relay", true),
        ("hash", false),
        ("nrr", false),
        ("cls", false),
    ] {
        let output = run_within(
            "1 GB",
            HUGE_NETWORK,
            &["--set", &format!("scheme=['{scheme}']")],
        );
        assert_eq!(
            (output.code == 0, output.err.contains("GB of it for routes")),
            (fits, !fits),
            "{}",
            output.err
        );
    }
}

#[test]
fn the_directories_of_gain_relay_are_estimated_from_the_other_routers_caches() {
    let megabytes = |network: &str| {
        let study = format!(
            "scheme = ['gain-relay']\n{network}\n\
             workload = {{ kind = 'zipf', contents = 1e6, alpha = 0.7, requests = 1e6 }}"
        );
        let output = run_within("2 MB", &study, &[]);
        let (before, _) = (output.err.split_once(" MB of it for the scheme's tables"))
            .unwrap_or_else(|| panic!("{}", output.err));
        before.rsplit(' ').next().unwrap().parse::<f64>().unwrap()
    };
    let grid = "topology = { kind = 'grid', rows = 12, columns = 12 }\n";

    // Each of the 144 routers lists nearly all the 28,800 copies, at 23 bytes each, and 60 more if they expire.
    let lasting = megabytes(&format!("{grid}cache.size = 200"));
    let expiring = megabytes(&format!("{grid}cache = {{ size = 200, ttl = 100 }}"));
    assert!((95.0..120.0).contains(&lasting), "{lasting}");
    assert!((expiring - lasting - 248.8).abs() < 1.0, "{expiring}");

    // Eight routers have large caches. Their 32 or so neighbours have no cache, but list all 40,000 copies.
    let few = "cache = { budget = 40000, placement = 'random', count = 8 }";
    let unequal = megabytes(&format!("{grid}{few}"));
    assert!((35.0..55.0).contains(&unequal), "{unequal}");

    // A hub with 500 leaves sends them no adverts. Its items would take 1.1 GB in their directories.
    let star = "topology = { kind = 'tree', levels = 2, arity = 500 }\n\
                cache = { size = 20, group = [{ nodes = { tier = 2 }, size = 100000 }] }";
    assert!(megabytes(star) < 100.0);
}

#[test]
fn runs_that_do_not_fit_together_take_turns_and_give_the_same_results() {
    let arguments = ["--set", "replications=2", "--jobs", "2", "--format", "csv"];
    let [tight, ample] =
        ["25 MB", "1 GB"].map(|memory| run_within(memory, HUGE_CACHES, &arguments));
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
    let output = run_within(
        "1 GB",
        HUGE_NETWORK,
        &["--set", &format!("sweep.cache.size={sizes:?}")],
    );
    assert_says(&output.err, &["a sweep of 2000 points needs about"]);
    let unswept = run_within("10 MB", HUGE_NETWORK, &[]);
    assert_says(&unswept.err, &["a run of `lce` needs about"]);
}

/// Runs [`SMALL`] under `ulimit -v`, where a failed allocation would abort the program.
#[cfg(target_os = "linux")]
fn run_in_address_space(kilobytes: u32, settings: &[&str]) -> CommandOutput {
    let folder = Folder::with_small_study();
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
    CommandOutput::of(command.args(with_settings(&["run", "s.toml"], settings)))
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
        let output = run_in_address_space(kilobytes, settings);
        assert_eq!(output.code, 2, "{settings:?}: {}", output.err);
        assert_says(&output.err, &["memory", cause]);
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
        &run_within("50 MB", HUGE_CACHES, &settings).err,
        &["more memory than the 50.0 MB", "`table_size`"],
    );
}

#[test]
fn a_limit_that_is_not_a_size_is_an_error() {
    let output = run_within("plenty", HUGE_CACHES, &[]);
    assert_ne!(output.code, 0);
    assert_says(&output.err, &["HOPCACHE_MEMORY", "plenty"]);
}
