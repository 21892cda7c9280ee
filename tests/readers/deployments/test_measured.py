import gzip

import pytest

from simzo.simulation.build.site.links import link_overrides
from tests.readers.deployments.sites import case_of, links, refusal, said, site

# Node 0 only listens, node 4 is never heard, a row is cut short, and one is out of order.
TABLE = """ 1 0 0.7
 1 1 0.0
 1 2 0.8
 1 3 0.5
 1 4 0.6
 2 1 0.6
 2 3 0.4
 0 3 
 3 1 0.1
 4 1 0.0
 3 2 0.3

"""  # noqa: W291
HEADER = '{"node_count": 3, "channels": [11, 12], "interframe_duration": "null"}\n'
HEADER += "datetime,src,dst,channel,mean_rssi,pdr,tx_count\n"


def trace(*rows):
    return HEADER + "".join("2018-01-11T16:32:22.0,{},{},{},,{},{}\n".format(*row) for row in rows)


def test_a_link_needs_more_than_the_least_delivery_both_ways():
    topology = site(TABLE, disconnected="largest")
    assert links(topology) == {(1, 2), (2, 3)}
    assert topology.delivery == {(0, 1): 0.8, (0, 2): 0.5, (1, 0): 0.6, (1, 2): 0.4, (2, 0): 0.1, (2, 1): 0.3}
    assert "1 row with missing values (line 8)" in said(topology)
    assert len(site(TABLE, disconnected="largest", min_delivery=0.09).edges) == 3


def test_each_direction_loses_its_own_share():
    overrides = link_overrides(case_of().scenario.link, site("a b 0.75\nb a 0.5\n"))
    assert overrides == {(0, 1): {"loss": 0.25}, (1, 0): {"loss": 0.5}}


@pytest.mark.parametrize(
    "content",
    [
        "sender receiver probability\n1 2 0.75\n2 1 0.5\n",
        "TX;RX;PDR (%)\n1;2;75\n2;1;50\n",
        "src,dst,prr\n1,2,75%\n2,1,50%\n",
        "src,dst,pdr\n1,2,75\n2,1,50\n",
        "pdr,rssi,to,from\n0.75,-70,2,1\n0.5,-80,1,2\n",
        "src,dst,pdr\n1,2,0.5\n1,2,1\n2,1,0.5\n",
        '{"directed": true, "links": [{"source":1,"target":2,"pdr":0.75},{"source":2,"target":1,"pdr":0.5}]}',
    ],
)
def test_ways_to_write_delivery(content):
    assert site(content).delivery == {(0, 1): 0.75, (1, 0): 0.5}


def test_one_value_above_one_is_not_a_percentage():
    assert "line 4: delivery is 85" in refusal("src,dst,pdr\n1,2,0.9\n2,1,0.8\n1,3,85\n")
    assert "line 3: delivery is 85" in refusal("1 2 0.9\n2 1 0.8\n1 3 85\n3 1 0.7\n")


def test_k7_gives_delivery_by_direction_and_channel():
    content = trace(
        *[(0, 1, 11, 1.0, 300), (0, 1, 11, 0.2, 100), (0, 1, "12.0", 0.4, 100), (0, 1, "", 0.01, 100)],
        *[(0, 2, 11, 0.9, 100), (1, 0, "", 0.5, 100), (2, 0, 12, 0.7, 100), ("", 0, 11, 1, 100)],
    )
    topology = site(gzip.compress(content.encode()))
    assert topology.channel_delivery == {
        (0, 1): {11: 0.8, 12: 0.4},
        (0, 2): {11: 0.9, 12: 0},  # node 1 heard this channel's frames, so node 2 missed them
        (2, 0): {12: 0.7},
    }
    assert topology.delivery == pytest.approx({(0, 1): 0.6, (0, 2): 0.45, (1, 0): 0.5, (2, 0): 0.7})
    assert "1 row with missing values (line 10)" in said(topology)
    assert "no row with a delivery of 0" in said(topology)


