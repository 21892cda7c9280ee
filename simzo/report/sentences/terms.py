"""How to read the figures, and what they count."""

from simzo import units
from simzo.analysis.statistics import Estimate
from simzo.report.sentences.parts import Rows
from simzo.report.words import METRICS, duration, listed, lower_first, percent, shown


def _target(level: str, hold: int, alive: str) -> str:
    held = f" for {hold:,} rounds in a row" if hold > 1 else ""
    return f"The target is at most {level}{held}{alive}."


def _central_miss(problem: str, error: str) -> str:
    truth = "the source" if problem == "localization" else "the readings"
    return f"That computer itself misses {truth} by {error}."


def _costs_to_target(some_on_mains: bool) -> str:
    whose = "all nodes on batteries" if some_on_mains else "all nodes"
    return f"Time and energy count up to the target, and energy is that of {whose}."


def _costs_of_solves(every: float | None) -> str:
    text = "Each time that the nodes wake and work out the answer is called a solve."
    if every is not None:
        text += f" One starts every {duration(every)}."
    return text


def _medians(repeats: int, partial: bool) -> str:
    if partial:
        return f"Figures are medians of up to {repeats} repeats."
    return f"Figures are medians of {repeats} repeats."


def _hold(name: str, place: str, held: dict[str, Estimate]) -> str:
    if place:
        name += f" at {place}"
    costs = listed([shown(estimate, cost) for cost, estimate in held.items()])
    return (
        "Costs end at the first round on target, which a real node cannot recognise. The rounds in a row "
        f"that prove it are called the hold. Up to the end of the hold, {name} takes {costs}."
    )


def _safeguards(labels: dict[str, list[str]], place: str) -> str:
    """`labels` has the methods by what their runs have stored about their safeguards."""
    where = f" with {place}" if place else ""
    return " ".join(f"For {listed(names)}{where}, {lower_first(stored)}" for stored, names in labels.items())


def _uncounted_calls(runs: int, paid: float, unpaid: float, searching: float) -> str:
    which = "a typical run" if runs > 1 else "the run"
    shared = ", which runs with the same f share" if runs > 1 else ""
    return (
        f"Beside its {paid:,.0f} evaluations, {which} took {unpaid:,.0f} calls of your code that cost the "
        f"nodes nothing, {searching:,.0f} of them for the central search{shared}; "
        "problem.max_uncounted_calls caps them."
    )


ROWS: Rows = {
    "error-means": lambda metric: f"The error is {METRICS[metric].meaning}.",
    "off-by": lambda: f"“Off by” is {METRICS['worst_error'].meaning}.",
    "central-miss": _central_miss,
    "unit-unnamed": lambda unit: f'Errors are in {unit}. To name it, set problem.unit, for instance to "°C".',
    "target": _target,
    "target-of-solves": lambda level, share, alive: (
        f"The target is at most {level} in {percent(share)} of the solves{alive}, and the table has the "
        "error that this share stays within, of those that ended."
    ),
    "target-varies": lambda: "The target changes with the sweep.",
    "share-of-start": lambda fraction: f"{fraction * 100:g} % of its starting value",
    "while-alive": lambda share: f", while at least {percent(share)} of the nodes with data are alive",
    "costs-to-target": _costs_to_target,
    "costs-of-solves": _costs_of_solves,
    "medians": _medians,
    "must-stay": lambda last_share, times: (
        f"A run that goes on counts only if it is on target again in the last {percent(last_share)} of its "
        f"rounds, and ends at no more than {times} times the target."
    ),
    "hold": _hold,
    "tree-left-out": lambda seconds, joules: (
        f"Building the routing tree is not included: it takes {duration(seconds)} and "
        f"{units.show(joules, 'J')}, once."
    ),
    "safeguards": _safeguards,
    "uncounted-calls": _uncounted_calls,
    "repeats-cover-luck": lambda: (
        "Each repeat draws new random numbers, and all choices meet the same ones. A lead is called "
        "clear only if it holds repeat by repeat with 95 % confidence. That covers luck, and not the "
        "models' errors."
    ),
}
