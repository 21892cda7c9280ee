"""The command `simzo check`, which validates a scenario and describes it without simulating."""

import json
from typing import Annotated, Any

import typer

from simzo.cli import options, paths
from simzo.cli.output import console, say, stdout_to_stderr

_THEORY = {
    "psi_max": "psi ≤",
    "gamma_max": "gamma ≤",
    "epsilon_min": "epsilon ≥",
    "r": "r =",
    "omega": "omega =",
}


def command(
    scenario: options.ScenarioName,
    changes: options.Changes = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Also show derived settings and the theory's limits.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the description as JSON.")] = False,
    allow_code: options.AllowCode = False,
) -> None:
    """Validate and describe a scenario without simulating."""
    from simzo.cli.overview import show_overview
    from simzo.study.checking import describe_study

    with stdout_to_stderr():
        description = describe_study(loaded := paths.scenario_at(scenario, changes, allow_code))
    if as_json:
        print(json.dumps(description, indent=2, allow_nan=False))
        return
    show_overview(loaded, description)
    if verbose:
        _show_derived(description)
    for warning in description["warnings"]:
        say(f"\nWarning: {warning}", "yellow")
    if not verbose:
        say("\nAdd --verbose for each method's derived settings.", "dim")


def _show_derived(description: dict[str, Any]) -> None:
    say(
        f"\nThe graph's spectral gap is {description['spectral_gap']:.3g}. Nodes agree faster if it is large."
    )
    for method in description["methods"]:
        say(f"\n{method['label']}", "bold")
        _show_method(method)
    if any(method["theory"] for method in description["methods"]):
        say("\nThe theory's limits are sufficient for convergence, not necessary.", "dim")


def _show_method(method: dict[str, Any]) -> None:
    from rich.table import Table

    theory = method["theory"]
    limits = ", ".join(f"{text} {theory[key]:.3g}" for key, text in _THEORY.items() if key in theory)
    ram = f"{method['ram_bytes']:,} bytes of RAM a node with its data"
    rows = {
        "needs": f"{method['payload_bits']:,} bits a message, {ram}",
        "settings": _pairs({key: value for key, value in method["settings"].items() if key != "label"}),
        "link": _pairs(method["link"]),
        "theory": limits,
    }
    table = Table("", "", box=None, show_header=False, padding=(0, 0, 0, 2))
    for name, text in rows.items():
        if text:
            table.add_row(name, text)
    console().print(table)


def _pairs(values: dict[str, Any]) -> str:
    return ", ".join(f"{key}={_value(value)}" for key, value in values.items() if value is not None)


def _value(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
