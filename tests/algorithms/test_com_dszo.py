"""Com-DSZO is the paper's seven lines, and its extensions are a program of their own."""

import sys

import numpy as np
import pytest

import simzo
from simzo.algorithms import com_dszo_extended
from simzo.algorithms.com_dszo import ComDszo
from simzo.algorithms.requests import Messages
from tests.algorithms.seven_lines import BUILT_IN, KEYS, SevenLines
from tests.support import simulate, watched

SMALL = {"network": {"nodes": 10, "degree": 4}, "target": {"stop": False}}


def scenario(method, **rounds):
    return SMALL | {"rounds": {"limit": 50} | rounds, "method": [method]}


class OwnSteps(ComDszo):
    """It overrides `descent`, and takes steps that are `stretch` times as long."""

    stretch: float = 1.0

    def descent(self, node):
        def descend(x):
            eta_g = yield node.gradient(x, self.stretch * self.step(node.round))
            return x, eta_g

        return descend


@pytest.mark.parametrize("compressor", ["norm-sign", "top-k", "none"])
def test_the_seven_lines_as_a_plugin_agree_with_the_built_in_to_12_digits(compressor):
    codec = {"compressor": compressor}
    _, built_in = watched(scenario(BUILT_IN | codec))
    _, plugin = watched(scenario(KEYS | codec | {"algorithm": SevenLines}))
    assert len(built_in) == len(plugin) >= 50
    for ours, theirs in zip(built_in, plugin, strict=True):
        assert np.abs(ours - theirs).max() <= 1e-12 * np.abs(ours).max()
    assert np.abs(built_in[-1]).max() > 0.1


def files_that_run(scenario):
    files = set()
    before = sys.getprofile()
    sys.setprofile(lambda frame, event, argument: files.add(frame.f_code.co_filename))
    try:
        simulate(scenario)
    finally:
        sys.setprofile(before)
    return files


@pytest.mark.parametrize(
    ("keys", "sync", "is_extended"),
    [
        ({}, "barrier", False),
        ({"algorithm": "vr-com-dszo"}, "barrier", False),
        ({"algorithm": "choco-sgd"}, "barrier", False),
        ({"repair": "none"}, "clock", False),
        ({"trigger": 1}, "barrier", False),  # only a clock has a trigger
        ({"trigger": 1, "repair": "none"}, "clock", True),
        ({"repair": "resync"}, "barrier", True),
        ({"momentum": 0.3}, "barrier", True),
        ({"local_steps": 2}, "barrier", True),
    ],
)
def test_the_file_of_extensions_runs_only_if_one_is_on(keys, sync, is_extended):
    files = files_that_run(scenario({"algorithm": "com-dszo"} | keys, sync=sync, limit=3))
    assert (com_dszo_extended.__file__ in files) == is_extended


def test_the_two_programs_agree_to_the_last_bit_even_where_messages_are_lost():
    def trace(algorithm):
        method = BUILT_IN | {"algorithm": algorithm, "repair": "none"}
        return simulate(scenario(method, sync="clock") | {"link": {"loss": 0.2}}).trace

    plain, extended = trace("com-dszo"), trace(OwnSteps)
    assert plain["compression_error"][-1] > 0
    for metric in ("worst_gap", "consensus_error", "compression_error"):
        assert list(plain[metric]) == list(extended[metric])


def test_a_subclass_keeps_its_own_descent():
    stretched = simulate(scenario(BUILT_IN | {"algorithm": OwnSteps, "stretch": 0.5}))
    shorter = simulate(scenario(BUILT_IN | {"step_scale": 0.5}))
    assert list(stretched.trace["worst_gap"]) == list(shorter.trace["worst_gap"])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[1, 0], [0, 2], [3, 4]], [4, 4]),  # 2 (0.25 (2, 4) + 0.5 (3, 2))
        ([None, [0, 2], [3, 4]], [4.5, 4]),  # 2 (0.25 (3, 4) + 0.5 (3, 2))
        ([[1, 0], [0, 2], None], [-0.5, -2]),
        ([None, None, None], [0, 0]),
    ],
)
def test_the_disagreement_counts_a_missing_vector_as_zero(rows, expected):
    node = simzo.Node(0, neighbours=[1, 2], weights=[0.25, 0.5], start=[0.0, 0.0])
    messages = Messages([None if row is None else np.array(row, dtype=float) for row in rows])
    assert node.disagreement(messages, scale=2).tolist() == expected
