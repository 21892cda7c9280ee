"""The command `simzo plan`, which searches for the best method and its settings."""

from pathlib import Path
from typing import Annotated

import typer

from simzo.cli import options, paths
from simzo.cli.output import complain, console, exit_if_failed, say, stdout_to_stderr, warn


def command(
    scenario: options.ScenarioName,
    minimize: Annotated[
        str | None,
        typer.Option(
            "--minimize", metavar="time|energy|bits", help="The cost of the target; time if left out."
        ),
    ] = None,
    maximize: Annotated[
        str | None,
        typer.Option("--maximize", metavar="lifetime", help="Make the first battery last longest instead."),
    ] = None,
    deadline: Annotated[
        str | None,
        typer.Option("--deadline", metavar="TIME", help='The most simulated time, such as "30 s".'),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option("--only", metavar="NAMES", help="Search only these, such as com-dszo,tree-zo."),
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option("--without", metavar="NAMES", help="Leave these algorithms out, such as collect."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="The result folder; simzo-results/NAME-plan if left out."),
    ] = None,
    changes: options.Changes = None,
    trials: Annotated[
        int | None, typer.Option("--trials", metavar="N", help="Try this many settings, in steps of 20.")
    ] = None,
    budget: Annotated[
        str | None, typer.Option("--budget", metavar="TIME", help='Search for this long, such as "10 min".')
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
    allow_code: options.AllowCode = False,
) -> None:
    """Find the fastest, most frugal or longest-lived method, and write planned.toml.

    Without --trials or --budget it takes a few minutes on two cores. Running again into the same folder
    goes on from where it stopped.
    """
    from simzo.api import workspace
    from simzo.planning.budget import Budget
    from simzo.planning.families import Selection
    from simzo.planning.findings import PLANNED
    from simzo.planning.goal import Goal, duration
    from simzo.planning.planner import Planner
    from simzo.report.terminal import print_comparison
    from simzo.study.store import REPORT

    goal = Goal.of(minimize, maximize, deadline, Selection.of(only or None, without))
    limit = Budget(trials, duration(budget, "budget"))
    with stdout_to_stderr():
        planner = Planner(paths.scenario_at(scenario, changes, allow_code), goal)
    usual = options.default_folder(scenario)
    folder = out or usual.with_name(f"{usual.name}-plan")
    typed = options.typed("plan", scenario, changes, allow_code)
    with workspace(planner.typical_tasks, folder, jobs, scheduler, report=not no_report) as (pool, store):
        warn(planner.warnings)
        try:
            plan = planner.run(pool, store, limit, progress=True, typed=typed)
        except KeyboardInterrupt:
            complain(f"Interrupted. The finished trials are in {folder}; the same command goes on from them.")
            raise
    print_comparison(plan.results, console())
    if plan.project_conf:
        say("\nFor Contiki-NG's project-conf.h:")
        for line in plan.project_conf:
            say(line)
    reused = f" ({planner.reused:,} of the search's runs reused)" if planner.reused else ""
    say(f"\nPlan:    {folder / PLANNED}{reused}")
    if not no_report:
        say(f"Report:  {folder / REPORT}")
    exit_if_failed(plan.results.runs)
