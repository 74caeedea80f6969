//! The bound on fixed placements, and the placement beside it.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::Rng;
use hopcache_core::param::Params;
use hopcache_core::scheme::Need;
use serde_json::Value;

const TINY: &str = "scheme = 'lce'\n[topology]\nkind = 'tables'\nnodes = 'nodes.csv'\nlinks = 'links.csv'\n\
    [workload]\nkind = 'trace'\npath = 'trace.csv'\norigins = 'origins.csv'";
const ROUTERS: usize = 4;
const ITEMS: usize = 4;

/// A mesh with a client at each router, small enough to try every placement on.
struct Tiny {
    /// Between routers; infinite where there is no link. No two routes tie.
    delays: [[f64; ROUTERS]; ROUTERS],
    room: [u64; ROUTERS],
    /// Each item's size, and the router that its origin is at.
    items: [(u64, usize); ITEMS],
    requests: [[u64; ROUTERS]; ITEMS],
}

impl Tiny {
    fn new(rng: &mut Rng) -> Self {
        let mut delays = [[f64::INFINITY; ROUTERS]; ROUTERS];
        let parents: [_; ROUTERS] = std::array::from_fn(|router| rng.below(router as u64) as usize);
        for (a, b) in (0..ROUTERS).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if b == parents[a] || rng.chance(0.4) {
                delays[a][b] = (1 + rng.below(9000)) as f64 / 1000.0;
                delays[b][a] = delays[a][b];
            }
        }
        let largest = pick(rng, &[1, 3]);
        Self {
            delays,
            room: std::array::from_fn(|_| rng.below(2 * largest + 1)),
            items: std::array::from_fn(|_| (1 + rng.below(largest), rng.below(2) as usize)),
            requests: std::array::from_fn(|_| {
                std::array::from_fn(|_| 1 + rng.below(6) * rng.below(6))
            }),
        }
    }

    fn files(&self) -> Folder {
        let mut nodes = "node,role,cache_size\no0,origin,\no1,origin,\n".to_string();
        let mut links = "a,b,delay_ms\no0,r0,1\no1,r1,1\n".to_string();
        let (mut trace, mut origins) = (
            "client,content\n".to_string(),
            "content,origin,size\n".to_string(),
        );
        for a in 0..ROUTERS {
            nodes += &format!("r{a},router,{} B\nc{a},client,\n", self.room[a]);
            links += &format!("c{a},r{a},1\n");
            for b in (0..a).filter(|&b| self.delays[a][b].is_finite()) {
                links += &format!("r{a},r{b},{}\n", self.delays[a][b]);
            }
        }
        for (item, (size, origin)) in self.items.iter().enumerate() {
            origins += &format!("{item},o{origin},{size}\n");
            for (client, &count) in self.requests[item].iter().enumerate() {
                trace += &format!("c{client},{item}\n").repeat(count as usize);
            }
        }
        let tables = [
            ("nodes.csv", nodes),
            ("links.csv", links),
            ("trace.csv", trace),
            ("origins.csv", origins),
        ];
        let folder = Folder::with(&[("study.toml", TINY)]);
        tables
            .into_iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// The least sums of `length` between routers, by Floyd and Warshall's method.
    fn distances(&self, length: impl Fn(f64) -> f64) -> [[f64; ROUTERS]; ROUTERS] {
        let mut table = self.delays.map(|row| {
            row.map(|delay| {
                if delay.is_finite() {
                    length(delay)
                } else {
                    delay
                }
            })
        });
        (0..ROUTERS).for_each(|a| table[a][a] = 0.0);
        for (via, a, b) in
            (0..ROUTERS.pow(3)).map(|n| (n / ROUTERS / ROUTERS, n / ROUTERS % ROUTERS, n % ROUTERS))
        {
            table[a][b] = table[a][b].min(table[a][via] + table[via][b]);
        }
        table
    }

    /// The least mean cost over all placements.
    fn optimum(&self, on_path: bool, in_hops: bool) -> f64 {
        let length = |delay: f64| if in_hops { 1.0 } else { 2.0 * delay };
        let (delays, distances) = (self.distances(|delay| delay), self.distances(length));
        let cost = |mut at: usize, origin: usize, holders: usize| {
            let holds = |router: usize| holders >> router & 1 == 1;
            if !on_path {
                let copies = (0..ROUTERS)
                    .filter(|&router| holds(router))
                    .map(|router| distances[at][router]);
                return length(1.0) + copies.fold(distances[at][origin] + length(1.0), f64::min);
            }
            let mut sum = length(1.0);
            while !holds(at) && at != origin {
                let onward = |&next: &usize| self.delays[at][next] + delays[next][origin];
                let next = (0..ROUTERS)
                    .min_by(|a, b| onward(a).total_cmp(&onward(b)))
                    .unwrap();
                (sum, at) = (sum + length(self.delays[at][next]), next);
            }
            sum + if holds(at) { 0.0 } else { length(1.0) }
        };
        let costs: [[f64; 1 << ROUTERS]; ITEMS] = std::array::from_fn(|item| {
            let of = |holders, at: usize| {
                self.requests[item][at] as f64 * cost(at, self.items[item].1, holders)
            };
            std::array::from_fn(|holders| (0..ROUTERS).map(|at| of(holders, at)).sum())
        });
        let total = |placement: usize| {
            let holders = |item: usize| placement >> (item * ROUTERS) & ((1 << ROUTERS) - 1);
            let used = |at| {
                (0..ITEMS)
                    .map(|item| self.items[item].0 * (holders(item) >> at & 1) as u64)
                    .sum::<u64>()
            };
            let fits = (0..ROUTERS).all(|at| used(at) <= self.room[at]);
            fits.then(|| {
                (0..ITEMS)
                    .map(|item| costs[item][holders(item)])
                    .sum::<f64>()
            })
        };
        let least = (0..1 << (ITEMS * ROUTERS))
            .filter_map(total)
            .fold(f64::INFINITY, f64::min);
        least / self.requests.as_flattened().iter().sum::<u64>() as f64
    }
}

