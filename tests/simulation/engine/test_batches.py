"""Serving many nodes with one array call must not change a single digit of a run."""

from unittest.mock import patch

import pytest

from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.engine import encoder, gradients
from simzo.simulation.run import simulate

BOX = {"lower": [0.1, 1, -3, 0, 0], "upper": [2, 4, 1, 1, 9], "dimension": 5}
LOSSY_CLOCK = {"link": {"loss": 0.2}, "rounds": {"sync": "clock"}}
LOSSY = {"loss": 0.1}
OUTAGE = {"node": {"override": [{"id": 3, "outages": [["20 ms", "40 ms"]]}]}}
SCENARIOS = {
    "plain": {},
    "half floats and local steps": {
        "method": [{"compressor": "mean-sign", "float_bits": 16, "local_steps": 3}]
    },
    "resync in a box": LOSSY_CLOCK | {"problem": BOX},
    "a restart under a clock": LOSSY_CLOCK | OUTAGE,
    "resync with a restart": OUTAGE | {"link": LOSSY},
    "resync without a refresh": {"link": LOSSY},
    "counted arithmetic on a radio": {"link": {"model": "csma"}, "rounds": {"sync": "clock"}},
}


def run(sections):
    scenario = {"network": {"nodes": 20, "area": 60}} | sections
    result = simulate(cases(load(scenario, set={"rounds.limit": 12, "target.stop": False}))[0], 0, 0)
    assert result.record["rounds"] == 12
    return result.record, result.nodes, result.solution.tolist()


@pytest.mark.parametrize("name", SCENARIOS)
def test_nodes_that_are_served_together_get_what_each_would_get_alone(name, monkeypatch):
    encode, answer = encoder.Encoder._encode_expected, gradients.Gradients._answer
    with (
        patch.object(encoder.Encoder, "_encode_expected", autospec=True, side_effect=encode) as encoded,
        patch.object(gradients.Gradients, "_answer", autospec=True, side_effect=answer) as answered,
    ):
        together = run(SCENARIOS[name])
    assert encoded.called
    assert answered.called or SCENARIOS[name].get("link") == LOSSY  # losses put a barrier out of step
    for module in (encoder, gradients):
        monkeypatch.setattr(module, "_SMALLEST_BATCH", 1000)
    assert run(SCENARIOS[name]) == together
