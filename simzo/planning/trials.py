"""Runs of candidate methods, on seeds that no study ever uses, and a meter of the work that they take."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from simzo.analysis.comparison import COSTS
from simzo.analysis.records import Record
from simzo.errors import InputError
from simzo.limits import MAX_RUNS
from simzo.planning.goal import Goal, TrialResult, judge
from simzo.randomness import Streams
from simzo.scenario.case import Case
from simzo.scenario.keys import changed
from simzo.scenario.schema import Scenario
from simzo.simulation.build.hardware import build_hardware, transmit_levels
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import Setup, build_setup
from simzo.simulation.build.site.reach import radio_reach
from simzo.simulation.build.site.topology import build_topology
from simzo.simulation.build.site.tree import build_tree
from simzo.simulation.result import RunResult
from simzo.simulation.schedule.solve_log import allowed_misses
from simzo.study.batch import Batch
from simzo.study.pool import Pool
from simzo.study.store import Store
from simzo.study.task import Task

Table: TypeAlias = dict[str, Any]  # a [[method]] table

# No study has this many repeats, so none of them can meet a graph, data or noise that the search has seen.
FIRST_REPEAT = MAX_RUNS
_ENERGY = COSTS["energy"]
# A tuned method may need fewer rounds than the hold has, so a brief trial does not sit all of it out.
_BRIEF_HOLD = 4
# Under a schedule, a brief trial has so many solves on target, after those that a warm start may miss.
_BRIEF_SOLVES, _USUAL_SOLVES = 4, 40


@dataclass(frozen=True)
class Entry:
    """A method to try, and when to give up on it: see `Case`. A ceiling on energy spares nodes on mains."""

    table: Table
    ceilings: Mapping[str, float] = field(default_factory=dict)
    patience: float | None = None
    is_brief: bool = False  # it has a short hold, or only a few solves
    most_rounds: int | None = None  # lowers `rounds.limit`, and so bounds a pilot's rounds of a solve


class TrialStore(Store):
    """Keeps a trial's record alone. Its tables would take a hundred times the space."""

    def save_run(self, record: Record, result: RunResult) -> None:
        super().save_run(record, RunResult(result.record, {}, {}, None))


