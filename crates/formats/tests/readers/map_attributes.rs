//! What maps say about roles, caches and links is kept, or named in a warning, in every format.

use crate::maps::{links, read, warnings};
use crate::{read_as, seeded_config};
use hopcache_formats::map::{self, CacheSize, Graph, LinkAttributes};
use proptest::prelude::*;

type Attributes<'a> = &'a [(&'a str, &'a str)];

/// A link from `a` to `b` in each format that has named attributes, with these on `a` and the link.
fn in_each_format(of_node: Attributes, of_link: Attributes) -> Vec<Graph> {
    let fill = |file: &str, pair: &str| {
        let write = |attributes: Attributes| -> String {
            let write_one =
                |(key, value): &(&str, &str)| pair.replace("$k", key).replace("$v", value);
            attributes.iter().map(write_one).collect()
        };
        read(
            file.replace("$N", &write(of_node))
                .replace("$L", &write(of_link)),
        )
        .unwrap()
    };
    let mut graphs = vec![
        fill(
            "graph [ node [ id a $N] node [ id b ] edge [ source a target b $L] ]",
            "$k \"$v\" ",
        ),
        fill(
            "<graphml><graph><node id='a'>$N</node><node id='b'/>\
             <edge source='a' target='b'>$L</edge></graph></graphml>",
            "<data key='$k'>$v</data>",
        ),
        fill(
            r#"{"nodes": [{$N"id": "a"}, {"id": "b"}], "links": [{$L"source": "a", "target": "b"}]}"#,
            r#""$k": "$v", "#,
        ),
        fill("graph { a [$N] a -- b [$L] }", "$k=\"$v\" "),
    ];
    if of_node.is_empty() {
        graphs.push(fill("a b {$L}", "'$k': '$v', "));
    } else {
        graphs.push(fill(
            "[nodes]\na: _ $N\nb: _\n[links]\na:b delay=1ms",
            "$k=$v ",
        ));
    }
    graphs
}

/// The delay, the bandwidth, the queue and the loss, each 0 if there is none.
fn values(link: LinkAttributes) -> [f64; 4] {
    [
        link.delay_ms,
        link.bandwidth,
        link.queue.map(f64::from),
        link.loss,
    ]
    .map(Option::unwrap_or_default)
}

#[test]
fn a_link_has_the_same_values_in_every_format() {
    for attributes in [
        [
            ("delay", "3"),
            ("bandwidth_mbps", "2"),
            ("queue", "7"),
            ("loss", "0.5"),
        ],
        [
            ("latency_us", "3000"),
            ("bw", "2 Mbps"),
            ("queue_size", "7"),
            ("loss_percent", "50"),
        ],
        [
            ("Delay", "3ms"),
            ("capacity_kbps", "2000"),
            ("MaxPackets", "7"),
            ("loss_rate", "50%"),
        ],
    ] {
        let with_others = [&attributes[..], &[("color", "7"), ("kind", "a, b: c")]].concat();
        for graph in in_each_format(&[], &with_others) {
            assert_eq!(
                values(graph.links[0].1),
                [3.0, 2e6, 7.0, 0.5],
                "{}",
                graph.format
            );
            assert_eq!(warnings(&graph), "");
        }
    }
}

#[test]
fn a_link_attribute_that_is_assumed_or_dropped_is_named() {
    for (name, value, bandwidth, phrase) in [
        (
            "bandwidth",
            "0.1",
            Some(1e5),
            "`bandwidth` has no unit, and is taken as Mbit/s",
        ),
        ("bandwidth", "high", None, "`bandwidth` is not read"),
        ("capacity", "10", None, "`capacity` is not read"),
        ("LinkLabel", "2 Mbps", None, "`LinkLabel` is not read"),
        ("label", "5ms", None, "`label` is not read"),
        ("length", "12", None, "`length` is not read"),
        ("jitter", "low", None, "`jitter` is not read"),
        ("price", "12", None, "`price` is not read"),
    ] {
        for graph in in_each_format(&[], &[(name, value)]) {
            assert_eq!(graph.links[0].1.bandwidth, bandwidth);
            assert!(warnings(&graph).contains(phrase), "{phrase}: {graph:?}");
        }
    }
    for (text, phrase) in [
        (
            "source,target,delay,Jitter (ms),bw\na,b,1,2,3",
            "`Jitter (ms)`",
        ),
        ("source,target,delay,Jitter (ms),bw\na,b,1,2,3", "`bw`"),
        (
            "[nodes]\na:\nb:\n[links]\na:b delay=1ms jitter=1ms",
            "`jitter`",
        ),
        ("[nodes]\na:\nb:\n[links]\n[faces]\na:b cost=2", "`[faces]`"),
        (
            "router\na\nb\nlink\na b 1Mbps 1 1ms ns3::RedQueue",
            "`ns3::RedQueue`",
        ),
        ("router\na\nb\nlink\na b 9920000 1", "taken as bit/s"),
        (
            "NODES (\na\nb\n)\nLINKS (\nL ( a b ) 40 0 0 0 ( )\n)",
            "capacities",
        ),
        (
            "NODES (\na\nb\n)\nLINKS (\nL ( a b ) 0 0 9 0 ( )\n)",
            "routing costs",
        ),
        ("1|2|-1", "relationships"),
        ("3 2\n0 1\n1 2", "counts the nodes and links"),
    ] {
        let found = warnings(&read(text).unwrap());
        assert!(found.contains(phrase), "{phrase}: {found}");
    }
}

