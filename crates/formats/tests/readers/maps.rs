//! Random graphs, written in each format and read back.

use crate::{assert_refused, damage, damaged, read_as, seeded_config};
use hopcache_formats::map::{self, Graph};
use proptest::prelude::*;
use std::collections::BTreeMap;

/// A connected graph on the nodes `0..nodes`. Each link has a delay in milliseconds.
#[derive(Clone, Debug)]
struct RandomGraph {
    nodes: u32,
    links: BTreeMap<(u32, u32), f64>,
}

fn random_graph() -> impl Strategy<Value = RandomGraph> {
    prop::collection::vec((any::<u32>(), any::<u32>(), 1..400u32), 1..12).prop_map(|draws| {
        let mut links = BTreeMap::new();
        for (&(first, second, delay), node) in draws.iter().zip(1..) {
            links.extend(
                [first, second].map(|other| ((other % node, node), f64::from(delay) / 4.0)),
            );
        }
        RandomGraph {
            nodes: draws.len() as u32 + 1,
            links,
        }
    })
}

impl RandomGraph {
    /// The graph as a file in the template's format.
    fn write(
        &self,
        Template {
            file, node, link, ..
        }: &Template,
    ) -> String {
        let nodes = (0..self.nodes).map(|id| {
            let later = self
                .links
                .keys()
                .filter(|&&(low, _)| low == id)
                .map(|(_, high)| format!("<{high}> "));
            node.replace("$a", &id.to_string())
                .replace("$later", &later.collect::<String>())
        });
        let links = self.links.iter().map(|((a, b), delay)| {
            link.replace("$a", &a.to_string())
                .replace("$b", &b.to_string())
                .replace("$A", &(a + 1).to_string())
                .replace("$B", &(b + 1).to_string())
                .replace("$d", &delay.to_string())
        });
        let file = file
            .replace("$nodes", &self.nodes.to_string())
            .replace("$links", &self.links.len().to_string());
        file.replace("$N", &nodes.collect::<String>())
            .replace("$L", &links.collect::<String>())
            .replace(",\n]", "\n]")
    }
}

/// How to write one format.
struct Template {
    /// The name that the reader must report.
    format: &'static str,
    /// The whole file. `$N` and `$L` are the nodes' and links' lines, and `$nodes` and `$links`
    /// their counts.
    file: &'static str,
    /// A node. `$a` is its id, and `$later` lists its neighbours with higher ids.
    node: &'static str,
    /// A link from `$a` to `$b` with the delay `$d`. `$A` and `$B` count from 1.
    link: &'static str,
    /// Whether the format lets a reader notice that lines are missing from the end.
    shows_truncation: bool,
}

