//! A study keeps what its map says: roles, cache sizes, delays and bandwidths. What it cannot keep
//! is named in a warning.

use crate::support::*;

const PACKETS: [&str; 3] = [
    "engine=packet",
    "workload.rate=1000",
    "packet.aggregate=false",
];

/// A client, two routers and an origin in a line.
const ROLES: &str = "graph {
    c [role=client site=west]; o [role=origin]
    r1 [cache_size=7 site=west tier=1]; r2 [site=\"East Coast\" tier=2.0 core=True]
    c -- r1 [delay=1]; r1 -- r2 [delay=2]; r2 -- o [delay=4]
}";

/// The files of `tests/data/maps`, and `s.toml`, which reads `map` with no settings.
fn folder(map: &str) -> Folder {
    let folder = Folder::with(&[("map", map)]);
    for entry in data("maps").read_dir().unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        folder.write(&name, std::fs::read(entry.path()).unwrap());
    }
    let study = folder.read("study.toml").replace("roles.ned", "map");
    folder.write(
        "s.toml",
        study.replace("client_delay = 0\norigin_delay = 0\n", ""),
    );
    folder
}

/// Runs a study. Returns its mean latency and hops, and its warnings.
fn run(folder: &Folder, study: &str, settings: &[&str]) -> ([f64; 2], String) {
    let output = folder.hopcache(&with_settings(&["run", study, "--format", "csv"], settings));
    let rows = parse_csv(&output.out);
    let row = rows.first().unwrap_or_else(|| panic!("{}", output.err));
    (
        ["latency_ms", "mean_hops"].map(|column| row.number(column)),
        output.err,
    )
}

fn run_case(file: &str, settings: &[&str]) -> ([f64; 2], String) {
    let path = format!("topology.path={file}");
    run(
        &folder(""),
        "study.toml",
        &[&[path.as_str()], settings].concat(),
    )
}

/// The numbers of clients, origins, routers and caches in the network of a map.
fn counts(map: &str, settings: &[&str]) -> [u64; 4] {
    let facts = folder(map).json(&with_settings(&["topology", "s.toml"], settings));
    ["clients", "origins", "routers", "caches"].map(|key| facts[key].as_u64().unwrap())
}

fn error(map: &str, settings: &[&str]) -> String {
    let folder = folder(map);
    try_run_in(folder.path(), &folder.read("s.toml"), settings).unwrap_err()
}

#[test]
fn each_format_gives_its_nodes_links_and_range_of_delays() {
    let folder = folder("");
    for (file, counts, delays) in [
        ("matrix3.txt", [3, 3], Some([4.0, 9.0])),
        ("matrix4.txt", [4, 3], None),
        ("plane.gml", [2, 1], Some([2.5, 2.5])),
        ("chain-loop.ned", [5, 4], Some([3.0, 3.0])),
        ("one-node.ned", [1, 0], None),
        ("inet.txt", [3, 2], Some([1.0, 2.5])),
        ("map.dot", [3, 2], None),
        ("as-rel.txt", [3, 2], None),
        ("repetita.graph", [2, 1], Some([2.5, 2.5])),
        ("isp.weights", [3, 2], None),
    ] {
        let facts = folder.json(&["topology", file]);
        assert_eq!(
            ["nodes", "links"].map(|key| facts[key].as_u64()),
            counts.map(Some),
            "{file}"
        );
        let range = facts["min_delay_ms"]
            .as_f64()
            .zip(facts["max_delay_ms"].as_f64());
        assert_eq!(range.map(<[f64; 2]>::from), delays, "{file}");
    }
    let of_study = folder.json(&["topology", "study.toml"]);
    assert_eq!(of_study["max_delay_ms"], 7.0);
}

#[test]
fn ccnsims_clients_and_repositories_are_kept_unless_the_study_has_rules() {
    let folder = folder("");
    let latency = |study, settings: &[&str]| run(&folder, study, settings).0[0];
    assert_eq!(latency("study.toml", &[]), 30.0);
    assert_eq!(latency("s.toml", &["topology.path=roles.ned"]), 30.0);
    assert_eq!(latency("study.toml", &["topology.clients=2"]), 14.0);
    assert_eq!(latency("study.toml", &["topology.origins=1"]), 6.0);
    assert_eq!(latency("study.toml", &["topology.origin_delay=5"]), 40.0);
    assert_eq!(latency("study.toml", &["topology.path=one-node.ned"]), 0.0);
}

