"""What a finished deployment says about its solves and its batteries."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simzo.simulation import result
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.result import HOLD_COSTS, TARGET_COSTS, cost_keys
from simzo.simulation.schedule.base import Outcome
from simzo.simulation.schedule.drain import Drain
from simzo.simulation.schedule.lifetime import first_flat, flat_already, mean_watts_so_far
from simzo.simulation.schedule.sampling import section_of
from simzo.simulation.schedule.solve_log import SolveLog
from simzo.units import DAY, YEAR
from simzo.warning import CodedWarning


@dataclass
class DeploymentAccounts:
    """What a deployment notes for its outcome."""

    rounds: int  # of a solve
    log: SolveLog
    pilot_met_target: bool | None
    skipped: int = 0  # starts that fell within a solve that was still running
    is_cut_short: bool = False  # because the run had no room for more solves


def deployment_outcome(simulation: Simulation, accounts: DeploymentAccounts, drain: Drain) -> Outcome:
    batteries = _Batteries(simulation, drain)
    details = _details(simulation, batteries, accounts.pilot_met_target)
    return Outcome(
        record=batteries.record() | _solves_record(simulation, accounts, batteries),
        mean_watts=batteries.watts,
        lifetimes=[batteries.lifetime(node) for node in range(len(batteries.watts))],
        solves=accounts.log.rows,
        details={"deployment": details},
        method_keys={"rounds": accounts.rounds},
        warnings=[*_schedule_warnings(simulation, accounts, batteries), *_shelf_life(details, batteries)],
    )


class _Batteries:
    """Each node's mean power and lifetime, extrapolated if the run is whole."""

    def __init__(self, simulation: Simulation, drain: Drain) -> None:
        self._ids = simulation.setup.instance.topology.ids
        self.horizon = section_of(simulation.setup).horizon
        self._lifetimes = flat_already(simulation.batteries)
        self.watts = mean_watts_so_far(simulation)
        # A run that broke off says nothing of the months to come, unless a flat battery is what ended it.
        status = simulation.observer.status
        self.is_whole = status == "limit" or (status == "stalled" and bool(self._lifetimes))
        if self.is_whole and drain.watts is not None:
            self.watts = drain.watts.tolist()
            self._lifetimes = drain.lifetimes()
        self.first = first_flat(simulation, self._lifetimes)

    def lifetime(self, node: int | None) -> float | None:
        """None if the battery outlasts the deployment."""
        if node not in self._lifetimes:
            return None
        return self._within_horizon(self._lifetimes[node].expected)

    @property
    def span(self) -> float:
        """How long the deployment runs on all its batteries."""
        return self.lifetime(self.first) or self.horizon

    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = {"lifetime_s": self.lifetime(self.first)}
        if self.first is not None and record["lifetime_s"] is not None:
            record["lifetime_node"] = self._ids[self.first]
        if self._lifetimes:
            lifetimes = self._lifetimes.values()
            record["lifetime_low_s"] = self._within_horizon(min(lifetime.low for lifetime in lifetimes))
            record["lifetime_high_s"] = self._within_horizon(min(lifetime.high for lifetime in lifetimes))
        return record

    def _within_horizon(self, seconds: float) -> float | None:
        return seconds if seconds <= self.horizon else None


def _solves_record(
    simulation: Simulation, accounts: DeploymentAccounts, batteries: _Batteries
) -> dict[str, Any]:
    """The target is reached by a share of the solves, and its cost is that of one."""
    log = accounts.log
    target = simulation.setup.scenario.target
    reached = batteries.is_whole and log.share is not None and log.meets(target.share)
    record: dict[str, Any] = {
        "solves": log.count,
        "solves_on_target": log.share,
        "solve_rounds": accounts.rounds,
        "reached": reached,
        "status": "reached" if reached else simulation.observer.status,
        "reason": simulation.observer.reason,
    }
    lifetime = batteries.lifetime(batteries.first)
    if lifetime is not None:
        record["solves_per_battery"] = lifetime / section_of(simulation.setup).every
    if not log.rows:
        return record | {"reason": record["reason"] or "no solve had ended when the run did"}
    usual = log.means()
    record["solve_time_s"] = usual["time_s"]
    record["solve_bits"] = usual["wire_bits"]
    record["solve_energy_j"] = usual["energy_j"]
    record["battery_solve_energy_j"] = usual["battery_energy_j"]
    errors = [row[target.metric] for row in log.rows if row["on_target"] is not None]
    if errors:
        record["solve_error"] = float(np.quantile(errors, target.share, method="inverted_cdf"))
    central_errors = [row["central_error"] for row in log.rows if row.get("central_error") is not None]
    if central_errors:
        record["central_error"] = float(np.median(central_errors))
    if reached:
        costs = usual | {"round": usual["rounds"]}
        record |= cost_keys(TARGET_COSTS, costs) | cost_keys(HOLD_COSTS, costs)
    return record


