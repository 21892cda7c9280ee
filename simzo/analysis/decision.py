"""Sorts a study's runs into choices, ranks them in each situation, and picks the one to recommend."""

from collections import Counter
from functools import cached_property

from simzo.analysis.choices import Choice, Situation
from simzo.analysis.comparison import MethodSummary, Point
from simzo.analysis.deployment import Deployment
from simzo.analysis.evidence import Evidence
from simzo.analysis.one_solve import OneSolve
from simzo.analysis.operation import Operation
from simzo.analysis.records import median_of

ONE_SOLVE = OneSolve()
DEPLOYMENT = Deployment()
NEARLY = 1.1  # a cost within this factor of another is as good, for practical purposes
_MOST_CONTENDERS = 6


def operation_of(*points: Point) -> Operation:
    """How the network is operated. Points that differ in this are compared by what one solve costs."""
    if points and all(point.setting("schedule.every") is not None for point in points):
        return DEPLOYMENT
    return ONE_SOLVE


class Decision:
    """The choices that a study offers, under each set of conditions.

    `situations` has them ranked by `cost`. Left out, that is the one which the study's `operation` goes by.
    """

    def __init__(self, evidence: Evidence, cost: str | None = None) -> None:
        self.evidence = evidence
        self.operation = operation_of(*evidence.points)
        groups = self._choices_by_conditions()
        by_lifetime = [self._situation(choices, "lifetime") for choices in groups]
        self.cost = cost or self.operation.deciding_cost(evidence, by_lifetime)
        self.situations = [self._situation(choices, self.cost) for choices in groups]

    def _choices_by_conditions(self) -> list[list[Choice]]:
        """In the order of the swept values."""
        sweep = self.evidence.sweep
        groups: dict[tuple[int, ...], list[Choice]] = {}
        for point in self.evidence.points:
            position = tuple(sweep.values[key].index(point.sweep[key]) for key in sweep.conditions)
            for method in point.methods.values():
                groups.setdefault(position, []).append(self.choice(point, method))
        return [groups[position] for position in sorted(groups)]

    def _situation(self, choices: list[Choice], cost: str) -> Situation:
        conditions = {key: choices[0].point.sweep[key] for key in self.evidence.sweep.conditions}
        return Situation(conditions, {choice.name: choice for choice in choices}, cost)

    def choice(self, point: Point, method: MethodSummary) -> Choice:
        evidence = self.evidence
        setting = evidence.place({key: point.sweep[key] for key in evidence.sweep.decisions})
        if not setting:
            name = method.label
        elif len(evidence.study.labels) == 1:
            name = setting
        else:
            name = f"{method.label} with {setting}"
        operation = operation_of(point)
        error = median_of(method.runs, operation.error_key(point))
        return Choice(name, setting, point, method, error, operation.lifetime(evidence, point, method))

    @cached_property
    def picks(self) -> list[Choice | None]:
        """The choice to recommend in each situation.

        Where the leader is level with others and hardly ahead, the one that serves most of the sweep is
        taken, so that luck does not make the advice change from point to point.
        """
        candidates = [_as_good_as_the_leader(situation) for situation in self.situations]
        serves = Counter(choice.name for choices in candidates for choice in choices)
        return [max(choices, key=lambda choice: serves[choice.name], default=None) for choices in candidates]

    def contenders(self, situation: Situation) -> list[Choice]:
        """The few choices most worth showing, the best first. Each setting and the baseline get a place."""
        order = situation.order
        baselines = [choice for choice in order if choice.method.label == self.evidence.study.baseline]
        wanted = dict.fromkeys([order[0], *baselines[:1], *situation.best_by_setting.values(), *order])
        return sorted(list(wanted)[:_MOST_CONTENDERS], key=order.index)

    @cached_property
    def names(self) -> list[str]:
        """Those of all choices, in the scenario's order. Of many, the contenders come first."""
        names = [name for situation in self.situations for name in situation.choices]
        if not self.evidence.sweep.decisions:
            return [label for label in self.evidence.study.labels if label in names]
        if len(set(names)) > _MOST_CONTENDERS:
            contenders = [choice for situation in self.situations for choice in self.contenders(situation)]
            names = [choice.name for choice in contenders] + names
        return list(dict.fromkeys(names))


def _as_good_as_the_leader(situation: Situation) -> list[Choice]:
    leader = situation.leader
    if leader is None:
        return []
    most = NEARLY * leader.median(situation.cost).value
    level = (situation.choices[name] for name in situation.ranking.level_with)
    return [leader, *(choice for choice in level if choice.median(situation.cost).value <= most)]
