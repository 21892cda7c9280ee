"""Walls, blocked links and relays."""

import json
import math
import re
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simzo.errors import InputError
from simzo.site.tree import cut_nodes
from simzo.site.walls import Walls
from tests.links.harness import LinkHarness
from tests.readers.deployments.sites import links, refusal, said, site
from tests.readers.deployments.test_limits import PIECES, damaged
from tests.support import simulate

PAIR = "id,x,y\na,0,0\nb,10,0\n"
HEADER = "x1,y1,x2,y2,loss\n"
ROW = "id,x,y\na,0,0\nb,10,0\nc,20,0\nd,10,8\n"
IN_DEGREES = "id,lat,lon\na,47.3,8.5\nb,47.3,8.5002\n"


def level(walls, model="csma", nodes=PAIR):
    """The level in dBm that the second node gets from the first."""
    link = {"model": model, "reference_loss": 40}
    harness = LinkHarness(
        site(nodes, walls=walls, range=1e4, link=link), link, {"tx_power": 10 * (model == "lora")}
    )
    return harness.levels()[0][1] + harness.network.phy.floor(harness.spec.hardware[1])


def blocking(*pairs):
    return {"override": [{"between": list(pair), "blocked": True} for pair in pairs]}


@pytest.mark.parametrize(
    ("walls", "decibels"),
    [
        ("5,-1,5,1,6", 6),
        ("5,-1,5,1,6\n7,3,8,-3,brick", 6 + 6.9),
        ("5,1,5,4,6", 0),  # beside the link
        ("12,-1,12,1,6", 0),  # beyond its end
        ("5,0,5,4,6", 6),  # the link touches the wall's end
        ("5,0,5,4,6\n5,0,5,-4,9", 9),  # it passes through a joint
        ("5,-1,5,1,6\n5,2,5,-2,6", 6),  # two rooms share a wall
        ("2,0,8,0,6", 0),  # it runs along the wall
        ("-5,0,15,0,6\n5,0,5,4,3", 3),  # along one wall, and past the end of another
        ("0,-1,0,1,6", 0),  # a node hangs on the wall
        ("5,-1,5,1,Concrete", 5 + 4 * 2.44),
    ],
)
def test_levels_equal_a_hand_calculation(walls, decibels):
    assert level(HEADER + walls) == pytest.approx(0 - 40 - 30 * math.log10(10) - decibels)


def test_a_material_loses_less_at_loras_frequency():
    assert level(HEADER + "5,-1,5,1,concrete", "lora") == pytest.approx(10 - 70 - (5 + 4 * 0.868))


def test_crossings_agree_with_exact_arithmetic():
    rng = np.random.default_rng(0)
    points, ends = rng.integers(0, 7, (25, 2)), rng.integers(0, 7, (30, 2, 2))
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    decibels, pairs = rng.integers(1, 20, len(ends)), list(combinations(range(25), 2))

    def side(one, other, point):
        return int((other - one)[0] * (point - one)[1] - (other - one)[1] * (point - one)[0])

    def loss(a, b):
        worst = {}
        for (c, d), own in zip(ends, decibels, strict=True):
            if side(c, d, a) * side(c, d, b) < 0 and side(a, b, c) * side(a, b, d) <= 0:
                at = Fraction(side(c, d, a), side(c, d, a) - side(c, d, b))
                worst[at] = max(worst.get(at, 0), own)
        return sum(worst.values())

    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])  # so that rounding has a say
    found = Walls(ends @ turn + 5e5, decibels * 1.0, 3).losses(points @ turn + 5e5, np.array(pairs))
    assert found.tolist() == [loss(points[one], points[other]) for one, other in pairs]


