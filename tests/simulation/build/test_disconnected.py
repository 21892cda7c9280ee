import re

from hypothesis import given, settings
from hypothesis import strategies as st

import simzo
from simzo.randomness import Streams
from simzo.readers.deployments.recognise import read_deployment
from simzo.simulation.build.site.topology import build_topology
from tests.readers.deployments.sites import case_of, links, refusal, said, site

FARM = "shed 100 0\na 0 0\nb 3 0\nc 6 0\ngate 10 4\n"


def test_the_error_names_the_nodes_and_the_least_range():
    message = refusal(FARM, range=3)
    assert "3 components, with 2 nodes cut off from the largest (shed, gate)" in message
    assert 'network.range = "90.09 m"' in message
    assert 'network.disconnected = "largest"' in message


@settings(max_examples=30)
@given(st.lists(st.tuples(*[st.integers(0, 10**6)] * 2), min_size=2, max_size=8, unique=True))
def test_the_range_that_is_offered_connects_and_a_little_less_does_not(points):
    content = "id,x (m),y (m)\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in enumerate(points))
    number, unit = re.search(r'range = "(\S+) (k?m)"', refusal(content, range=0.5)).groups()
    assert len(site(content, range=f"{number} {unit}")) == len(points)
    assert "disconnected" in refusal(content, range=f"{float(number) * 0.998} {unit}")


def test_largest_keeps_ids_places_and_properties_together():
    topology = site(FARM, range=3, disconnected="largest")
    assert (topology.ids, topology.positions[:, 0].tolist()) == (("a", "b", "c"), [0, 3, 6])
    assert links(topology) == {("a", "b"), ("b", "c")}
    assert "kept 3 of 5 nodes" in said(topology)
    assert "(shed, gate)" in said(topology)
    graph = site("source,target,loss\n1,2,0.1\n3,4,0.2\n4,5,0.3\n", disconnected="largest")
    assert (graph.ids, graph.edge_properties) == ((3, 4, 5), {(0, 1): {"loss": 0.2}, (1, 2): {"loss": 0.3}})


def test_a_graph_with_positions_says_how_far_apart_its_parts_are():
    assert "range of 7 m" in refusal("a b\nc d\n", positions="a 0 0\nb 1 0\nc 8 0\nd 9 0\n")


def test_measured_links_offer_the_threshold_that_connects():
    content = "1 2 0.9\n2 1 0.9\n2 3 0.5\n3 2 0.06\n1 3 0.02\n3 1 0.9\n"
    assert "network.min_delivery = 0.0599 connects them" in refusal(content)
    assert len(site(content, min_delivery=0.0599).edges) == 2
    assert "Nothing was ever received from node 3" in refusal("1 2 0.9\n2 1 0.9\n2 3 0.5\n3 2 0\n")


def test_an_error_repeats_the_guess_that_may_have_caused_it():
    assert 'network.format = "positions"' in refusal("0 1\n2 3\n")


def test_every_run_of_a_sweep_point_gets_the_same_topology():
    built = [build_topology(case_of(FARM), Streams(0, repeat), None) for repeat in range(2)]
    assert built[0] is built[1]


def test_a_study_parses_its_file_once_and_its_warnings_reach_the_report(tmp_path):
    (tmp_path / "farm.txt").write_text(FARM)
    scenario = {
        "repeats": 2,
        "network": {"file": str(tmp_path / "farm.txt"), "disconnected": "largest"},
        "rounds": {"limit": 3},
        "sweep": {"network.range": [3, 6]},
    }
    read_deployment.cache_clear()
    results = simzo.run(scenario, out=tmp_path / "out", jobs=1)
    assert read_deployment.cache_info().misses == 1
    assert sorted((run["nodes"], run["edges"]) for run in results.runs) == [(3, 2), (3, 2), (4, 4), (4, 4)]
    assert "(shed, gate)" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
