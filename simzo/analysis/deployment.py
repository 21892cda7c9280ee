"""How a deployment is judged, which solves again and again: by its share of good solves and its batteries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from simzo import units
from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding, Weight, present
from simzo.analysis.operation import Operation, Standing
from simzo.analysis.records import BAD_ENDINGS, Columns, Record, median_of, settling
from simzo.analysis.statistics import UNKNOWN, Bounds, Estimate, median_cost
from simzo.analysis.terms import central_miss
from simzo.analysis.timekeeping import rows_of
from simzo.scenario.schedule import LONGEST_DEPLOYMENT
from simzo.simulation import result

_BRIEF_SETTLING = 4  # solves


class Deployment(Operation):
    """The operation of a scenario with a [schedule]."""

    def deciding_cost(self, evidence: Evidence, by_lifetime: Sequence[Situation]) -> str:
        """Lifetimes cannot part the choices whose batteries all outlast the deployment."""
        has_batteries = False
        for situation in by_lifetime:
            choices = situation.choices.values()
            if sum(choice.median("lifetime").value == 0 for choice in choices) > 1:
                return "energy"
            if any(choice.lifetime for choice in choices):
                has_batteries = True
        return "lifetime" if has_batteries else "energy"

    def error_key(self, point: Point) -> str:
        return "solve_error"

    def lifetime(self, evidence: Evidence, point: Point, method: MethodSummary) -> Estimate | None:
        runs = method.measured
        if not runs or not any(evidence.nodes(runs[0]["run"])["battery_j"]):
            return None
        horizon = point.setting("schedule.duration") or LONGEST_DEPLOYMENT
        return median_cost([_lifetime_bounds(run, horizon) for run in runs])

    def hold(self, point: Point) -> int:
        """Only a solve's last round is judged."""
        return 1

    def solves_per_battery(self, run: Record) -> None:
        return None

    def cut_short(self, point: Point, run: Record) -> None:
        return None

    def recommend(self, evidence: Evidence, leader: Choice, standing: Standing) -> Finding:
        is_in_name = {"link.model", "option"} & set(evidence.sweep.decisions)
        radio = None
        if leader.point.has_radio and not is_in_name:
            radio = leader.point.setting("link.model")
        return Finding(
            "choose-deployment",
            Weight.DECISION,
            name=leader.name,
            radio=radio,
            standing=standing,
            outcome=_outcome(evidence, leader),
        )

    def recommend_plan(self, evidence: Evidence, planned: Choice, method: Finding, aim: str) -> Finding:
        return Finding("plan-lasts", Weight.DECISION, method=method, outcome=_outcome(evidence, planned))

    def reasons(self, evidence: Evidence, leader: Choice) -> list[Finding]:
        return present(
            [_on_stock_firmware(leader), _first_node_varies(leader), _shelf_life(evidence, leader)]
        )

    def broke_off(self, choice: Choice) -> bool:
        return all(run["status"] in BAD_ENDINGS for run in choice.runs)

    def rounds_given(self, choice: Choice) -> Finding:
        return Finding("rounds-a-solve", count=round(median_of(choice.runs, "solve_rounds") or 0))

    def caveats(self, evidence: Evidence, choice: Choice) -> list[Finding]:
        schedule = _stored_schedule(evidence, choice)
        if choice.lifetime is None or schedule is None or choice.is_too_slow:
            return []
        if not any(run.get("solves") for run in choice.runs):
            return []
        if all(run["status"] in BAD_ENDINGS and not run["lifetime_s"] for run in choice.method.measured):
            return []
        life = _BatteryLife(evidence, choice, choice.lifetime.value, schedule)
        return present(caveat(life) for caveat in _CAVEATS)

    def target(self, evidence: Evidence, point: Point, level: Finding, alive: Finding) -> list[Finding]:
        share = point.setting("target.share")
        target = Finding("target-of-solves", Weight.NOTE, level=level, share=share, alive=alive)
        if point.metric == "worst_error":
            return [*central_miss(evidence, point), target]
        return [target]

    def costs_note(self, evidence: Evidence) -> Finding:
        periods = {point.setting("schedule.every") for point in evidence.points}
        every = periods.pop() if len(periods) == 1 else None
        return Finding("costs-of-solves", Weight.NOTE, every=every)


def _lifetime_bounds(run: Record, horizon: float) -> Bounds:
    if run["lifetime_s"] is not None:
        return Bounds(run["lifetime_s"], run["lifetime_s"])
    if run["status"] in BAD_ENDINGS:
        return UNKNOWN
    return Bounds(horizon, math.inf)


def _stored_schedule(evidence: Evidence, choice: Choice) -> result.Deployment | None:
    details = evidence.first_details(choice.method)
    return details.get("deployment") if details else None


def _outcome(evidence: Evidence, choice: Choice) -> Finding:
    """How good the answers are, and for how long."""
    point = choice.point
    return Finding(
        "outcome",
        metric=point.metric,
        problem=point.setting("problem.kind"),
        level=evidence.error(point, median_of(choice.runs, "target_value") or 0.0),
        unnamed_unit=evidence.unnamed_unit(point),
        share=median_of(choice.runs, "solves_on_target") or 0.0,
        cost=_endurance(choice),
    )


def _endurance(choice: Choice) -> Finding:
    if choice.lifetime is None:
        return Finding("solve-takes", time=choice.median("time"), energy=choice.median("energy"))
    if not choice.lifetime.known:
        return Finding("none-flat", seconds=choice.lifetime.value)
    nodes = {run["lifetime_node"] for run in choice.runs}
    node = nodes.pop() if len(nodes) == 1 else None
    return Finding("first-flat", node=node, seconds=choice.lifetime.value)


