"""What a finished deployment says about its solves and its batteries."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.hardware.ledger import ITEMS
from simzo.simulation import result
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.result import HOLD_COSTS, TARGET_COSTS, cost_keys
from simzo.simulation.schedule.base import Outcome
from simzo.simulation.schedule.books import Books
from simzo.simulation.schedule.plan import SolvePlan, section_of
from simzo.simulation.schedule.prospect import Prospect
from simzo.simulation.schedule.score import Score
from simzo.simulation.schedule.solve_log import SolveLog
from simzo.simulation.schedule.stock_firmware import stock_lifetime
from simzo.units import DAY, YEAR
from simzo.warning import CodedWarning

# A method that is too slow for more of its solves cannot keep the schedule, however low `target.share` is.
# Otherwise it could win on the charge that giving up saves.
MOST_TOO_SLOW = 0.05


def deployment_outcome(
    simulation: Simulation, plan: SolvePlan, log: SolveLog, books: Books, is_cut_short: bool
) -> Outcome:
    prospect = Prospect(simulation, books)
    score = prospect.score()
    watts = prospect.mean_watts()
    nodes = range(len(simulation.ledger.alive))
    record = _lifetime_keys(simulation, prospect) | _score_keys(simulation, prospect, score)
    record |= {"solves": log.count, "solve_rounds": plan.rounds, "timeout_s": plan.timeout}
    record |= _solve_keys(simulation, log, record["reached"])
    if watts is not None and prospect.is_whole:
        record["stock_lifetime_s"] = stock_lifetime(simulation, watts.sum(axis=1))
    details = _details(simulation, prospect, watts, plan, is_exact=log.count == score.due)
    warnings = [*_too_slow(simulation, plan, score), *_shelf_life(details, prospect)]
    if is_cut_short:
        warnings += _cut_short(simulation, log, prospect)
    return Outcome(
        record=record,
        mean_watts=[None if watts is None else float(watts[node].sum()) for node in nodes],
        lifetimes=[prospect.lifetime(node) for node in nodes],
        solves=log.rows,
        details={"deployment": details},
        method_keys={"rounds": plan.rounds},
        warnings=warnings,
    )


def _lifetime_keys(simulation: Simulation, prospect: Prospect) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    lifetime = prospect.lifetime(prospect.first)
    if prospect.first is not None and lifetime is not None:
        keys["lifetime_s"] = lifetime
        keys["lifetime_node"] = simulation.setup.instance.topology.ids[prospect.first]
        keys["solves_per_battery"] = lifetime / section_of(simulation.setup).every
    lifetimes = prospect.lifetimes.values()
    if lifetimes:
        keys["lifetime_low_s"] = prospect.within_horizon(min(lifetime.low for lifetime in lifetimes))
        keys["lifetime_high_s"] = prospect.within_horizon(min(lifetime.high for lifetime in lifetimes))
    return keys


def _score_keys(simulation: Simulation, prospect: Prospect, score: Score) -> dict[str, Any]:
    """The target is reached by a share of all the solves that were due."""
    observer = simulation.observer
    share = score.share_on_target
    meets_share = share is not None and share >= simulation.setup.scenario.target.share - 1e-9
    reached = prospect.is_whole and meets_share and score.too_slow <= MOST_TOO_SLOW * score.due
    keys = {
        "reached": reached,
        "status": "reached" if reached else observer.status,
        "reason": observer.reason,
        "solves_on_target": share,
        "solves_due": score.due,
        "solves_missed": round(score.missed),
        "solves_too_slow": round(score.too_slow),
    }
    if score.due:
        periods = min(score.longest_outage + 1, score.due)
        keys["longest_without_answer_s"] = periods * section_of(simulation.setup).every
    elif observer.reason is None:
        keys["reason"] = "no solve had ended when the run did"
    return keys


def _solve_keys(simulation: Simulation, log: SolveLog, reached: bool) -> dict[str, Any]:
    """The errors and the costs of the simulated solves. The cost to the target is that of one."""
    if not log.rows:
        return {}
    target = simulation.setup.scenario.target
    usual = log.means()
    keys = {
        "solve_time_s": usual["time_s"],
        "solve_bits": usual["wire_bits"],
        "solve_energy_j": usual["energy_j"],
        "battery_solve_energy_j": usual["battery_energy_j"],
    }
    errors = [row[target.metric] for row in log.rows if row["on_target"] is not None and not row["missed"]]
    if errors:
        keys["solve_error"] = float(np.quantile(errors, target.share, method="inverted_cdf"))
    central_errors = [row["central_error"] for row in log.rows if row.get("central_error") is not None]
    if central_errors:
        keys["central_error"] = float(np.median(central_errors))
    if reached:
        costs = usual | {"round": usual["rounds"]}
        keys |= cost_keys(TARGET_COSTS, costs) | cost_keys(HOLD_COSTS, costs)
    return keys


def _details(
    simulation: Simulation, prospect: Prospect, watts: Matrix | None, plan: SolvePlan, is_exact: bool
) -> result.Deployment:
    section = section_of(simulation.setup)
    if watts is None:
        watts = np.zeros((len(simulation.ledger.alive), len(ITEMS)))
    node = prospect.first
    if node is None:
        node = int(watts.sum(axis=1).argmax())
    board = simulation.setup.hardware.nodes[node]
    cell = board.battery_type
    return {
        "every_s": section.every,
        "horizon_s": section.horizon,
        "extrapolated": not is_exact or simulation.env.now < prospect.span * (1 - 1e-9),
        "node": node,
        "day_j": _day(watts[node]) | {"self_discharge": DAY * board.leak},
        "battery_type": cell.name if cell else None,
        "shelf_life_s": cell.shelf_life if cell else None,
        "pilot_met_target": plan.pilot_met_target,
    }


def _day(watts: Vector) -> dict[str, float]:
    """Where a node's energy goes on an average day. `watts` has its power for each of the ledger's ITEMS."""
    day = dict.fromkeys(("radio", "compute", "sensing", "upkeep", "sleep"), 0.0)
    for (activity, part), power in zip(ITEMS, watts.tolist(), strict=True):
        if part is not None and part in day:
            use = part
        elif activity in day:
            use = activity
        else:
            use = "radio"
        day[use] += DAY * power
    return day


def _too_slow(simulation: Simulation, plan: SolvePlan, score: Score) -> Iterator[CodedWarning]:
    section = section_of(simulation.setup)
    if not round(score.too_slow):
        return
    text = (
        "{missed:,} of {due:#solve} were missed with no failure to blame. Such a solve outlasts {key} "
        "({timeout:@s}), and is given up. Raise that, or lower the rounds."
    )
    key = "schedule.timeout" if plan.timeout < section.every else "schedule.every"
    counts = {"missed": round(score.too_slow), "due": score.due}
    yield CodedWarning("long-solve", text, **counts, key=key, timeout=plan.timeout)


def _cut_short(simulation: Simulation, log: SolveLog, prospect: Prospect) -> Iterator[CodedWarning]:
    now = simulation.env.now
    text = (
        "a run has room for only {solves:#solve} of this length, so what follows the first {now:@s} "
        "is extrapolated, and not simulated. Lower the rounds, or shorten schedule.duration."
    )
    yield CodedWarning("solves-cut-short", text, solves=log.count, now=now)
    failures = [start for board in simulation.setup.hardware.nodes for start, _ in board.outages]
    if any(now < start < prospect.span for start in failures):
        yield CodedWarning(
            "failures-not-simulated", "failures after the first {now:@s} are left out.", now=now
        )


def _shelf_life(details: result.Deployment, prospect: Prospect) -> Iterator[CodedWarning]:
    if not prospect.is_whole:
        return
    shelf_life = details["shelf_life_s"]
    leaked = details["day_j"]["self_discharge"]
    spent = sum(details["day_j"].values())
    if shelf_life and prospect.span > shelf_life:
        text = "the shelf life of {cell}, about {years:g} years, sets the lifetime, and not the method."
        yield CodedWarning("shelf-life", text, cell=details["battery_type"], years=shelf_life / YEAR)
    elif leaked > spent / 2:
        text = "shelf life sets the lifetime, and not the method: {share:.0%} of the charge leaks away."
        yield CodedWarning("shelf-life", text, share=leaked / spent)