def lines(*coordinates, **properties):
    geometry = {"type": "LineString", "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


WALL_FILES = [
    "5 -1 5 1 6\n",
    "Name;Start X (cm);Start Y (cm);End X (cm);End Y (cm);Loss (dB);Material\nw;500;-100;500;100;6,0;wood\n",
    "x1,y1,x2,y2,material\n5,-1,5,1,6 dB\n",
    'WKT,loss_db\n"POLYGON ((5 -1, 15 -1, 15 1, 5 1, 5 -1))",6\n',
    lines([5, -1], [5, 0], [5, 1], loss=6),
]
WALLS_IN_DEGREES = [
    "lat1,lon1,lat2,lon2,loss\n47.2999,8.5001,47.3001,8.5001,6\n",
    HEADER + "8.5001,47.2999,8.5001,47.3001,6\n",
    lines([8.5001, 47.2999], [8.5001, 47.3001], attenuation="6 dB"),
    "<kml><Placemark><name>North wall, 6 dB</name><LineString><coordinates>8.5001,47.2999,0 8.5001,47.3001,0"
    "</coordinates></LineString></Placemark></kml>",
]


@pytest.mark.parametrize("walls", WALL_FILES + WALLS_IN_DEGREES)
def test_each_way_to_write_a_wall(walls):
    nodes = PAIR if walls in WALL_FILES else IN_DEGREES
    other_case = walls if walls.startswith("{") else walls.upper()
    for content in (walls, other_case.replace("\n", "\r\n").encode("utf-16")):
        assert level(content, nodes=nodes) == pytest.approx(level(None, nodes=nodes) - 6)


@pytest.mark.parametrize(
    ("nodes", "walls", "message"),
    [
        (PAIR, HEADER + "5,-1,5,1,cheese\n", "line 2: 'cheese' is no known loss or material"),
        (PAIR, HEADER + "5,-1,5,1,-6\n", "from 0 to 300 dB, not -6"),
        (PAIR, HEADER + "5,-1,5,1,6\n5,,5,1,6\n", "line 3: a coordinate is missing"),
        (PAIR, "x1,y1,x2,y2\n5,-1,5,1\n", "has no wall with a loss"),
        (PAIR, PAIR, "must have the columns x1, y1, x2, y2"),
        (PAIR, WALLS_IN_DEGREES[3], "the nodes are in plain metres"),
        (IN_DEGREES, HEADER + "5,-1,5,1,6\n", "over 100 km from the nodes"),
        ("source,target\na,b\n", HEADER + "5,-1,5,1,6\n", "walls need the nodes' positions"),
    ],
)
def test_bad_walls(nodes, walls, message):
    assert message in refusal(nodes, walls=walls)


@settings(max_examples=400, derandomize=True)
@given(
    st.sampled_from(WALL_FILES + WALLS_IN_DEGREES),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 12), st.sampled_from(PIECES)), max_size=3),
)
def test_damaged_walls_are_a_site_or_an_input_error(walls, edits):
    with suppress(InputError):
        found = site(PAIR if walls in WALL_FILES else IN_DEGREES, walls=damaged(walls, edits))
        assert np.isfinite(found.walls.ends).all()
        assert (found.walls.decibels >= 0).all()


def test_walls_decide_neighbours_and_interference():
    wall = HEADER + "5,-1,5,1,{}\n"
    # At an exponent of 3, 9 dB are worth twice the distance.
    assert ("a", "b") in links(site(ROW, walls=wall.format(9), range=20))
    assert ("a", "b") not in links(site(ROW, walls=wall.format(9.1), range=20))
    assert ("a", "b") in links(site(ROW, walls=wall.format(9.1), range=20, link={"path_loss_exponent": 4}))
    assert "joined up to 19.96 m" in said(site(PAIR, walls=wall.format(9)))
    assert 'network.range = "19.96 m"' in refusal(PAIR, walls=wall.format(9), range=15)
    heard = LinkHarness(site(ROW, walls=wall.format(60), range=15), {"model": "csma"}).levels()
    assert (sorted(heard[0]), sorted(heard[3])) == ([3], [0, 1, 2])
    assert "no wall lies among the nodes" in said(site(PAIR, walls=HEADER + "50,50,60,60,6\n"))


def test_blocked_takes_a_link_out():
    assert links(site(ROW, range=13)) - links(site(ROW, range=13, link=blocking("ba"))) == {("a", "b")}
    assert "joined up to 12.81 m" in said(site(ROW, link=blocking("ba")))
    assert (0, 1) not in site(topology="ring", nodes=5, link=blocking((0, 1))).edges
    assert "without its blocked links" in refusal(topology="line", nodes=5, link=blocking((0, 1)))
    assert "does not have (0–2)" in said(site(topology="ring", nodes=5, link=blocking((0, 2))))
    assert "link.override[1].between: there is no node z" in refusal(ROW, link=blocking("az"))
    ring = {"network": {"topology": "ring", "nodes": 5}, "link": blocking((0, 1)), "rounds": {"limit": 3}}
    assert simulate(ring).record["edges"] == 4


def test_the_error_says_where_relays_would_go():
    far = "id,x,y\na,0,0\nb,30,0\n"
    assert "2 relays would join them, at (10.0, 0.0) m, (20.0, 0.0) m" in refusal(far, range=12)
    assert "1 relay would join them, at 47.300000° N 8.500100° E" in refusal(IN_DEGREES, range=10)
    assert "No way was found" in refusal(far, range=1e-3, relays="auto")
    joined = site(far, range=12, relays="auto")
    assert links(joined) == {("a", "relay-1"), ("relay-1", "relay-2"), ("b", "relay-2")}
    assert [joined.ids[node] for node in cut_nodes(joined)] == ["relay-1", "relay-2"]