const fn template(
    format: &'static str,
    [file, node, link]: [&'static str; 3],
    shows_truncation: bool,
) -> Template {
    Template {
        format,
        file,
        node,
        link,
        shows_truncation,
    }
}

const TEMPLATES: [Template; 21] = [
    template(
        "GraphML",
        [
            "<?xml version='1.0'?>\n<graphml xmlns='x'><key id='k' attr.name='delay' for='edge'/>\n<graph>\n$L$N</graph></graphml>\n",
            "<node id='$a'/>\n",
            "<edge source='$a' target='$b'><data key='k'>$d</data></edge>\n",
        ],
        true,
    ),
    template(
        "GML",
        [
            "Creator \"a [b]\"\ngraph\n[\n$N$L]\n",
            "node [ id $a label \"x # y\" ]\n",
            "edge [source $a target $b delay $d]\n",
        ],
        true,
    ),
    template(
        "node-link JSON",
        [
            "{\"nodes\": [\n$N],\n\"edges\": [\n$L]}\n",
            "{\"id\": $a, \"pos\": [1, 2]},\n",
            "{\"source\": $a, \"target\": $b, \"delay\": \"$d ms\"},\n",
        ],
        true,
    ),
    template(
        "node-link JSON",
        [
            "{\"nodes\": [\n$N],\n\"links\": [\n$L]}\n",
            "{},\n",
            "{\"source\": $a, \"target\": $b},\n",
        ],
        true,
    ),
    template(
        "SNDlib XML",
        [
            "<network><networkStructure>\n<nodes>\n$N</nodes><links>\n$L</links></networkStructure></network>\n",
            "<node id='$a'><coordinates><x>1</x><y>2</y></coordinates></node>\n",
            "<link id='l'><source>$a</source><target>$b</target></link>\n",
        ],
        true,
    ),
    template(
        "SNDlib native",
        [
            "?SNDlib native format\nNODES (\n$N)\nLINKS (\n$L)\n",
            " $a ( 1 2 )\n",
            " L ( $a $b ) 0 0 0 0 ( )\n",
        ],
        true,
    ),
    template(
        "BRITE",
        [
            "Topology: ( $nodes Nodes, $links Edges )\nNodes: ( $nodes )\n$N\nEdges: ( $links )\n$L",
            "$a\t1\t2\t0\t0\t-1\tRT_NODE\n",
            "0\t$a\t$b\t9\t$d\t10\t-1\t-1\tE_RT\tU\n",
        ],
        true,
    ),
    template(
        "ccnSim NED",
        [
            "network n extends base {\nconnections allowunconnected:\n/* for\n later */ n = $nodes; // all\n$L}\n",
            "",
            "node[$a].face++ <--> { delay = $dms; } <--> node[$b].face++;\n",
        ],
        true,
    ),
    template(
        "ccnSim NED",
        [
            "package p;\nnetwork n extends base { parameters: n = $nodes;\nconnections:\n$L}\n",
            "",
            "for i = $a..$a { node[i].f++ <--> { delay = $dms * 2 / 2; } <--> node[$b + i - $a].f++; }\n",
        ],
        true,
    ),
    template(
        "DOT",
        [
            "/* a map */ graph \"a {b}\" {\ngraph [bb=\"0,0,1,1\"];\n$N$L}\n",
            "$a [label=<<b>x</b>>];\n",
            "\"$a\" -- $b:n [delay=$d, color=red]\n",
        ],
        true,
    ),
    template(
        "DOT",
        [
            "strict digraph {\nnode [shape=box]\n$L}\n",
            "",
            "{ edge [delay=\"$d ms\"] $a -> { $b } -> $a }\n",
        ],
        true,
    ),
    template(
        "Inet",
        ["$nodes $links\n$N$L", "$a\t1\t2\n", "$a\t$b\t7\n"],
        true,
    ),
    template(
        "REPETITA",
        [
            "NODES $nodes\nlabel x y\n$N\nEDGES $links\nlabel src dest weight bw delay\n$L",
            "n$a 0.0 0.0\n",
            "e $a $b 1 1000 $de3\n",
        ],
        true,
    ),
    template(
        "Matrix Market",
        [
            "%%MatrixMarket matrix coordinate real general\n$nodes $nodes $links\n$L",
            "",
            "$A $B $d\n",
        ],
        true,
    ),
    template(
        "CAIDA AS relationships",
        ["# source:topology|BGP\n$L", "", "$a|$b|-1|bgp\n"],
        false,
    ),
    template(
        "ndnSIM annotated",
        [
            "# x\nrouter\n$Nlink\n$L",
            "$a NA 1 2\n",
            "$a $b 1Mbps 1 $dms 10\n",
        ],
        false,
    ),
    template(
        "Mini-NDN",
        [
            "[nodes]\n$N[links]\n$L",
            "$a: _ radius=1\n",
            "$a:$b bw=10 delay=$dms\n",
        ],
        false,
    ),
    template(
        "Rocketfuel cch",
        [
            "$N-7 =outside r1\n",
            "$a @Here,+There + bb (2) &1 -> $later{-7} =name r0\n",
            "",
        ],
        false,
    ),
    template(
        "edge list",
        ["# links\n$L", "", "$a $b $d\n$b $a $d\n"],
        false,
    ),
    template("edge list", ["$L", "", "$a $b {'delay': $d}\n"], false),
    template(
        "edge list",
        ["Source;Target;Delay (ms)\n$L", "", "$a;$b;$d\n"],
        false,
    ),
];

pub fn read(text: impl AsRef<[u8]>) -> Result<Graph, String> {
    read_as("map", text, map::read)
}

/// The text of all of a graph's warnings and notes.
pub fn warnings(graph: &Graph) -> String {
    let texts = graph.warnings.iter().map(|warning| warning.text.as_str());
    texts.collect::<Vec<_>>().join("\n")
}

/// A graph's links, as in `a-b:2.5 b-c`, each with its delay if it has one.
pub fn links(graph: &Graph) -> String {
    let describe = |(ends, link): &([u32; 2], map::LinkAttributes)| {
        let [a, b] = ends.map(|end| &graph.nodes[end as usize].name);
        let delay = link.delay_ms.map(|delay| format!(":{delay}"));
        format!("{a}-{b}{}", delay.unwrap_or_default())
    };
    graph
        .links
        .iter()
        .map(describe)
        .collect::<Vec<_>>()
        .join(" ")
}

proptest! {
    #![proptest_config(seeded_config())]

    #[test]
    fn each_format_reads_back_what_was_written(original in random_graph()) {
        for template in &TEMPLATES {
            let graph = read(original.write(template)).unwrap();
            prop_assert_eq!((graph.format, graph.nodes.len()), (template.format, original.nodes as usize));
            let first = u32::from(template.link.contains("$A"));
            let id = |end: u32| graph.nodes[end as usize].name.parse::<u32>().unwrap() - first;
            let found: BTreeMap<_, _> = graph.links.iter().map(|&([a, b], attributes)| ((id(a), id(b)), attributes.delay_ms)).collect();
            let delay = |delay: &f64| template.link.contains("$d").then_some(*delay);
            prop_assert_eq!(found, original.links.iter().map(|(&ends, d)| (ends, delay(d))).collect());
        }
    }

    #[test]
    fn a_file_cut_at_any_line_is_refused_where_the_format_shows_it(original in random_graph(), cut: prop::sample::Index) {
        for template in TEMPLATES.iter().filter(|template| template.shows_truncation) {
            let text = original.write(template);
            let lines: Vec<_> = text.lines().collect();
            let kept = lines[..2 + cut.index(lines.len() - 2)].join("\n");
            prop_assert!(read(&kept).is_err(), "{}", kept);
        }
    }

    #[test]
    fn damage_gives_an_error_or_a_valid_graph(original in random_graph(), damage in damage()) {
        for template in &TEMPLATES {
            let Ok(graph) = read(damaged(original.write(template).into(), damage.clone())) else { continue };
            for ([a, b], attributes) in graph.links {
                prop_assert!(a != b && (a.max(b) as usize) < graph.nodes.len());
                prop_assert!(attributes.delay_ms.is_none_or(|delay| (0.0..=1e9).contains(&delay)));
            }
        }
    }
}

#[test]
fn an_error_names_its_line() {
    for (text, expected_parts) in [
        (
            "graph [\n node [ id 1 ]\n edge [ source 1 target 2 ]\n]",
            &["map:3:", "`2`", "no such node"][..],
        ),
        (
            "graph [\n node [ id 1 ]\n node [ id 1 ]\n]",
            &["map:3:", "on line 2 too"],
        ),
        (
            "graph [\n node [ id 1 Latitude \"N\" Longitude 0 ]\n]",
            &["map:2:", "not a number"],
        ),
        ("<graphml>\n<graph>\n<node id='a'/>", &["map:3:", "cut off"]),
        (
            "<graphml>\n<graph>\n<node id='a'>\n</graph></graphml>",
            &["map:4:", "XML is broken"],
        ),
        ("<!DOCTYPE html>\n<html></html>", &["map:2:", "web page"]),
        (
            "{\"nodes\": [{\"id\": 1}],\n\"links\": [\n{\"source\": 1}]}",
            &["map:3:", "no `target`"],
        ),
        ("router\na\nb\nlink\na b 1Mbps 1 10", &["map:5:", "cut off"]),
        ("[nodes]\na: _\n[links]\na:c delay=1ms", &["map:4:", "`c`"]),
        (
            "1 @x (1) -> <2> =n r0\n2 @x (1) -> <1",
            &["map:2:", "cut off"],
        ),
        (
            "network n {\nconnections:\nfor i=0..3 {\nnode[i].f++ <--> node[i+1].f++;\n}\n}",
            &["map:4:", "how many nodes"],
        ),
        ("a b 1\nb c 2\nc d", &["map:3:", "cut off"]),
        ("a b -1", &["map:1:", "out of range"]),
        (
            "This is a letter\nand no map at all.",
            &["map:1:", "not a map in any format"],
        ),
        (
            "2 1\n0 1 1\n1 2 2\n0 5 9",
            &["map:4:", "`5`", "no such node"],
        ),
        ("2 1\n0 1 1\n1 2 2\n0 1 9\n1 0 9", &["promises 1 links"]),
        ("1|2|-1\n2|3|7\n", &["map:2:", "64501|64502|-1"]),
        (
            "NODES 1\nlabel x y\na 0 0\nEDGES 0\nlabel src dest bw weight delay",
            &["map:5:", "not REPETITA's columns"],
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n2 3 0",
            &["map:2:", "square"],
        ),
        ("\n# nothing\n", &["empty"]),
    ] {
        assert_refused(read(text), expected_parts);
    }
    assert_refused(
        read_as("latencies.intra", "a b 1\nb a 1\nb c 2\n", map::read),
        &["intra:3:", "both ways"],
    );
}

#[test]
fn an_unknown_format_is_called_unknown_and_not_cut_off() {
    for text in [
        "*Vertices 3\n1 \"a\"\n2 \"b\"\n3 \"c\"\n*Edges\n1 2\n",
        "c DIMACS\np edge 3 2\ne 1 2\ne 2 3\n",
        "1 Paris\n2 Rome\n3 Oslo\n#\n1 2\n2 3\n",
        "name: x\nkind: y\nlinks:\n",
        "3 2\n0 1 5\n1 2 5\n",
        "0 1 5 10\n1 2 5 10\n2 3 5 10\n3 0 5 10\n",
        "0 1 2 3\n1 2\n2\n",
        "topology lab {\n a b\n}\n",
        "1 -> 2\n2 -> 3\n",
        "<gexf><graph/></gexf>",
        "<html><meta charset='x'><p></html>",
        "<network><router/></network>",
        "{\"elements\": []}",
    ] {
        let error = read(text).unwrap_err();
        assert!(
            error.contains("format is unknown") && !error.contains("cut off"),
            "{error}"
        );
    }
}

#[test]
fn a_rocketfuel_map_may_start_with_routers_outside_the_isp() {
    let outside = "-7 =outside r1\n".repeat(100);
    let graph = read(outside + "1 @x bb (1) -> <2> =a r0\n2 @x (1) -> <1> =b r0").unwrap();
    assert_eq!(links(&graph), "1-2");
    assert_eq!(
        graph.nodes[0].attributes,
        [("backbone".into(), "true".into())]
    );
}

#[test]
fn an_edge_list_keeps_spaces_and_commas_in_names() {
    for (text, name) in [
        ("New York,Boston\nBoston,Salem\n", "New York"),
        ("New York, Boston, 2.5\n", "New York"),
        (
            "Perth,+Australia1 Perth,+Australia2 2.5\n",
            "Perth,+Australia1",
        ),
        ("a b 2,5\n", "a"),
        ("New York;Boston;2,5\n", "New York"),
    ] {
        let graph = read(text).unwrap();
        assert_eq!(graph.nodes[0].name, name);
        assert_eq!(graph.links[0].1.delay_ms, text.contains('5').then_some(2.5));
    }
}

#[test]
fn the_cheapest_parallel_link_is_kept_and_graphml_defaults_apply() {
    let graph = read("a b 5\nb a 2\na a 1\n").unwrap();
    assert_eq!(
        (graph.links[0].1.delay_ms, graph.repeats, graph.loops),
        (Some(2.0), 1, 1)
    );
    let graphml = "<graphml><key id='u' attr.name='delay_unit' for='graph'/>\
                   <key id='d' attr.name='delay' for='edge'><default>250</default></key>\
                   <graph><data key='u'>us</data><node id='a&amp;b'/><node id='c'/><edge source='a&#38;b' target='c'/></graph></graphml>";
    assert_eq!(read(graphml).unwrap().links[0].1.delay_ms, Some(0.25));
}