#[test]
fn a_graph_may_declare_its_units() {
    let graph = read(
        "graph { capacity_unit=Gbps; delay_unit=us; distance_unit=Km; \
         a -- b [capacity=2 delay=500 length=40] }",
    );
    let link = graph.unwrap().links[0].1;
    assert_eq!(
        (values(link), link.length_km),
        ([0.5, 2e9, 0.0, 0.0], Some(40.0))
    );
}

#[test]
fn a_node_has_the_same_role_and_cache_in_every_format() {
    let items = |count| Some(CacheSize::Items(count));
    for (attribute, roles, size, phrase) in [
        (("role", "client"), [true, false], None, ""),
        (("role", "client,origin"), [true, true], None, ""),
        (("type", "Producer"), [false, true], None, ""),
        (("is_server", "true"), [false, true], None, ""),
        (("stack", "('receiver',{})"), [true, false], None, ""),
        (("type", "PoP"), [false, false], None, ""),
        (
            ("role", "spine"),
            [false, false],
            None,
            "role `spine` is not read",
        ),
        (
            ("type", "host"),
            [false, false],
            None,
            "role `host` is not read",
        ),
        (("cache_size", "40"), [false, false], items(40), ""),
        (
            ("cache", "40"),
            [false, false],
            items(40),
            "|number of items",
        ),
        (("has_cache", "False"), [false, false], items(0), ""),
        (
            ("stack", "('router',{'cache_size':9})"),
            [false, false],
            items(9),
            "",
        ),
        (
            ("cache_mb", "2"),
            [false, false],
            Some(CacheSize::Bytes(2_000_000)),
            "",
        ),
        (
            ("csSize", "3kB"),
            [false, false],
            Some(CacheSize::Bytes(3000)),
            "",
        ),
        (
            ("cache_size", "large"),
            [false, false],
            None,
            "`cache_size` is not read",
        ),
        (
            ("storage", "40"),
            [false, false],
            None,
            "`storage` is not read",
        ),
    ] {
        for graph in in_each_format(&[attribute], &[]) {
            let node = &graph.nodes[0];
            assert_eq!(
                ([node.is_client, node.is_origin], node.cache_size),
                (roles, size),
                "{node:?}"
            );
            assert_eq!(node.attributes, [(attribute.0.into(), attribute.1.into())]);
            // A phrase after a bar is expected only of Mini-NDN.
            let phrase = match phrase.strip_prefix('|') {
                Some(phrase) if graph.format == "Mini-NDN" => phrase,
                Some(_) => "",
                None => phrase,
            };
            let found = warnings(&graph);
            assert!(
                found.contains(phrase) && found.is_empty() == phrase.is_empty(),
                "{found}"
            );
        }
    }
}

#[test]
fn a_flag_or_a_role_says_which_nodes_have_no_cache() {
    let sizes = |text| {
        let nodes = read(text).unwrap().nodes;
        [nodes[0].cache_size, nodes[1].cache_size]
    };
    let [none, one, two] = [0, 1, 2].map(|count| Some(CacheSize::Items(count)));
    assert_eq!(sizes("graph { a [cache=1] b [cache=0] }"), [None, none]);
    assert_eq!(sizes("graph { a [caching=true] b }"), [None, none]);
    assert_eq!(
        sizes("graph { a [role=router] b [role=cache] }"),
        [none, None]
    );
    assert_eq!(sizes("graph { a [cache=1] b [cache=2] }"), [one, two]);
    assert_eq!(sizes("[nodes]\na:\n[switches]\ns:\n[links]"), [None, none]);
}

