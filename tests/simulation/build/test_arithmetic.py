"""Counted arithmetic against counts by hand."""

import numpy as np
import pytest

import simzo
from tests.support import simulate

TELOSB = 1310 / 3.9e6  # seconds an operation
ROUNDS = 5


def run(method=None, node=None, problem=None, model="tsch", **sections):
    scenario = {"network": {"topology": "ring", "nodes": 4, "area": "20 m"}, "link": {"model": model}}
    scenario |= {"method": [method or {}], "node": node or {}, "problem": problem or {}}
    return simulate(scenario | {"rounds": {"limit": ROUNDS}, "target": {"value": 1e-12}} | sections)


def operations(result, node=0):
    return result.nodes["compute_s"][node] / TELOSB


@pytest.mark.parametrize("d", [10, 40])
def test_a_round_of_com_dszo_equals_a_count_by_hand(d):
    values, direction, estimate = 2 * (2 * d + 1), 15.5 * d + 4, (0.5 + 1 + 2) * d
    codec, mixing = 0.5 * d + 2, (3 + 3) * d
    result = run(node={"evaluation_time": "counted"}, problem={"dimension": d}, model="broadcast")
    assert operations(result) == pytest.approx(ROUNDS * (values + direction + estimate + codec + mixing))
    assert result.nodes["compute_j"][0] == pytest.approx(5.4e-3 * result.nodes["compute_s"][0])


def test_the_objective_grows_with_the_batch():
    def counted(batch):
        problem = {"kind": "regression", "dimension": 6, "batch": batch}
        return operations(run(node={"evaluation_time": "counted"}, problem=problem, model="broadcast"))

    assert counted(9) - counted(4) == pytest.approx(ROUNDS * 2 * 5 * (6 + 1.5))


@pytest.mark.parametrize(
    ("model", "given", "seconds"),
    [("broadcast", None, 1e-3), ("broadcast", "3 ms", 3e-3), ("tsch", "3 ms", 3e-3)],
)
def test_a_given_time_and_that_of_the_ideal_links_cover_everything(model, given, seconds):
    nodes = run(node={"evaluation_time": given}, model=model).nodes
    assert nodes["compute_s"][0] == pytest.approx(nodes["evaluations"][0] * seconds, abs=2 * seconds)


def test_radios_count_unless_told_otherwise_and_a_clock_leaves_room_for_it():
    rounds = {"sync": "clock", "limit": ROUNDS}
    slow, fast = (run(node={"profile": name}, rounds=rounds) for name in ("telosb", "nrf52840"))
    assert slow.nodes["compute_s"][0] / fast.nodes["compute_s"][0] == pytest.approx(TELOSB / (9 / 64e6))
    assert slow.record["delivery_ratio"] == 1


def test_a_draw_that_is_only_collected_costs_an_add_for_each_number():
    few, many = (
        run({"algorithm": "collect", "samples": samples}, {"evaluation_time": "counted"}, model="broadcast")
        for samples in (1, 101)
    )
    assert operations(many) - operations(few) == pytest.approx(ROUNDS * 100 * 10 * 0.5)


class Averaging(simzo.Algorithm):
    work: float | None = None

    def run(self, node):
        while True:
            node.publish(node.mix((yield node.exchange(node.start))))

    def operations(self, dimension, degree):
        return super().operations(dimension, degree) if self.work is None else self.work


@pytest.mark.parametrize(("work", "count"), [(None, 10 * (2 + 1 + 1)), (1000.0, 1000)])
def test_a_plug_in_pays_the_default_or_what_it_declares(work, count):
    result = run({"algorithm": Averaging, "work": work}, {"evaluation_time": "counted"}, model="broadcast")
    assert operations(result) == pytest.approx(ROUNDS * count)


class Bowl:
    dimension = 2

    def sample(self, node, rng):
        return None

    def value(self, node, x, sample):
        return float(np.sum((x - 1) ** 2))


@pytest.mark.parametrize(("given", "codes"), [(None, ["evaluation-not-counted"]), ("2 ms", [])])
def test_only_the_user_can_time_their_own_objective(given, codes):
    scenario = {"network": {"nodes": 3, "topology": "line", "area": "10 m"}, "link": {"model": "tsch"}}
    scenario |= {"node": {"evaluation_time": given}, "rounds": {"limit": 3}, "repeats": 1, "method": [{}]}
    results = simzo.run(scenario, problem=lambda *_, **__: Bowl(), jobs=1, progress=False)
    found = ["evaluation-not-counted" for text in results.warnings if "set node.evaluation_time" in text]
    assert found == codes


@pytest.mark.parametrize(("dimension", "amperes"), [(10, 1.3e-6), (800, 0.6e-3)])
def test_a_node_sleeps_only_as_deeply_as_keeps_its_ram(dimension, amperes):
    result = run(node={"profile": "cc2538"}, problem={"dimension": dimension})
    assert (result.record["ram_bytes"] > 16384) == (amperes > 1e-4)
    assert result.nodes["sleep_j"][0] == pytest.approx(3 * amperes * result.nodes["alive_s"][0])
    assert any(warning.code == "light-sleep" for warning in result.details["warnings"]) == (amperes > 1e-4)
