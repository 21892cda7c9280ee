"""The scenario as a result folder keeps it: in full for reading, and as a file that runs the study again."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from simzo.scenario.case import Case
from simzo.scenario.schema import Scenario
from simzo.scenario.sweep import resolved_options


def with_defaults(
    scenario: Scenario, labelled: Scenario, settings: Sequence[tuple[int, dict[str, Any]]]
) -> dict[str, Any]:
    """Every key. `settings` holds each run's method and derived values; one that differs stays None."""
    full: dict[str, Any] = scenario.model_dump(mode="json") | {"baseline": labelled.baseline_label}
    full["option"] = resolved_options(scenario)
    for index, (method, section) in enumerate(zip(full["method"], labelled.method, strict=False)):
        method["label"] = section.name
        runs = [derived for owner, derived in settings if owner == index]
        if not runs:
            continue
        for key, value in runs[0].items():
            if method.get(key) is None and all(run.get(key) == value for run in runs):
                method[key] = value
    return full


def as_toml(scenario: Scenario, case: Case) -> str:
    heading = "# The scenario behind the results in this folder.\n"
    if _needs_python(scenario, case):
        heading += f"# It is not the whole study, which was run as {command(scenario, case, None)}.\n"
    given = scenario.given()
    if scenario.sweep:
        given["sweep"] = {key: [v for v in values if v is not None] for key, values in scenario.sweep.items()}
    if scenario.option:
        given["option"] = [{k: v for k, v in option.items() if v is not None} for option in scenario.option]
    return heading + tomli_w.dumps(given)


def command(scenario: Scenario, case: Case, file: Path | None) -> str:
    if file is None or _needs_python(scenario, case):
        arguments = "".join(f", {name}=..." for name in case.arguments)
        return f"simzo.run(scenario{arguments})"
    words = ["simzo", "run", str(file)]
    if case.runs_files:
        words.append("--allow-code")
    return shlex.join(words)


def _needs_python(scenario: Scenario, case: Case) -> bool:
    """TOML cannot sweep a class or None either."""
    varied = (*scenario.sweep.values(), *(option.values() for option in scenario.option))
    swept = (value for values in varied for value in values)
    return case.needs_python or any(value is None or getattr(value, "is_given", False) for value in swept)
