import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simzo.simulation.summary import summarise
from tests.support import simulate, watched

POWER = {"transmit": 0.05, "receive": 0.06, "compute": 0.005, "sleep": 0.001}


@pytest.mark.parametrize(
    ("extra", "into_round"),
    [
        (0.006 * 0.001, 0.001),  # while evaluating
        (0.006 * 0.002 + 0.111 * 0.005, 0.007),  # while sending and receiving
        (0.006 * 0.002 + 0.111 * 0.0648 + 0.001 * 0.01, 0.0768),  # while asleep
    ],
)
def test_a_battery_drains_at_the_instant_of_a_hand_calculation(extra, into_round):
    per_round = 0.001 * 0.1 + 0.005 * 0.002 + 0.11 * 648 / 10_000
    battery = 40 * per_round + extra
    result = simulate(
        {
            "network": {"nodes": 2},
            "link": {"bandwidth": "10 kbit/s"},
            "node": {"power": POWER, "override": [{"id": 1, "battery": battery}]},
            "rounds": {"sync": "clock", "period": "100 ms", "limit": 50},
            "method": [{"algorithm": "dszo"}],
        }
    )
    assert result.record["first_death_node"] == 1
    assert result.record["first_death_s"] == pytest.approx(4 + into_round, rel=1e-9)
    assert result.nodes["energy_j"][1] == pytest.approx(battery, rel=1e-9)


def test_solves_per_battery_are_those_of_the_worst_node():
    setup = {"network": {"topology": "star", "nodes": 5}, "node": {"battery": "1 Wh"}, "target": {"hold": 1}}
    result = simulate(setup)
    assert result.record["hungriest_node"] == np.argmax(result.nodes["degree"])
    assert result.record["solves_per_battery"] == pytest.approx(3600 / max(result.nodes["energy_j"]))


def test_a_battery_that_is_flat_before_the_target_affords_less_than_one_solve():
    node = {"override": [{"id": 0, "battery": "10 mJ"}]}
    record = simulate({"network": {"topology": "ring", "nodes": 5}, "node": node}).record
    assert record["solves_per_battery"] == pytest.approx(record["first_death_s"] / record["time_to_target_s"])
    assert record["solves_per_battery"] < 0.5


@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_gaps_are_taken_against_the_live_nodes_optimum(sync):
    deaths = [{"id": node, "fails_at": "50 ms"} for node in (0, 1)]
    setup = {"network": {"topology": "complete", "nodes": 4}, "node": {"override": deaths}}
    simulation, states = watched(setup | {"rounds": {"sync": sync, "limit": 100}})
    centre = simulation.setup.instance.problem.means[2:].mean(axis=0)

    def f(x):
        return ((x - centre) ** 2 + 0.1 * abs(x)).sum(axis=-1)

    gaps = summarise(simulation.schedule).nodes["final_gap"]
    assert gaps[:2] == [None, None]
    assert gaps[2:] == pytest.approx(f(states[-1]) - f(np.maximum(centre - 0.05, 0)))


@pytest.mark.parametrize("sync", ["barrier", "clock"])
def test_a_partition_is_reported_and_ends_the_run_unless_it_will_heal(sync):
    def outcome(**death):
        node = {"override": [{"id": 3, "fails_at": "0.1 s", **death}]}
        setup = {"network": {"topology": "line", "nodes": 6}, "node": node, "rounds": {"sync": sync}}
        return simulate(setup).record

    lasting, healed = outcome(), outcome(recovers_at="0.5 s")
    assert (lasting["status"], lasting["partition_s"]) == ("stalled", 0.1)
    assert "partitioned" in lasting["reason"]
    assert "(4, 5)" in lasting["reason"]
    assert (healed["status"], healed["partition_s"]) == ("reached", 0.1)


def test_a_network_that_dies_at_once_is_dead_and_not_partitioned():
    record = simulate({"network": {"topology": "ring", "nodes": 8}, "node": {"battery": "5 mJ"}}).record
    assert (record["status"], record["deaths"], record["partition_s"]) == ("stalled", 8, None)
    assert "all nodes were dead" in record["reason"]


