"""What other tools write, and what their formats allow, that is easily read as something else."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simzo import InputError
from simzo.readers.table import read_table
from simzo.source import Source
from tests.readers.deployments.sites import apart, links, refusal, said, site
from tests.readers.deployments.test_formats import FEET, cooja, read


@pytest.mark.parametrize("one", ["1E+00", "1.0", "1.00e+00", "１"])
def test_a_number_is_one_id_however_a_spreadsheet_shows_it(one):
    found = site(f"source,target\n{one},2\n3,1\n", positions=f"id,x,y\n{one},0,0\n2,3,4\n3E+00,9,9\n")
    assert (found.ids, apart(found, 1, 2), found.warnings) == ((1, 2, 3), 5, ())
    assert read_table(Source("f", f"time,{one},2\n10:00,5,6\n".encode())).names == ("time", "1", "2")


def test_ids_that_only_look_alike_stay_apart_with_a_warning():
    found = site("source,target\n1E00,1\n007,7\n7,1E+00\n")
    assert found.ids == ("1E00", 1, "007", 7)
    assert "took 1E00 and 1, 007 and 7 as different nodes" in said(found)
    assert "rounded by a spreadsheet" in said(site("source,target\n8.61234E+14,8.61235E+14\n"))


@pytest.mark.parametrize("corner", ["node", ""])
def test_a_table_whose_header_numbers_its_rows_too(corner):
    table = read_table(Source("f", f"{corner},2,1,3\n2,0,1,1\n1,1,0,0\n3,1,0,0\n".encode()))
    assert (table.names[1:], len(table)) == (("2", "1", "3"), 3)


def kml(*points):
    marks = (
        f"<Placemark><name>{name}</name><Point><altitudeMode>{mode}</altitudeMode>"
        f"<coordinates>{place}</coordinates></Point></Placemark>"
        for name, mode, place in points
    )
    return f"<kml>{''.join(marks)}</kml>"


def test_kml():
    mixed = site(kml(("a", "absolute", "8,47,412"), ("b", "relativeToGround", "8,47,2")))
    assert (apart(mixed, "a", "b"), "mixes heights" in said(mixed)) == (0, True)
    assert "placemark 'a': '8,51,47,31' is not" in refusal(kml(("a", "", "8,51,47,31")))
    assert "('Pin' repeats)" in said(site(kml(("Pin", "", "8,47"), ("Pin", "", "8,47.001"))))


def test_gpx():
    points = "".join(
        f'<rtept lat="47" lon="8"><ele>{height}</ele><name>p{height}</name></rtept>'
        for height in (470, 0, 472)
    )
    found = site(f"<gpx><rte>{points}</rte></gpx>")
    assert (found.ids, apart(found, "p470", "p0")) == (("p470", "p0", "p472"), 0)
    assert "took 0 to mark a missing value (node p0)" in said(found)


@pytest.mark.parametrize(
    "content",
    [
        "POINT (0 0)\nPOINT (3 4)\n",
        "geometry\nPOINT (0 0)\nPOINT (3 4)\n",
        "Ort,Geometrie\nHof,POINT (0 0)\nStall,POINT (3 4)\n",
        ",name,geometry\n0,0,POINT (0 0)\n1,1,POINT (3 4)\n",
        "id,wkt\n0,POINT M (0 0 5)\n1,POINTM(3 4 99)\n",
        "id,wkt\n0,POINT (0 0)\n1,GEOMETRYCOLLECTION (POINT (3 4))\n2,POINT Z EMPTY\n",
        'id,cable,geom\n0,"LINESTRING (0 0, 9 9)",POINT (0 0)\n1,"LINESTRING (1 1, 9 9)",POINT (3 4)\n',
    ],
    ids=range(7),
)
def test_two_points_in_well_known_text(content):
    found = site(content)
    assert (found.ids, apart(found, 0, 1)) == ((0, 1), 5)


def test_a_reference_system_that_does_not_fit():
    assert not site(FEET, crs="EPSG:2263", range=400).warnings
    assert "outside the area" in said(site("id,x,y\na,500,5200\nb,500.3,5200.4\n", crs="EPSG:32632"))
    assert "neither eastings" in refusal(FEET, crs="EPSG:4978")


def test_a_maps_heights_are_in_the_unit_of_its_vertical_system():
    points = "id,wkt\na,POINT Z (988000 212000 0)\nb,POINT Z (988000 212000 100)\n"
    assert apart(site(points, crs="EPSG:2263+6360"), "a", "b") == pytest.approx(30.48, rel=1e-5)


def test_walls_have_the_unit_of_the_reference_system_as_the_nodes_do():
    walls = "x1 (ft),y1 (ft),x2 (ft),y2 (ft),loss\n988000,212400,988600,212400,6\n"
    ends = site(FEET, crs="EPSG:2263", walls=walls).walls.ends[0]
    assert ends[1, 0] - ends[0, 0] == pytest.approx(600 * 0.3048, rel=1e-3)


def test_coojas_other_media():
    reach = "<transmitting_range>20</transmitting_range>"
    constant = cooja(f"a.UDGMConstantLoss{reach}<success_ratio_rx>0.6</success_ratio_rx>")
    assert site(constant).delivery[0, 1] == 0.6
    assert site(cooja(f"a.UDGM{reach}<success_ratio>0.7</success_ratio>")).delivery[0, 1] == 0.7
    edges = "".join(
        f"<edge><source>{a}</source><dest><radio>{b}</radio><ratio>{p}</ratio><channel>{c}</channel></dest></edge>"
        for a, b, p, c in ((1, 11, 1, 15), (1, 11, 0.2, 20), (11, 1, 0.9, -1))
    )
    found = site(cooja("a.DirectedGraphMedium" + edges))
    assert (found.channel_delivery, found.delivery[1, 0]) == ({(0, 1): {15: 1, 20: 0.2}}, 0.9)


def test_ns2_loops_and_scheduled_moves():
    loop = "set val(nn) 3\nfor {set i 0} {$i < 3} {incr i} { $n($i) set Y_ 7 }\n"
    script = loop + '$n(0) set X_ 0\n$n(1) set X_ 5\n$ns at 9 "$n(1) set X_ 50; $n(1) set Y_ 70 "\n'
    assert site(script).positions.tolist() == [[0, 7], [5, 7]]
    assert "declares 3 nodes, but places 2" in said(site(script))
    assert "computes the position" in refusal(script.replace("Y_ 7 ", "Y_ [expr $i] "))
    assert "has no node" in refusal(loop)


def test_iotlab_is_in_metres_even_on_one_desk():
    items = [{"site": "a", "network_address": f"m3-{x}", "x": x, "y": "26.7"} for x in ("20.1", "20.7")]
    found = read(json.dumps({"items": items}))
    assert (apart(found, "m3-20.1", "m3-20.7"), found.warnings) == (pytest.approx(0.6), ())


def test_link_tables():
    counts = "src,dst,rssi,sent,received\n1,2,-60,200,50\n2,1,-60,100,90\n"
    assert site(counts).delivery == {(0, 1): 0.25, (1, 0): 0.9}
    assert site("src,dst,PER\n1,2,0.1\n").edge_properties == {(0, 1): {"loss": 0.1}}
    assert read("src,dst,rssi\n1,2,0\n1,2,-110\n2,1,-60\n2,1,-61\n1,3,-210\n").delivery == {(1, 0): 1}
    k7 = '{"node_count": 2}\nsrc,dst,channels,pdr\na,b,[11],1\na,b,[12],0.5\nb,a,[11],1\n'
    assert site(k7).channel_delivery[0, 1] == {11: 1, 12: 0.5}


@pytest.mark.parametrize(
    ("none", "link", "own"),
    [("inf", "2", "0"), ("-1", "2", "0"), ("-1", "0.9", "0"), ("0", "90", "100"), ("-110", "-60", "-110")],
)
def test_how_a_matrix_marks_no_link(none, link, own):
    rows = (" ".join({0: own, 1: link}.get(abs(a - b), none) for b in range(4)) for a in range(4))
    assert links(site("\n".join(rows))) == {(0, 1), (1, 2), (2, 3)}


def test_matrices_from_data_frames():
    assert links(site(",a,b,c\na,False,True,False\nb,True,False,True\nc,False,True,False\n")) == {
        ("a", "b"),
        ("b", "c"),
    }
    assert site(",a,b,c,d\n1,0,1,0,0\n2,1,0,1,0\n3,0,1,0,1\n4,0,0,1,0\n").ids == tuple("abcd")
    assert links(site("0 1 0\n1 0 1\n0 1 0\n", format="edges")) == {(0, 1), (1, 2)}


# The edges are those that Graphviz's own gvpr lists, less the invisible one.
@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("graph { a -- b [color=red; style=bold] }", {("a", "b")}),
        ("graph <site> { -1--2 }", {(-1, 2)}),
        ('graph { a, b [shape=box]; c -- a, "b" }', {("a", "c"), ("b", "c")}),
        ("graph { subgraph s { a } c -- subgraph s { b } }", {("a", "c"), ("b", "c")}),
        ("graph { {a} -- {b}; {c} -- b; a -- c [style=invis] }", {("a", "b"), ("b", "c")}),
    ],
)
def test_dot_as_graphviz_reads_it(text, edges):
    assert links(site(text)) == edges


def test_dot_attributes():
    strict = "strict graph { a -- b [bandwidth=900, loss=0.1]; b -- a [bandwidth=300] }"
    assert site(strict).edge_properties == {(0, 1): {"bandwidth": 300, "loss": 0.1}}
    assert apart(site('graph { a [pos="0,0", height=1]; b [pos="3,4", height=9]; a -- b }'), "a", "b") == 5


@given(st.lists(st.sampled_from([*'{}[];,="\n', "a", "-1", " -- ", "subgraph s", '"b"', "x=1"]), max_size=12))
def test_any_dot_gives_a_graph_or_an_input_error(pieces):
    with suppress(InputError):
        assert read("strict graph {" + "".join(pieces) + "}").ids
