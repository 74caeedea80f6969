//! `hopcache estimate`, compared with simulation.

use crate::support::*;

const STUDY: &str = "scheme = ['none', 'lce', 'lcd', { name = 'prob', p = 0.1 }]
[topology]\nkind = 'line'\nrouters = 1\n[cache]\nsize = 100
[workload]\nkind = 'zipf'\ncontents = 5000\nalpha = 0.8\nwarmup = 300000\nrequests = 700000";

/// Asserts that the table has this many lines, and that every estimate is near the simulated value.
/// The tolerance is absolute for hit ratios, and relative for hops and latency.
fn assert_agrees(settings: &[&str], lines: usize, tolerance: f64) {
    let folder = Folder::with(&[("study.toml", STUDY)]);
    let found = folder.csv(&with_settings(
        &["estimate", "study.toml", "--simulate"],
        settings,
    ));
    assert_eq!(found.len(), lines);
    for line in found {
        for (column, is_relative) in [
            ("hit_ratio", false),
            ("byte_hit_ratio", false),
            ("mean_hops", true),
            ("latency_ms", true),
        ] {
            let simulated = line.number(&format!("simulated_{column}"));
            let within = if is_relative {
                tolerance * simulated
            } else {
                tolerance
            };
            let scheme = line.text("scheme");
            assert_near(
                line.number(column),
                simulated,
                within,
                &format!("{column} of {scheme}, {settings:?}"),
            );
        }
    }
}

const POLICIES: &str = "sweep.cache.policy=['lru', 'fifo', 'random']";

#[test]
fn one_cache_is_within_half_a_percentage_point() {
    assert_agrees(&[POLICIES, "sweep.workload.alpha=[0.6, 1.0]"], 24, 0.005);
    assert_agrees(
        &["scheme=2-lru", "sweep.workload.alpha=[0.6, 1.0]"],
        2,
        0.005,
    );
}

#[test]
fn sizes_and_chunks_are_allowed_for() {
    assert_agrees(
        &["cache.size='100 kB'", "workload.size=[100, 2000]"],
        4,
        0.01,
    );
    assert_agrees(&["workload.chunks=4", "workload.retention=0.5"], 4, 0.01);
}

#[test]
fn a_network_is_within_three_percentage_points() {
    assert_agrees(
        &[POLICIES, "topology={ kind = 'tree', levels = 4 }"],
        12,
        0.03,
    );
    assert_agrees(
        &["topology={ kind = 'grid', rows = 4, columns = 4, origins = { count = 3 } }"],
        4,
        0.03,
    );
}

#[test]
fn what_has_no_model_is_refused_by_name() {
    let folder = Folder::with(&[("study.toml", STUDY)]);
    for (setting, phrase) in [
        ("scheme=pbco", "lce, lcd, prob"),
        ("cache.policy=arc", "the policy arc"),
        ("cache.ttl=5", "`ttl`"),
        ("workload.change_at=100", "steady"),
    ] {
        let output = folder.hopcache(&["estimate", "study.toml", "--set", setting]);
        assert_eq!(output.code, 2, "{setting}");
        assert_says(&output.err, &[phrase]);
    }
}
