"""A node's RAM holds its method and its rows."""

from pathlib import Path

import numpy as np
import pytest

import simzo
from simzo.algorithms import directions
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from tests.support import simulate

MONTHS = Path(__file__).with_name("months")
LINE = {"nodes": 4, "topology": "line", "area": "10 m"}
ROWS = {"kind": "regression", "dimension": 5, "rows": 30}
ROW_BYTES = 30 * 5 * 4  # four features and a label


def test_rows_that_do_not_fit_the_board_earn_a_warning():
    found = simzo.check(MONTHS / "ram-ignores-rows.toml")
    (warning,) = (warning for warning in found["warnings"] if warning.code == "small-ram")
    assert warning.fields["data"] == 3000 * 8 * 4
    assert 96_000 < found["methods"][0]["ram_bytes"] == warning.fields["needed"] < 97_000


def test_the_node_table_has_both_parts_and_the_run_their_sum():
    relay = {"override": [{"id": 1, "role": "relay"}]}
    result = simulate({"network": LINE, "problem": ROWS, "node": relay, "rounds": {"limit": 1}})
    nodes = result.nodes
    assert nodes["data_bytes"] == [ROW_BYTES, 0, ROW_BYTES, ROW_BYTES]
    assert result.record["ram_bytes"] == nodes["ram_bytes"][2] + ROW_BYTES


@pytest.mark.parametrize(("gateway", "shares"), [({}, [1, 1, 1, 4]), ({"gateway": 0}, [1, 1, 1, 1])])
def test_a_root_holds_everyones_rows_unless_it_is_on_mains(gateway, shares):
    result = simulate({"network": LINE | gateway, "problem": ROWS, "method": [{"algorithm": "collect"}]})
    assert sorted(result.nodes["data_bytes"]) == [share * ROW_BYTES for share in shares]


def test_on_a_schedule_a_node_holds_the_rows_of_one_solve():
    scenario = {
        "network": {"file": str(MONTHS / "pressure-site.csv")},
        "problem": {"kind": "field", "dimension": 3, "file": str(MONTHS / "pressure-readings.csv")},
        "rounds": {"limit": 1},
    }
    assert set(simulate(scenario).nodes["data_bytes"]) == {12 * 4}
    scenario["problem"]["time"] = "time"
    scenario["schedule"] = {"every": "30 min", "solves": 3, "rounds": 1}
    assert set(simulate(scenario).nodes["data_bytes"]) == {2 * 4}


@pytest.mark.parametrize(("rows", "is_light"), [(30, False), (900, True)])
def test_rows_count_towards_what_a_sleep_mode_must_keep(rows, is_light):
    scenario = {"network": LINE, "problem": ROWS | {"rows": rows}, "node": {"profile": "cc2538"}}
    assert any(warning.code == "light-sleep" for warning in simzo.check(scenario)["warnings"]) == is_light


def setup_of(algorithm, count, orthogonal):
    method = {"algorithm": algorithm, "directions": count, "orthogonal": orthogonal}
    scenario = {"network": LINE, "problem": {"dimension": 1000}, "method": [method]}
    scenario["node"] = {"profile": "cc2650", "evaluation_time": "counted"}
    return build_setup(Instance.of(cases(load(scenario))[0], 0), 0)


@pytest.mark.parametrize("algorithm", ["com-dszo", "tree-zo", "exact-diffusion"])
def test_only_directions_that_are_needed_together_are_stored(algorithm):
    def vectors(count, orthogonal):
        return max(setup_of(algorithm, count, orthogonal).memory.needed) / 4000

    one = vectors(1, False)
    assert vectors(32, False) == pytest.approx(one, abs=0.1)
    assert vectors(2, True) == pytest.approx(one + 1, abs=0.1)
    assert vectors(32, True) == pytest.approx(one + 31, abs=0.1)


def test_the_tree_pays_for_drawing_again_what_it_does_not_store():
    def seconds(algorithm, count):
        return setup_of(algorithm, count, False).arithmetic.nodes[0].evaluation

    assert seconds("tree-zo", 1) == seconds("com-dszo", 1)
    assert seconds("tree-zo", 8) > 1.5 * seconds("com-dszo", 8)


def test_the_directions_that_are_drawn_need_no_more_than_is_stored():
    first, second = (directions.shared(7, round_, 2, 100, True) for round_ in (0, 1))
    np.testing.assert_allclose(first @ first.T, np.eye(2), atol=1e-12)
    assert abs(first @ second.T).max() > 1e-3
