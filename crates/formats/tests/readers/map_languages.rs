//! The maps that are written in a language: DOT and NED.

use crate::assert_refused;
use crate::maps::{links, read, warnings};
use hopcache_formats::map::{CacheSize, Graph, MapNode};

#[test]
fn dot_has_chains_groups_and_scoped_defaults() {
    for (text, expected) in [
        ("graph { a -- b -- c [delay=2] }", "a-b:2 b-c:2"),
        (
            "DiGraph g { {a b} -> subgraph s { c; d } }",
            "a-c a-d b-c b-d",
        ),
        ("graph { a, b -- c:port:nw }", "a-c b-c"),
        (
            "graph { a--b; edge [delay=1]; { edge [delay=2] b--c } c--d; d--e [delay=3][x=y] }",
            "a-b b-c:2 c-d:1 d-e:3",
        ),
        ("strict graph { a--b [delay=1]; b--a [delay=4] }", "a-b:4"),
        (
            "# 1 \"x\"\ngraph { // a--z\n \"New \" + \"Y\\\"k\" /* -- z */ -- -1.5 -- é }",
            "New Y\"k--1.5 -1.5-é",
        ),
        (
            "graph { rankdir=LR; 1--2--3; \"node\" -- 1 }",
            "1-2 2-3 node-1",
        ),
    ] {
        assert_eq!(links(&read(text).unwrap()), expected);
    }

    let graph = read("graph { a; node [label=\"\\N\" role=client]; b [pos=\"3,4!\"]; a -- b }");
    let [a, b] = &graph.unwrap().nodes[..] else {
        panic!("there are not two nodes")
    };
    assert_eq!(
        (a.is_client, b.is_client, &b.label, b.position),
        (false, true, &None, Some([3.0, 4.0]))
    );
}

#[test]
fn an_error_in_dot_names_its_line() {
    for (text, expected) in [
        ("graph {\na -- ;\n}", ["map:2:", "expected a name"]),
        ("graph {\na -- b\n[delay=soon]\n}", ["map:3:", "`soon`"]),
        ("graph {\na -- \"b\n}", ["map:2:", "cut off"]),
        (
            "graph { a }\ngraph { b }",
            ["map:2:", "one graph in each file"],
        ),
    ] {
        assert_refused(read(text), &expected);
    }
}

/// A ccnSim network of four routers. `body` starts on line 3.
fn network(body: &str) -> Result<Graph, String> {
    read(format!(
        "package networks;\nnetwork x extends base_network {{ parameters: n = 4;\n{body}\n}}"
    ))
}

#[test]
fn ned_has_loops_conditions_and_channels() {
    for (body, expected) in [
        (
            "for i = 0..n-2 { node[i].f++ <--> node[i+1].f++; }",
            "0-1 1-2 2-3",
        ),
        (
            "for i=1..n-1 { node[(i-1)/2].f++ <--> node[i].f++; }",
            "0-1 0-2 1-3",
        ),
        (
            "for i=2..3 { node[i].f++ <--> node[(i+1)%n].f++; }",
            "2-3 3-0",
        ),
        (
            "for i=0..2, for j=i+1..2 { node[i].f++ <--> node[j].f++; }",
            "0-1 0-2 1-2",
        ),
        (
            "for i=0..2 { if i != 1 { node[i].f[i] <--> node[3].f++ if i < 2 || false; } }",
            "0-3",
        ),
        (
            "node[0].f++ <--> node[i].f++ for i=1..n-1, if i != 2;",
            "0-1 0-3",
        ),
        ("for i=1..0 { node[9].f++ <--> node[i].f++; }", ""),
        (
            "int k = default(2^1); node[k > 1 ? 1+k*1 : 0].f++ <--> node[floor(0.9)].f++;",
            "3-0",
        ),
        (
            "double d @unit(s) = 500us; for i=1..2 { node[0].f++ <--> {delay = i*d} <--> node[i].f++; }",
            "0-1:0.5 0-2:1",
        ),
        (
            "types: channel A extends ned.DelayChannel { delay = 2 ms; } channel B extends A {}\n\
             connections: node[0].f++ <--> B <--> node[1].f++;\n\
             node[1].f++ <--> B { delay = 0.003s; } <--> node[2].f++; node[2].f++ <--> node[3].f++;",
            "0-1:2 1-2:3 2-3:0",
        ),
        ("node[0].out --> hub.in; node[0].in <-- hub.out;", "0-hub"),
    ] {
        let graph = network(body).unwrap();
        assert_eq!(
            (links(&graph).as_str(), warnings(&graph).as_str()),
            (expected, "")
        );
    }

    let channel = "{ datarate = 2Mbps; per = 0.25; ber = 0; }";
    let graph = network(&format!("node[0].f++ <--> {channel} <--> node[1].f++;")).unwrap();
    let link = graph.links[0].1;
    assert_eq!(
        (link.bandwidth, link.loss, warnings(&graph)),
        (Some(2e6), Some(0.25), String::new())
    );
}

