import gzip
import io
import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simzo.simulation.build.site.links import link_overrides
from tests.readers.deployments.sites import apart, case_of, links, refusal, said, site


def written(write):
    def content(graph):
        file = io.BytesIO()
        write(graph, file)
        return file.getvalue()

    return content


WRITERS = {
    "graphml": written(nx.write_graphml),
    "gml": written(nx.write_gml),
    "edges": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "links": lambda graph: json.dumps(nx.node_link_data(graph, edges="links"), indent=1),
    "edge list": written(nx.write_edgelist),
    "gzip": lambda graph: gzip.compress(written(nx.write_graphml)(graph)),
}
DOCUMENTS = ["graphml", "gml", "edges"]


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=20)
@given(st.integers(2, 12), st.lists(st.tuples(st.integers(1, 12), st.integers(1, 12)), max_size=20))
def test_what_networkx_writes_is_read_back(name, nodes, extra):
    graph = nx.path_graph(range(1, nodes + 1), nx.MultiGraph)
    graph.add_edges_from(pair for pair in extra if max(pair) <= nodes)
    for one, other, attributes in graph.edges(data=True):
        attributes["latency"] = (one + other) * 1e-5
    expected = {tuple(sorted(pair, key=str)) for pair in graph.edges() if pair[0] != pair[1]}
    for topology in (site(WRITERS[name](graph)), site(graph=graph)):
        assert topology.ids == tuple(graph)
        assert links(topology) == expected
        assert topology.edge_properties == {
            (a, b): {"latency": (a + b + 2) * 1e-5} for a, b in topology.edges
        }


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_graph_with_every_oddity(name):
    graph = nx.MultiGraph([(0, 1, {"LinkSpeedRaw": 1e6}), (0, 1, {"LinkSpeedRaw": 2e6}), (1, 1), (1, 2)])
    graph.nodes[0].update(Latitude=0.0, Longitude=10.0)
    graph.nodes[1].update(Latitude=0.0, Longitude=10.01)
    topology = site(WRITERS[name](graph))
    assert topology.edges == ((0, 1), (1, 2))
    assert topology.edge_properties == {(0, 1): {"bandwidth": 2e6}}
    assert apart(topology, 0, 1) == pytest.approx(1113.195)
    assert np.isnan(topology.positions[2]).all()
    for warning in ("1 self-loop", "1 parallel edge (0–1)", "no coordinates for 1 node (2)", "1 of 2 edges"):
        assert warning in said(topology)


def test_gml_with_repeated_labels_and_undeclared_parallel_edges():
    topology = site(
        """Creator "graph [ maker" # a comment
        graph [ node [ id 4 label "None" ] node [ id 6 label "None" graphics [ x 1 y 2 ] ]
          node [ id 9 label "a ] &amp; #b" ]
          edge [ source 4 target 6 ] edge [ source 6 target 4 ] edge [ source 6 target 9 ] ]"""
    )
    assert links(topology) == {(4, 6), (6, 9)}
    assert topology.positions is None
    assert "repeats 1 label (None)" in said(topology)


def test_graphml_defaults_units_and_groups():
    topology = site(
        """<!DOCTYPE graphml SYSTEM "graphml.dtd"><g:graphml xmlns:g="urn:graphml">
        <g:key id="k" for="edge" attr.name="bandwidth"><g:default>9.6 kbit/s</g:default></g:key>
        <g:graph edgedefault="undirected"><g:node id="a"/>
        <g:node id="group"><g:graph><g:node id="b"/><g:node id="c"/></g:graph></g:node>
        <g:edge source="a" target="b"/>
        <g:edge source="b" target="c"><g:data key="k">1 Mbps</g:data><g:data key="loss">5 %</g:data></g:edge>
        </g:graph></g:graphml>"""
    )
    assert topology.ids == ("a", "b", "c")
    assert topology.edge_properties == {(0, 1): {"bandwidth": 9600}, (1, 2): {"bandwidth": 1e6, "loss": 0.05}}


def test_pos_is_in_degrees_where_the_lengths_say_so():
    nodes = [{"id": "0", "pos": [10, 0]}, {"id": "1", "pos": [12, 0]}]
    edge = {"source": "0", "target": "1", "load": {"org": 1.5}}
    on_globe = site(json.dumps({"nodes": nodes, "edges": [edge | {"dist": 222.4}]}))
    assert apart(on_globe, 0, 1) == pytest.approx(222_639, rel=1e-4)
    assert apart(site(json.dumps({"nodes": nodes, "edges": [edge | {"dist": 2}]})), 0, 1) == 2


def test_old_d3_links_count_the_nodes():
    document = {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}
    assert links(site(json.dumps(document))) == {("a", "b")}


def test_a_graph_of_points_alone_is_joined_by_range():
    graph = nx.Graph()
    graph.add_nodes_from((n, {"pos": (3.0 * n, 0.0)}) for n in range(4))
    assert len(site(WRITERS["gml"](graph), range=6).edges) == 5
    graph.add_edge(0, 3)
    assert len(site(graph=graph, format="positions", range=3).edges) == 3


def test_a_directed_graph_keeps_the_worse_direction():
    graph = nx.DiGraph(
        [(0, 1, {"bandwidth": 500, "loss": 0.2}), (1, 0, {"bandwidth": 900, "loss": 0.3}), (1, 2)]
    )
    topology = site(graph=graph)
    assert topology.edge_properties == {(0, 1): {"bandwidth": 500, "loss": 0.3}}
    assert "1 one-way edge to work both ways (1–2)" in said(topology)
    assert "both get the worse values" in said(topology)


