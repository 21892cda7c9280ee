"""Maps, simulators' files and matrices, in the forms that their tools write."""

import io
import json
import math
import sqlite3
import sys
import zipfile
from contextlib import closing

import numpy as np
import pytest
from scipy import integrate, stats

from simzo.readers.deployments.recognise import read_deployment
from simzo.simulation.build.site.reach import Receiver
from simzo.site.projection import Projection
from simzo.source import Source
from tests.readers.deployments.sites import apart, links, refusal, said, site
from tests.readers.deployments.test_sample_files import FOLDER

# Two points of the New York Long Island grid, 1000 US survey feet apart. Its scale there is within 1e-4 of 1.
FEET = "id,x,y\na,988000,212000\nb,988600,212800\n"


def read(content, **keys):
    keys.setdefault("delivery_at", Receiver())
    return read_deployment(Source("f", content.encode() if isinstance(content, str) else content), **keys)


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def shapefile():
    with zipfile.ZipFile(FOLDER / "shapefile.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def saved(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def test_a_reference_system_converts_feet():
    assert apart(site(FEET, crs="EPSG:2263"), "a", "b") == pytest.approx(304.8, rel=2e-4)
    assert "look projected" in said(site(FEET))
    assert "look projected" not in said(site(FEET, coordinates="metres"))
    assert "no known reference system" in refusal(FEET, crs="EPSG:1")
    assert "Not used: network.crs" in said(site("id,lat,lon\na,47,8\nb,47.001,8\n", crs="EPSG:2263"))


def test_a_shapefile_brings_its_own_reference_system(tmp_path):
    import pyogrio.raw
    import shapely

    points = shapely.to_wkb(shapely.points([(988000, 212000), (988600, 212800)]))
    fields = [np.array(["a", "b"], dtype=object), np.array(["gateway", None], dtype=object)]
    pyogrio.raw.write(
        tmp_path / "n.shp", points, fields, ["NAME", "ROLE"], geometry_type="Point", crs="EPSG:2263"
    )
    content = zipped({f"folder/{path.name.upper()}": path.read_bytes() for path in tmp_path.iterdir()})
    assert apart(site(content), "a", "b") == pytest.approx(304.8, rel=2e-4)
    assert read(content).roles == {"a": "gateway"}


def test_without_the_extra_the_message_names_it(monkeypatch):
    for module in ("pyogrio", "pyproj"):
        monkeypatch.setitem(sys.modules, module, None)
    for content in (zipped(shapefile() | {"note": ""}), (FOLDER / "points.gpkg").read_bytes()):
        assert "simzo[gis]" in refusal(content, coordinates="lon-lat")
    assert "simzo[gis]" in refusal(FEET, crs="EPSG:2262")
    assert len(site(FEET, crs="EPSG:3857")) == 2


def test_no_file_opens_another(tmp_path):
    (other := tmp_path / "other.csv").write_text("id,x,y\n1,0,0\n")
    virtual = f"<OGRVRTDataSource><OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource>"
    virtual += "</OGRVRTLayer></OGRVRTDataSource>"
    assert "not a whole shapefile" in refusal(zipped(shapefile() | {"probes.shp": virtual}))
    assert "a deployment is" in refusal(zipped({"layer.gpkg": virtual}))
    assert "names another file" in refusal(zipped(shapefile() | {"probes.prj": f"+init={other}:1"}))
    assert "names another file" in refusal(FEET, crs=f"+proj=merc +nadgrids={other}")
    assert "not opened" in refusal(f"<kml><NetworkLink><Link><href>{other}</href></Link></NetworkLink></kml>")
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize((FOLDER / "points.gpkg").read_bytes())
        database.execute("CREATE VIEW other AS SELECT 1")
        assert "views or virtual tables" in refusal(database.serialize())


def test_the_limits_hold(monkeypatch):
    assert "limit of 100 levels" in refusal(zipped({"doc.kml": "<kml>" + "<Folder>" * 101}))
    assert "limit for DOT" in refusal("graph " + "{" * 30 + "a" + "}" * 30)
    assert "limit for DOT" in refusal("graph {" + "a -- b;" * 200_000 + "}")
    assert "25,000,000 values" in refusal(saved(np.eye(4)).replace(b"(4, 4), }      ", b"(9999, 9999), }"))
    assert "is a zip archive" in refusal(zipped({"inner.zip": zipped({"a.csv": FEET})}))
    monkeypatch.setattr("simzo.readers.text.MAX_UNPACKED_BYTES", 1000)
    assert "decompresses to more than" in refusal(zipped({"doc.kml": " " * 2000}))


def test_degrees_come_back_from_the_map():
    degrees = np.array([[179.9, 64.0], [-179.7, 64.3], [179.0, 63.0]])
    projection = Projection.around(degrees)
    assert projection.degrees(projection.metres(degrees)) == pytest.approx(degrees, abs=1e-8)


def test_kml_heights_count_only_off_the_ground():
    def kml(mode):
        marks = (
            f"<Placemark id='x{z}'><name>p{z}</name><ExtendedData><Data name='Role'><value>relay</value>"
            f"</Data></ExtendedData><Point>{mode}<coordinates>\n 8.5, 47.3, {z} </coordinates>"
            "</Point></Placemark>"
            for z in (0, 400)
        )
        return f"<kml><Document>{''.join(marks)}</Document></kml>"

    assert apart(site(kml("")), "p0", "p400") == 0
    assert apart(site(kml("<altitudeMode>absolute</altitudeMode>")), "p0", "p400") == 400
    assert read(kml("")).roles == {"p0": "relay", "p400": "relay"}


def test_well_known_text():
    assert apart(site("name;geom\na;POINT Z (0 0 0)\nb;Point Z (3 4 12)\n"), "a", "b") == 13
    grid = "id,wkt\na,SRID=2263;POINT(988000 212000)\nb,SRID=2263;POINT(988600 212800)\n"
    assert apart(site(grid), "a", "b") == pytest.approx(304.8, rel=2e-4)
    assert "line 3, column 'geom'" in refusal("name,geom\na,POINT (0 0)\nb,POINT (3)\n")


def cooja(medium):
    motes = "".join(
        f'<mote><interface_config><pos x="{x}" y="0"/><id>{x + 1}</id></interface_config></mote>'
        for x in (0, 10)
    )
    return f"<simconf><simulation><radiomedium>{medium}</radiomedium>{motes}</simulation></simconf>"


def test_coojas_losses():
    disk = "a.UDGM<transmitting_range>20</transmitting_range><success_ratio_tx>0.9</success_ratio_tx>"
    disk = cooja(disk + "<success_ratio_rx>0.6</success_ratio_rx>")
    assert site(disk).delivery[0, 1] == pytest.approx(0.9 * (1 - 0.25 * 0.4))
    assert site(disk, range=15).delivery is None
    assert "losses of its radio medium are not used" in said(site(disk, range=15))
    above = -100 + 30 * math.log10(2) + 92
    mean, _ = integrate.quad(
        lambda noise: stats.norm.pdf(noise, 0, 3) / (1 + math.exp(-above - noise)), -30, 30
    )
    found = site(cooja("a.LogisticLoss<transmitting_range>20</transmitting_range>"))
    assert found.delivery[1, 0] == pytest.approx(mean, abs=1e-3)
    assert "medium MRM are not used" in said(site(cooja("org.contikios.mrm.MRM")))


def test_levels_are_judged_by_the_scenarios_radio():
    levels = "1 2 -54.0\n2 1 -55.0\n2 3 -110\n3 2 -112\n"
    assert "disconnected" in refusal(levels, format="delivery")
    assert "disconnected" in said(site(levels))
    assert len(site(levels, format="edges").edges) == 2
    assert read(levels, delivery_at=Receiver(-130)).delivery[2, 1] == 1
    assert site("from,to,RSSI (dBm)\na,b,-93\n").delivery == {(0, 1): 0.6359, (1, 0): 0.6359}


def test_ns2_scripts():
    script = "Antenna/OmniAntenna set X_ 0\nset n0 [$ns node]\n$n0 set X_ 1; $n0 set Y_ 2 ;# home\n"
    script += "#$n7 set X_ 9\n$sink set X_ 4.0\n$sink set Y_ 6\n"
    assert apart(site(script), "n0", "sink") == 5
    assert "line 7: computes the position" in refusal(script + "$n($i) set X_ [expr $i * 10]\n")


def test_iotlabs_own_listing():
    items = [
        {"network_address": f"m3-{n}.lille", "uid": "b0", "site": "lille", "x": x, "y": "1", "z": "0"}
        for n, x in enumerate(("0", "2.5", " "))
    ]
    assert site(json.dumps({"items": items})).ids == ("m3-0.lille", "m3-1.lille")
    items[0]["site"] = "paris"
    assert "several IoT-LAB sites (lille, paris)" in refusal(json.dumps({"items": items}))


def test_dot():
    graph = """/* made by hand */ strict digraph "a b" { node [label="\\N"]; edge [latency="2 ms"]
        subgraph cluster_0 { "x:1":n -> y [loss=0.5] }  {y z} -> w; rankdir=LR }"""
    found = site(graph)
    assert links(found) == {("x:1", "y"), ("w", "y"), ("w", "z")}
    assert found.edge_properties[0, 1] == {"latency": 0.002, "loss": 0.5}
    assert "not valid DOT" in refusal("graph { a -- b; c -- }")


@pytest.mark.parametrize(
    "content",
    [
        "0 1 0 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n",
        "Who hears whom\n1;1;0;0\n1;1;1;0\n0;1;1;1\n0;0;1;1\n",
        "0,1,2,3\n0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n",
        ",3,2,1,0\n0,,,1,\n1,,1,,1\n2,1,,1,\n3,,1,,\n",
        '"0" "1" "2" "3"\n"0" 0 1 0 0\n"1" 1 0 1 0\n"2" 0 1 0 1\n"3" 0 0 1 0\n',
        "0 7 0 0\n7 0 2.5 0\n0 2.5 0 9\n0 0 9 0\n",
        "0 -60 -99 0\n-60 0 -60 0\n-99 -60 0 -60\n0 0 -60 0\n",
        saved(np.asfortranarray(np.eye(4, k=1, dtype=bool))),
        zipped({"a.npy": saved(np.eye(4, k=1, dtype=">i2"))}),
    ],
    ids=range(9),
)
def test_a_line_of_four_as_a_matrix(content):
    assert links(site(content)) == {(0, 1), (1, 2), (2, 3)}


def test_a_matrix_whose_names_differ_is_refused():
    matrix = (FOLDER / "matrix-01-named.csv").read_text()
    assert len(site(matrix.replace(",alder", ",ALDER")).edges) == 8
    assert "name different nodes (alder, alders)" in refusal(matrix.replace(",alder", ",alders"))
    assert "line 2, column 'birch': 'yes' is not a number" in refusal(matrix.replace("0,1", "0,yes", 1))


def test_arrays():
    assert "array of object" in refusal(saved(np.full((4, 4), None)))
    assert apart(site(saved(np.array([[0, 0], [3, 4], [9, 9]]))), 0, 1) == 5


def test_fixed_width_with_empty_cells_and_a_title():
    table = """Station history, 2024

USAF   STATION NAME      CTRY ST LAT     LON      ELEV(M)

010010 JAN MAYEN         NO      +70.933 -008.667 +0009.0
010014 OLD POND 2        US NE   +70.934 -008.667 -0999.0
010015                           +70.935 -008.667 +0011.0
"""
    found = site(table)
    assert (found.ids, found.positions.shape) == (("010010", "010014", "010015"), (3, 2))
    assert apart(found, "010010", "010014") == pytest.approx(111.6, abs=0.1)


def test_markers():
    assert site("id,lat,lon\na,47,8\nb,47.001,8\nc,-999,-999\n").ids == ("a", "b")
    assert "may mark a missing value" in said(site("id,x,y\na,0,0\nb,5,5\nc,-9999,3\n"))
    assert "mark" not in said(site("id,x,y,z\na,0,0,1001\nb,5,5,999.9\n"))


def test_degrees_that_place_only_the_site_are_not_used():
    assert apart(site("id,x,y,lat,lon\na,0,0,47,8\nb,3,4,47,8\n"), "a", "b") == 5


def test_roles_and_batteries():
    found = read((FOLDER / "role-and-battery.csv").read_bytes())
    assert (found.roles[1], found.roles[4], found.batteries[5]) == ("gateway", "relay", "220 mAh")
    assert 1 not in found.batteries
    table = 'id,x,y,role,battery\na,0,0,Sink,mains\nb,1,0,anchor,"2,400 mAh"\nc,2,0,,1.5 Wh\n'
    assert read(table).batteries == {"a": "mains", "b": "2400 mAh", "c": "1.5 Wh"}
    assert "did not use the roles anchor" in said(read(table))
    for column, cell in (("battery", "87"), ("Battery (V)", "2.9"), ("tx_power", "0"), ("type", "gateway")):
        found = read(f"id,x,y,{column}\na,0,0,{cell}\nb,1,0,{cell}\n")
        assert (found.batteries, f"did not use the column '{column}'" in said(found)) == ({}, True)
