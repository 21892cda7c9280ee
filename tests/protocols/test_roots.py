"""A dead root's replacement, several gateways, and what the tree does when a solve is given up."""

import json

import networkx as nx
import numpy as np
import pytest

import simzo
from simzo.errors import InputError
from simzo.protocols.tree.place import Place
from simzo.protocols.tree.segments import Kind
from simzo.protocols.tree.transport import Transport
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.describe import describe
from tests.protocols import random_trees
from tests.simulation import random_scenarios
from tests.support import simulate

HOUR = 3600
RING = nx.cycle_graph(6)
ISLANDS = nx.Graph([(0, 1), (1, 2), (3, 4), (4, 5)])
PROBLEM = {"kind": "regression", "split": "sorted", "dimension": 3, "rows": 8, "batch": 8}
METHODS = {"collect": {"algorithm": "collect"}, "tree-zo": {"algorithm": "tree-zo", "compressor": "none"}}


def scenario(method, *overrides, gateway=None, model="point-to-point", **sections):
    network = {} if gateway is None else {"gateway": gateway}
    return {
        "network": network,
        "link": {"model": model},
        "node": {"override": list(overrides)},
        "problem": PROBLEM,
        "target": {"value": 1e-7, "min_alive": 0},
        "method": [METHODS[method] if isinstance(method, str) else method],
    } | sections


def hourly(solves, rounds=1, **keys):
    return {"every": HOUR, "duration": solves * HOUR, "exact": True, "rounds": rounds} | keys


def roots_of(result):
    return [node for node, hops in enumerate(result.nodes["hops"]) if hops == 0]


@pytest.fixture
def reigns(monkeypatch):
    """Every reign that any node enters."""
    entered = set()
    enter = Place.enter

    def record(self, reign):
        entered.add(reign)
        enter(self, reign)

    monkeypatch.setattr(Place, "enter", record)
    return entered


class Count(simzo.Algorithm):
    """x is the sum of the numbers of the nodes that were heard."""

    uses_tree = True

    def run(self, node):
        while True:
            total = yield node.reduce(np.full(node.dimension, (node.index + 1) / 100))
            node.publish(total.vector)


def counted(*overrides, graph=RING, **keys):
    unreachable = {"value": 1e-30, "min_alive": 0}
    spec = scenario({"algorithm": Count}, *overrides, rounds={"limit": 120}, target=unreachable, **keys)
    result = simulate(spec, graph=graph)
    return result, np.array(result.solution)[:, 0]


# A dead root


@pytest.mark.parametrize("model", random_trees.MODELS)
@pytest.mark.parametrize("method", METHODS)
def test_a_neighbour_replaces_a_dead_root_and_the_rest_find_their_fit(method, model):
    spec = scenario(method, {"id": 0, "fails_at": 1e-4}, model=model, rounds={"time_limit": 1e6})
    result = simulate(spec | {"target": {"value": 1e-3}}, graph=nx.wheel_graph(5))
    assert result.record["status"] == "reached"
    assert len(roots_of(result)) == 1
    assert None not in result.nodes["hops"][1:]


def test_a_plugin_sums_the_live_nodes_once_each_under_the_new_root():
    [root] = roots_of(counted()[0])
    result, sums = counted({"id": root, "fails_at": 0.3})
    assert roots_of(result)[0] in RING[root]
    assert np.delete(sums, root) == pytest.approx((21 - root - 1) / 100)


@pytest.mark.parametrize("graph", [RING, nx.path_graph(6)], ids=["whole", "cut in two"])
def test_an_old_root_that_returns_ends_in_one_tree_with_the_rest(graph, reigns):
    [root] = roots_of(counted(graph=graph)[0])
    result, sums = counted({"id": root, "fails_at": 0.3, "recovers_at": 2}, graph=graph)
    assert {reign.root for reign in reigns} - {root}
    assert None not in result.nodes["hops"]
    assert sums == pytest.approx(0.21)


def test_an_orphan_that_is_cut_off_for_long_does_not_take_over(reigns):
    line = nx.path_graph(7)
    result = simulate(scenario("collect", {"id": 4, "outages": [[0, 5]]}), graph=line)
    assert result.record["status"] == "reached"
    assert (roots_of(result), reigns) == ([3], set())


def test_a_root_that_dies_with_all_its_neighbours_stalls_the_run():
    [root] = roots_of(counted()[0])
    result, _ = counted(*({"id": node, "fails_at": 0.3} for node in (root, *RING[root])))
    assert result.record["status"] == "stalled"
    assert "none of its neighbours is left" in result.record["reason"]