fn number(line: &Value, column: &str) -> f64 {
    line[column]
        .as_f64()
        .unwrap_or_else(|| panic!("no {column} in {line}"))
}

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
        let tiny = Tiny::new(&mut Rng::new(seed));
        for line in bounds(&tiny.files(), &["study.toml"]) {
            let exact = tiny.optimum(line["routing"] == "on-path", line["measure"] == "hops");
            let (bound, placed) = (number(&line, "bound"), number(&line, "placed"));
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

/// On the tree each level does best with the most popular items that those below it lack.
#[test]
fn the_best_on_path_placement_on_the_tree_gives_3_573_hops() {
    let weights = || {
        (0..10_000u32).map(|rank| (1.0 / f64::from(rank + 1), f64::from((1 + rank / 50).min(7))))
    };
    let exact = weights().map(|(weight, hops)| weight * hops).sum::<f64>()
        / weights().map(|w| w.0).sum::<f64>();
    assert_near(exact, 3.573, 0.0005, "the closed form");
    let study = repository().join("examples/tree.toml");
    let lines = bounds(
        &Folder::with(&[]),
        &[study.to_str().unwrap(), "--measure=hops"],
    );
    assert_near(number(&lines[0], "placed"), exact, 0.0005, "the placement");
    assert!(number(&lines[0], "bound") <= exact + 1e-9);
    assert!(
        number(&lines[1], "placed") < exact,
        "leaving the path should help: {lines:?}"
    );
    lines
        .iter()
        .for_each(|line| assert!(number(line, "gap") < 0.02, "{line}"));
}

#[test]
#[ignore = "needs the maps in ../shared"]
fn the_placement_is_within_2_percent_of_the_bound_on_real_maps() {
    let (folder, study) = (Folder::with(&[]), repository().join("examples/geant.toml"));
    for map in ["topology.name=geant", "topology.name=as1221"] {
        let mut command = folder.command();
        command
            .env("HOPCACHE_DATA", shared(""))
            .arg("bound")
            .arg(&study);
        let ran = Ran::of(command.args([
            "--set",
            map,
            "--set=replications=1",
            "--measure=latency",
            "--format=csv",
        ]));
        let gaps: Vec<_> = parse_csv(&ran.out)
            .iter()
            .map(|line| line.number("gap"))
            .collect();
        assert!(
            gaps.len() == 2 && gaps.iter().all(|&gap| gap < 0.02),
            "{map}: {gaps:?} {}",
            ran.err
        );
    }
}

#[test]
fn an_exported_placement_runs_as_a_scheme_and_gives_what_was_promised() {
    for seed in 0..10 {
        let folder = Tiny::new(&mut Rng::new(seed)).files();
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
            for scheme in [
                ("fixed", format!("path='best.csv';{routing}")),
                ("best-fixed", routing.clone()),
            ] {
                let row = row_in(
                    folder.path(),
                    TINY,
                    &[&scheme_setting(scheme.0, &scheme.1), "bound=true"],
                );
                for column in ["latency_ms", "placed_latency_ms"] {
                    assert_near(
                        figure(&row, column),
                        number(line, "placed"),
                        1e-9,
                        &format!("{seed} {scheme:?}"),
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

/// With one origin and one client, a link that is off their route carries requests only if a scheme strays.
#[test]
fn a_scheme_that_claims_the_on_path_bound_stays_on_the_path() {
    let topology = "topology={ kind = 'grid', rows = 3, columns = 3, clients = { count = 3, by = 'random' }, clusters = 2 }";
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
    let (routes, mut strays) = (links_used("none"), 0);
    for scheme in Registry::default()
        .schemes()
        .iter()
        .filter(|scheme| !scheme.needs.contains(&Need::Placement))
    {
        if links_used(scheme.info.name)
            .iter()
            .zip(&routes)
            .any(|(&used, &routed)| used && !routed)
        {
            assert!(
                (scheme.leaves_path)(&Params::defaults(&scheme.info)),
                "{} strays",
                scheme.info.name
            );
            strays += 1;
        }
    }
    assert!(strays >= 4, "the case is too simple to show straying");
}

#[test]
fn an_online_scheme_can_beat_the_bound_when_popularity_shifts_and_the_table_says_so() {
    let folder = Folder::with(&[("study.toml", SMALL)]);
    let shifts = "--set=workload={ kind = 'zipf', contents = 100, alpha = 2, requests = 8000, change_by = 10, \
        change_at = [1000, 2000, 3000, 4000, 5000, 6000, 7000] }";
    let row = &folder.json(&["run", "study.toml", "--set=bound=true", shifts])["results"][0];
    assert!(
        number(row, "mean_hops") < number(row, "bound_hops")
            && number(row, "saving_share_hops") > 1.0
    );
    assert_says(
        &folder.output(&["run", "study.toml", "--set=bound=true", shifts]),
        &["fixed placement"],
    );
}
