//! The `[topology]` table: the generators, the rules that choose nodes, and the sources of delays
//! and weights.

use crate::support::*;

/// A hub with a leaf on one side and a triangle on the other. The node `far` has no links.
const MAP: &str = r#"graph [
  node [ id 0 label "hub" Latitude 0 Longitude 0 ]
  node [ id 1 label "leaf" Latitude 0 Longitude 18 ]
  node [ id 2 label "core-a" Latitude 9 Longitude 0 ]
  node [ id 3 label "core-b" ]
  node [ id 4 label "far" ]
  edge [ source 0 target 1 ] edge [ source 0 target 2 ]
  edge [ source 0 target 3 ] edge [ source 2 target 3 ]
]"#;

fn folder() -> Folder {
    Folder::with(&[("s.toml", SMALL), ("map.gml", MAP)])
}

/// Returns the numbers of routers, links, clients, origins and caches, for these keys of
/// `[topology]`.
fn counts(topology: &str) -> [u64; 5] {
    let facts = folder().json(&[
        "topology",
        "s.toml",
        "--set",
        &format!("topology={{ {topology} }}"),
    ]);
    ["routers", "links", "clients", "origins", "caches"].map(|key| facts[key].as_u64().unwrap())
}

#[test]
fn generators_have_their_shapes() {
    assert_eq!(counts("kind = 'ring', routers = 6"), [6, 6 + 7, 6, 1, 6]);
    assert_eq!(counts("kind = 'ring', routers = 2"), [2, 1 + 3, 2, 1, 2]);
    assert_eq!(
        counts("kind = 'mesh', routers = 5, origins = { count = 2 }"),
        [5, 10 + 7, 5, 2, 5]
    );
    assert_eq!(
        counts("kind = 'grid', rows = 3, columns = 4, clients = { degree = 2 }"),
        [12, 17 + 5, 4, 1, 12]
    );
    assert_eq!(
        counts("kind = 'scale-free', routers = 50, links = 3"),
        [50, 6 + 46 * 3 + 51, 50, 1, 50]
    );
    assert_eq!(
        counts("kind = 'waxman', routers = 9, alpha = 1e6, beta = 1"),
        [9, 36 + 10, 9, 1, 9]
    );
    // Preferential attachment leaves half of the routers with two links. Uniform attachment would
    // leave a third.
    let [_, _, clients, _, _] =
        counts("kind = 'scale-free', routers = 3000, clients = { degree = 2 }");
    assert_near(clients as f64, 1500.0, 100.0, "routers of degree 2");
    // With these parameters, two points of a square are linked with probability 0.0618.
    let [routers, links, ..] = counts("kind = 'waxman', routers = 600");
    assert_near(
        (links - routers - 1) as f64 / (600.0 * 599.0 / 2.0),
        0.0618,
        0.005,
        "density",
    );
}

#[test]
fn rules_choose_by_degree_name_share_and_list() {
    let with = |rules: &str| counts(&format!("kind = 'file', path = 'map.gml', {rules}"));
    assert_eq!(
        with("clients = { degree = 1, attach = false }, caches = { min_degree = 3 }"),
        [3, 5, 1, 1, 1]
    );
    assert_eq!(
        with("clients = 'core-*', origins = ['leaf', 0]"),
        [4, 8, 2, 2, 4]
    );
    assert_eq!(
        with("clients = { share = 0.5, by = 'random' }, caches = { except = 'hub' }"),
        [4, 7, 2, 1, 3]
    );
    assert_eq!(
        with(
            "clients = { count = 1, by = 'low-degree' }, caches = { count = 1, by = 'betweenness' }"
        ),
        [4, 6, 1, 1, 1]
    );
    for (rule, phrase) in [
        ("'hob'", "did you mean `hub`?"),
        ("{ degree = 9 }", "chooses no router"),
        ("{ by = 'random' }", "`count`"),
    ] {
        let setting = format!("topology={{ kind = 'file', path = 'map.gml', clients = {rule} }}");
        assert_says(
            &try_run_in(folder().path(), SMALL, &[&setting]).unwrap_err(),
            &[phrase],
        );
    }
}

#[test]
fn delays_come_from_coordinates_a_constant_or_the_file() {
    let folder = folder();
    folder.write("latencies.txt", "a b 1\nb c 1\na c 5\n");
    folder.write("weights.txt", "a b 9\nb c 9\nc a 1\n");
    let one_way = |topology: &str| {
        let setting =
            format!("topology={{ kind = 'file', client_delay = 0, origin_delay = 0, {topology} }}");
        figure(
            &row_in(folder.path(), SMALL, &[&setting, "scheme=['none']"]),
            "latency_ms",
        ) / 2.0
    };
    // Nine degrees of arc are 1,000.75 km, and a signal travels 200 km in a millisecond.
    assert_near(
        one_way("path = 'map.gml', clients = 'leaf', origins = 'core-a'"),
        15.011,
        0.001,
        "by coordinates",
    );
    assert_near(
        one_way("path = 'map.gml', clients = 'hub', origins = 'core-b'"),
        7.506,
        0.001,
        "by the mean",
    );
    assert_eq!(
        one_way("path = 'map.gml', clients = 'leaf', origins = 'core-a', delay = '3 ms'"),
        6.0
    );
    let across = "path = 'latencies.txt', clients = 'a', origins = 'c'";
    assert_eq!(one_way(across), 2.0);
    assert_eq!(one_way(&format!("{across}, weight = 'hops'")), 5.0);
    assert_eq!(one_way(&format!("{across}, weights = 'weights.txt'")), 5.0);
}

#[test]
fn dropped_nodes_and_guessed_delays_get_a_warning() {
    let output = folder().hopcache(&[
        "run",
        "s.toml",
        "--set",
        "topology={ kind = 'file', path = 'map.gml' }",
    ]);
    assert_says(
        &output.err,
        &[
            "largest component is kept, 4 of 5 nodes",
            "2 links have no coordinates",
            "200 km",
        ],
    );
}
