"""Gateways, relays, the routing tree and its repair."""

import math

import networkx as nx
import numpy as np
import pytest

import simzo
from tests.support import shared, simulate, watched

RIVALS = ["collect", "tree-zo", "exact-diffusion"]
# Node 3 hangs on node 1, and can reach the gateway through 2 as well. Node 4 hangs on node 3 alone.
DIAMOND = nx.Graph([(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)])


def diamond(algorithm, *overrides, **sections):
    return {
        "network": {"gateway": 0},
        "node": {"override": list(overrides)},
        "problem": {"kind": "regression", "split": "sorted", "dimension": 4, "batch": 20},
        "target": {"value": 1e-7},
        "method": [{"algorithm": algorithm, "compressor": "none"}],
    } | sections


@pytest.mark.parametrize("model", ["point-to-point", "broadcast", "csma", "tsch", "lora"])
@pytest.mark.parametrize("algorithm", ["collect", "tree-zo"])
def test_orphans_find_another_parent_and_pay_for_it(algorithm, model):
    link = {"model": model}
    whole = simulate(diamond(algorithm, link=link), graph=DIAMOND)
    assert (whole.nodes["parent"], whole.nodes["hops"]) == ([None, 0, 0, 1, 3], [0, 1, 1, 2, 3])
    mended = simulate(diamond(algorithm, {"id": 1, "fails_at": 0.001}, link=link), graph=DIAMOND)
    assert mended.record["status"] == "reached"  # the optimum of the four live nodes
    assert mended.nodes["parent"] == [None, None, 0, 2, 3]
    assert mended.nodes["ack_bits"][3] > whole.nodes["ack_bits"][3]
    assert mended.record["time_to_target_s"] > whole.record["time_to_target_s"]


@pytest.mark.parametrize("node", [0, 1, 3], ids=["root", "parent", "only way"])
@pytest.mark.parametrize("algorithm", ["collect", "tree-zo"])
def test_a_node_that_restarts_is_taken_in_again(algorithm, node):
    outage = {"id": node, "fails_at": 0.02, "recovers_at": 0.5}
    scenario = diamond(algorithm, outage, target={"value": 1e-7, "min_alive": 1})
    result = simulate(scenario, graph=DIAMOND)
    assert result.record["status"] == "reached"
    assert None not in result.nodes["hops"]


@pytest.mark.parametrize(
    ("node", "words"), [(0, "the root of the routing tree, node 0, died"), (3, "partitioned")]
)
def test_a_death_that_no_repair_can_mend_ends_the_run_with_its_reason(node, words):
    record = simulate(diamond("tree-zo", {"id": node, "fails_at": 0.03}), graph=DIAMOND).record
    assert record["status"] == "stalled"
    assert words in record["reason"]


def test_building_the_tree_is_counted_apart():
    record = simulate(diamond("collect", link={"bandwidth": 1000, "latency": 0}), graph=DIAMOND).record
    # A beacon on each of the 10 lines, and a join from each node but the root. Node 4's beacon is the last.
    assert record["tree_bits"] == 10 * 24 + 4 * 8
    assert record["tree_time_s"] == pytest.approx(4 * 0.024 + 0.008, abs=0.024 / 7)
    assert record["tree_energy_j"] == pytest.approx(
        record["tree_bits"] / 1000 * 3 * (0.0174 + 0.0188), rel=0.1
    )
    assert simulate(diamond("dszo", rounds={"limit": 1}), graph=DIAMOND).record["tree_bits"] is None


def test_a_gateway_is_on_mains_and_energy_is_judged_by_the_others():
    scenario = diamond(
        "tree-zo", node={"battery": "2400 mAh"}, method=[{"algorithm": "collect"}, {"algorithm": "tree-zo"}]
    )
    results = simzo.run(scenario | {"target": {"value": 1e-3}}, graph=DIAMOND, jobs=1)
    rows = [row for row in results.comparison() if row["cost"] == "energy"]
    for run, row in zip(results.runs, rows, strict=True):
        nodes = results.nodes(run)
        assert nodes["role"] == ["gateway", *["sensor"] * 4]
        assert nodes["battery_j"][0] is None
        assert run["battery_energy_j"] == pytest.approx(sum(nodes["energy_j"][1:]))
        assert row["median"] == run["battery_energy_to_target_j"] < run["energy_to_target_j"]
        assert run["hungriest_node"] != 0


