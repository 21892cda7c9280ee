"""Other people's deployments, against counts that were taken from them with other tools."""

import re

import networkx as nx
import numpy as np
import pytest

from simzo.readers.deployments.recognise import read_deployment
from simzo.site.geometry import least_range
from simzo.source import Source
from tests.readers.deployments.sites import apart, refusal, said, site
from tests.support import shared


def content(name):
    return shared(f"data/{name}").read_bytes()


def survey(name):
    return read_deployment(Source("file.dat", content(name)), None, None)


@pytest.mark.parametrize("name", ["mote_locs.txt", "mote_locs_with_header.txt"])
def test_intel_positions(name):
    motes = content(f"intel-lab/{name}")
    assert [len(site(motes, range=metres).edges) for metres in (6, 8, 10)] == [91, 153, 221]
    assert (site(motes, range=8).ids, site(motes, range=8).warnings) == (tuple(range(1, 55)), ())
    assert re.search(r'4 components.*"5\.657 m"', refusal(motes, range=5))


def test_intel_connectivity():
    table, motes = content("intel-lab/connectivity.txt"), content("intel-lab/mote_locs.txt")
    assert len(survey("intel-lab/connectivity.txt").delivery) == 2458
    assert "(0, 5)" in refusal(table)
    for least, counts in ((0, (53, 1116)), (0.1, (53, 401)), (0.3, (52, 169))):
        topology = site(table, positions=motes, min_delivery=least, disconnected="largest")
        assert (len(topology), len(topology.edges)) == counts
        assert topology.positions[0].tolist() == [21.5, 23]
        assert "line 2918" in said(topology)
    assert len(site(table, min_delivery=0.5, disconnected="largest")) == 22


@pytest.mark.parametrize(
    ("name", "nodes", "links", "one_way"),
    [
        ("grenoble", 50, 477, 9),
        ("strasbourg_2", 49, 2352, 0),
        ("grenoble_8", 50, 479, 13),
        ("evalab_1", 34, 184, 178),
    ],
)
def test_k7(name, nodes, links, one_way):
    found = survey(f"k7/{name}.k7.gz")
    assert (found.ids, len(found.delivery)) == (tuple(range(nodes)), links)
    assert sum(pair[::-1] not in found.delivery for pair in found.delivery) == one_way
    if why := {"grenoble_8": "divided by 100", "evalab_1": "178 of its 184 directed links"}.get(name):
        assert why in refusal(content(f"k7/{name}.k7.gz"))
    else:
        assert len(site(content(f"k7/{name}.k7.gz"), min_delivery=0).edges) == (links - one_way) / 2


@pytest.mark.parametrize(
    ("name", "nodes", "spots", "metres"),
    [("grenoble", 250, 249, 1.372), ("strasbourg", 240, 80, 1), ("euratech", 221, 44, 0.65)],
)
def test_iotlab(name, nodes, spots, metres):
    positions = site(content(f"iotlab/{name}.csv")).positions
    assert (positions.shape, len(np.unique(positions[:, :2], axis=0))) == ((nodes, 3), spots)
    assert least_range(positions) == pytest.approx(metres, abs=5e-4)


def test_lora_gateways():
    table, points = (site(content(f"lora-gateways/ttn_gateways.{kind}")) for kind in ("csv", "geojson"))
    assert (len(table), len(np.unique(table.positions, axis=0))) == (134, 117)
    assert (table.ids, table.edges) == (points.ids, points.edges)


@pytest.mark.parametrize("kind", ["gml", "graphml"])
@pytest.mark.parametrize(
    ("name", "counts"),  # nodes, edges, components, nodes without coordinates, edges with a speed
    [
        ("Abilene", (11, 14, 1, 0, 0)),
        ("Ai3", (10, 9, 1, 10, 0)),
        ("Cogentco", (197, 243, 1, 11, 0)),
        ("DeutscheTelekom", (39, 62, 4, 0, 0)),
        ("Geant2012", (40, 61, 1, 3, 39)),
        ("Ntt", (47, 63, 16, 0, 0)),
        ("Padi", (15, 6, 9, 14, 5)),
    ],
)
def test_topology_zoo(name, counts, kind):
    found = survey(f"topology-zoo/{name}.{kind}")
    graph = nx.empty_graph(len(found.ids))
    graph.add_edges_from(found.edges)
    unplaced = len(graph) if found.positions is None else np.isnan(found.positions[:, 0]).sum()
    parts = nx.number_connected_components(graph)
    assert (len(graph), len(found.edges), parts, unplaced, len(found.edge_properties)) == counts
    kept = site(content(f"topology-zoo/{name}.{kind}"), disconnected="largest")
    assert len(kept) == max(map(len, nx.connected_components(graph)))


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("snap/as20000102.txt", 6474, 12572),
        ("node-link/polska.json", 12, 18),
        ("node-link/Abilene.json", 11, 14),
        ("cooja/contiki26-collect-tree-sparse-lossy.csc", 25, 62),
        ("cooja/ng-rpl-tsch-cooja.csc", 9, 15),
        ("cooja/ng2022-rpl-up-route.csc", 8, 7),
    ],
)
def test_counts(name, nodes, edges):
    topology = site(content(name))
    assert (len(topology), len(topology.edges)) == (nodes, edges)


def test_one_network_in_two_formats_has_one_size():
    zoo, hub = site(content("topology-zoo/Abilene.gml")), site(content("node-link/Abilene.json"))
    assert apart(hub, 0, 1) == pytest.approx(apart(zoo, 0, 1), rel=2e-3)


@pytest.mark.parametrize(
    "name",
    [
        "intel-lab/subsfin.txt",
        "libsvm/heart_scale",
        "sensor-tables/AirQualityUCI.csv",
        "sensor-tables/occupancy_datatraining.txt",
    ],
)
def test_a_data_set_is_not_taken_for_a_deployment(name):
    assert "cannot tell which columns" in refusal(content(name))