def _details(
    simulation: Simulation, batteries: _Batteries, pilot_met_target: bool | None
) -> result.Deployment:
    node = batteries.first
    if node is None:
        node = int(np.argmax([watts or 0.0 for watts in mean_watts_so_far(simulation)]))
    cell = simulation.setup.hardware.nodes[node].battery_type
    return {
        "every_s": section_of(simulation.setup).every,
        "horizon_s": batteries.horizon,
        "extrapolated": simulation.env.now < batteries.span * (1 - 1e-9),
        "node": node,
        "day_j": _day(simulation, node, batteries.watts[node] or 0.0),
        "battery_type": cell.name if cell else None,
        "shelf_life_s": cell.shelf_life if cell else None,
        "pilot_met_target": pilot_met_target,
    }


def _day(simulation: Simulation, node: int, watts: float) -> dict[str, float]:
    """Where the node's energy goes on a day on which it draws these watts."""
    now = simulation.env.now
    joules = simulation.ledger.joules(node, now)
    parts = simulation.ledger.parts(node, now)
    uses = {
        "radio": joules["transmit"] + joules["receive"] + joules["listen"] - parts["upkeep"],
        "compute": joules["compute"] - parts["sensing"],
        "sensing": parts["sensing"],
        "upkeep": parts["upkeep"],
        "sleep": joules["sleep"],
    }
    scale = DAY * watts / (math.fsum(joules.values()) or 1.0)
    day = {use: scale * spent for use, spent in uses.items()}
    day["self_discharge"] = DAY * simulation.setup.hardware.nodes[node].leak
    return day


def _schedule_warnings(
    simulation: Simulation, accounts: DeploymentAccounts, batteries: _Batteries
) -> Iterator[CodedWarning]:
    now = simulation.env.now
    if accounts.skipped:
        text = (
            "a solve took up to {longest:@s}, which outlasts schedule.every, so the next one waited for "
            "a later start. Raise schedule.every, or lower the rounds."
        )
        yield CodedWarning("long-solve", text, longest=accounts.log.longest)
    if accounts.is_cut_short:
        text = (
            "a run has room for only {solves:#solve} of this length, so what follows the first {now:@s} "
            "is extrapolated, and not simulated. Lower the rounds, or shorten schedule.duration."
        )
        yield CodedWarning("solves-cut-short", text, solves=accounts.log.count, now=now)
    failures = [start for board in simulation.setup.hardware.nodes for start, _ in board.outages]
    if batteries.is_whole and any(now < start < batteries.span for start in failures):
        ending = "." if accounts.is_cut_short else "; schedule.exact = true simulates them."
        yield CodedWarning(
            "failures-not-simulated", "failures after the first {now:@s} are left out" + ending, now=now
        )


def _shelf_life(details: result.Deployment, batteries: _Batteries) -> Iterator[CodedWarning]:
    if not batteries.is_whole:
        return
    shelf_life = details["shelf_life_s"]
    leaked = details["day_j"]["self_discharge"]
    spent = sum(details["day_j"].values())
    if shelf_life and batteries.span > shelf_life:
        text = "the shelf life of {cell}, about {years:g} years, sets the lifetime, and not the method."
        yield CodedWarning("shelf-life", text, cell=details["battery_type"], years=shelf_life / YEAR)
    elif leaked > spent / 2:
        text = "shelf life sets the lifetime, and not the method: {share:.0%} of the charge leaks away."
        yield CodedWarning("shelf-life", text, share=leaked / spent)