@pytest.mark.parametrize(("model", "timeout"), [("point-to-point", 0.07), ("tsch", 0.4)])
def test_an_election_that_outlasts_the_time_out_goes_on_in_the_next_solves(model, timeout):
    death = {"id": 0, "fails_at": HOUR / 2}
    spec = scenario("collect", death, model=model, schedule=hourly(60, timeout=timeout))
    solves = simulate(spec, graph=nx.wheel_graph(5)).solves
    assert solves["missed"][:3] == [False, True, True]
    assert all(solves["on_target"][-5:])


# Outages on a schedule


@pytest.mark.parametrize(
    ("model", "answer"), [*((model, True) for model in random_trees.MODELS), ("csma", False), ("tsch", False)]
)
@pytest.mark.parametrize("node", [0, 2], ids=["gateway", "relay"])
def test_the_first_solve_after_an_outage_has_every_nodes_data(node, answer, model):
    outage = {"id": node, "outages": [[1.5 * HOUR, 7 * HOUR]]}
    method = {"algorithm": "collect", "answer": answer}
    spec = scenario(method, outage, gateway=0, model=model, schedule=hourly(9))
    solves = simulate(spec, graph=nx.path_graph(5)).solves
    assert solves["missed"] == [False] * 2 + [True] * 5 + [False] * 2
    assert solves["worst_gap"][7] < 1e-12


class Accumulate(Count):
    def run(self, node):
        x = node.start
        while True:
            x = x + (yield node.reduce(np.full(node.dimension, (node.index + 1) / 1000))).vector
            node.publish(x)


@pytest.mark.parametrize("start", [1.5 * HOUR, 2 * HOUR + 0.02], ids=["asleep", "in a solve"])
@pytest.mark.parametrize("node", [0, 1, 2], ids=["gateway", "first relay", "second relay"])
def test_a_warm_start_goes_on_from_the_last_whole_solve(node, start):
    outage = {"id": node, "outages": [[start, 24.5 * HOUR]]}
    spec = scenario({"algorithm": Accumulate}, outage, gateway=0, schedule=hourly(27, rounds=3))
    result = simulate(spec, graph=nx.path_graph(4))
    assert result.solves["missed"] == [False] * 2 + [True] * 23 + [False] * 2
    assert result.solution == pytest.approx(4 * 3 * (1 + 2 + 3 + 4) / 1000)


def test_a_solve_without_the_gateway_costs_no_more_than_listening_through_it():
    outage = {"id": 0, "outages": [[0, 30 * HOUR]]}
    spec = scenario("collect", outage, gateway=0, model="csma", schedule=hourly(24, timeout=10))
    nodes = simulate(spec, graph=RING).nodes
    for node in range(1, 6):
        assert nodes["alive_s"][node] - nodes["radio_off_s"][node] == pytest.approx(24 * 10, rel=0.01)
        assert nodes["transmit_s"][node] < 0.01 * 24 * 10


# Several gateways


def test_each_node_takes_the_nearest_gateway_and_all_get_one_sum():
    line = nx.path_graph(6)
    result, sums = counted(graph=line, gateway=[0, 5])
    assert result.nodes["parent"] == [None, 0, 1, 4, 5, None]
    assert result.nodes["mains"] == [True, False, False, False, False, True]
    assert sums == pytest.approx(0.21)
    assert result.record["payload_bits"] == 120 * 2 * 4 * 3 * 64  # up and down four links, and not the wire
    assert any("wire" in sentence for sentence in result.details["assumptions"])


@pytest.mark.parametrize("dead", [0, 5])
def test_the_nodes_of_a_dead_gateway_move_to_the_other(dead):
    result, sums = counted({"id": dead, "fails_at": 0.3}, graph=nx.path_graph(6), gateway=[0, 5])
    assert sorted(np.delete(result.nodes["hops"], dead)) == [0, 1, 2, 3, 4]
    assert np.delete(sums, dead) == pytest.approx((20 - dead) / 100)


def test_the_run_stalls_when_the_last_gateway_is_gone():
    result, _ = counted({"id": 0, "fails_at": 0.3}, {"id": 1, "fails_at": 2}, gateway=[0, 1])
    assert result.record["reason"] == "all 2 gateways are dead: the last, node 1, died after 2 s"


@pytest.mark.parametrize("model", ["point-to-point", "tsch"])
def test_the_wire_joins_two_islands_and_a_gateway_that_returns_has_its_own_back_at_once(model):
    outage = {"id": 3, "outages": [[1.5 * HOUR, 3.5 * HOUR]]}
    spec = scenario("collect", outage, gateway=[0, 3], model=model, schedule=hourly(5))
    assert simulate(spec, graph=ISLANDS).solves["on_target"] == [True, True, False, False, True]


def test_gossip_cannot_use_the_wire():
    with pytest.raises(InputError, match=r"only the wire between the gateways joins some nodes \(3, 4"):
        describe(cases(load(scenario({"algorithm": "dszo"}, gateway=[0, 3])), graph=ISLANDS)[0])


