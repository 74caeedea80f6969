//! `hopcache estimate`, against simulation.

use crate::support::*;

const STUDY: &str = "scheme = ['none', 'lce', 'lcd', { name = 'prob', p = 0.1 }]
[topology]\nkind = 'line'\nrouters = 1\n[cache]\nsize = 100
[workload]\nkind = 'zipf'\ncontents = 5000\nalpha = 0.8\nwarmup = 300000\nrequests = 700000";

fn assert_agrees(settings: &[&str], lines: usize, tolerance: f64) {
    let mut arguments = vec!["estimate", "study.toml", "--simulate", "--format=csv"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    let found = parse_csv(&Folder::with(&[("study.toml", STUDY)]).output(&arguments));
    assert_eq!(found.len(), lines);
    for line in found {
        for (column, is_relative) in [
            ("hit_ratio", false),
            ("byte_hit_ratio", false),
            ("mean_hops", true),
            ("latency_ms", true),
        ] {
            let simulated = line.number(&format!("simulated_{column}"));
            let (within, scheme) = (
                if is_relative {
                    tolerance * simulated
                } else {
                    tolerance
                },
                line.text("scheme"),
            );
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
fn one_cache_is_within_half_a_point() {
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
fn a_network_is_within_three_points() {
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
    for (setting, said) in [
        ("scheme=pbco", "lce, lcd, prob"),
        ("cache.policy=arc", "the policy arc"),
        ("cache.ttl=5", "`ttl`"),
        ("workload.change_at=100", "steady"),
    ] {
        let ran = folder.hopcache(&["estimate", "study.toml", "--set", setting]);
        assert_eq!(ran.code, 2, "{setting}");
        assert_says(&ran.err, &[said]);
    }
}
