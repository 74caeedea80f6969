//! `hopcache bound`: the lower bound on the cost of fixed placements, and the placement that is
//! found with it.

use crate::support::*;
use crate::tiny_network::{Measure, Routing, TINY_STUDY, TinyNetwork};
use hopcache_config::Registry;
use hopcache_core::Rng;
use hopcache_core::param::Params;
use hopcache_core::scheme::Need;
use serde_json::Value;

/// Runs `hopcache bound`, and returns the lines of its table as JSON.
fn bounds(folder: &Folder, arguments: &[&str]) -> Vec<Value> {
    folder.json(&[&["bound"], arguments].concat())["results"]
        .as_array()
        .unwrap()
        .clone()
}

#[test]
fn the_exact_optimum_lies_between_the_bound_and_the_placement() {
    let mut shares = Vec::new();
    for seed in 0..60 {
        let network = TinyNetwork::new(&mut Rng::new(seed));
        for line in bounds(&network.files(), &["study.toml"]) {
            let routing = if line["routing"] == "on-path" {
                Routing::OnPath
            } else {
                Routing::Nearest
            };
            let measure = if line["measure"] == "hops" {
                Measure::Hops
            } else {
                Measure::Latency
            };
            let exact = network.optimum(routing, measure);
            let bound = json_figure(&line, "bound");
            let placed = json_figure(&line, "placed");
            assert!(
                bound <= exact + 1e-9 && exact <= placed + 1e-9,
                "seed {seed}: {exact} and {line}"
            );
            shares.push(bound / exact);
        }
    }
    assert!(
        shares.len() == 240 && shares.iter().sum::<f64>() > 0.95 * 240.0,
        "the bound is slack: {shares:?}"
    );
}

/// On the tree, the best choice for each level is the most popular items that the levels below it
/// do not hold. That gives the optimum in closed form.
#[test]
fn the_best_on_path_placement_on_the_tree_gives_3_573_hops() {
    let mut weighted_hops = 0.0;
    let mut total_weight = 0.0;
    for rank in 0..10_000u32 {
        let weight = 1.0 / f64::from(rank + 1);
        // Each of the six levels holds 50 items, and the origin is seven hops away.
        let hops = (1 + rank / 50).min(7);
        weighted_hops += weight * f64::from(hops);
        total_weight += weight;
    }
    let exact = weighted_hops / total_weight;
    assert_near(exact, 3.573, 0.0005, "the closed form");
    let study = repository().join("examples/tree.toml");
    let lines = bounds(
        &Folder::empty(),
        &[study.to_str().unwrap(), "--measure=hops"],
    );
    assert_near(
        json_figure(&lines[0], "placed"),
        exact,
        0.0005,
        "the placement",
    );
    assert!(json_figure(&lines[0], "bound") <= exact + 1e-9);
    assert!(
        json_figure(&lines[1], "placed") < exact,
        "leaving the path should help: {lines:?}"
    );
    for line in &lines {
        assert!(json_figure(line, "gap") < 0.02, "{line}");
    }
}

#[test]
#[ignore = "needs the maps in ../shared"]
fn the_placement_is_within_2_percent_of_the_bound_on_real_maps() {
    let folder = Folder::empty();
    let study = repository().join("examples/geant.toml");
    for map in ["topology.name=geant", "topology.name=as1221"] {
        let mut command = folder.command();
        command
            .env("HOPCACHE_DATA", shared(""))
            .arg("bound")
            .arg(&study);
        let output = CommandOutput::of(command.args([
            "--set",
            map,
            "--set=replications=1",
            "--measure=latency",
            "--format=csv",
        ]));
        let gaps: Vec<_> = parse_csv(&output.out)
            .iter()
            .map(|line| line.number("gap"))
            .collect();
        assert!(
            gaps.len() == 2 && gaps.iter().all(|&gap| gap < 0.02),
            "{map}: {gaps:?} {}",
            output.err
        );
    }
}