#[test]
fn clients_that_a_ned_file_counts_and_does_not_name_are_chosen_by_the_seed() {
    let map = |clients| {
        let parameters = format!("n = 5; node_repos = \"0\"; num_clients = {clients};");
        folder("")
            .read("chain-loop.ned")
            .replace("n = 5;", &parameters)
    };
    assert_eq!(counts(&map(2), &[]), [2, 1, 5, 5]);
    assert_eq!(counts(&map(5), &[]), [5, 1, 5, 5]);

    let folder = folder(&map(1));
    assert_says(&run(&folder, "s.toml", &[]).1, &["where to put 1 client"]);
    let rows = folder.csv(&["run", "s.toml", "--set", "sweep.seed=[1,2,3,4,5,6]"]);
    let latency = |row: &Record| row.number("latency_ms");
    assert!(rows.iter().any(|row| latency(row) != latency(&rows[0])));
}

#[test]
fn a_node_with_a_role_becomes_the_client_or_origin() {
    assert_eq!(counts(ROLES, &[]), [1, 1, 2, 2]);
    let (figures, notes) = run(&folder(ROLES), "s.toml", &[]);
    assert_eq!(figures, [14.0, 3.0]);
    assert_says(&notes, &["from the map: 1 client, 1 origin, 1 cache size"]);
    assert_eq!(
        counts(ROLES, &["topology.clients=['r1', 'r2']"]),
        [2, 1, 3, 3]
    );
    assert_eq!(
        counts("graph { a [role=client]; b [role=origin]; a -- b }", &[]),
        [1, 1, 0, 0]
    );

    let (figures, warnings) = run(&folder(ROLES), "s.toml", &["topology.origin_delay=10"]);
    assert_eq!(figures[0], 26.0);
    assert_says(&warnings, &["`origin_delay` replaces the delays"]);
}

#[test]
fn a_node_with_a_role_stays_a_router_if_it_must_cache_or_forward() {
    let with = |statement: &str| ROLES.replace('}', &format!("{statement} }}"));
    assert_eq!(counts(&with("c [cache_size=3]"), &[]), [1, 1, 3, 3]);
    assert_eq!(
        counts(&with("o [role=\"client,origin\"]"), &[]),
        [2, 1, 3, 3]
    );
    assert_eq!(counts(&with("r2 [role=client]"), &[]), [2, 1, 2, 2]);
    assert_says(
        &run(&folder(&with("r2 [role=client]")), "s.toml", &[]).1,
        &["must forward"],
    );
}

#[test]
fn a_maps_cache_sizes_come_before_the_studys_size_and_after_its_rules() {
    let sizes = |map: &str, settings: &[&str]| {
        let folder = folder(map);
        let row = row_in(folder.path(), &folder.read("s.toml"), settings);
        ["r1", "r2"].map(|node| at_node(&row, node, "cache_size"))
    };
    assert_eq!(sizes(ROLES, &[]), [7.0, 10.0]);
    assert_eq!(
        sizes(ROLES, &["cache.group=[{ nodes = 'all', size = 3 }]"]),
        [3.0, 3.0]
    );
    let without = ROLES.replace("cache_size=7", "cache_size=0");
    assert_eq!(counts(&without, &[])[3], 1);
    assert_eq!(sizes(&without, &["topology.caches='r*'"]), [10.0, 10.0]);
}

#[test]
fn a_rule_selects_by_attribute() {
    for (conditions, clients) in [
        ("site = 'west'", 2),
        ("Site = ['WEST', 'east*']", 3),
        ("site = 'west', tier = 1", 1),
        ("tier = 2", 1),
        ("core = true", 1),
    ] {
        let rule = format!("topology.clients={{ where = {{ {conditions} }} }}");
        assert_eq!(counts(ROLES, &[&rule])[0], clients, "{conditions}");
    }
    let group = "cache.group=[{ nodes = { where = { core = true } }, size = 0 }]";
    assert_eq!(counts(ROLES, &[group])[3], 1);
    assert_says(
        &error(ROLES, &["topology.clients.where.sight='west'"]),
        &["no node has the attribute `sight`"],
    );
    assert_says(
        &error(ROLES, &["topology.clients.where.site='wset'"]),
        &["did you mean `west`?"],
    );
}

#[test]
fn the_bandwidths_of_parallel_links_add_up_in_either_order() {
    let [first, second] =
        ["parallel.gml", "parallel-swapped.gml"].map(|file| run_case(file, &PACKETS).0[0]);
    assert_eq!(first, second);
    assert_near(first, 0.36, 0.005, "latency");
    let facts = folder("").json(&["topology", "parallel.gml"]);
    assert_eq!(facts["max_bandwidth_mbps"], 902.0);
}

