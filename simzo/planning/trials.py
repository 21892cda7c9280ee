"""Runs of candidate methods, on seeds that no study ever uses, and a meter of the work that they take."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from simzo.analysis.comparison import COSTS
from simzo.analysis.records import Record
from simzo.errors import DisconnectedError, InputError, ObjectiveError
from simzo.limits import MAX_RUNS
from simzo.planning.entry import Entry, Slotframes, Table
from simzo.planning.goal import Goal, TrialResult
from simzo.planning.regime import regime_of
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
from simzo.study.batch import Batch
from simzo.study.pool import Pool
from simzo.study.store import Store
from simzo.study.task import Task

__all__ = ["FIRST_REPEAT", "Entry", "Table", "TrialStore", "Trials"]

# No study has this many repeats, so none of them can meet a graph, data or noise that the search has seen.
FIRST_REPEAT = MAX_RUNS
_ENERGY = COSTS["energy"]


class TrialStore(Store):
    """Keeps a trial's record alone. Its tables would take a hundred times the space."""

    def save_run(self, record: Record, result: RunResult) -> None:
        super().save_run(record, RunResult(result.record, {}, {}, None))


class Trials:
    """Runs candidate methods on one scenario, judges each run by the goal, and adds up their work.

    The search calls `run` with some entries and seeds. `setup` shows a method's timing without running it.
    """

    def __init__(self, case: Case, instance: Instance, goal: Goal, pool: Pool, store: Store | None) -> None:
        self.instance = instance
        self.goal = goal
        self.regime = regime_of(case.scenario)
        self.work = 0  # the evaluations and messages of all runs, also of those that the store held
        self.reused = 0  # runs that the store held before this search
        self.on_run: Callable[[int, int], None] = lambda ended, of: None  # of the runs asked for at once
        self._case = case
        self._pool = pool
        self._store = store
        self._met: set[str] = set()
        self._energy_columns: dict[int, str] = {}  # by repeat
        self._levels: dict[int | None, tuple[float, ...]] = {}  # by neighbours
        plain = self.setup({})
        self.has_radio = plain.links.model.is_radio
        self.can_lose = plain.risks.lossy

    def setup(
        self, table: Table, slotframes: Slotframes | None = None, site: Instance | None = None
    ) -> Setup:
        """The method wired up on one repeat, or on `site`, to read its timing and memory from."""
        scenario = self._scenario_of(Entry(table, slotframes=slotframes or {}))
        return build_setup(replace(site or self.instance, scenario=scenario), 0)

    @property
    def fresh_repeats(self) -> range:
        """Those on which the plan is measured."""
        return range(max(self.regime.fresh_seeds, self._case.scenario.repeats))

    def fresh_instances(self) -> list[Instance]:
        instances = []
        for repeat in self.fresh_repeats:
            with suppress(InputError, ObjectiveError):  # the run itself says what is wrong with this seed
                instances.append(Instance.of(self._case, repeat))
        return instances

    def levels(self, neighbours: int | None = None) -> tuple[float, ...]:
        """The profile's transmit powers up to the scenario's own, as far down as all links still work."""
        topology = self.instance.topology
        # Measured links and links without positions do not weaken with the power, so less would come free.
        unplaced = topology.positions is None or math.isnan(topology.positions.sum())
        if not self.has_radio or topology.delivery is not None or unplaced:
            return ()
        if neighbours not in self._levels:
            levels = transmit_levels(self.instance.scenario)
            found = [self.setup({"tx_power": level, "neighbours": neighbours}) for level in levels]
            at_full_power = found[-1].link_warnings
            self._levels[neighbours] = tuple(
                level
                for level, setup in zip(levels, found, strict=True)
                if setup.link_warnings == at_full_power
            )
        return self._levels[neighbours]

    def run(self, entries: Sequence[Entry], seeds: Iterable[int]) -> list[list[TrialResult]]:
        """For each entry, its result on each seed."""
        repeats = [FIRST_REPEAT + seed for seed in seeds]
        return self._run(entries, [repeats] * len(entries))

    def run_fresh(self, entries: Sequence[Entry]) -> list[list[TrialResult]]:
        """The same on the fresh seeds, whose results must not guide the search."""
        return self._run(entries, [self.fresh_repeats] * len(entries))

    def run_each(self, entries: Sequence[Entry], seeds: Sequence[int]) -> list[TrialResult]:
        """Each entry's result on the seed at the same place."""
        repeats = [[FIRST_REPEAT + seed] for seed in seeds]
        return [result for (result,) in self._run(entries, repeats)]

    def _run(self, entries: Sequence[Entry], repeats: Sequence[Sequence[int]]) -> list[list[TrialResult]]:
        by_entry = [
            [Task(self._case_of(entry, repeat), 0, repeat) for repeat in its_repeats]
            for entry, its_repeats in zip(entries, repeats, strict=True)
        ]
        ended = self._simulate(list(chain.from_iterable(by_entry)))
        return [
            self.results_of(entry, [ended[task] for task in tasks])
            for entry, tasks in zip(entries, by_entry, strict=True)
        ]

    def _simulate(self, tasks: Sequence[Task]) -> dict[Task, Record]:
        """Raises InputError if every run fails, unless that is only because its seed's site is in parts."""
        batch = Batch(tasks, self._store)
        self.reused += len({run.record["run"] for run in batch.ended.values()} - self._met)
        for _ in batch.run(self._pool):
            self.on_run(len(batch.ended), len(tasks))
        records = {task: batch.ended[task].record for task in tasks}
        if all(record["status"] == "failed" for record in records.values()):
            refusal = next(iter(batch.refusals), InputError(records[tasks[0]]["reason"], "problem"))
            if not isinstance(refusal, DisconnectedError):
                raise refusal
        for record in records.values():
            if record["run"] not in self._met:
                self._met.add(record["run"])
                self.work += (record["evaluations"] or 0) + (record["messages_expected"] or 0)
        return records

    def results_of(self, entry: Entry, records: Sequence[Record]) -> list[TrialResult]:
        setup = self.setup(entry.table)
        return [self.regime.judge(record, entry, setup, self.goal) for record in records]

    def _scenario_of(self, entry: Entry) -> Scenario:
        scenario = self._case.scenario
        changes: dict[str, Any] = {"method": [entry.table | {"label": "trial"}]}
        changes |= {f"link.{key}": slots for key, slots in entry.slotframes.items()}
        if entry.most_rounds:
            changes["rounds.limit"] = min(entry.most_rounds, scenario.rounds.limit)
        return changed(scenario, changes | self.regime.changes(entry))

    def _case_of(self, entry: Entry, repeat: int) -> Case:
        ceilings = dict(entry.ceilings)
        if _ENERGY.column in ceilings:
            joules = ceilings.pop(_ENERGY.column)
            ceilings[self._energy_column(repeat)] = joules
        scenario = self._scenario_of(entry)
        return replace(self._case, scenario=scenario, ceilings=ceilings, patience=entry.patience)

    def _energy_column(self, repeat: int) -> str:
        """The seed decides where the centre is, and so whether a gateway there has a battery of its own."""
        if repeat not in self._energy_columns:
            self._energy_columns[repeat] = self._find_energy_column(repeat)
        return self._energy_columns[repeat]

    def _find_energy_column(self, repeat: int) -> str:
        scenario = self._case.scenario
        streams = Streams(scenario.seed, repeat)
        try:
            topology = build_topology(self._case, streams, radio_reach(scenario))
        except InputError:  # the run itself says what is wrong with this seed's site
            return _ENERGY.column
        gateways: Sequence[int] = ()
        if scenario.network.gateway is not None:
            gateways = build_tree(scenario, topology, streams).roots
        boards = build_hardware(scenario, topology, None, gateways=gateways).nodes
        return _ENERGY.of({"nodes": len(boards), "mains_nodes": sum(board.mains for board in boards)}).column
