//! The scheme `gain-relay`: its latency beside `gain`'s, its budgets, and how it recovers.

use crate::random_case::RandomCase;
use crate::support::*;
use hopcache_core::Rng;
use serde_json::Value;
use std::path::Path;

/// The origin is far, so that most copies in the network are worth a detour.
const GRID: &str = "scheme = ['gain-relay', 'gain']
topology = { kind = 'grid', rows = 5, columns = 5, origin_delay = 30 }
cache = { size = 20 }
workload = { kind = 'zipf', contents = 2000, alpha = 0.8, rate = 100, warmup = 40000, requests = 30000 }";

/// The results of `gain-relay`, and of `gain`.
fn on_grid(settings: &[&str]) -> [Value; 2] {
    let json = json_of(&run_in(Path::new(""), GRID, settings));
    [0, 1].map(|index| json["results"][index].clone())
}

fn latency(row: &Value) -> f64 {
    json_figure(row, "latency_ms")
}

/// The latency of `gain-relay` as a multiple of `gain`'s.
fn against_gain(settings: &[&str]) -> f64 {
    let [relay, gain] = on_grid(settings);
    assert!(json_figure(&relay, "control_share") < 0.02, "{settings:?}");
    latency(&relay) / latency(&gain)
}

/// What each router has handed back under this name.
fn handed_back(row: &Value, name: &str) -> Vec<f64> {
    let entries = row["handed_back"].as_array().unwrap().iter();
    Vec::from_iter(
        entries
            .filter(|entry| entry["name"] == name)
            .map(|entry| json_figure(entry, "value")),
    )
}

#[test]
fn it_has_a_tenth_less_latency_than_gain_whether_popularity_is_steady_or_not() {
    let shot_noise = ["workload.kind=shot-noise", "workload.lifetime=300"];
    for engine in ENGINES {
        for workload in [&[][..], &shot_noise, &["workload.change_at=[450, 600]"]] {
            let ratio = against_gain(&[&[engine], workload].concat());
            assert!(ratio < 0.9, "{engine} {workload:?}: {ratio}");
        }
    }
}

#[test]
fn on_trees_it_is_at_most_one_percent_behind_gain() {
    for tree in ["levels = 5", "levels = 2, arity = 8"] {
        for workload in [
            &[][..],
            &["workload.kind=shot-noise", "workload.lifetime=30"],
        ] {
            let topology = format!("topology={{ kind = 'tree', {tree} }}");
            let ratio = against_gain(&[&[topology.as_str()], workload].concat());
            assert!(ratio < 1.01, "{tree} {workload:?}: {ratio}");
        }
    }
}

#[test]
fn a_small_cache_at_a_hub_has_room_to_list_its_neighbours_copies() {
    let star = "topology={ kind = 'tree', levels = 2, arity = 16, origin_delay = 10 }";
    let cache = "cache={ size = 200, group = [{ nodes = 'r1', size = 1 }] }";
    let [row, _] = on_grid(&[star, cache, "workload.contents=20000"]);
    // Its own size would give it room for 1,024.
    let listed = handed_back(&row, "listed_items")[0];
    assert!(listed > 1500.0, "{listed}");
}

/// Telling every leaf of every copy would take far more than the budget.
#[test]
fn on_a_wide_star_it_keeps_up_with_gain() {
    let star = "topology={ kind = 'tree', levels = 2, arity = 100, origin_delay = 30 }";
    let steady = against_gain(&[star, "cache.size=25", "workload.contents=20000"]);
    let shot_noise = against_gain(&[
        star,
        "cache.size=25",
        "workload.contents=20000",
        "workload.kind=shot-noise",
        "workload.lifetime=200",
    ]);
    assert!(steady < 0.95 && shot_noise < 1.0, "{steady} {shot_noise}");
}

#[test]
fn copies_that_have_expired_draw_no_detours() {
    for engine in ENGINES {
        for expiry in [
            ["workload.freshness='5 s'", "workload.age=origin"],
            ["workload.freshness='5 s'", "workload.age=cache"],
            ["cache.ttl='5 s'", "workload.age=origin"],
        ] {
            let [relay, gain] = on_grid(&[engine, expiry[0], expiry[1]]);
            let failed = json_figure(&relay, "failed_detour_ratio");
            assert!(failed < 0.2, "{engine} {expiry:?}: {failed}");
            assert!(latency(&relay) < latency(&gain), "{engine} {expiry:?}");
        }
    }
}

