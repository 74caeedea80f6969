//! Each wrong or conflicting key of the model gets a message that names the cause.

use super::*;

const MIXED: &str = "workload={ kind = 'mixed', requests = 100, class = [\
    { name = 'video', contents = 90, alpha = 1 }, { name = 'news', contents = 90, alpha = 1 }] }";
const TRACE: &str = "workload={ kind = 'trace', path = 't.csv' }";
const LEVELS: &str = "cache={ level = [{ size = 4 }, { size = 6 }] }";

/// Some settings, and a part of the error that they get.
const CASES: &[(&[&str], &str)] = &[
    (&["workload.served_by=naer"], "did you mean `near`?"),
    (&["workload.served_by=m"], "origin"),
    (&["workload.replicas=3"], "3 replicas need as many origins"),
    (&["workload.replicas=0"], "from 1"),
    (&["workload.replicas=every"], "all"),
    (&["workload.origin_weights={ '*' = 0 }"], "has weight 0"),
    (
        &[
            "workload.origin_weights={ far = 2 }",
            "workload.served_by=near",
        ],
        "leaves out `far`",
    ),
    (
        &[
            "workload.origin_weights={ far = 2 }",
            "workload.replicas=all",
        ],
        "every origin holds",
    ),
    (
        &[TRACE, "workload.origins=o.csv", "workload.replicas=2"],
        "`origins` already says",
    ),
    (&["workload.freshness=soon"], "such as \"60 s\""),
    (&["workload.freshness=-1"], "from 0"),
    (
        &["workload.freshness={ video = 1 }"],
        "only a trace takes a table",
    ),
    (&["workload.age=http"], "origin"),
    (
        &[TRACE, "workload.freshness={ video = 1 }"],
        "has no classes",
    ),
    (
        &[TRACE, "workload.path=ttl.csv", "workload.freshness=1"],
        "own times to live",
    ),
    (&["workload.attributes=twice.csv"], "twice.csv:3"),
    (
        &["workload.attributes=unknown.csv"],
        "lacks 1 of the table's contents",
    ),
    (
        &[TRACE, "workload.attributes=unknown.csv"],
        "requests none of the table's",
    ),
    (&["workload.attributes=unit.csv"], "unit.csv:2"),
    (
        &["forwarding.strategy=multicast"],
        "add engine = \"packet\"",
    ),
    (&["forwarding.next_hops=all"], "add engine = \"packet\""),
    (
        &["engine=packet", "forwarding.strategy=bestroute"],
        "did you mean `best-route`?",
    ),
    (
        &["engine=packet", "forwarding.next_hops=uphill"],
        "downhill",
    ),
    (&["scheme=multicast"], "goes under [forwarding]"),
    (&["cache.level=[{ size = 4 }]"], "size"),
    (&["cache={ level = [] }"], "levels"),
    (
        &["cache={ level = [{ size = 4 }, { size = '1 MB' }] }"],
        "some levels count items",
    ),
    (&["cache={ level = [{ latency = 1 }] }"], "size"),
    (
        &["cache={ level = [{ size = 4, policy = 'belady' }] }"],
        "belady in a [[cache.level]]",
    ),
    (&["cache.policy=adaptsize"], "admission = \"adaptsize\""),
    (&["cache.admission=adaptsize"], "bytes"),
    (&["cache.shares={ video = 0.5 }"], "has no classes"),
    (
        &[MIXED, "cache.shares={ vidoe = 0.5 }"],
        "did you mean `video`?",
    ),
    (
        &[MIXED, "cache.shares={ video = 0.7, news = 0.7 }"],
        "add up to 1.4",
    ),
    (
        &[MIXED, "cache.shares={ video = 0.01 }"],
        "rounds down to nothing",
    ),
    (
        &[MIXED, "cache.shares={ video = 0.5 }", "scheme=best-fixed"],
        "undivided caches",
    ),
    (
        &["topology.processing_delay={ orign = 1 }"],
        "did you mean `origin`?",
    ),
    (&["cost={}"], "no price"),
    (&["cost.origin_per_gb=-1"], "from 0"),
];

#[test]
fn a_wrong_or_conflicting_key_is_refused_with_its_cause() {
    let folder = two_origins();
    folder.write("t.csv", "time,client,content\n0,u1,1\n");
    folder.write("ttl.csv", "time,client,content,ttl\n0,u1,1,5\n");
    folder.write("o.csv", "content,origin\n1,far\n");
    folder.write("twice.csv", "content,freshness\n1,5\n1,6\n");
    folder.write("unknown.csv", "content,freshness\n101,5\n");
    folder.write("unit.csv", "content,freshness\n1,5 MB\n");
    for (settings, expected) in CASES {
        let error = try_run_in(folder.path(), TWO_ORIGINS, settings).err();
        assert_says(
            &error.unwrap_or_else(|| panic!("{settings:?} ran")),
            &[expected],
        );
    }
}

#[test]
fn the_bound_the_estimate_and_a_sample_refuse_by_name_what_they_do_not_model() {
    let folder = two_origins();
    let features: [(&[&str], &str, bool); 6] = [
        (&["workload.replicas=2"], "`replicas`", true),
        (
            &["cache.admission={ name = 'size', max = 9 }"],
            "`admission`",
            true,
        ),
        (&["workload.freshness=9"], "`freshness`", false),
        (&[LEVELS], "[[cache.level]]", false),
        (&[MIXED, "cache.shares={ video = 0.5 }"], "`shares`", false),
        (
            &["engine=packet", "forwarding.strategy=asf"],
            "[forwarding]",
            false,
        ),
    ];
    for (settings, name, has_bound) in features {
        for (command, is_refused) in [
            (&["bound", "s.toml"][..], !has_bound),
            (&["run", "s.toml", "--set", "bound=true"], !has_bound),
            (&["estimate", "s.toml"], true),
            (&["run", "s.toml", "--set", "sample=0.5"], true),
        ] {
            let output = folder.hopcache(&with_settings(command, settings));
            assert_eq!(
                output.code,
                if is_refused { 2 } else { 0 },
                "{command:?} {}",
                output.err
            );
            assert!(!is_refused || output.err.contains(name), "{}", output.err);
        }
    }
    assert_says(
        &folder.hopcache(&["size", "s.toml", "--cost", "1"]).err,
        &["[cost]"],
    );
}