def test_without_mains_the_battery_keys_equal_the_totals():
    record = simulate({"network": {"nodes": 6}, "target": {"fraction": 0.2}}).record
    assert record["battery_energy_j"] == record["energy_j"]
    assert record["battery_energy_to_target_j"] == record["energy_to_target_j"]


@pytest.mark.parametrize("algorithm", [*RIVALS, "com-dszo"])
@pytest.mark.parametrize("kind", ["sparse-mean", "regression", "field", "localization"])
def test_relays_hold_no_data_and_still_learn_the_answer(kind, algorithm):
    relays = [{"id": node, "role": "relay"} for node in (1, 4)]
    scenario = {
        "network": {"nodes": 12, "degree": 5},
        "node": {"override": relays},
        "problem": {"kind": kind},
    }
    simulation, _ = watched(scenario | {"target": {"fraction": 0.05}, "method": [{"algorithm": algorithm}]})
    assert simulation.observer.gauge.target.reached
    assert np.flatnonzero(~simulation.setup.instance.problem.has_data).tolist() == [1, 4]


def test_the_rows_are_divided_among_the_sensors_alone():
    scenario = diamond("collect", {"id": 3, "role": "relay"})
    record = simulate(scenario, graph=DIAMOND).record
    assert record["payload_bits"] == (1 + 1 + 3) * 20 * 4 * 64 + 4 * 4 * 64
    assert record["worst_gap"] < 1e-12


class Average(simzo.Algorithm):
    """Sums by hand with `send` and `receive`, along the tree."""

    def run(self, node):
        total = np.full(node.dimension, float(node.index))
        for _ in node.children:
            total = total + (yield node.receive("up")).vector
        if node.parent is not None:
            yield node.send(total, node.parent, "up")
            total = (yield node.receive("down")).vector
        yield node.send(total, node.children, "down")
        node.publish(total / 5)


def test_a_program_of_the_users_can_walk_the_tree_and_its_unicasts_are_retried():
    scenario = {"network": {"gateway": 0}, "link": {"loss": 0.1}, "method": [{"algorithm": Average}]}
    result = simulate(scenario | {"problem": {"dimension": 2}}, graph=DIAMOND)
    assert result.record["consensus_error"] == 0
    assert result.record["ack_bits"] > 0


class Forgets(simzo.Algorithm):
    def run(self, node):
        yield node.reduce(node.start)


class Twice(Forgets):
    uses_tree = True

    def run(self, node):
        yield node.reduce(node.start)
        yield node.reduce(node.start)


class Exchanges(Twice):
    def run(self, node):
        yield node.exchange(node.start)


@pytest.mark.parametrize(
    ("algorithm", "words"), [(Forgets, "need uses_tree"), (Twice, "exactly one"), (Exchanges, "cannot call")]
)
def test_a_program_that_misuses_the_tree_fails_its_run(algorithm, words):
    record = simulate({"network": {"nodes": 4}, "method": [{"algorithm": algorithm}]}).record
    assert record["status"] == "failed"
    assert words in record["reason"]


@pytest.mark.parametrize("trouble", ["none", "loss", "death"])
@pytest.mark.parametrize("model", ["csma", "tsch", "lora"])
@pytest.mark.parametrize("algorithm", RIVALS)
def test_the_rivals_reach_the_target_in_the_intel_lab(algorithm, model, trouble):
    network = {"file": str(shared("data/intel-lab/mote_locs.txt")), "range": "8 m", "gateway": "centre"}
    scenario = {"network": network, "link": {"model": model}, "method": [{"algorithm": algorithm}]}
    if trouble == "loss":
        scenario["link"]["loss"] = 0.2
    if trouble == "death":
        first = simulate(scenario | {"rounds": {"limit": 1}})
        parents = [
            parent
            for parent, hops in zip(first.nodes["parent"], first.nodes["hops"], strict=True)
            if hops == 2
        ]
        busiest = max(parents, key=parents.count)
        scenario["node"] = {"override": [{"id": busiest, "fails_at": first.record["time_s"] / 2}]}
    record = simulate(scenario).record
    assert record["status"] == "reached"
    assert record["deaths"] == (trouble == "death")
    assert math.isfinite(record["battery_energy_to_target_j"])
