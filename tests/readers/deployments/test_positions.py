import bz2
import gzip
import io
import itertools
import json
import lzma
import math

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.readers.deployments.sites import apart, links, refusal, said, site

CLEAN = "id,x,y\n7,0.5,0\n8,3.5,4\n9,6.5,8.25\n"


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


SAVED = {
    "clean": CLEAN,
    "no header": "7 0.5 0\n8 3.5 4\n9 6.5 8.25",
    "aligned": "  7\t 0.5   0\n  8\t 3.5   4\n  9\t 6.5   8.25\n\n",
    "commented header": "# id y x\n7 0 0.5\n8 4 3.5\n9 8.25 6.5\n",
    "long names": "moteid x_location y_location\n7 0.5 0\n8 3.5 4\n9 6.5 8.25\n",
    "case and spacing": " Node ID , X , Y \n7,0.5,0\n8,3.5,4\n9,6.5,8.25\n",
    "other order": "room,Y,id,X\na,0,7,0.5\na,4,8,3.5\nb,8.25,9,6.5\n",
    "semicolons": "id;x;y;;\r\n7;0,5;0;;\r\n;;;;\r\n8;3,5;4;;\r\n9;6,5;8,25;;\r\n",
    "title": "Survey of 3 May\n\n" + CLEAN,
    "centimetres": "id,x (cm),y_cm\n7,50,0\n8,350,400\n9,650,825\n",
    "row of units": "id,x,y\n,mm,mm\n7,500,0\n8,3500,4000\n9,6500,8250\n",
    "units in cells": "id,x,y\n7,50 cm,0 m\n8,3.5 m,4 m\n9,6.5 m,8.25 m\n",
    "ids as floats": "7.0e+00 0.5 0\n8.0e+00 3.5 4\n9.0e+00 6.5 8.25\n",
    "pandas index": ",id,x,y\n0,7,0.5,0\n1,8,3.5,4\n2,9,6.5,8.25\n",
    "other language": "Knoten;Ost;Nord\n7;0,5;0\n8;3,5;4\n9;6,5;8,25\n",
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": ("Gewächshaus\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "xlsx": workbook(["Survey"], [], ["ID", "X", "Y"], [7, 0.5, 0], [8, 3.5, 4], [9, 6.5, 8.25]),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_site(content):
    topology = site(content, range="6 m")
    assert topology.ids == (7, 8, 9)
    assert topology.positions == pytest.approx(np.array([[0.5, 0], [3.5, 4], [6.5, 8.25]]))
    assert links(topology) == {(7, 8), (8, 9)}


@pytest.mark.parametrize("name", ["clean", "no header", "xz"])
def test_a_plain_file_has_no_warnings(name):
    assert site(SAVED[name], range=6).warnings == ()


def test_ids_keep_their_form():
    assert site("id,x,y\n007,0,0\n7,1,0\n14-15-b2,2,0\nNA,3,0\n1e3,4,0").ids == (
        "007",
        7,
        "14-15-b2",
        "NA",
        "1e3",
    )


def test_a_name_may_stand_between_the_id_and_the_coordinates():
    assert site("1 roof 0 0\n2 hall 3 4\n3 door 6 8").positions.tolist() == [[0, 0], [3, 4], [6, 8]]


def test_a_column_that_groups_the_nodes_is_not_their_id():
    assert site("site,name,x,y\nA,p,0,0\nA,q,1,0\nB,r,2,0\nB,s,3,0").ids == tuple("pqrs")


@pytest.mark.parametrize("content", ["x,y\n0,0\n3,4\n", "0.5 0.5\n3.5 4.5\n", "0.5 0 1\n3.5 0 5\n"])
def test_rows_without_ids_are_numbered(content):
    topology = site(content)
    assert (topology.ids, apart(topology, 0, 1)) == ((0, 1), 5)
    assert "from 0" in said(topology)


def test_doubtful_columns_are_pointed_out():
    assert "as id, x, y" in said(site("0 0 0\n10 0 1\n20 0 2\n"))
    assert "1 column with no unit (y) as metres" in said(site("id,x (km),y\n1,0,0\n2,3,4\n"))


def test_heights_count():
    stacked = "mac,x,y,z\na,0,0,0\nb,0,0,1\nc,0,0,2\n"
    assert links(site(stacked, range=1)) == {("a", "b"), ("b", "c")}
    flat = site(stacked.replace(",2", ",NA"), range=1)
    assert len(flat.edges) == 3
    assert "no height is given for 1 node (c)" in said(flat)


def test_nodes_may_share_a_spot():
    topology = site("a 1 1\nb 1 1\nc 1 1")
    assert len(topology.edges) == 3
    assert "3 nodes share a spot" in said(topology)


def test_rows_with_gaps_and_repeated_rows_are_counted():
    topology = site(CLEAN + "10,,3\n11,NA,NA\n,1,1\n8,3.5,4\n")
    assert topology.ids == (7, 8, 9)
    assert "3 rows with missing values (line 5: node 10, line 6: node 11, line 7)" in said(topology)
    assert "1 repeated row (line 8)" in said(topology)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "8,1,1\n", "line 5: node 8 has another position at line 3"),
        (CLEAN + "10,1,2..5\n", "line 5, column 'y': '2..5' is not a number"),
        (CLEAN + "10,1,inf\n", "not a finite number"),
        (CLEAN + "10,1,1e300\n", "node 10: has a coordinate beyond"),
        (CLEAN + "10,1,5,2,5\n", "line 5: has 5 values where the table has 3 columns"),
        ("id,x (furlongs),y\n1,2,3\n", "'furlongs', which is not a unit of a length"),
        ("id,x,pos_x,y\n1,2,3,4\n", "'x', 'pos_x' could each be the x"),
        ("id,x,temperature\n1,2,3\n2,3,4\n", "cannot tell which columns"),
        ("1,0.5\n2,7.5\n3,9.5\n", "leaves one coordinate"),
        ("id,lat,lon\n1,120.5,47\n", "120.5 is not a latitude"),
        ("id,lat,lon\n1,8°E,47°N\n", "'47°N' is not a longitude"),
        ("id,x,y\n", "no rows"),
        ("", "is empty"),
        ("hello\n", "is not a deployment"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1\0\0\0\1\x08", "not a text file"),
    ],
)
def test_bad_tables_name_the_place_and_the_cause(content, message):
    assert message in refusal(content)


