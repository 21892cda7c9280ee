"""No unit or offset of the readings changes what the first study of a site finds."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest

import simzo
from simzo.study.first_study import first_scenario
from simzo.wire.base import Context
from simzo.wire.whole_numbers import WholeNumbers
from tests.support import simulate

MONTHS = Path(__file__).with_name("months")
SITE = MONTHS / "pressure-site.csv"
BRIEF = ["schedule.solves=4", "rounds.limit=30"]
# What a reading in hPa is multiplied by, and what is then added.
UNITS = {
    "Pa": (100, 0),
    "above 1013 hPa": (1, -1013),
    "a kelvin's offset": (1, 273.15),
    "inHg": (0.02953, 0),
    "tiny": (1e-12, 0),
}


def first_study(folder, factor=1, offset=0, nodes=None):
    _, *rows = csv.reader((MONTHS / "pressure-readings.csv").read_text().splitlines())
    kept = [row for row in rows if nodes is None or row[1] in nodes]
    lines = [f"{time},{node},{float(value) * factor + offset!r}" for time, node, value in kept]
    path = folder / "readings.csv"
    path.write_text("\n".join(["time,node,pressure", *lines]))
    return tomllib.loads(first_scenario(SITE, path, BRIEF))


def records(scenario):
    return [simulate(scenario, method).record for method in range(len(scenario["method"]))]


@pytest.fixture(scope="module")
def in_hectopascals(tmp_path_factory):
    return records(first_study(tmp_path_factory.mktemp("hPa")))


def test_sending_air_pressure_meets_the_target_and_lasts_longest(in_hectopascals):
    sent = in_hectopascals[0]
    assert sent["solves_on_target"] == 1
    assert sent["solve_error"] < sent["target_value"] / 50
    assert sent["lifetime_s"] == max(record["lifetime_s"] for record in in_hectopascals)


@pytest.mark.parametrize("unit", UNITS)
def test_every_method_costs_the_same_in_any_unit(in_hectopascals, tmp_path, unit):
    factor, offset = UNITS[unit]
    for record, usual in zip(records(first_study(tmp_path, factor, offset)), in_hectopascals, strict=True):
        for key in ("status", "solves_on_target", "solve_rounds", "solve_bits"):
            assert record[key] == usual[key]
        assert record["lifetime_s"] == pytest.approx(usual["lifetime_s"], rel=1e-6)
        assert record["target_value"] / factor == pytest.approx(usual["target_value"], rel=0.005)


def test_the_target_follows_the_unit_where_the_central_fit_is_exact(tmp_path):
    three = ("n0", "n1", "n2")
    usual = first_study(tmp_path, nodes=three)["target"]["value"]
    assert first_study(tmp_path, 100, nodes=three)["target"]["value"] == pytest.approx(100 * usual)


@pytest.mark.parametrize(("target", "bits"), [(0.1, 16), (1e-3, 24), (1e-6, 32)])
def test_a_tighter_target_gets_more_bits(tmp_path, target, bits):
    scenario = first_study(tmp_path)
    scenario["target"]["value"] = target
    result = simulate(scenario)
    assert result.details["method"]["reading_bits"] == bits
    assert result.record["solve_error"] < target / 25


def test_given_floats_keep_their_meaning(tmp_path):
    scenario = first_study(tmp_path)
    scenario["method"] = [{"algorithm": "collect", "float_bits": 16}]
    assert simulate(scenario).record["solve_error"] > 0.05  # a step of such a float is 0.5 hPa here
    scenario["method"][0]["reading_bits"] = 12
    assert "floats-not-sent" in [warning.code for warning in simzo.check(scenario)["warnings"]]


@pytest.mark.parametrize("kind", ["regression", "logistic", "field", "localization", "sparse-mean"])
def test_readings_that_drift_stay_in_their_range(kind):
    scenario = {
        "network": {"nodes": 6},
        "problem": {"kind": kind, "change": 1.0},
        "schedule": {"every": "1 min", "solves": 6, "rounds": 1},
        "target": {"fraction": 0.01},
    }
    floats, whole = (
        simulate(scenario | {"method": [{"algorithm": "collect", **keys}]})
        for keys in ({}, {"reading_bits": "auto"})
    )
    assert "clipped" not in [warning.code for warning in whole.details["warnings"]]
    np.testing.assert_allclose(whole.solution, floats.solution, atol=2e-3)
    assert whole.record["payload_bits"] <= floats.record["payload_bits"] / 2


def test_each_column_has_a_range_of_its_own():
    codec = WholeNumbers(bits=4, low=(1000, -3), high=(1015, 0))
    context = Context(4)
    bits = codec.encode(np.array([1013.2, -2.0, 990, -0.05]), context)
    assert bits.to01() == "1101" + "0101" + "0000" + "1111"
    np.testing.assert_allclose(codec.decode(bits, context), [1013, -2, 1000, 0])
    assert context.clipped == {"4-bit whole numbers"}