#[test]
fn ccnsims_parameters_place_clients_repositories_and_caches() {
    let marked = |graph: &Graph, has: fn(&MapNode) -> bool| -> String {
        let nodes = graph.nodes.iter().filter(|node| has(node));
        nodes.map(|node| node.name.as_str()).collect()
    };
    let graph = network(
        "node_clients = \"0, 2\"; num_clients = 3; string node_repos = \"3\";\n\
         node[1..2].content_store.C = 0; **.C = 1e2;",
    )
    .unwrap();
    assert_eq!(marked(&graph, |node| node.is_client), "02");
    assert_eq!(marked(&graph, |node| node.is_origin), "3");
    assert_eq!(graph.applications.unwrap().clients, 3);
    let sizes: Vec<_> = graph.nodes.iter().map(|node| node.cache_size).collect();
    assert_eq!(
        sizes,
        [100, 0, 0, 100].map(|size| Some(CacheSize::Items(size)))
    );

    let early = network("node[1].f++ <--> { delay = 2ms; } <--> client[0].client_port;").unwrap();
    assert_eq!(marked(&early, |node| node.is_client), "1");
    assert_eq!(
        (
            early.nodes.len(),
            early.applications.unwrap().client_delay_ms
        ),
        (4, 2.0)
    );
}

#[test]
fn what_a_ned_file_does_not_determine_is_named() {
    for (body, phrase) in [
        ("replicas = 2;", "`replicas = 2` is not used"),
        ("string r; node_repos = r;", "`node_repos` is not read"),
        ("node[0].content_store.C = size;", "`C` is not read"),
        ("node[*].content_store.DS = \"lcd\";", "`DS` is not read"),
        (
            "node[0].f++ <--> Fibre <--> node[1].f++;",
            "`Fibre` is not read",
        ),
        (
            "node[0].f++ <--> {delay = uniform(1ms, 2ms);} <--> node[1].f++;",
            "`delay` is not read",
        ),
        (
            "node[0].f++ <--> {ber = 1e-6;} <--> node[1].f++;",
            "`ber` is not read",
        ),
    ] {
        let found = warnings(&network(body).unwrap());
        assert!(found.contains(phrase), "{phrase}: {found}");
    }
    for (body, phrase) in [
        ("for i = 0..k {}", "`k` has no value"),
        (
            "for i = 0..n-1 { node[i].f++ <--> node[i+1].f++; }",
            "`4`, and there is no such node",
        ),
        (
            "node[0].f++ <--> node[intuniform(1, 2)].f++;",
            "`intuniform` cannot be evaluated",
        ),
        ("node[1/0].f++ <--> node[1].f++;", "not a finite number"),
        ("node_repos = \"7\";", "`node_repos` names `7`"),
        ("} network y {", "a second network"),
    ] {
        assert_refused(network(body), &["map:3:", phrase]);
    }
}