@st.composite
def hostile_scenarios(draw):
    nodes = draw(st.integers(1, 6))
    model = draw(st.sampled_from(["point-to-point", "broadcast"] * 2 + ["csma", "tsch", "lora"]))
    pace = {"csma": 5, "tsch": 10, "lora": 1000}.get(model, 1)
    overrides = []
    for node in draw(st.sets(st.integers(0, nodes - 1))):
        table = {"id": node, "evaluation_time": draw(st.sampled_from([0, 1e-3, 0.02]))}
        if draw(st.booleans()):
            table["battery"] = pace * draw(st.floats(1e-6, 0.02))
        if draw(st.booleans()):
            table["fails_at"] = pace * draw(st.floats(0, 0.15))
            if draw(st.booleans()):
                table["recovers_at"] = table["fails_at"] + pace * draw(st.floats(1e-6, 0.2))
        overrides.append(table)
    link = {"model": model, "loss": draw(st.sampled_from([0, 0, 0.1, 0.5, 1]))}
    link |= draw(st.sampled_from([{}, {"burst": 3}, {"jitter": 0.01}, {"latency": 0, "bandwidth": 2e4}]))
    return {
        "seed": draw(st.integers(0, 99)),
        "network": {
            "nodes": nodes,
            "area": 20,
            "topology": draw(st.sampled_from(["line", "ring", "complete"])),
        },
        "link": link,
        "node": {"override": overrides},
        "rounds": {"limit": 25}
        | draw(st.sampled_from([{}, {}, {"sync": "clock"}, {"sync": "clock", "period": 0.003 * pace}])),
        "problem": {"dimension": draw(st.sampled_from([2, 20]))},
        "method": [
            draw(
                st.sampled_from(
                    [
                        {},
                        {"compressor": "rand-k"},
                        {"repair": "none"},
                        {"algorithm": "dszo"},
                        {"algorithm": "local"},
                    ]
                )
            )
        ],
        "target": {"value": 0},
    }


@settings(max_examples=300)
@given(hostile_scenarios())
def test_any_schedule_ends_with_its_books_in_order(scenario):
    result = simulate(scenario)
    record, nodes = result.record, result.nodes
    if record["status"] == "limit":
        assert record["rounds"] == 25
    else:
        assert record["status"] == "stalled"
        causes = ("partitioned", "all nodes were dead", "falls apart", "clock's last round", "min_alive")
        assert any(cause in record["reason"] for cause in causes)
        assert "falls apart" not in record["reason"] or scenario["link"]["loss"] == 1
    assert record["messages_delivered"] <= record["messages_expected"]
    parts = [nodes[f"{part}_j"] for part in ("sleep", "compute", "transmit", "receive", "listen")]
    assert np.min(parts) >= -1e-15
    assert np.sum(parts, axis=0) == pytest.approx(nodes["energy_j"])
    assert np.sum(parts) == pytest.approx(record["energy_j"])
    assert (
        sum(sum(nodes[f"{kind}_bits"]) for kind in ("payload", "header", "ack", "retry"))
        == record["wire_bits"]
    )
    if record["time_s"] == record["elapsed_s"]:
        assert result.trace["energy_j"][-1] == pytest.approx(record["energy_j"])
    for spent, held in zip(nodes["energy_j"], nodes["battery_j"], strict=True):
        assert held is None or spent <= held


@settings(max_examples=100)
@given(hostile_scenarios())
def test_the_dead_spend_and_send_nothing(scenario):
    whole = simulate(scenario)
    returning = {table["id"] for table in scenario["node"]["override"] if "recovers_at" in table}
    for node, death in enumerate(whole.nodes["death_s"]):
        if death and node not in returning:
            until_death = simulate(scenario | {"rounds": scenario["rounds"] | {"time_limit": death}})
            for column in ("energy_j", "alive_s", "evaluations", "payload_bits", "ack_bits", "retry_bits"):
                assert whole.nodes[column][node] == pytest.approx(until_death.nodes[column][node]), column
