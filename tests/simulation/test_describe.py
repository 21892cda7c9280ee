import math

import pytest

from simzo.errors import InputError
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.describe import describe


def described(method=(), **sections):
    setup = {"network": {"topology": "ring", "nodes": 8}, "method": [dict(method)]} | sections
    return describe(cases(load(setup))[0])


def test_the_theory_on_a_ring():
    description = described({"mu": 0.1})
    theory = description["methods"][0]["theory"]
    delta, beta, c = 2 / 3 * (1 - math.cos(2 * math.pi / 8)), 4 / 3, 0.05
    assert description["spectral_gap"] == pytest.approx(delta)
    assert description["warnings"] == []
    assert theory == pytest.approx(
        {
            "r": 5,
            "omega": 0.1,
            "psi_max": 0.2,
            "gamma_max": delta * c**3 / (((delta + 2) * c**2 + (c + 1) ** 2) * beta**2),
            "epsilon_min": 0.01,
        }
    )


@pytest.mark.parametrize(
    ("sections", "repair", "payload"),
    [
        ({}, "none", 74),
        ({"node": {"battery": "2400 mAh"}}, "none", 74),
        ({"link": {"loss": 0.1}}, "none", 74),
        ({"rounds": {"sync": "clock"}}, "none", 74),
        ({"node": {"battery": "1 mJ"}}, "resync", 74),
        ({"node": {"override": [{"id": 0, "fails_at": 1}]}}, "resync", 74),
        ({"node": {"override": [{"id": 0, "fails_at": 1, "recovers_at": 2}]}}, "resync", 122),
        ({"rounds": {"sync": "clock"}, "link": {"loss": 0.1}}, "resync", 122),
        ({"rounds": {"sync": "clock", "period": "3 ms"}}, "resync", 122),
    ],
)
def test_repair_is_fitted_only_where_something_can_go_missing(sections, repair, payload):
    (method,) = described(**sections)["methods"]
    assert (method["settings"]["repair"], method["payload_bits"]) == (repair, payload)


@pytest.mark.parametrize(
    ("method", "sections", "warning"),
    [
        ({"k": 3}, {}, "not used by com-dszo with norm-sign: k"),
        ({"mu": 1, "epsilon": 0.01}, {}, "epsilon is raised from 0.01 to 0.1"),
        ({"epsilon": 0.9}, {}, "cannot be reached: the best point in the shrunk set"),
        ({}, {"problem": {"dimension": 500}, "link": {"bandwidth": 1e7}}, "RAM is too small at 8 of 8 nodes"),
        ({}, {"link": {"spread": 0.1}}, "link.spread"),
        ({}, {"rounds": {"period": 1}}, "rounds.period is not used"),
        ({}, {"rounds": {"limit": 10}}, "must hold for 20 rounds"),
    ],
)
def test_warnings(method, sections, warning):
    (only,) = described(method, **sections)["warnings"]
    assert warning in only


def test_ram_is_the_state_and_the_buffered_messages():
    # x, a probe, a step, a direction, x̂, b and q; two 10-byte messages for itself and each neighbour.
    assert described()["methods"][0]["ram_bytes"] == 7 * 10 * 4 + 2 * 3 * 10


def test_a_probe_wider_than_the_set_is_refused():
    with pytest.raises(InputError, match=r"method\[1\]\.mu"):
        described({"mu": 20})