#[test]
fn parallel_links_add_up_and_the_two_directions_of_a_link_do_not() {
    let gml = |flag: &str, second: &str| {
        format!(
            "graph [ {flag} node [ id 0 ] node [ id 1 ] \
             edge [ source 0 target 1 bandwidth_mbps 2 ] edge [ {second} ] ]"
        )
    };
    let back = |megabits| format!("source 1 target 0 bandwidth_mbps {megabits}");
    for (text, megabits, phrase) in [
        (gml("", "source 0 target 1 bandwidth_mbps 2"), 4.0, ""),
        (gml("multigraph 1", &back(2)), 4.0, ""),
        (gml("", &back(3)), 5.0, ""),
        (gml("", &back(2)), 2.0, "not added"),
        (gml("directed 1", &back(2)), 2.0, ""),
        (
            gml("directed 1", &back(1)),
            1.0,
            "the two directions of 1 link differ",
        ),
        (gml("", "source 0 target 1"), 2.0, "state none"),
        ("from,to,mbps\na,b,2\nb,a,2".into(), 2.0, ""),
        (
            "from,to,mbps,weight\na,b,9,5\na,b,2,1".into(),
            2.0,
            "greater weight",
        ),
        (
            "digraph { edge [bandwidth_mbps=2] a -> b -> a }".into(),
            2.0,
            "",
        ),
        (
            "[nodes]\na:\nb:\n[links]\na:b bw=2\nb:a bw=2".into(),
            4.0,
            "",
        ),
        ("router\na\nb\nlink\na b 2Mbps\nb a 1Mbps".into(), 2.0, ""),
    ] {
        let graph = read(&text).unwrap();
        assert_eq!(graph.links[0].1.bandwidth, Some(megabits * 1e6), "{text}");
        let found = warnings(&graph);
        assert!(
            found.contains(phrase) && found.is_empty() == phrase.is_empty(),
            "{text}: {found}"
        );
    }

    let graph = read("from,to,delay,mbps,queue,loss\na,b,5,1,10,0.5\na,b,2,3,20,0").unwrap();
    assert_eq!(values(graph.links[0].1), [2.0, 4e6, 30.0, 0.125]);
    assert!(warnings(&graph).contains("several delays are given for 1 link"));
}

proptest! {
    #![proptest_config(seeded_config())]

    #[test]
    fn the_order_of_parallel_links_does_not_matter(
        listings in prop::collection::vec((any::<bool>(), 1..4u8, 1..4u8, 1..4u8), 2..6),
        kind in prop::sample::select(vec!["graph", "digraph"]),
    ) {
        let mut lines: Vec<_> = listings.iter().map(|(is_reverse, delay, weight, megabits)| {
            let ends = if *is_reverse { "b -- a" } else { "a -- b" };
            format!("{ends} [delay={delay} weight={weight} bandwidth_mbps={megabits} queue={delay}]\n")
        }).collect();
        let merged = |lines: &[String]| read(format!("{kind} {{ {} }}", lines.concat())).unwrap().links[0].1;
        let first = merged(&lines);
        lines.reverse();
        prop_assert_eq!(first, merged(&lines));
    }
}

#[test]
fn coordinates_that_are_not_on_earth_are_on_a_plane() {
    let plane = |length: &str| {
        let text = format!(
            "graph [ node [ id 0 lon 10 lat 20 ]\nnode [ id 1 lon 310 lat 420 ] \
             edge [ source 0 target 1 {length} ] ]"
        );
        let graph = read(text).unwrap();
        (graph.links[0].1.length_km, warnings(&graph))
    };
    assert_eq!(plane("dist 80"), (Some(80.0), String::new()));
    let (length, warning) = plane("");
    assert!(length == Some(500.0) && warning.contains("line 2 is not on Earth"));
}

#[test]
fn the_name_of_an_edge_list_says_whether_it_has_weights() {
    for (name, are_weights, is_noted) in [
        ("isp.weights", true, false),
        ("rocketfuel-1221.Weights.txt", true, false),
        ("weighted.edgelist", true, false),
        ("latency-weighted.txt", false, false),
        ("lightweight.txt", false, true),
    ] {
        let graph = read_as(name, "p q 4100\nq r 2700", map::read).unwrap();
        assert_eq!(graph.links[0].1.weight, are_weights.then_some(4100.0));
        assert_eq!(links(&graph) == "p-q:4100 q-r:2700", !are_weights);
        assert_eq!(
            warnings(&graph).contains("from 2700 to 4100 ms"),
            is_noted,
            "{name}"
        );
    }
}

#[test]
fn repetita_and_inet_have_their_units() {
    let repetita = |delay| {
        let edges = format!("e 0 1 10 1000000 {delay}\nf 1 0 10 1000000 {delay}");
        let text = "NODES 2\nlabel x y\np 0 0\nq 0 0\n\nEDGES 2\nlabel src dest weight bw delay";
        read(format!("{text}\n{edges}")).unwrap()
    };
    let graph = repetita(2500);
    assert_eq!(
        (values(graph.links[0].1), warnings(&graph)),
        ([2.5, 1e9, 0.0, 0.0], String::new())
    );
    assert!(warnings(&repetita(40)).contains("delay_scale = 1000"));

    let link = read("2 1\n0 120 340\n1 420 740\n0 1 499").unwrap().links[0].1;
    assert_eq!((link.length_km, link.weight), (Some(500.0), Some(499.0)));
}
