"""Makes a plan: searches, measures the short list on fresh seeds, and writes planned.toml."""

import json
import shlex
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from statistics import median
from typing import Any

from simzo import units
from simzo.analysis.plan import StackPlan
from simzo.errors import InputError, ObjectiveError
from simzo.links.radio.mac.tsch.stock.settings import project_conf, slotframes
from simzo.planning.budget import Budget
from simzo.planning.findings import CHOSEN_ON_FRESH_SEEDS, FINDINGS, PLANNED, FamilyRow, Findings, misses
from simzo.planning.goal import Goal
from simzo.planning.pace import has_stock_stack
from simzo.planning.planned import planned_text
from simzo.planning.regime import regime_of
from simzo.planning.review import Measured, compresses, measured, overruled, ruled_out, without_defaults
from simzo.planning.search import Shortlist, Tuned, search
from simzo.planning.slotframes import tune_slotframes
from simzo.planning.stack_review import review_stack
from simzo.planning.tighter import TighterTarget, measure_tighter
from simzo.planning.trials import FIRST_REPEAT, Table, Trials, TrialStore
from simzo.scenario.keys import changed
from simzo.scenario.schema import Scenario
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.study import files
from simzo.study.checking import warnings_of
from simzo.study.notebook import html_table
from simzo.study.pool import Pool
from simzo.study.progress import progress_bar
from simzo.study.results import Results
from simzo.study.store import TRIALS, Store
from simzo.study.study import Study
from simzo.study.task import Task
from simzo.warning import CodedWarning

_MANY_RUNS = 500
_NEEDS_CLOCKS = "The plan uses clocked rounds, so the nodes need synchronised clocks, which are not charged."
_OUTPACED = (
    "The search leaves out {families}: on this stack one round takes longer than another method's whole "
    "solve. --only searches a family all the same."
)


@dataclass(frozen=True, repr=False)
class Plan:
    """The method that `simzo.plan` found, and the evidence for it.

    `method` has its settings, and `scenario` can be passed to `simzo.run`. Check `misses` first: unless it is
    empty, nothing that was tried meets the constraints.
    """

    scenario: Scenario  # planned.toml: the winner, the tuned rival, and the best of the user's own methods
    results: Results  # of those, the best of each other family and any alternatives, on fresh seeds
    misses: list[str]  # empty if the winner meets the constraints; else how it, the nearest miss, fails to
    trials: int
    # None if the winner misses the plan's own target, or that is 0, or with a schedule.
    tighter: TighterTarget | None = None
    # The winner is not the search's choice, but beat that on the seeds of `results`, which so flatter it.
    chosen_on_fresh_seeds: bool = False
    families: list[FamilyRow] = field(default_factory=list)  # each that was searched, the best first
    slotframes: dict[str, int] = field(default_factory=dict)  # of a stock TSCH stack, by their keys in [link]
    project_conf: list[str] = field(default_factory=list)  # the lines that set Contiki-NG to the plan's link

    @property
    def method(self) -> dict[str, Any]:
        """The winner's [[method]] table."""
        return dict(self.scenario.method[0].model_dump(exclude_unset=True))

    def _repr_html_(self) -> str:
        caption = ". ".join([repr(self)[1:-1], *self.misses])
        return html_table(caption, ["Key", "Value"], self.method.items()) + self.results._repr_html_()

    def __repr__(self) -> str:
        text = f"Plan of {self.scenario.name!r}: {self.trials} trials"
        if self.misses:
            text += ", nearest miss"
        return f"<{text}>"


