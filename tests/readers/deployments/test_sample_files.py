"""One small invented file of each kind. files/expected.tsv gives its right reading, model-labelled."""

import csv
import math
import re
from contextlib import chdir, suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simzo.errors import InputError
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.site.geometry import least_range
from tests.readers.deployments.sites import links, said, site
from tests.readers.deployments.test_limits import PIECES, damaged

FOLDER = Path(__file__).parent / "files"
EXPECTED = {
    row["file"]: row
    for row in csv.DictReader((FOLDER / "expected.tsv").read_text().splitlines(), delimiter="\t")
}
BINARY = ["matrix.npy", "points.gpkg", "points.kmz", "shapefile.zip"]
TEXT = [name for name in EXPECTED if name not in BINARY and not name.startswith("label")]
TREES = ("alder", "birch", "cedar", "elm", "hazel", "larch", "maple")
WARNED = {
    "web-mercator-with-degrees.csv": "longitude and latitude are used",
    "web-mercator-only.csv": "look projected.*Web Mercator.*1.85 times",
    "feet-and-degrees.csv": "longitude and latitude are used",
    "height-minus-999.csv": "-999.9 to mark a missing value.*hazel",
    "label-all-minus-999.csv": "'ozone' is -999 in every row.*problem.missing",
    "links-first-pdr-blank.csv": r"left out 1 row with missing values \(line 2\)",
    "links-rssi-only.csv": "nothing arrives in 6 rows",
    "ns2-positions.tcl": "movement is not used",
    "wrong-id-column.csv": "'model_id' repeats, so 'name'",
    "points.kml": "left out 1 feature",
    "waypoints.gpx": "left out 3 points",
}
IDS = {
    **dict.fromkeys(("points.kml", "shapefile.zip", "wkt-point.csv"), TREES),
    **dict.fromkeys(("points.gpkg", "points.kmz", "waypoints.gpx", "wrong-id-column.csv"), TREES[:6]),
    **dict.fromkeys(("matrix.npy", "matrix-01-bare.txt", "tossim-gain.txt", "ns2-positions.tcl"), range(6)),
    "matrix-01-named.csv": TREES[:6],
    "matrix-pdr-named.csv": range(11, 17),
    "fixed-width.txt": [f"ST00{number}" for number in range(1, 7)],
    "header-spanish.csv": ("pozo", "olivar", "molino", "huerta", "era", "nave"),
    "header-french.csv": ("serre", "puits", "grange", "verger", "mare", "haie"),
    "graph.dot": ("gate", *TREES[:5], "pump house"),
    "iotlab-nodes.json": [f"m3-{number}.site.example" for number in range(1, 8)],
}


def instance(name, *more):
    keys = EXPECTED[name]["settings"]
    keys = keys if "problem.file" in keys else f"network.file={name};{keys}"
    with chdir(FOLDER):
        return Instance.of(cases(load({}, set=[*filter(None, keys.split(";")), *more]))[0], 0)


def range_of(name):
    found = re.search(r"range=(\d+)", EXPECTED[name]["settings"])
    return {"range": int(found[1])} if found else {}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_file_is_read_as_expected(name):
    found, row = instance(name), EXPECTED[name]
    assert row["nodes"] in ("-", str(len(found.topology)))
    assert row["edges"] in ("-", str(len(found.topology.edges)))
    assert re.search(WARNED.get(name, ""), "\n".join(found.warnings))
    assert found.topology.ids == tuple(IDS.get(name, found.topology.ids))


def test_the_figures_that_the_expected_readings_name():
    cooja = instance("cooja-logistic-loss.csc").topology
    rssi = -100 - 30 * math.log10(math.hypot(25, 5) / 50)
    assert cooja.delivery[1, 3] == cooja.delivery[3, 1] == pytest.approx(1 / (1 + math.exp(-92 - rssi)))
    assert cooja.delivery[0, 3] == pytest.approx(0.004, abs=0.0005)
    assert least_range(instance("height-minus-999.csv").topology.positions) == pytest.approx(22.8, abs=0.06)
    assert len(instance("web-mercator-only.csv", "network.crs=EPSG:3857").topology.edges) == 20
    matrix = instance("matrix-pdr-named.csv").topology
    assert (matrix.delivery[0, 3], matrix.delivery[3, 0]) == (0.55, 0.04)
    assert ("cedar", "hazel") not in links(instance("graph.dot").topology)
    assert instance("header-french.csv").topology.positions.shape == (6, 2)


def test_the_role_and_battery_columns_set_those_keys():
    def nodes(*keys):
        return build_setup(instance("role-and-battery.csv", *keys), 0).hardware.nodes

    assert [node.role for node in nodes()] == ["gateway", "sensor", "sensor", "relay", "sensor", "sensor"]
    charges = [None, 2400, 2400, 5200, 220, 2400]
    assert [node.battery for node in nodes()] == pytest.approx([mah and mah * 3.6 * 3 for mah in charges])
    changed = nodes("network.gateway=3", 'node.override=[{id=4, role="sensor", battery="5 J"}]')
    assert [node.role for node in changed[:4]] == ["sensor", "sensor", "gateway", "sensor"]
    assert (changed[3].battery, nodes()[0].mains) == (5, True)
    assert "did not use good in its column" in said(site("id,x,y,battery\na,0,0,good\nb,1,1,2 Wh\n"))


def test_readings_beside_positions_go_to_their_own_nodes(tmp_path):
    lines = (FOLDER / "field-x-y-value.csv").read_text().splitlines()
    (tmp_path / "shuffled.csv").write_text("\n".join([lines[0], *lines[:0:-1]]))
    same = instance("field-x-y-value.csv")
    shuffled = instance("field-x-y-value.csv", f"problem.file={tmp_path / 'shuffled.csv'}")
    assert same.optimum.point == pytest.approx(shuffled.optimum.point)
    table = tmp_path / "named.csv"
    table.write_text("\n".join(f"{name},{line}" for name, line in zip(("id", *range(6)), lines, strict=True)))
    named = instance("field-x-y-value.csv", f"problem.file={table}")
    assert same.optimum.point == pytest.approx(named.optimum.point)


@pytest.mark.parametrize("name", TEXT)
def test_encodings_line_ends_and_letter_case_change_nothing(name):
    text = (FOLDER / name).read_text(encoding="utf-8-sig")
    clean = site(text, **range_of(name))
    variants = [
        text.replace("\n", end).encode(code) for code in ("utf-16", "cp1252") for end in ("\r\n", "\r")
    ]
    # The names in Cooja's XML have one case, and so has the declaration that opens any XML.
    if not name.endswith(".csc"):
        variants += [re.sub(r"<\?xml.*", "", text).upper(), text.lower()]
    for variant in variants:
        found = site(variant, **range_of(name))
        assert [str(node).lower() for node in found.ids] == [str(node).lower() for node in clean.ids]
        assert (found.edges, found.delivery) == (clean.edges, clean.delivery)
        np.testing.assert_array_equal(found.positions, clean.positions)


@settings(max_examples=1500, derandomize=True)
@given(
    st.sampled_from(TEXT + BINARY[:1] + BINARY[2:]),
    st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 12), st.sampled_from(PIECES)), max_size=3),
)
def test_a_damaged_file_is_a_network_or_an_input_error(name, edits):
    content = damaged((FOLDER / name).read_bytes().decode("latin-1"), edits).encode("latin-1")
    with suppress(InputError):
        topology = site(content, disconnected="largest")
        assert all(0 <= low < high < len(topology) for low, high in topology.edges)
        assert all(0 < value <= 1 for value in (topology.delivery or {}).values())
        assert "nan" not in said(topology).split()
