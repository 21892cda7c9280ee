"""Whole runs on the stock TSCH stacks."""

import pytest

from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.run import simulate
from tests.simulation.random_scenarios import faults

EACH_STACK = pytest.mark.parametrize("stack", ["orchestra", "minimal", "msf"])


def scenario(link, algorithm, **sections):
    return {
        "network": {"nodes": 5, "area": 25, "topology": "ring", "gateway": 0},
        "link": {"model": "tsch"} | link,
        "node": {"profile": "cc2650"},
        "problem": {"dimension": 4},
        "rounds": {"limit": 3},
        "target": {"stop": False},
        "method": [{"algorithm": algorithm}],
    } | sections


def run(scenario):
    return simulate(cases(load(scenario))[0], 0, 0)


@EACH_STACK
@pytest.mark.parametrize(
    ("algorithm", "sync"),
    [("com-dszo", "barrier"), ("dsgd", "clock"), ("async-gossip", "clock"), ("tree-zo", "barrier")],
)
def test_each_kind_of_round_survives_a_death_and_a_recovery(stack, algorithm, sync):
    link = {"stack": stack, "loss": 0.1}
    rounds = {"limit": 3, "sync": sync}
    a_round = run(scenario(link, algorithm, rounds=rounds)).record["time_s"] / 3
    failures = [
        {"id": 1, "fails_at": 2 * a_round},
        {"id": 2, "fails_at": 4 * a_round, "recovers_at": 9 * a_round},
    ]
    sections = {
        "node": {"profile": "cc2650", "override": failures},
        "rounds": rounds | {"limit": 2000},
        "target": {"fraction": 0.15, "hold": 30, "min_alive": 0},
    }
    assert not list(faults(scenario(link, algorithm, **sections)))


@EACH_STACK
def test_a_deployment_pays_for_its_cells_between_solves(stack):
    """A leaf's current is that of its idle cells and its sleep, and a few µA for the frames."""
    sections = {
        "node": {"profile": "cc2650", "battery": "2xAA"},
        "schedule": {"every": "15 min", "rounds": 1},
    }
    nodes = run(scenario({"stack": stack, "guard": "2.2 ms"}, "collect", **sections)).nodes
    idle = {"orchestra": 9.15, "minimal": 14.29, "msf": 1.98}[stack] * 23.6 + 10
    assert idle < 1e6 * nodes["mean_power_w"][2] / 3 < idle + 10


def test_a_battery_runs_out_with_no_charge_to_spare():
    sections = {
        "node": {"profile": "cc2650", "battery": "1 J"},
        "schedule": {"every": "1 min", "rounds": 2, "exact": True},
    }
    nodes = run(scenario({"stack": "minimal"}, "tree-zo", **sections)).nodes
    assert max(nodes["energy_j"][1:]) == pytest.approx(1, rel=1e-9)


def test_a_sweep_over_the_stack_gives_each_its_own_retries():
    swept = scenario({"stack": "msf"}, "collect", sweep={"link.stack": ["custom", "orchestra"]})
    assert [case.scenario.link.max_retries for case in cases(load(swept))] == [3, 7]


def test_a_stack_on_another_link_model_is_named():
    warnings = run(scenario({"model": "csma", "stack": "orchestra"}, "dsgd")).details["warnings"]
    assert "Not used by the csma link model: link.stack." in warnings


def test_the_slotframes_and_the_guard_are_reported():
    link = run(scenario({"stack": "orchestra", "slotframe": 47, "guard": "2 ms"}, "collect")).details["link"]
    assert (link["slotframe"], link["shared_slotframe"], link["guard"]) == (47, 31, 2e-3)


@pytest.mark.parametrize(("stack", "frames"), [("msf", 4), ("custom", 1)])
def test_only_a_stock_stack_forwards_each_nodes_readings_by_themselves(stack, frames):
    sections = {
        "network": {"nodes": 5, "area": 25, "topology": "line", "gateway": 0},
        "rounds": {"limit": 1},
        "method": [{"algorithm": "collect", "float_bits": 16}],
    }
    without, with_headers = (
        run(scenario({"stack": stack, "headers": size}, "collect", **sections)).nodes["header_bits"][1]
        for size in (0, 8)
    )
    assert (with_headers - without) / 8 == frames + 1  # and one that passes the answer on
