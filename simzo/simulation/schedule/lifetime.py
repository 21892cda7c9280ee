"""What a finished run says about its batteries and, with a schedule, about its solves."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.result import HOLD_COSTS, TARGET_COSTS, Deployment
from simzo.simulation.schedule.drain import Lifetime
from simzo.simulation.schedule.solves import Solves
from simzo.units import DAY, YEAR
from simzo.warning import CodedWarning


class LifetimeSummary:
    """The keys that a run's batteries and solves add to its record, its node table and its details."""

    def __init__(self, simulation: Simulation) -> None:
        self._setup, self._batteries, self._solves = simulation.setup, simulation.batteries, simulation.solves
        self._observer = simulation.observer
        ledger, now = self._setup.ledger, self._setup.env.now
        self._spent = [ledger.node_joules(node, now) for node in range(len(ledger.alive))]
        flat = {node: one.flat_at for node, one in self._batteries.items() if one.flat_at is not None}
        self._lifetimes = {node: Lifetime(time, time, time) for node, time in flat.items()}
        self._watts = [joules / now if now else None for joules in self._spent]
        # A run that broke off says nothing of the months to come, unless a flat battery is what ended it.
        self._is_whole = self._observer.status == "limit" or (
            self._observer.status == "stalled" and bool(flat)
        )
        self._horizon = self._solves.schedule.horizon if self._solves else math.inf
        if self._solves and self._is_whole and (watts := self._solves.drain.watts) is not None:
            self._watts, self._lifetimes = watts.tolist(), self._solves.drain.lifetimes()
        self._first = min(self._batteries, key=self._endurance, default=None)

    def _endurance(self, node: int) -> tuple[float, float]:
        """Of batteries with no lifetime, the one that has lost the largest share would be flat first."""
        charge = self._batteries[node].left() / (self._setup.hardware.nodes[node].battery or 1.0)
        return self._lifetimes[node].expected if node in self._lifetimes else math.inf, charge

    def _within(self, seconds: float) -> float | None:
        return seconds if seconds <= self._horizon and seconds < math.inf else None

    def _lifetime(self, node: int | None) -> float | None:
        return self._within(self._lifetimes[node].expected) if node in self._lifetimes else None

    def node(self, node: int) -> dict[str, Any]:
        if battery := self._batteries.get(node):
            battery.left()  # brings the harvest up to date
        account = {"leaked_j": battery.leaked, "harvested_j": battery.harvested} if battery else {}
        rates = {"mean_power_w": self._watts[node], "lifetime_s": self._lifetime(node)}
        return {"leaked_j": 0.0, "harvested_j": 0.0} | account | rates

    def record(self) -> dict[str, Any]:
        lifetime, ids = self._lifetime(self._first), self._setup.instance.topology.ids
        record: dict[str, Any] = {"lifetime_s": lifetime}
        if self._first is not None and (lifetime is not None or not self._solves):
            record["lifetime_node"] = ids[self._first]
        if self._solves and self._lifetimes:
            _, lows, highs = zip(*self._lifetimes.values(), strict=True)
            record |= {"lifetime_low_s": self._within(min(lows)), "lifetime_high_s": self._within(min(highs))}
        return record | self._of_solves(self._solves, lifetime) if self._solves else record

    def _of_solves(self, solves: Solves, lifetime: float | None) -> dict[str, Any]:
        """With a schedule, the target is reached by a share of the solves, and its cost is that of one."""
        target, log, rows = self._setup.instance.scenario.target, solves.log, solves.rows
        reached, mean = self._is_whole and log.share is not None and solves.meets_share, log.mean
        record: dict[str, Any] = {
            "solves": log.count,
            "solves_on_target": log.share,
            "solve_rounds": solves.rounds,
        }
        record |= {"reached": reached, "status": "reached" if reached else self._observer.status}
        record["reason"] = self._observer.reason or (None if rows else "no solve had ended when the run did")
        record["solves_per_battery"] = lifetime and lifetime / solves.schedule.every
        if not rows:
            return record
        costs = [mean(key) for key in ("rounds", "time_s", "wire_bits", "energy_j")]
        _, seconds, bits, joules = costs
        record |= {"solve_time_s": seconds, "solve_bits": bits, "solve_energy_j": joules}
        record["battery_solve_energy_j"] = mean("battery_energy_j")
        if errors := [row[target.metric] for row in rows if row["on_target"] is not None]:
            record["solve_error"] = float(np.quantile(errors, target.share, method="inverted_cdf"))
        if misses := [row["central_error"] for row in rows if row.get("central_error") is not None]:
            record["central_error"] = float(np.median(misses))
        for keys in (TARGET_COSTS, HOLD_COSTS) if reached else ():
            record |= dict(zip(keys, costs, strict=True)) | {f"battery_{keys[-1]}": mean("battery_energy_j")}
        return record

    def details(self) -> Deployment | None:
        if not self._solves:
            return None
        node = int(np.argmax(self._spent)) if self._first is None else self._first
        cell, lifetime = self._setup.hardware.nodes[node].battery_type, self._lifetime(node)
        return {
            "every_s": self._solves.schedule.every,
            "horizon_s": self._horizon,
            "extrapolated": self._setup.env.now < (lifetime or self._horizon) * (1 - 1e-9),
            "node": node,
            "day_j": self._day(node),
            "battery_type": cell.name if cell else None,
            "shelf_life_s": cell.shelf_life if cell else None,
        }

    def _day(self, node: int) -> dict[str, float]:
        ledger, now, own = self._setup.ledger, self._setup.env.now, self._setup.hardware.nodes[node]
        joules, parts = ledger.joules(node, now), ledger.parts(node, now)
        uses = {
            "radio": joules["transmit"] + joules["receive"] + joules["listen"] - parts["upkeep"],
            "compute": joules["compute"] - parts["sensing"],
            "sensing": parts["sensing"],
            "upkeep": parts["upkeep"],
            "sleep": joules["sleep"],
        }
        scale = DAY * (self._watts[node] or 0.0) / (self._spent[node] or 1.0)
        return {use: scale * spent for use, spent in uses.items()} | {"self_discharge": DAY * own.leak}

    def warnings(self) -> Iterator[CodedWarning]:
        details, solves, now = self.details(), self._solves, self._setup.env.now
        if details is None or solves is None:
            return
        if solves.skipped:
            text = (
                "a solve took up to {longest:@s}, which outlasts schedule.every, so the next one waited for "
                "a later start. Raise schedule.every, or lower the rounds."
            )
            yield CodedWarning("long-solve", text, longest=solves.log.longest)
        if solves.is_cut_short:
            text = (
                "a run has room for only {solves:#solve} of this length, so what follows the first {now:@s} "
                "is extrapolated, and not simulated. Lower the rounds, or shorten schedule.duration."
            )
            yield CodedWarning("solves-cut-short", text, solves=solves.log.count, now=now)
        failures = (start for own in self._setup.hardware.nodes for start, _ in own.outages)
        lasts = self._lifetime(self._first) or self._horizon
        if self._is_whole and any(now < start < lasts for start in failures):
            text = "failures after the first {now:@s} are left out"
            text += "." if solves.is_cut_short else "; schedule.exact = true simulates them."
            yield CodedWarning("failures-not-simulated", text, now=now)
        day, shelf_life = details["day_j"], details["shelf_life_s"]
        if self._is_whole and shelf_life and lasts > shelf_life:
            text = "the shelf life of {cell}, about {years:g} years, sets the lifetime, and not the method."
            yield CodedWarning("shelf-life", text, cell=details["battery_type"], years=shelf_life / YEAR)
        elif self._is_whole and day["self_discharge"] > sum(day.values()) / 2:
            text = "shelf life sets the lifetime, and not the method: {share:.0%} of the charge leaks away."
            yield CodedWarning("shelf-life", text, share=day["self_discharge"] / sum(day.values()))
