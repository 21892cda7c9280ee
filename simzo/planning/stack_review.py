"""Measures how much of a plan's gain is its slotframes', and how much its method's.

The plan's table has every method on the plan's slotframes. So the planned method and the user's own run once
more on the same fresh seeds, with the slotframes that the scenario had.
"""

import math
from collections.abc import Sequence
from statistics import median

from simzo.analysis.plan import Cost, StackGain, StackPlan
from simzo.links.radio.mac.tsch.stock.settings import project_conf, slotframes
from simzo.planning.goal import TrialResult
from simzo.planning.pace import has_stock_stack
from simzo.planning.search import Shortlist, table_of
from simzo.planning.slotframes import resting_watts, retimed
from simzo.planning.trials import Entry, Trials


def review_stack(trials: Trials, found: Shortlist, runs: Sequence[TrialResult]) -> StackPlan | None:
    """`runs` are the plan's on the fresh seeds. None without a stock stack."""
    scenario = trials.instance.scenario
    if not has_stock_stack(scenario):
        return None
    link = scenario.link.model_copy(update=found.slotframes)
    gain = None
    if slotframes(link) != slotframes(scenario.link):
        gain = _gain(trials, found, runs)
    return StackPlan(
        stack=link.stack, slotframes=slotframes(link), project_conf=project_conf(link), gain=gain
    )


def _gain(trials: Trials, found: Shortlist, runs: Sequence[TrialResult]) -> StackGain:
    own = table_of(found.own)
    planned = own
    if found.chosen != own:
        planned = retimed(trials, found.chosen, found.slotframes, {})
    own_runs, planned_runs = trials.run_fresh([Entry(own), Entry(planned)])
    return StackGain(
        before=slotframes(trials.instance.scenario.link),
        own_before=_typical(trials, own_runs),
        planned_before=_typical(trials, planned_runs),
        planned=_typical(trials, runs),
        resting_before_w=max(resting_watts(trials.setup(planned)).values()),
        resting_w=max(resting_watts(trials.setup(found.chosen, found.slotframes)).values()),
    )


def _typical(trials: Trials, runs: Sequence[TrialResult]) -> Cost | None:
    """The median, in which runs that missed the target rank last. None if that is one of those."""
    goal = trials.goal
    cost = median(run.costs[goal.aim] if run.record["reached"] else math.inf for run in runs)
    if cost == math.inf:
        return None
    schedule = trials.instance.scenario.schedule
    if not (goal.lifetime and schedule):
        return Cost(value=cost, is_exceeded=False)
    lifetime = median(run.record["lifetime_s"] or math.inf for run in runs if run.record["reached"])
    return Cost(value=min(lifetime, schedule.horizon), is_exceeded=lifetime == math.inf)
