"""A quick sample of the scenarios that benchmarks/robustness.py draws by the thousand."""

import pytest

from tests.simulation.random_scenarios import draw, faults, on_a_schedule


@pytest.mark.parametrize("seed", range(40))
def test_a_network_that_can_finish_does_and_its_ledger_adds_up(seed):
    assert list(faults(draw(seed))) == []


@pytest.mark.parametrize("seed", [*range(20), 71, 126])
def test_on_a_schedule_it_ends_all_its_solves(seed):
    assert list(faults(on_a_schedule(draw(seed)))) == []
