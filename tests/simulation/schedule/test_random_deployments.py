"""A quick sample of the deployments that benchmarks/deployments.py draws by the hundred."""

import pytest

from tests.simulation.schedule.random_deployments import draw, faults, faults_of_the_timeout


@pytest.mark.parametrize("seed", [*range(6), 54, 113])
def test_the_extrapolation_agrees_with_the_exact_run_and_no_healthy_solve_is_lost(seed, tmp_path):
    scenario = draw(seed, tmp_path)
    assert [*faults(scenario), *faults_of_the_timeout(scenario)] == []