#[test]
fn it_warns_if_copies_are_evicted_faster_than_adverts_travel() {
    let warnings =
        |settings| json_of(&run_in(Path::new(""), GRID, settings))["warnings"].to_string();
    let short_lived = [
        "cache.size=1",
        "workload.requests=150000",
        "workload.kind=shot-noise",
        "workload.lifetime=2",
    ];
    assert_says(&warnings(&short_lived), &["detours found no copy"]);
    assert!(!warnings(&short_lived[..2]).contains("detours"));
}

/// The copies change faster than the credit could advertise them.
#[test]
fn adverts_that_wait_do_not_take_the_credit_for_sending_them() {
    let [row, _] = on_grid(&[
        "cache.size=200",
        "cache.ttl=20",
        "workload.size=64",
        "workload.warmup=100000",
        "workload.requests=100000",
    ]);
    assert!(json_figure(&row, "detours") > 100.0);
}

/// The caches hold 500 items, and a directory has room for 1,024. Lost removals would fill it.
#[test]
fn copies_whose_removals_were_lost_give_way_to_new_ones() {
    let detours = |ratio| {
        let [row, _] = on_grid(&[
            &scheme_setting("gain-relay", &format!("directory_ratio={ratio}")),
            "engine=packet",
            "topology.loss=0.01",
            "workload.kind=shot-noise",
            "workload.lifetime=100",
            "workload.warmup=300000",
        ]);
        json_figure(&row, "detours")
    };
    let [full, roomy] = [1, 256].map(detours);
    assert!(full > 0.9 * roomy, "{full} {roomy}");
}

#[test]
fn a_routers_own_copies_take_no_room_from_its_neighbours() {
    let [least, ample] = [1, 256].map(|ratio| {
        let [row, _] = on_grid(&[
            &scheme_setting("gain-relay", &format!("directory_ratio={ratio}")),
            "topology={ kind = 'grid', rows = 1, columns = 2, origin_delay = 30 }",
            "cache.size=2000",
            "workload.contents=50000",
        ]);
        json_figure(&row, "detours")
    });
    assert_near(least, ample, 0.05 * ample, "detours");
}

#[test]
fn a_single_cache_keeps_what_it_does_under_gain_and_sends_nothing() {
    let [relay, gain] = on_grid(&["topology={ kind = 'line', routers = 1 }"]);
    assert_eq!(relay["cache_hits"], gain["cache_hits"]);
    assert_eq!(json_figure(&relay, "control_messages"), 0.0);
}

#[test]
fn the_rate_of_the_traffic_does_not_matter() {
    let [slow, fast] =
        ["workload.rate=0.01", "workload.rate=1e6"].map(|rate| latency(&on_grid(&[rate])[0]));
    assert_near(slow, fast, 0.01 * fast, "latency");
}

#[test]
fn it_stays_ahead_of_gain_with_losses_and_through_failures() {
    assert!(against_gain(&["engine=packet", "topology.loss=0.01"]) < 1.0);
    for engine in ENGINES {
        for failure in [
            "failure=[{ node = 'r13', at = 450, until = 600, wipe = true }]",
            "failure=[{ link = ['r13', 'r14'], at = 450 }, { link = ['r8', 'r13'], at = 500 }]",
        ] {
            assert!(
                against_gain(&[engine, failure]) < 0.95,
                "{engine} {failure}"
            );
        }
    }
}

/// While a router is down, its neighbours' messages to it are lost, and their listings of it are wrong.
#[test]
fn it_recovers_from_lost_adverts_and_routes() {
    let failures = "failure=[{ node = 'r19', at = 0, until = 150 }, { node = 'r13', at = 100, until = 250, wipe = true }]";
    for engine in ENGINES {
        let [unbroken, _] = on_grid(&[engine]);
        let [recovered, _] = on_grid(&[engine, failures]);
        assert_near(
            latency(&recovered),
            latency(&unbroken),
            0.02 * latency(&unbroken),
            engine,
        );
        let [before, after] =
            [&unbroken, &recovered].map(|row| json_figure(row, "failed_detour_ratio"));
        assert!(after < 2.0 * before, "{engine}: {before} {after}");
        assert_eq!(handed_back(&recovered, "radius"), [24.0; 25], "{engine}");
    }
}