class Planner:
    """Finds the method that best meets a goal on one scenario.

    Making a planner validates the scenario, fills `warnings`, and writes nothing. Open a pool that suits
    `typical_tasks`, and pass it to `run` with a store and a budget.
    """

    def __init__(
        self, scenario: Scenario, goal: Goal, *, graph: Any = None, factory: Callable[..., Any] | None = None
    ) -> None:
        self._goal = goal
        self._graph = graph
        self._factory = factory
        point = cases(_first_point(scenario), graph=graph, factory=factory)[0]
        self.notes = _sweep_notes(scenario)
        self.warnings = [*self.notes, *warnings_of([point])]
        self._scenario = changed(point.scenario, {"baseline": None, "figure": None})
        # What a run does after it has reached the target changes none of its costs.
        self._case = replace(point, scenario=changed(self._scenario, {"target.stop": True}), sweep={})
        try:
            self._instance = Instance.of(self._case, FIRST_REPEAT)
        except ObjectiveError as error:
            raise InputError(str(error), "problem.factory", scenario.origin) from None
        if goal.lifetime:
            _require_lifetime(self._instance)
        self._families, self._left_out = goal.selection.possible(self._instance)
        self.typical_tasks = [Task(self._case, 0, 0)] * _MANY_RUNS  # to choose a pool by
        self.reused = 0  # runs of the last search that the folder held

    def run(
        self, pool: Pool, store: Store | None, budget: Budget, *, progress: bool, typed: Sequence[str] = ()
    ) -> Plan:
        """`typed` is the start of the user's command, up to its options for the goal and the budget."""
        if store:  # a user's file in the way is refused before the search
            files.require_ours(store.folder, PLANNED, FINDINGS)
            files.require_folder(store.folder / TRIALS)
        kept = TrialStore(store.folder / TRIALS) if store else None
        trials = Trials(self._case, self._instance, self._goal, pool, kept)
        found = self._search(trials, budget, progress)
        self.reused = trials.reused
        results, rows = self._measure(found, trials, pool, store, progress)
        if better := overruled(found, rows):
            found = better
            results, rows = self._measure(found, trials, pool, store, progress)
        records = [run.record for run in rows[0].runs]
        case = replace(self._case, scenario=changed(self._case.scenario, _link_changes(found)))
        tighter = measure_tighter(case, found.chosen, records, self._goal.minimize, pool, kept)
        missed = misses(rows[0].runs, self._goal.deadline)
        planned = self._planned(found)
        plan = Plan(planned, results, missed, found.trials, tighter, better is not None, _family_rows(found))
        if has_stock_stack(planned):
            plan = replace(plan, slotframes=slotframes(planned.link), project_conf=project_conf(planned.link))
        if store:
            findings = self._findings(plan, found, rows, trials, self._command(typed, found.trials))
            files.write_ours(store.folder, PLANNED, findings.planned)
            files.write_ours(store.folder, FINDINGS, findings.as_json())
        return plan

    def _search(self, trials: Trials, budget: Budget, progress: bool) -> Shortlist:
        with progress_bar(1, progress) as bar:

            def report(stage: str, spent: float) -> None:
                done = min(spent, 0.99)  # a full bar would look finished
                bar.say(stage, done)
                trials.on_run = lambda ended, of: bar.say(f"{stage}; run {ended} of {of}", done)

            try:
                found = search(trials, self._families, self._scenario.method, budget, report)
                if has_stock_stack(self._scenario):
                    report("Slotframes", 1.0)
                return tune_slotframes(trials, found)
            except InputError as error:
                raise error.within(self._scenario.origin) from None
            finally:
                trials.on_run = lambda ended, of: None

    def _measure(
        self, found: Shortlist, trials: Trials, pool: Pool, store: Store | None, progress: bool
    ) -> tuple[Results, list[Measured]]:
        """Run the short list on fresh seeds."""
        planned = self._planned(found)
        methods = [method.model_dump(exclude_unset=True) for method in planned.method]
        labelled = {_label(rival): rival.table for rival in found.rivals[1:]}
        for table in found.alternatives:
            label = _alternative_label(table, trials)
            if label in labelled:
                label += f" ({len(labelled) + 1})"
            labelled[label] = table
        methods += [without_defaults(table) | {"label": label} for label, table in labelled.items()]
        changes: dict[str, Any] = {"method": methods}
        if not planned.target.stop:
            changes["target.stop"] = True
        scenario = changed(planned, changes)
        study = Study(scenario, graph=self._graph, factory=self._factory)
        results = study.run(pool, store, progress=progress)
        return results, measured(scenario.method, results, trials)

    def _findings(
        self, plan: Plan, found: Shortlist, rows: Sequence[Measured], trials: Trials, command: str
    ) -> Findings:
        winner = rows[0]
        stack = review_stack(trials, found, winner.runs)
        setup = trials.setup(winner.table, found.slotframes)
        rounds = [run.record["rounds_to_target"] for run in winner.runs if run.record["reached"]]
        computing_s = None
        if len(rounds) == len(winner.runs):
            computing_s = median(rounds) * setup.timing.evaluation_seconds
        notes: list[str] = [*self.notes, *ruled_out(rows, self._goal.deadline)]
        if setup.rounds.sync == "clock" and self._scenario.rounds.sync != "clock":
            notes.append(CodedWarning("plan-needs-clocks", _NEEDS_CLOCKS))
        return Findings(
            self._goal.minimize,
            self._goal.deadline,
            plan.trials,
            winner_compresses=compresses(winner.table),
            within_limits=sum(run.is_within_limits for run in winner.runs),
            misses=plan.misses,
            computing_s=computing_s,
            notes=notes,
            command=command,
            planned=self._text(plan, command, stack),
            runs=[run["run"] for run in plan.results.runs],
            tighter=str(plan.tighter or ""),
            chosen_on_fresh_seeds=plan.chosen_on_fresh_seeds,
            families=plan.families,
            left_out=[*self._left_out, *_outpaced(found)],
            lifetime=self._goal.lifetime,
            stack=stack,
        )

    def _planned(self, found: Shortlist) -> Scenario:
        rival = _label(found.rivals[0])
        own = found.own.model_dump(exclude_unset=True) | {"label": f"yours: {found.own.name}"[:200]}
        methods = [found.chosen | {"label": "planned"}, found.rivals[0].table | {"label": rival}, own]
        changes = {
            "method": [without_defaults(table) for table in methods],
            "baseline": rival,
            "repeats": max(regime_of(self._scenario).fresh_seeds, self._scenario.repeats),
            **_link_changes(found),
        }
        return changed(self._scenario, changes).coming_from(None, self._scenario.allows_code, ())

    def _text(self, plan: Plan, command: str, stack: StackPlan | None) -> str:
        heading = [f"Planned by: {command}"]
        if plan.misses:
            how = "; ".join(plan.misses)
            heading.append(f"NOTHING THAT WAS TRIED MEETS THE CONSTRAINTS. The nearest miss: {how}.")
        about = "`simzo run` on this file gives the planner's figures, from seeds that the search never saw. "
        if plan.chosen_on_fresh_seeds:
            about += f"{CHOSEN_ON_FRESH_SEEDS} "
        about += "The settings are tuned for this problem, deployment and target: plan again if one changes."
        heading.append(about)
        if plan.tighter:
            heading.append(str(plan.tighter))
        if self._case.needs_python:
            heading.append(
                "The problem, data, graph or a class came from Python, and `simzo.run` needs it again."
            )
        elif self._case.runs_files:
            heading.append("It names a file of Python code, so `simzo run` needs --allow-code.")
        return planned_text(plan.scenario, heading, self._comments(plan), stack)

    def _comments(self, plan: Plan) -> list[str]:
        """A sentence above each of the three methods."""
        aim = "longest lifetime" if self._goal.lifetime else f"least {self._goal.minimize}"
        first = f"The winner: the {aim} that the search found."
        if plan.misses:
            first = "The nearest miss."
        second = "The same again, since only one family was searched."
        if any(row["label"] == plan.scenario.baseline for row in plan.families):
            second = "The rival: the best method of the next best family."
        return [first, second, "The best of your own methods, as you gave it."]

    def _command(self, typed: Sequence[str], trials: int) -> str:
        goal = self._goal
        names = {key: value for key, value in asdict(goal.selection).items() if value}
        verb = "maximize" if goal.lifetime else "minimize"
        if not typed:
            keys = ""
            if goal.deadline:
                keys += f", deadline={goal.deadline!r}"
            keys += "".join(f", {key}={json.dumps(value)}" for key, value in names.items())
            return f'simzo.plan(scenario, {verb}="{goal.aim}"{keys}, trials={trials})'
        words = [f"--{verb}", goal.aim]
        if goal.deadline:
            words += ["--deadline", f"{goal.deadline!r}s"]
        for key, value in names.items():
            words += [f"--{key}", ",".join(value)]
        return shlex.join([*typed, *words, "--trials", str(trials)])