def test_a_range_includes_its_end_despite_rounding():
    assert len(site("a 0.1 0\nb 0.4 0\nc 0.7 0", range=0.3).edges) == 2
    assert len(site("a 500000.1 5e6\nb 500000.4 5e6\nc 500000.7 5e6", range=0.3).edges) == 2


def test_the_range_is_the_scenarios_else_the_radios_else_the_least():
    line = "a 0 0\nb 10 0\nc 30 0"
    assert len(site(line, range=20, reach=100).edges) == 2
    by_radio, least = site(line, reach=100), site(line)
    assert (len(by_radio.edges), len(least.edges)) == (3, 2)
    assert "up to 100 m, the radio's reach" in said(by_radio)
    assert "up to 20 m, the least range" in said(least)


@given(
    st.lists(st.tuples(st.integers(-400, 400), st.integers(-400, 400)), min_size=1, max_size=12),
    st.sampled_from([" ", "\t", ",", ";"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.booleans(),
)
def test_the_links_are_the_pairs_in_range(points, separator, encoding, header):
    rows = [("id", "x", "y")] * header + [(f"n{n}", x / 4, y / 4) for n, (x, y) in enumerate(points)]
    text = "\r\n".join(separator.join(map(str, row)) for row in rows)
    topology = site((text.replace(".", ",") if separator == ";" else text).encode(encoding), range=300)
    assert (4 * topology.positions).tolist() == [list(point) for point in points]
    assert topology.edges == tuple(itertools.combinations(range(len(points)), 2))


# Lengths of a degree on WGS 84, from the usual series in the latitude.
def north_metres(latitude):
    return (
        111132.92
        - 559.82 * math.cos(math.radians(2 * latitude))
        + 1.175 * math.cos(math.radians(4 * latitude))
    )


def east_metres(latitude):
    cosines = [math.cos(math.radians(k * latitude)) for k in (1, 3, 5)]
    return 111412.84 * cosines[0] - 93.5 * cosines[1] + 0.118 * cosines[2]


@pytest.mark.parametrize(("latitude", "longitude"), [(47.3, 8.5), (-33.9, -70.6), (0, 20), (78, 179.995)])
def test_degrees_become_metres_east_and_north(latitude, longitude):
    beyond = (longitude + 180.01) % 360 - 180
    topology = site(
        f"id,lat,lng\no,{latitude},{longitude}\nn,{latitude + 0.01},{longitude}\ne,{latitude},{beyond}"
    )
    assert apart(topology, "o", "n") == pytest.approx(north_metres(latitude) / 100, rel=1e-5)
    assert apart(topology, "o", "e") == pytest.approx(east_metres(latitude) / 100, rel=1e-5)
    origin, north, east = topology.positions
    assert north[1] - origin[1] > 1100
    assert east[0] - origin[0] > 200


def test_degrees_minutes_and_seconds():
    plain = site("id;lat;lon\na;-47,5;8,25\nb;-47,51;8,26")
    spelt = site("id;Latitude;Longitude\na;47°30'S;8.25° E\nb;47° 30′ 36″ S;E8°15.6'")
    assert spelt.positions == pytest.approx(plain.positions)


def test_a_wide_map_admits_its_distortion():
    topology = site("id,lat,lon\na,0,-60\nb,0,60")
    assert apart(topology, "a", "b") == pytest.approx(40_075_017 / 3, rel=2e-3)
    assert "overstates some distances" in said(topology)


def test_a_receiver_with_no_fix_is_pointed_out():
    assert "0° N, 0° E (c)" in said(site("id,lat,lon\na,47.1,8.1\nb,47.2,8.2\nc,0,0"))


@pytest.mark.parametrize("header", ["", "id x y\n"])
def test_unnamed_degrees_need_the_key(header):
    content = header + "a 47.30 8.51\nb 47.31 8.51\n"
    assert "network.coordinates" in refusal(content)
    for meaning, metres in (("lat-lon", north_metres(47.305)), ("lon-lat", east_metres(8.51)), ("metres", 1)):
        assert apart(site(content, coordinates=meaning), "a", "b") == pytest.approx(metres / 100, rel=1e-5)


def test_a_country_in_unnamed_degrees_is_a_warning():
    assert "could be degrees" in said(site("a 52.2 21.0\nb 50.1 19.9\nc 54.4 18.6"))


def features(*geometries, **members):
    listed = [
        {"type": "Feature", "properties": {"altitude": "NA", "eui_id": f"g{n}"}, "geometry": geometry}
        for n, geometry in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": listed})


def point(*coordinates):
    return {"type": "Point", "coordinates": coordinates}


def crs(code):
    return {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{code}"}}


def test_geojson_has_the_longitude_first():
    fence = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    topology = site(features(point(8.5, 60), fence, None, point(8.51, 60), crs=crs("OGC:1.3:CRS84")))
    assert topology.ids == ("g0", "g3")
    assert apart(topology, "g0", "g3") == pytest.approx(east_metres(60) / 100, rel=1e-5)
    assert "2 features with no Point (number 2, 3)" in said(topology)


def test_geojson_in_other_reference_systems():
    grid = point(2_600_000, 1_200_000), point(2_600_003, 1_200_004)
    assert apart(site(features(*grid, crs=crs("EPSG::2056"))), "g0", "g1") == 5
    assert "network.coordinates" in refusal(features(*grid))
    assert apart(site(features(*grid), coordinates="metres"), "g0", "g1") == 5
    # At 60° N, Web Mercator doubles lengths.
    mercator = features(point(0, 8_399_738), point(1000, 8_399_738), crs=crs("EPSG::3857"))
    assert apart(site(mercator), "g0", "g1") == pytest.approx(500, rel=5e-3)


def test_geojson_multipoint_and_none():
    assert site(json.dumps({"type": "MultiPoint", "coordinates": [[8, 47, 1], [8, 47, 9]]})).ids == (0, 1)
    assert "no Point" in refusal(features(None))


MEDIUM = """<radiomedium>se.sics.cooja.radiomediums.UDGM
  <transmitting_range>50.0</transmitting_range><interference_range>100.0</interference_range>
  <success_ratio_tx>1.0</success_ratio_tx><success_ratio_rx>0.0</success_ratio_rx></radiomedium>"""


def cooja(new_layout, medium=MEDIUM, command=""):
    place = '<pos x="{}" y="0.0"/>' if new_layout else "<x>{}</x><y>0.0</y><z>0.0</z>"
    motes = "".join(
        f"<mote><interface_config>a.Position {place.format(x)}</interface_config>"
        f"<interface_config>a.MoteID <id>{name}</id></interface_config></mote>"
        for name, x in ((2, 0.0), (3, 50.0), (1, 90.0))
    )
    inside, beside = (motes, "") if new_layout else ("", motes)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\r\n<simconf><simulation>{medium}'
        f"<motetype>a.Type <commands>{command}</commands>{inside}</motetype>{beside}</simulation>"
        f"<plugin><plugin_config><mote>0</mote><script>{command}</script></plugin_config></plugin></simconf>"
    )


@pytest.mark.parametrize("new_layout", [False, True])
def test_cooja(new_layout, tmp_path):
    content = cooja(new_layout, command=f"touch {tmp_path}/ran")
    topology = site(content, reach=1000)
    assert topology.ids == (2, 3, 1)
    assert links(topology) == {(2, 3), (1, 3)}
    assert (topology.delivery, topology.edge_properties) == (None, {})
    assert "success ratios are not used" in said(topology)
    assert len(site(content, range=90).edges) == 3
    assert not list(tmp_path.iterdir())


def test_cooja_with_a_directed_graph_medium():
    edges = "".join(
        f"<edge><source>{one}</source><dest>a.Radio<radio>{other}</radio><ratio>{ratio}</ratio></dest></edge>"
        for one, other, ratio in ((2, 1, 0.9), (1, 2, 0.8), (1, 3, 1), (3, 1, 1))
    )
    topology = site(cooja(True, f"<radiomedium>a.DirectedGraphMedium{edges}</radiomedium>"))
    assert links(topology) == {(1, 2), (1, 3)}
    assert (topology.delivery[0, 2], topology.delivery[2, 0]) == (0.9, 0.8)