class Trials:
    """Runs candidate methods on one scenario, judges each run by the goal, and adds up their work.

    The search calls `run` with some entries and seeds. `setup` shows a method's timing without running it.
    """

    def __init__(self, case: Case, instance: Instance, goal: Goal, pool: Pool, store: Store | None) -> None:
        self.instance, self.goal = instance, goal
        self._case, self._pool, self._store = case, pool, store
        self.work = 0  # the evaluations and messages of all runs, also of those that the store held
        self.reused = 0  # runs that the store held before this search
        self._met: set[str] = set()
        self._energy_columns: dict[int, str] = {}  # by repeat
        self._levels: dict[int | None, tuple[float, ...]] = {}  # by neighbours
        self.is_scheduled = case.scenario.schedule is not None
        self.on_run: Callable[[int, int], None] = lambda ended, of: None  # of the runs asked for at once
        plain = self.setup({})
        self.has_radio, self.can_lose = plain.links.model.is_radio, plain.risks.lossy

    def setup(self, table: Table) -> Setup:
        """The method wired up on one repeat, to read its timing and memory from."""
        return build_setup(replace(self.instance, scenario=self._scenario_of(Entry(table))), 0)

    def levels(self, neighbours: int | None = None) -> tuple[float, ...]:
        """The profile's transmit powers up to the scenario's own, as far down as all links still work."""
        topology = self.instance.topology
        # Measured links and links without positions do not weaken with the power, so less would come free.
        unplaced = topology.positions is None or math.isnan(topology.positions.sum())
        if not self.has_radio or topology.delivery is not None or unplaced:
            return ()
        if neighbours not in self._levels:
            levels = transmit_levels(self.instance.scenario)
            found = [self.setup({"tx_power": one, "neighbours": neighbours}).link_warnings for one in levels]
            self._levels[neighbours] = tuple(
                one for one, own in zip(levels, found, strict=True) if own == found[-1]
            )
        return self._levels[neighbours]

    def run(self, entries: Sequence[Entry], seeds: Iterable[int]) -> list[list[TrialResult]]:
        """For each entry, its result on each seed."""
        repeats = [FIRST_REPEAT + seed for seed in seeds]
        return self._run(entries, [repeats] * len(entries))

    def run_each(self, entries: Sequence[Entry], seeds: Sequence[int]) -> list[TrialResult]:
        """Each entry's result on the seed at the same place."""
        return [own[0] for own in self._run(entries, [[FIRST_REPEAT + seed] for seed in seeds])]

    def _run(self, entries: Sequence[Entry], repeats: Sequence[Sequence[int]]) -> list[list[TrialResult]]:
        tasks = [
            [Task(self._case_of(entry, repeat), 0, repeat) for repeat in own]
            for entry, own in zip(entries, repeats, strict=True)
        ]
        batch = Batch([task for own in tasks for task in own], self._store)
        self.reused += len({run.record["run"] for run in batch.ended.values()} - self._met)
        for _ in batch.run(self._pool):
            self.on_run(len(batch.ended), sum(map(len, tasks)))
        records = [[batch.ended[task].record for task in own] for own in tasks]
        new = {record["run"]: record for own in records for record in own if record["run"] not in self._met}
        self._met.update(new)
        if all(record["status"] == "failed" for own in records for record in own):
            raise batch.refusals[0] if batch.refusals else InputError(records[0][0]["reason"], "problem")
        self.work += sum((run["evaluations"] or 0) + (run["messages_expected"] or 0) for run in new.values())
        return [self.results_of(entry, own) for entry, own in zip(entries, records, strict=True)]

    def results_of(self, entry: Entry, records: Sequence[Record]) -> list[TrialResult]:
        setup = self.setup(entry.table)
        return [judge(record, setup, self.goal, cut_short=bool(entry.ceilings)) for record in records]

    def _scenario_of(self, entry: Entry) -> Scenario:
        scenario = self._case.scenario
        target, schedule = scenario.target, scenario.schedule
        changes: dict[str, Any] = {"method": [entry.table | {"label": "trial"}]}
        if entry.most_rounds:
            changes["rounds.limit"] = min(entry.most_rounds, scenario.rounds.limit)
        if schedule:
            changes["schedule.exact"] = False
        if schedule and entry.is_brief:
            allowed = allowed_misses(target.share, schedule.solves or _USUAL_SOLVES)
            solves = _BRIEF_SOLVES + min(allowed, _BRIEF_SOLVES) * (schedule.start == "warm")
            changes |= {"schedule.solves": solves, "target.share": _BRIEF_SOLVES / solves}
        elif entry.is_brief:
            changes["target.hold"] = min(_BRIEF_HOLD, target.hold)
        if schedule and entry.most_rounds:
            changes["schedule.rounds"] = None
        return changed(scenario, changes)

    def _case_of(self, entry: Entry, repeat: int) -> Case:
        ceilings = {
            self._energy_column(repeat) if column == _ENERGY.column else column: amount
            for column, amount in entry.ceilings.items()
        }
        scenario = self._scenario_of(entry)
        return replace(self._case, scenario=scenario, ceilings=ceilings, patience=entry.patience)

    def _energy_column(self, repeat: int) -> str:
        """The seed decides where the centre is, and so whether a gateway there has a battery of its own."""
        if repeat not in self._energy_columns:
            scenario, streams = self._case.scenario, Streams(self._case.scenario.seed, repeat)
            topology = build_topology(self._case, streams, radio_reach(scenario))
            gateways: Sequence[int] = ()
            if scenario.network.gateway is not None:
                gateways = build_tree(scenario, topology, streams).roots
            mains = [node.mains for node in build_hardware(scenario, topology, None, gateways=gateways).nodes]
            self._energy_columns[repeat] = _ENERGY.of({"nodes": len(mains), "mains_nodes": sum(mains)}).column
        return self._energy_columns[repeat]