/// The origin is at r7. Requests that it leaves unanswered must not make the links seem lossy.
#[test]
fn it_recovers_from_an_outage_of_the_origin() {
    let [unbroken, recovered] = [
        &[][..],
        &["failure=[{ node = 'r7', at = 100, until = 250 }]"],
    ]
    .map(|settings| latency(&on_grid(settings)[0]));
    assert_near(recovered, unbroken, 0.02 * unbroken, "latency");
}

#[test]
fn the_radius_shrinks_with_the_budget_for_messages() {
    let mean_radius = |share| {
        let scheme = scheme_setting("gain-relay", &format!("advert_share={share}"));
        let [row, _] = on_grid(&[&scheme, "workload.kind=shot-noise", "workload.lifetime=100"]);
        handed_back(&row, "radius").iter().sum::<f64>() / 25.0
    };
    let [poor, rich] = [0.003, 0.1].map(mean_radius);
    assert!(poor < 12.0 && rich == 24.0, "{poor} {rich}");
}

/// The 25 caches hold 7,500 items, and a directory has room for 1,200.
#[test]
fn a_directory_lists_only_the_caches_that_it_has_room_for() {
    let scheme = scheme_setting("gain-relay", "directory_ratio=4");
    let [row, _] = on_grid(&[&scheme, "cache.size=300", "workload.contents=50000"]);
    for listed in handed_back(&row, "listed_items") {
        assert!((600.0..=1500.0).contains(&listed), "{listed}");
    }
    assert_eq!(
        handed_back(&row, "radius").into_iter().reduce(f64::max),
        Some(4.0)
    );
}

/// The instant engine fails a run in which a request goes in circles. In the packet engine, such a request
/// would be unserved.
#[test]
fn in_random_networks_messages_keep_to_their_budget_and_no_request_goes_in_circles() {
    let (mut detours, mut failed_detours) = (0.0, 0.0);
    for seed in 0..80 {
        let rng = &mut Rng::new(seed);
        let mut case = RandomCase::new(rng);
        case.add_complications(rng);
        let share = [0.015, 0.1, 1.0][rng.below(3) as usize];
        let scheme = scheme_setting("gain-relay", &format!("advert_share={share}"));
        let engine = ENGINES[seed as usize % 2];
        let settings = [
            &scheme,
            engine,
            "workload.requests=6000",
            "workload.warmup=0",
            "workload.rate=100",
        ];
        let row = &json_of(&case.results(&settings))["results"][0];
        let what = format!("{settings:?} {:?} on\n{}", case.settings, case.study);

        let others = json_figure(row, "link_bytes") - json_figure(row, "control_bytes");
        assert!(
            json_figure(row, "control_bytes") <= share * others,
            "{what}"
        );
        let has_failures = case
            .settings
            .iter()
            .any(|setting| setting.starts_with("failure"));
        assert!(
            has_failures || json_figure(row, "unserved") == 0.0,
            "{what}"
        );
        detours += json_figure(row, "detours");
        failed_detours += json_figure(row, "failed_detours");
    }
    assert!(
        detours > 10_000.0 && failed_detours > 100.0,
        "{detours} {failed_detours}"
    );
}

#[test]
#[ignore = "needs the maps in ../shared"]
fn on_real_maps_it_gets_most_of_the_attainable_saving() {
    let study = "scheme = 'gain-relay'
bound = true
cache = { size = '0.5%' }
workload = { kind = 'zipf', contents = 20000, alpha = 0.8, rate = 200, warmup = 400000, requests = 600000 }
topology.kind = 'scenario'
sweep.topology.name = ['as3967', 'geant', 'as1239']";
    let folder = Folder::with(&[("s.toml", study)]);
    let output = CommandOutput::of(folder.command().env("HOPCACHE_DATA", shared("")).args([
        "run",
        "s.toml",
        "--format=csv",
    ]));
    let rows = parse_csv(&output.out);
    assert_eq!(rows.len(), 3, "{}", output.err);
    for (row, (least, most)) in rows.iter().zip([(0.94, 0.015), (0.96, 0.015), (0.9, 0.02)]) {
        assert!(row.number("saving_share_latency") > least && row.number("control_share") < most);
    }
}