def test_a_files_gateways_are_all_used_and_checked(tmp_path):
    site = tmp_path / "site.csv"
    site.write_text("id,x,y,role\nShed,0,0,gateway\na,10,0,sensor\nb,500,0,sensor\nMast,510,0,gateway\n")
    spec = scenario(METHODS["collect"] | {"neighbours": 1}, network={"file": str(site), "range": 20})
    found = json.loads(json.dumps(describe(cases(load(spec))[0])))
    assert (found["gateway"], found["gateways"], found["spectral_gap"]) == ("Shed", ["Shed", "Mast"], 0)
    assert simulate(spec).record["worst_gap"] < 1e-12


@pytest.mark.parametrize(
    ("gateways", "words"),
    [([], "empty list"), ([1, "1"], "names node 1 twice"), ([0, 9], "no node 9"), ([0, 1.5], "1.5 is none")],
)
def test_a_bad_list_of_gateways_is_refused(gateways, words):
    with pytest.raises(InputError, match=rf"network\.gateway.*{words}"):
        describe(cases(load(scenario("collect", gateway=gateways)), graph=RING)[0])


# No answer


@pytest.mark.parametrize("model", random_trees.MODELS)
def test_without_an_answer_only_the_readings_travel(model):
    def run(answer):
        method = {"algorithm": "collect", "answer": answer}
        spec = scenario(method, gateway=0, model=model, schedule=hourly(3))
        return simulate(spec, graph=nx.path_graph(4))

    answered, silent = run(True), run(False)
    own_bits = silent.nodes["payload_bits"][3]
    assert silent.nodes["payload_bits"] == [0, 3 * own_bits, 2 * own_bits, own_bits]
    assert max(silent.solves["worst_gap"]) < 1e-12
    assert silent.record["battery_energy_j"] < answered.record["battery_energy_j"]


def test_a_leaf_sleeps_while_its_data_are_still_on_their_way():
    method = {"algorithm": "collect", "answer": False}
    spec = scenario(method, gateway=0, model="csma", schedule=hourly(3) | {"every": 10, "duration": 30})
    result = simulate(spec, graph=nx.path_graph(7))
    awake = np.subtract(result.nodes["alive_s"], result.nodes["radio_off_s"])
    assert awake[6] < awake[0] / 2


def test_tsch_has_no_cells_for_an_answer_that_never_comes():
    def slots(answer):
        spec = scenario({"algorithm": "collect", "answer": answer}, gateway=0, model="tsch")
        spec["problem"] = PROBLEM | {"rows": 2, "batch": 2}
        return describe(cases(load(spec), graph=nx.star_graph(4))[0])["methods"][0]["link"]["slots_used"]

    assert slots(False) == 4 < slots(True)


def test_a_stream_without_an_answer_gives_the_gateway_the_same_fits():
    def gaps(answer):
        method = {"algorithm": "collect", "answer": answer}
        spec = scenario(method, gateway=0, rounds={"limit": 20}, link={"model": "csma", "loss": 0.2})
        return simulate(spec | {"problem": {"dimension": 4}}, graph=RING).trace["worst_gap"]

    assert gaps(False) == pytest.approx(gaps(True))


# Rare orders of events


def test_a_node_that_is_moved_on_while_it_computes_sends_its_vector_once(monkeypatch):
    class Slow(simzo.Algorithm):
        uses_tree = True

        def run(self, node):
            while True:
                yield node.sleep(5 if node.index == 2 else 0)
                node.publish((yield node.gather(node.start, lambda vectors: vectors[0])).vector)

    repeats = []
    receive = Transport.receive

    def record(self, packet):
        if packet.parsed.kind is Kind.UP:
            origins = [part.number for part in packet.parsed.parts]
            repeats.append(len(origins) - len(set(origins)))
        receive(self, packet)

    monkeypatch.setattr(Transport, "receive", record)
    outage = {"id": 0, "outages": [[6, 6.5]]}
    simulate(scenario({"algorithm": Slow}, outage, gateway=0, rounds={"limit": 4}), graph=nx.path_graph(3))
    assert set(repeats) == {0}


def test_a_stranger_that_keeps_asking_does_not_put_a_poll_off_for_ever():
    spec = random_scenarios.draw(145)
    spec["rounds"] |= {"limit": 90, "time_limit": 1e4}
    assert simulate(spec).record["rounds"] == 90


@pytest.mark.parametrize("seed", [5, 6, 7, 8, 9, 15, 216])
def test_whatever_fails_the_live_nodes_end_in_one_tree_with_their_fit(seed):
    assert list(random_trees.faults(random_trees.draw(seed))) == []