def test_a_burst_with_no_row_raises_the_mean():
    """The manual's example: 25 bursts deliver 0.80 in all, and the one that was wholly lost has no row."""
    heard, back = [(0, 1, 11, 20 / 24, 100)] * 24, (1, 0, 11, 1, 100)
    without = site(trace(*heard, back))
    assert without.delivery[0, 1] == pytest.approx(0.833, abs=5e-4)
    assert "the means are too high" in said(without)
    assert site(trace(*heard, (0, 1, 11, 0, 100), back)).delivery[0, 1] == pytest.approx(0.8)


def test_k7_that_declares_more_nodes():
    assert "declares 3 nodes, but its rows name 2" in said(site(trace((0, 1, 11, 1, 9), (1, 0, 11, 1, 9))))


@pytest.mark.parametrize("disconnected", ["error", "largest"])
def test_a_trace_that_was_scaled_twice(disconnected):
    content = trace((0, 1, 11, 0.01, 100), (1, 0, 11, 0.009, 100))
    assert "is 0.01. Its values may have been divided by 100" in refusal(content, disconnected=disconnected)


def test_a_trace_of_one_way_reports():
    content = trace((0, 1, "", 1, 9), (1, 0, "", 1, 9), (2, 0, "", 1, 9), (2, 1, "", 1, 9), (3, 2, "", 1, 9))
    assert "3 of its 5 directed links are one-way" in refusal(content)


def test_links_listed_once_can_stand_for_both_directions():
    content = "src,dst,pdr\n1,2,0.75\n2,3,0.5\n"
    assert 'network.format = "edges"' in refusal(content)
    assert site(content, format="edges").edge_properties == {(0, 1): {"loss": 0.25}, (1, 2): {"loss": 0.5}}


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0.9\n2 3 0.8\n3 1 0.7\n",
        "1 2 0.9\n2 1 0.8\n",
        "1 2 0.9\n1 3 0.8\n2 3 0.7\n",
        "0 0\n10 0\n10 10\n0 10\n",
        "0 0\n0 1\n1 0\n1 1\n",
        "12 40\n31 7\n25 18\n",
        "0 0 2\n10 0 2\n0 10 2\n10 10 2\n",
        "Room 1 0 0\nRoom 2 3 4\nRoom 3 6 9\n",
        "source,target,x,y\n1,2,0,0\n",
    ],
)
def test_a_file_with_two_readings_names_the_key(content):
    assert "could be" in refusal(content)
    assert "network.format" in refusal(content)


def test_the_key_settles_it():
    content = "1 2 0.9\n2 1 0.8\n"
    assert site(content, format="positions").positions.tolist() == [[2, 0.9], [1, 0.8]]
    assert site(content, format="delivery").delivery == {(0, 1): 0.9, (1, 0): 0.8}
    assert (site(content, format="edges").edges, site(content, format="edges").delivery) == (((0, 1),), None)
    assert len(site("0 0\n10 0\n10 10\n0 10\n", format="positions", range=10).edges) == 4


@pytest.mark.parametrize(
    ("content", "has_positions"),
    [("0 1\n1 2\n2 0\n", False), ("1 2 5\n2 3 7\n3 1 4\n", True), ("0 1 5\n0 2 7\n1 2 4\n", False)],
)
def test_a_likely_reading_is_taken_with_a_warning(content, has_positions):
    topology = site(content)
    assert (topology.positions is not None) == has_positions
    assert "network.format" in said(topology)


@pytest.mark.parametrize(
    "content", ["0 0 0\n1 1 0\n2 2 0\n", "1 0 0\n2 10 0\n3 0 10\n", "1 0.2 0.9\n2 0.4 0.1\n"]
)
def test_small_whole_coordinates_are_still_positions(content):
    assert site(content, range=20).warnings == ()


def test_a_word_in_the_first_row_does_not_make_it_the_header():
    rows = "src,dst,pdr\na,b,about 0.9\nb,a,0.8\nb,c,0.7\nc,b,0.6\n"
    assert "line 2, column 'pdr': 'about 0.9' is not a number" in refusal(rows)
