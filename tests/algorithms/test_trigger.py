import numpy as np
import pytest

import simzo
from simzo.algorithms.trigger import LONGEST_SILENCE
from tests.support import simulate, watched

SITE = {"network": {"topology": "ring", "nodes": 6}, "problem": {"dimension": 4}}


def run(trigger, sync="clock", **target):
    rounds = {"sync": sync, "limit": 10 * (LONGEST_SILENCE + 1)}
    method = {"compressor": "mean-sign", "directions": 4, "orthogonal": True, "trigger": trigger}
    return simulate(SITE | {"rounds": rounds, "target": target, "method": [method]}).record


def test_it_sends_less_and_still_reaches_the_target():
    always, sometimes = run(0, value=0.2), run(1, value=0.2)
    assert always["reached"]
    assert sometimes["reached"]
    assert sometimes["bits_to_target"] < 0.9 * always["bits_to_target"]
    assert sometimes["delivery_ratio"] == 1  # silence is no loss


def test_a_node_is_never_silent_for_long():
    record = run(1e9, stop=False)
    assert record["payload_bits"] == 10 * 6 * 2 * record["message_bits"]


@pytest.mark.parametrize(("trigger", "loss", "warnings"), [(10, 0.1, 1), (10, 0, 0), (2, 0.1, 0)])
def test_a_high_trigger_gets_a_warning_on_lossy_links(trigger, loss, warnings):
    lossy = {"link": {"loss": loss}, "rounds": {"sync": "clock"}, "method": [{"trigger": trigger}]}
    assert ["may not converge" in text for text in simzo.check(SITE | lossy)["warnings"]] == [True] * warnings


def test_a_barrier_ignores_it():
    assert run(5, "barrier") == run(0, "barrier")


@pytest.mark.parametrize("momentum", [0, 0.5])
def test_silence_leaves_the_average_state_alone(momentum):
    # Only the first gradient step is of any size. After it, nodes differ and do nothing but mix.
    step = {"step_scale": 1e-19, "step_offset": 1e-9, "step_power": 2}
    method = step | {"compressor": "mean-sign", "gamma": 0.2, "trigger": 2, "momentum": momentum}
    setup = {"rounds": {"sync": "clock", "limit": 40}, "target": {"stop": False}, "method": [method]}
    simulation, states = watched(SITE | setup)
    assert 0 < simulation.observer.counts.messages_expected < 0.9 * 40 * 12
    np.testing.assert_allclose(states[-1].mean(axis=0), states[0].mean(axis=0), rtol=0, atol=1e-12)
    assert states[-1].std(axis=0).sum() < 0.8 * states[0].std(axis=0).sum()
