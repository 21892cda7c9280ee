"""How runs are judged in which the nodes solve once: by what it costs them to reach the target."""

from collections.abc import Sequence

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import COSTS, MethodSummary, Point
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding, Weight
from simzo.analysis.operation import Operation, Standing
from simzo.analysis.records import Record, median_of
from simzo.analysis.terms import central_miss


class OneSolve(Operation):
    """The operation of a scenario without a [schedule]."""

    def deciding_cost(self, evidence: Evidence, by_lifetime: Sequence[Situation]) -> str:
        """The joules of ideal links leave out listening, so there the time decides."""
        return "energy" if all(point.has_radio for point in evidence.points) else "time"

    def error_key(self, point: Point) -> str:
        return point.metric

    def lifetime(self, evidence: Evidence, point: Point, method: MethodSummary) -> None:
        return None

    def hold(self, point: Point) -> int:
        return int(point.setting("target.hold"))

    def solves_per_battery(self, run: Record) -> float | None:
        return run.get("solves_per_battery")

    def cut_short(self, point: Point, run: Record) -> Finding | None:
        """A run is asked to get to the target, or without `target.stop` to the last round."""
        stops = point.setting("target.stop")
        if stops and run["reached"]:
            return None
        if run["rounds"] >= point.setting("rounds.limit"):
            return Finding("round-limit") if stops else None
        time_limit = point.setting("rounds.time_limit")
        if time_limit and run["elapsed_s"] >= time_limit:
            return Finding("time-limit")
        return Finding("ended-early")

    def recommend(self, evidence: Evidence, leader: Choice, standing: Standing) -> Finding:
        if leader.point.metric == "worst_gap":
            feat = Finding("gets-every-node", deaths=any(run.get("deaths") for run in leader.runs))
        else:
            feat = Finding("reaches-target")
        return Finding(
            "choose",
            Weight.DECISION,
            name=leader.name,
            standing=standing,
            feat=feat,
            time=leader.median("time"),
            energy=leader.median("energy"),
            toll=evidence.death_toll(leader.runs),
        )

    def recommend_plan(self, evidence: Evidence, planned: Choice, method: Finding, aim: str) -> Finding:
        return Finding("plan-reaches", Weight.DECISION, method=method, cost=aim, median=planned.median(aim))

    def reasons(self, evidence: Evidence, leader: Choice) -> list[Finding]:
        return []

    def broke_off(self, choice: Choice) -> bool:
        return False

    def rounds_given(self, choice: Choice) -> Finding:
        return Finding("rounds", count=round(median_of(choice.runs, "rounds") or 0))

    def caveats(self, evidence: Evidence, choice: Choice) -> list[Finding]:
        return []

    def target(self, evidence: Evidence, point: Point, level: Finding, alive: Finding) -> list[Finding]:
        target = Finding("target", Weight.NOTE, level=level, hold=self.hold(point), alive=alive)
        if point.metric == "worst_error":
            return [*central_miss(evidence, point), target]
        if evidence.has_other_unit(point):
            return [target, Finding("off-by", Weight.NOTE), *central_miss(evidence, point)]
        return [target]

    def costs_note(self, evidence: Evidence) -> Finding:
        energy = COSTS["energy"]
        some_on_mains = any(energy.of(run) != energy for run in evidence.study.runs)
        return Finding("costs-to-target", Weight.NOTE, some_on_mains=some_on_mains)