def test_a_networkx_graph_may_have_any_nodes():
    grid = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(grid, {node: np.array(node) * 10 for node in grid}, "pos")
    topology = site(graph=grid)
    assert (len(topology.edges), apart(topology, "(0, 0)", "(0, 1)")) == (4, 10)
    assert [type(name) for name in site(graph=nx.path_graph(np.arange(2))).ids] == [int, int]
    assert site(graph=nx.empty_graph(1)).edges == ()


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph(), "no nodes"),
        (nx.Graph([(7, "7")]), "more than one node has the id 7"),
        (nx.empty_graph(3), "disconnected"),
        (nx.Graph([(0, 1, {"bandwidth": 0})]), "edge 0–1: bandwidth is 0"),
        (nx.Graph([(0, 1, {"latency": "2 kbit/s"})]), "not a unit of a time"),
        (nx.Graph([(0, 1, {"loss": 5})]), "from 0 to 1"),
        ([(0, 1)], "expected a networkx graph, not list"),
    ],
)
def test_bad_graphs(graph, message):
    assert message in refusal(graph=graph)


def test_an_edge_list_with_comments_loops_and_both_directions():
    topology = site("# Nodes: 3 Edges: 99\r\n# FromNodeId\tToNodeId\r\n2\t1\r\n1\t2\r\n1\t1\r\n1\t0\r\n")
    assert (topology.ids, topology.edges) == ((0, 1, 2), ((0, 1), (1, 2)))
    assert "1 self-loop" in said(topology)
    assert "merged the two directions of 1 edge" in said(topology)


@pytest.mark.parametrize(
    "content",
    [
        "a b\nb c\n",
        "from;to\na;b\nb;c\n",
        "Target,Type,Source\nb,x,a\nc,x,b\n",
        "a b 12\nb c 7\n",
        "a b 1\nb c\nb a 1\n",
        "source,target,weight\na,b,0.5\nb,c,0.25\n",
    ],
)
def test_edge_lists_of_names(content):
    topology = site(content)
    assert links(topology) == {("a", "b"), ("b", "c")}
    assert (topology.delivery, topology.edge_properties) == (None, {})


def test_a_weight_marks_an_edge_list():
    assert links(site("u,v,weight\n1,2,3\n2,3,4\n")) == {(1, 2), (2, 3)}


LINES = "source;target;Bandwidth (kbit/s);latency_ms;loss [%]\n1;2;9,6;20;1,5\n2;3;;5;\n"


def test_columns_give_an_edges_properties():
    assert site(LINES).edge_properties == {
        (0, 1): {"bandwidth": 9600, "latency": 0.02, "loss": 0.015},
        (1, 2): {"latency": 0.005},
    }


def test_a_key_that_the_scenario_sets_wins_over_the_file():
    case = case_of(LINES, link={"bandwidth": "250 kbit/s"})
    assert link_overrides(case.scenario.link, site(LINES))[1, 0] == {"latency": 0.02, "loss": 0.015}


def test_properties_that_go_unused_are_named():
    assert "bandwidth is not used: the scenario sets" in said(site(LINES, link={"bandwidth": 250e3}))
    assert "latency is not used: the csma radio" in said(site(LINES, link={"model": "csma"}))
    assert "is not used" not in said(site(LINES))


def test_escapes_in_ids():
    assert site('graph [ node [ id "T&#252;r &copy &amp;" ] ]').ids == ("Tür &copy &",)
    assert site('{"nodes": ["\\ud800"]}').ids == ("\\ud800",)


def test_bare_numbers_that_suggest_other_units_are_pointed_out():
    warnings = said(site("source,target,bandwidth,latency\n1,2,10,5\n"))
    assert "5 seconds" in warnings
    assert "10 bit/s" in warnings


def test_positions_are_matched_by_id():
    topology = site("a b\nb c\n", positions="id,x,y\nb,3,4\nz,9,9\na,0,0\n")
    assert (topology.ids, apart(topology, "a", "b")) == (("a", "b", "c"), 5)
    assert "no position for 1 node (c)" in said(topology)
    assert "1 node that network.file does not have (z)" in said(topology)
    assert "none of its ids (1, 2) is an id in network.file" in refusal("a b\n", positions="1 0 0\n2 3 4\n")


def test_positions_are_matched_by_label_where_the_ids_only_count():
    topology = site(WRITERS["gml"](nx.path_graph("ab")), positions="b 3 4\na 0 0\n")
    assert topology.positions.tolist() == [[0, 0], [3, 4]]


def test_keys_that_a_file_makes_idle_are_named():
    assert "Not used: network.nodes, network.range." in said(site("a b\n", nodes=9, range=5))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<graphml>\n<graph>\n</graphml>", "line 3: not valid XML"),
        ("source,target,bandwidth (MB/S)\n1,2,1\n", "not a unit of a data rate"),
        ("<svg/>", "starts with <svg>"),
        ('<graphml><graph><node id="1"/><node id="1"/></graph></graphml>', "more than one node has the id 1"),
        ('<graphml><graph><edge source="1"/></graph></graphml>', "edge number 1: has no source or no target"),
        ('{"nodes": [1,]}', "not valid JSON"),
        ('{"nodes": {"a": 1}}', "must be lists"),
        ("[1, 2]", "neither 'features' nor 'nodes'"),
        ("graph [ node [ id 1 ]", "ends before a bracket"),
        ("graph [\nnode [ id ] ]", "line 2: not valid GML"),
        ("*Vertices 2", "Pajek"),
        ("source,target,latency\n1,2,-1\n", "line 2: latency is -1"),
        ("target,bandwidth\n1,9600\n", "cannot tell which columns"),
        ("Date,Time,a,b,c,d,e\n1/2/24,8h,1,2,3,4,5\n", "cannot tell which columns"),
    ],
)
def test_bad_files(content, message):
    assert message in refusal(content)
