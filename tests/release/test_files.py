"""Tables that ran under 0.1.0, which ignored some of their columns, still run with a warning."""

import networkx as nx
import pytest

from tests.readers.deployments.sites import apart, links, refusal, said, site

RING = [(1, 2), (2, 3), (3, 4), (1, 4)]


def ring(header, cells, separator=","):
    return header + "".join(separator.join(map(str, (*ends, cells))) + "\n" for ends in RING)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (ring("src,dst,rssi\n", -120), "no link delivers"),
        (ring("", -120, " "), "no link delivers"),
        (ring("src,dst,signal strength\n", "good"), "'good' is not a number"),
        (ring("src,dst,PER\n", 12), "must be from 0 to 1"),
        (ring("src,dst,sent,received\n", "10,20"), "must be from 0 to 1"),
    ],
)
def test_links_whose_optional_columns_are_of_no_use_are_plain_edges(table, cause):
    topology = site(table)
    assert links(topology) == set(RING)
    assert topology.delivery is None
    assert not topology.edge_properties
    assert topology.warnings[0].code == "optional-columns-unused"
    assert cause in topology.warnings[0]


def test_a_graph_runs_without_its_error_rates():
    topology = site(graph=nx.Graph([(1, 2, {"PER": 12})]))
    assert not topology.edge_properties
    assert "did not use its edges' per" in said(topology)


def test_levels_that_were_asked_for_are_not_left_out():
    assert "no link delivers" in refusal(ring("src,dst,rssi\n", -120), format="delivery")


def test_x_and_y_stand_in_for_degrees_that_are_none():
    topology = site("id,x,y,lat,lon\na,0,0,100,1\nb,3,4,200,2\n")
    assert apart(topology, "a", "b") == 5
    assert "100 is not a latitude" in said(topology)


def test_a_fault_of_another_kind_is_still_the_error():
    assert "disconnected" in refusal("1 0 -50\n2 90 -60\n3 200 -70\n", range=10)


def test_a_file_in_which_every_node_is_a_relay_holds_sensors():
    topology = site("id,x,y,role\na,0,0,relay\nb,3,4,relay\n")
    assert not topology.roles
    assert "did not use its roles" in said(topology)
