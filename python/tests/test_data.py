"""Graphs and traces that are given as Python objects must act like the same data in files."""

import re
from pathlib import Path

import hopcache
import networkx
import numpy
import pandas
import pytest
from support import assert_same, command_frame, small

pytestmark = pytest.mark.filterwarnings("ignore:.*warm-up was too short")

CONTENTS = numpy.random.default_rng(1).zipf(1.3, 4000) % 200


def test_a_graph_is_the_same_as_its_graphml():
    graph = networkx.barabasi_albert_graph(20, 2, seed=1)
    networkx.set_edge_attributes(graph, {edge: 1.5 + sum(edge) % 4 for edge in graph.edges}, "delay")
    networkx.write_graphml(graph, "g.graphml")
    rules = {"clients": {"degree": 2}, "origins": [0, 1]}
    from_file = hopcache.run(small(topology={"kind": "file", "path": Path("g.graphml"), **rules}))
    assert_same(hopcache.run(small(topology={"graph": graph, **rules})).nodes, from_file.nodes)


def test_nodes_may_give_their_roles_and_sizes():
    graph = networkx.Graph()
    graph.add_nodes_from([("u*", {"role": "client"}), ((0, 1), {"cache_size": 0}), ("b", {"id": 7})])
    graph.add_node("s", role="origin")
    networkx.add_path(graph, graph.nodes, delay=numpy.float32(2))
    results = hopcache.run(small(topology=graph, scheme=["none"]))
    assert results.nodes[["node", "role", "cache_size"]].values.tolist() == [
        ["u*", "client", 0],
        ["(0, 1)", "router", 0],
        ["b", "router", 5],
        ["s", "origin", 0],
    ]
    assert results.frame.latency_ms[0] == 12


def test_graphs_can_be_swept_and_a_folder_keeps_them():
    graphs = [networkx.path_graph(3), networkx.star_graph(3)]
    graphs[1].name = "../a star"
    study = small(topology=None, workload={"trace": CONTENTS}, scheme=["lce"], sweep={"topology": graphs})
    results = hopcache.run(study, out="out")
    assert re.fullmatch(r"a-star-\w{12}\.json", results.frame.topology[1]["path"])
    assert_same(command_frame("run", "out/resolved.toml"), results.frame, ignoring=["topology"])
    assert_same(hopcache.run(study, out="out").frame, results.frame)


@pytest.mark.parametrize(
    "workload",
    [
        CONTENTS,
        CONTENTS.astype(float),
        pandas.Series(CONTENTS, index=CONTENTS[::-1]),
        pandas.DataFrame({"other": 1, "url": [f'/a, "b" {content}' for content in CONTENTS]}),
        numpy.rec.fromarrays([CONTENTS], names="content"),
        {"trace": numpy.column_stack([CONTENTS[::-1], CONTENTS]), "columns": {"content": 2}},
    ],
)
def test_a_trace_in_any_form_is_the_same_as_its_file(workload):
    numpy.savetxt("ids.txt", CONTENTS, fmt="%d")
    expected = hopcache.run(small(workload={"kind": "trace", "path": "ids.txt"})).frame
    assert_same(hopcache.run(small(workload=workload)).frame, expected)


@pytest.mark.parametrize(
    "times",
    [
        [0.0, 0.5, 90.25],
        pandas.to_timedelta([0, 0.5, 90.25], unit="s"),
        pandas.Timestamp("2024-03-31 01:59:00", tz="Europe/Paris") + pandas.to_timedelta([0, 0.5, 90.25], unit="s"),
    ],
)
def test_times_clients_and_sizes_are_read_from_columns_or_the_index(times):
    trace = pandas.DataFrame({"time": times, "client": ["c4", "c7", "c4"], "content": "a", "size": 300})
    for frame in (trace, trace.set_index("time")):
        row = hopcache.run(small(workload=frame, scheme=["lce"])).frame.iloc[0]
        assert (row.seconds, row.request_hops, row.origin_bytes) == (90.25, 4 + 3 + 1, 300)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"topology": networkx.Graph([(1, "1")])}, "2 nodes of the graph are written `1`"),
        ({"topology": networkx.Graph([(1, 2, {"delay": -1})])}, "out of range"),
        ({"topology": {"graph": networkx.path_graph(2), "kind": "tree"}}, "`kind` is given"),
        ({"topology": {"graph": "map.gml"}}, "give a NetworkX graph"),
        ({"workload": numpy.ones((3, 2))}, "has the shape (3, 2)"),
        ({"workload": pandas.DataFrame({"content": ["a", None], "time": [1, 2]})}, ".csv:3"),
        ({"workload": pandas.Series(["a", None, "b"])}, "row 2"),
        ({"workload": pandas.DataFrame({"content": [1, 2], "time": [2, 1]})}, ".csv:3"),
        ({"workload": pandas.DataFrame({"what": [1, 2]})}, "content"),
    ],
)
def test_bad_data_is_refused(changes, message):
    with pytest.raises(hopcache.InputError, match=re.escape(message)):
        hopcache.run(small(**changes))