def _require_lifetime(instance: Instance) -> None:
    scenario = instance.scenario
    if scenario.schedule is None:
        cause = 'a lifetime needs to know how often the nodes solve; set it, as in every = "15 min"'
        raise InputError(cause, "schedule.every", scenario.origin)
    if not any(node.battery for node in build_setup(instance, 0).hardware.nodes):
        raise InputError(
            'a lifetime needs a battery; set one, such as "2xAA"', "node.battery", scenario.origin
        )


def _first_point(scenario: Scenario) -> Scenario:
    if not scenario.sweep:
        return scenario
    return changed(scenario, {"sweep": {key: values[:1] for key, values in scenario.sweep.items()}})


def _sweep_notes(scenario: Scenario) -> list[CodedWarning]:
    firsts = [f"option = {option['label']}" for option in scenario.option[:1]]
    firsts += [f"{key} = {values[0]}" for key, values in scenario.sweep.items()]
    if not firsts:
        return []
    text = "A plan is for one sweep point. This one is for the first ({point}); choose another with --set."
    return [CodedWarning("plan-of-first-point", text, point=", ".join(firsts))]


def _link_changes(found: Shortlist) -> dict[str, int]:
    return {f"link.{key}": slots for key, slots in found.slotframes.items()}


def _outpaced(found: Shortlist) -> list[CodedWarning]:
    if not found.outpaced:
        return []
    families = ", ".join(family.title for family in found.outpaced)
    return [CodedWarning("plan-outpaced", _OUTPACED, families=families)]


def _label(tuned: Tuned) -> str:
    return f"tuned {tuned.family.name}"


def _family_rows(found: Shortlist) -> list[FamilyRow]:
    rows = []
    for tuned in found.tuned:
        label = "planned" if tuned.table is found.chosen else _label(tuned)
        rows.append(
            FamilyRow(name=tuned.family.name, title=tuned.family.title, label=label, trials=tuned.trials)
        )
    return rows


def _alternative_label(table: Table, trials: Trials) -> str:
    setup = trials.setup(table)
    kind = setup.section.codec if compresses(table) else "uncompressed"
    return (
        f"{setup.section.algorithm} {kind}, {units.counted(setup.workload.evaluations, 'evaluation')} a round"
    )