#[test]
fn an_exported_placement_runs_as_a_scheme_and_gives_the_predicted_latency() {
    for seed in 0..10 {
        let folder = TinyNetwork::new(&mut Rng::new(seed)).files();
        // A name that looks like a spreadsheet formula is escaped in the export, and read back.
        for table in ["nodes.csv", "links.csv"] {
            folder.write(table, folder.read(table).replace("r2", "=1+1"));
        }
        for routing in ["on-path", "nearest"] {
            let line = &bounds(
                &folder,
                &[
                    "study.toml",
                    "--routing",
                    routing,
                    "--export=best.csv",
                    "--force",
                ],
            )[0];
            assert!(!folder.read("best.csv").contains("\n="));
            let routing = format!("routing='{routing}'");
            for (scheme, parameters) in [
                ("fixed", format!("path='best.csv';{routing}")),
                ("best-fixed", routing.clone()),
            ] {
                let row = row_in(
                    folder.path(),
                    TINY_STUDY,
                    &[&scheme_setting(scheme, &parameters), "bound=true"],
                );
                for column in ["latency_ms", "placed_latency_ms"] {
                    assert_near(
                        figure(&row, column),
                        json_figure(line, "placed"),
                        1e-9,
                        &format!("{seed} {scheme} {parameters}"),
                    );
                }
            }
        }
        let again = folder.hopcache(&["bound", "study.toml", "--export=best.csv"]);
        assert_eq!(again.code, 2);
        assert_says(&again.err, &["best.csv", "--force"]);
    }
}

#[test]
fn each_row_has_the_bound_for_its_routing_and_its_share_of_the_saving() {
    let run = |scheme| {
        small(&[
            "bound=true",
            "workload.warmup=5000",
            "workload.requests=200000",
            scheme,
        ])
    };
    let [none, lce, best] = ["scheme=none", "scheme=lce", "scheme=best-fixed"].map(run);
    let on_ring = |scheme| {
        figure(
            &small(&[
                "bound=true",
                "topology={ kind = 'ring', routers = 6 }",
                scheme,
            ]),
            "bound_hops",
        )
    };
    assert!(on_ring("scheme=nrr") < on_ring("scheme=lce") - 0.05);
    assert_near(
        figure(&none, "saving_share_hops"),
        0.0,
        1e-9,
        "with no caching",
    );
    assert_near(
        figure(&best, "saving_share_latency"),
        1.0,
        0.01,
        "with the best placement",
    );
    let share = (4.0 - figure(&lce, "mean_hops")) / (4.0 - figure(&lce, "bound_hops"));
    assert_near(figure(&lce, "saving_share_hops"), share, 1e-9, "lce");
    assert!(small(&[]).get("bound_hops").is_none());
}

/// A link that carries no request under `none` is off every route. A scheme that uses such a link
/// must declare `leaves_path`, or it would be compared with the wrong bound.
#[test]
fn a_scheme_that_claims_the_on_path_bound_stays_on_the_path() {
    let topology = "topology={ kind = 'grid', rows = 3, columns = 3, \
        clients = { count = 3, by = 'random' }, clusters = 2 }";
    let links_used = |scheme: &str| -> Vec<_> {
        let folder = Folder::with(&[("study.toml", SMALL)]);
        let json = folder.json(&[
            "run",
            "study.toml",
            "--set",
            topology,
            "--set",
            &scheme_setting(scheme, ""),
        ]);
        json["results"][0]["links"]
            .as_array()
            .unwrap()
            .iter()
            .map(|link| link["requests"] != 0)
            .collect()
    };
    let on_routes = links_used("none");

    let mut strays = 0;
    for scheme in Registry::default().schemes() {
        if scheme.needs.contains(&Need::Placement) {
            continue;
        }
        let name = scheme.info.name;
        let used = links_used(name);
        let leaves_routes = used
            .iter()
            .zip(&on_routes)
            .any(|(&used, &on_route)| used && !on_route);
        if leaves_routes {
            let declares_it = (scheme.leaves_path)(&Params::defaults(&scheme.info));
            assert!(declares_it, "{name} strays");
            strays += 1;
        }
    }
    assert!(strays >= 4, "the case is too simple to show straying");
}

#[test]
fn an_online_scheme_can_beat_the_bound_when_popularity_shifts_and_the_table_says_so() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    let shifts = "--set=workload={ kind = 'zipf', contents = 100, alpha = 2, requests = 8000, \
        change_by = 10, change_at = [1000, 2000, 3000, 4000, 5000, 6000, 7000] }";
    let row = &folder.json(&["run", "study.toml", "--set=bound=true", shifts])["results"][0];
    assert!(
        json_figure(row, "mean_hops") < json_figure(row, "bound_hops")
            && json_figure(row, "saving_share_hops") > 1.0
    );
    assert_says(
        &folder.output(&["run", "study.toml", "--set=bound=true", shifts]),
        &["fixed placement"],
    );
}