def test_one_relay_may_join_three_parts():
    assert len(site("id,x,y\na,-6,0\nb,6,0\nc,0,10.9\n", range=11, relays="auto")) == 4


@pytest.mark.parametrize(
    ("walls", "relays"),
    [
        ("5,-500,5,500,6", 1),  # a little to one side of the wall, and not on it
        ("5,-500,5,500,30", 2),  # one on each side
        ("5,-3,5,3,200", 1),  # round its end
        ("5,-500,5,20,200\n5,21,5,500,200", 3),  # through the door
    ],
)
def test_relays_allow_for_walls(walls, relays):
    joined = site(PAIR, walls=HEADER + walls, range=12, relays="auto")
    assert len(joined) == 2 + relays
    assert joined.walls.are_clear(joined.positions[2:], 0.2).all()


def test_a_sealed_room_cannot_be_joined():
    room = 'WKT,loss\n"POLYGON ((5 -5, 15 -5, 15 5, 5 5, 5 -5))",200\n'
    assert "No way was found" in refusal(PAIR, walls=room, range=12, relays="auto")


@pytest.mark.parametrize("seed", range(3))
def test_relays_connect_a_random_site(seed):
    rng = np.random.default_rng(seed)
    nodes = "id,x,y,z\n" + "".join(
        f"{n},{x},{y},{z / 30}\n" for n, (x, y, z) in enumerate(rng.uniform(0, 100, (15, 3)))
    )
    walls = HEADER + "".join(f"{a},{b},{c},{d},12\n" for a, b, c, d in rng.uniform(0, 100, (8, 4)))
    joined = site(nodes, walls=walls, range=20, relays="auto")
    pairs = np.array(joined.edges)
    metres = np.linalg.norm(joined.positions[pairs[:, 0]] - joined.positions[pairs[:, 1]], axis=1)
    assert (30 * np.log10(metres / 20) + joined.walls.losses(joined.positions, pairs) <= 1e-9).all()
    graph = nx.Graph(joined.edges)
    assert (len(graph), nx.is_connected(graph)) == (len(joined), True)
    splitting = [node for node in sorted(graph) if not nx.is_connected(graph.subgraph(set(graph) - {node}))]
    assert cut_nodes(joined) == splitting


def test_added_relays_hold_no_data_and_the_map_gets_the_walls(tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text(PAIR)
    (walls := tmp_path / "walls.csv").write_text(HEADER + "5,-9,5,9,6\n")
    network = {"file": str(nodes), "walls": str(walls), "range": 12, "relays": "auto"}
    result = simulate({"network": network, "rounds": {"limit": 5}})
    assert list(result.nodes["role"]) == ["sensor", "sensor", "relay"]
    assert result.details["walls"] == [[[5, -9], [5, 9]]]
    assert re.search("added 1 relay to connect the site: relay-1 at", "\n".join(result.details["warnings"]))


def walled_site(tmp_path, **keys):
    """Node e lies 30 m from the others, behind concrete, so that relays are needed."""
    (nodes := tmp_path / "nodes.csv").write_text(ROW + "e,50,5\n")
    (walls := tmp_path / "walls.csv").write_text(HEADER + "5,-20,5,20,9\n35,-50,35,50,concrete\n")
    return {"file": str(nodes), "walls": str(walls), "relays": "auto", **keys}


@pytest.mark.parametrize("algorithm", ["exact-diffusion", "tree-zo", "collect", "async-gossip"])
def test_added_relays_carry_each_method_through_walls_over_lpl_with_fading(algorithm, tmp_path):
    result = simulate(
        {
            "network": walled_site(tmp_path, gateway="a"),
            "link": {"model": "lpl", "fading": "2 dB"},
            "node": {"evaluation_spread": 0.5},
            "problem": {"dimension": 2},
            "target": {"fraction": 0.1, "hold": 2},
            "method": [{"algorithm": algorithm}],
        }
    )
    assert result.record["status"] == "reached"
    assert list(result.nodes["role"]) == ["gateway", *["sensor"] * 4, "relay", "relay"]
    assert result.nodes["parent"][4].startswith("relay")


def test_a_matrix_of_weights_has_rows_for_the_added_relays(tmp_path):
    network = walled_site(tmp_path, range=20)
    with pytest.raises(InputError, match=r"must be 7 × 7, .* relays included \(relay-1, relay-2\)"):
        simulate({"network": network | {"weights": np.eye(5)}})
    graph = nx.Graph(
        site(ROW + "e,50,5\n", walls=(tmp_path / "walls.csv").read_text(), range=20, relays="auto").edges
    )
    weights = np.eye(7) - nx.laplacian_matrix(graph, range(7)).toarray() / 5
    assert simulate({"network": network | {"weights": weights}}).record["status"] == "reached"