#[test]
fn bandwidth_and_loss_reach_the_packet_engine() {
    assert_says(
        &run_case("dict.edgelist", &PACKETS).1,
        &["losses", "overloaded"],
    );
    assert_says(
        &run_case("bandwidth.graphml", &PACKETS).1,
        &["taken as Mbit/s", "overloaded"],
    );
    let in_gigabits = [&PACKETS[..], &["topology.bandwidth_scale=1000"]].concat();
    assert!(
        !run_case("bandwidth.graphml", &in_gigabits)
            .1
            .contains("warning")
    );
}

#[test]
fn a_link_without_a_bandwidth_gets_a_warning_where_that_matters() {
    let unlimited = "unlimited on 1 of 2 links";
    assert_says(
        &run_case("some-speeds.gml", &PACKETS).1,
        &[unlimited, "`LinkLabel`"],
    );
    assert_eq!(run_case("some-speeds.gml", &[]).1, "");
    let replaced = [&PACKETS[..], &["topology.bandwidth=100"]].concat();
    assert_eq!(run_case("some-speeds.gml", &replaced).1, "");

    let folder = folder("");
    folder.write("n.csv", "node,role\nc,client\nr,router\no,origin\n");
    folder.write("l.csv", "a,b,delay_ms,mbps,jitter\nc,r,1,100,1\nr,o,1,,1\n");
    let tables = ["topology={ kind = 'tables', nodes = 'n.csv', links = 'l.csv' }"];
    let (_, warnings) = run(&folder, "s.toml", &[&PACKETS[..], &tables].concat());
    assert_says(&warnings, &[unlimited, "`jitter`"]);
}

#[test]
fn weights_are_not_delays_and_delays_can_be_scaled_or_come_from_a_plane() {
    let across = ["topology.clients=p", "topology.origins=r"];
    assert_eq!(run_case("isp.weights", &across).0[0], 4.0);
    let latency = |map, settings: &[&str]| run(&folder(map), "s.toml", settings).0[0];
    assert_eq!(latency(ROLES, &["topology.delay_scale=0.5"]), 7.0);
    let plane = "graph { a [role=client x=0 y=0]; b [role=origin x=300 y=400]; a -- b }";
    assert_eq!(latency(plane, &[]), 2.0);
    assert_eq!(latency(plane, &["topology.delay=coordinates"]), 5.0);

    assert_says(
        &error(plane, &["topology.delay_scale=2"]),
        &["none to scale"],
    );
    assert_says(
        &error(ROLES, &["topology.delay_scale=2", "topology.delay=1"]),
        &["none to scale"],
    );
    assert_says(
        &error(ROLES, &["topology.bandwidth_scale=2"]),
        &["no link has a bandwidth"],
    );
}

#[test]
fn both_recipes_for_ndnsim_give_its_latency_and_hops() {
    let folder = folder("");
    // With no cache hit, the manual says to subtract two hops.
    assert_eq!(run(&folder, "ndnsim-line.toml", &[]).0, [14.0, 2.0 + 2.0]);
    let as_nodes = "topology={ kind = 'file', path = 'ndnsim-line.txt', \
                    clients = { name = 'leaf', attach = false }, \
                    origins = { name = 'top', attach = false } }";
    assert_eq!(run(&folder, "ndnsim-line.toml", &[as_nodes]).0, [14.0, 2.0]);
    assert_eq!(
        run(&folder, "ndnsim-line.toml", &["topology.origin_delay=1"]).0[0],
        16.0
    );
    assert_eq!(
        run(&folder, "ndnsim-line.toml", &["topology.client_delay=1"]).0[0],
        18.0
    );
}

#[test]
fn other_tools_names_get_the_right_hint() {
    for (setting, hint) in [
        ("scheme=PROB_CACHE", "write `probcache-plus`"),
        ("scheme=prob_cache", "write `probcache`"),
        ("scheme=NO_CACHE", "write `none`"),
        ("scheme=btw", "write `betw`"),
        ("scheme='fix0.25'", "{ name = \"prob\", p = 0.25 }"),
        ("scheme=lru", "write policy = \"lru\" under [cache]"),
        ("scheme=fifo_cache", "an eviction policy"),
        ("scheme=best-route", "a forwarding strategy"),
        ("scheme=lcdd", "did you mean `lcd`?"),
        ("cache.policy=priority_fifo", "write `fifo`"),
        ("cache.policy={ name = 'MIN' }", "\"belady\""),
        ("cache.policy=lcd", "write scheme = \"lcd\""),
    ] {
        assert_says(&error(ROLES, &[setting]), &[hint]);
    }
}