def _on_stock_firmware(choice: Choice) -> Finding | None:
    """The choice's own figure needs firmware that nobody ships."""
    seconds = median_of(choice.runs, "stock_lifetime_s")
    horizon = choice.point.setting("schedule.duration") or LONGEST_DEPLOYMENT
    if seconds is None or seconds >= horizon:
        return None
    return Finding("on-stock-firmware", Weight.REASON, seconds=seconds)


def _first_node_varies(choice: Choice) -> Finding | None:
    """Where the repeats disagree, the headline names no node."""
    nodes = [run["lifetime_node"] for run in choice.method.measured]
    if choice.lifetime is None or len(set(nodes)) < 2 or nodes[0] is None:
        return None
    return Finding("first-node-varies", Weight.REASON, mapped=nodes[0])


def _shelf_life(evidence: Evidence, choice: Choice) -> Finding | None:
    """The cell may age before it is flat."""
    schedule = _stored_schedule(evidence, choice)
    if choice.lifetime is None or schedule is None:
        return None
    keeps = schedule["shelf_life_s"]
    if not keeps or choice.lifetime.value <= keeps:
        return None
    return Finding("shelf-life", Weight.REASON, cell=schedule["battery_type"], seconds=keeps)


@dataclass(frozen=True)
class _BatteryLife:
    """A choice's battery life, and the solves that it was worked out from."""

    evidence: Evidence
    choice: Choice
    seconds: float
    schedule: result.Deployment

    @property
    def solves(self) -> int:
        return round(median_of(self.choice.runs, "solves") or 0)

    @cached_property
    def _tables(self) -> list[Columns]:
        return list(filter(None, map(self.evidence.study.solves, self.choice.method.measured)))

    @property
    def missed(self) -> int:
        """How many of the simulated solves were."""
        return round(median(sum(table.get("missed", ())) for table in self._tables))

    @property
    def is_extrapolated(self) -> bool:
        """Not if every solve was simulated until the first battery was flat, whatever came after."""
        run = self.choice.method.measured[0]
        saw_it_flat = run["lifetime_s"] is not None and run["lifetime_s"] <= run["elapsed_s"]
        return self.schedule["extrapolated"] and (self.choice.point.has_skipped(run) or not saw_it_flat)

    @property
    def has_timed_readings(self) -> bool:
        point = self.choice.point
        return bool(point.setting("problem.time") or point.setting("problem.interval"))

    @property
    def span(self) -> float:
        """The seconds from the first simulated solve to the last, with the skipped periods between them."""
        return float(median(table["start_s"][-1] for table in self._tables) + self.schedule["every_s"])

    @property
    def time_of_day_seen(self) -> float:
        """The seconds of a day that the simulated solves cover, on whichever days."""
        every = self.schedule["every_s"]
        counts = []
        for table in self._tables:
            due = (round(start / every) * every for start in table["start_s"])
            counts.append(len({seconds % units.DAY // every for seconds in due}))
        return median(counts) * every


def _slow_start(life: _BatteryLife) -> Finding | None:
    if life.choice.point.setting("schedule.start") != "warm":
        return None
    solves = 0
    for run in life.choice.runs:
        if run["reached"]:
            ended = rows_of(life.evidence.study.solves(run), missed=False)
            solves = max(solves, settling([row["on_target"] for row in ended]))
    if solves <= _BRIEF_SETTLING:
        return None
    seconds = solves * life.schedule["every_s"]
    return Finding("slow-start", Weight.BATTERY_LIFE, solves=solves, seconds=seconds)


def _never_leaks(life: _BatteryLife) -> Finding | None:
    """Over years, that makes a small battery seem to outlast a larger named cell."""
    is_given = life.choice.point.setting("node.self_discharge") is not None
    if is_given or life.schedule["day_j"]["self_discharge"] or life.seconds <= units.YEAR:
        return None
    return Finding("never-leaks", Weight.BATTERY_LIFE)


def _part_of_a_day(life: _BatteryLife) -> Finding | None:
    span = life.time_of_day_seen
    if not life.has_timed_readings or span >= units.DAY or not life.schedule["extrapolated"]:
        return None
    every = life.schedule["every_s"]
    needed = math.ceil(units.DAY / every)
    return Finding("part-of-a-day", Weight.BATTERY_LIFE, every=every, span=span, needed=needed)


def _assumptions(life: _BatteryLife) -> Finding:
    point = life.choice.point
    span = None
    if life.has_timed_readings and life.time_of_day_seen >= units.DAY:  # less has a caveat of its own
        span = life.span
    needs = []
    if point.setting("link.model") == "tsch" and point.setting("link.stack") in (None, "custom"):
        needs.append(Finding("needs-suspended-slots"))
    if point.setting("node.harvest"):
        needs.append(Finding("needs-rechargeable"))
    first_run = life.choice.method.measured[0]
    if not any(life.evidence.nodes(first_run["run"])["sensing_j"]):
        needs.append(Finding("sensing-left-out"))
    basis = None
    if life.is_extrapolated:
        basis = Finding("simulated-solves", solves=life.solves, missed=life.missed, span=span)
    return Finding("battery-life-assumes", Weight.BATTERY_LIFE, basis=basis, needs=needs)


_CAVEATS = (_slow_start, _never_leaks, _part_of_a_day, _assumptions)
