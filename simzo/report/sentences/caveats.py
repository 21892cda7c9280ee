"""What could change the decision: doubts about the choice, and caveats about the study and its models."""

from simzo.analysis.findings import Quantity
from simzo.hardware.profiles import bundled_profiles
from simzo.report.sentences.parts import Rows
from simzo.report.words import listed, percent
from simzo.units import counted

# By the key of a run's record that shows it.
_EVENTS = {"first_death_s": "the first node died", "partition_s": "the network fell apart"}
_FALSE_SUCCESSES = {
    "started_on_target": "started on target",
    "left_target_round": "reached the target and then left it for good",
}


def _doubt(doubt: str, where: str, others: int) -> str:
    text = f"{where}: {doubt}" if where else doubt
    if others:
        text += f" There is a similar doubt at {counted(others, 'other point')}."
    return text


def _lasted_longer(name: str, rivals: list[str], capped: bool) -> str:
    key = "rounds.limit" if capped else "the method's rounds"
    return (
        f"{listed(rivals, most=3)} missed the target, but lasted longer than {name}. More rounds a solve "
        f"may change the choice; raise {key} to see."
    )


def _event(key: str, after: Quantity, count: int, repeats: int) -> str:
    often = f" in {count} of {repeats} repeats" if count < repeats else ""
    return f"{_EVENTS[key]} after {after}{often}"


def _no_other_method(capped: bool) -> str:
    if capped:
        return "no method here reaches the target within rounds.limit; a higher limit may change that"
    return "no method here reaches the target"


def _false_success(key: str, labels: list[str], count: int, runs: int) -> str:
    often = f" in {count} of {runs} runs" if count < runs else ""
    return f"{listed(labels)} {_FALSE_SUCCESSES[key]}{often}, which does not count."


def _bad_endings(runs: int, endings: dict[str, int]) -> str:
    counts = [f"{count:,} {status}" for status, count in endings.items()]
    return f"Of {counted(runs, 'run')}, {listed(counts)}."


def _warning(warning: str, others: int) -> str:
    """A study stores its warnings as text, and some lack a full stop."""
    text = warning if warning.endswith((".", ")")) else f"{warning}."
    if others:
        text += f" (The report's details list {counted(others, 'more warning')}.)"
    return text


def _estimated_optimum(name: str, value: float, optimum: float) -> str:
    # With enough digits to tell the two apart, where f is large beside the gap.
    digits = next((count for count in range(3, 10) if f"{value:.{count}g}" != f"{optimum:.{count}g}"), 3)
    return (
        f"An answer's score is called f, and lower is better. At its worst node, {name} ended with "
        f"f = {value:.{digits}g}. The optimum f* = {optimum:.{digits}g} is an estimate, and a lower value "
        "may exist."
    )


def _unmeasured_rounds(measured: int, rounds: int, unseen: int | None) -> str:
    """`unseen` counts the unmeasured rounds just before the target. It is None if no run reached that."""
    text = f"problem.max_uncounted_calls let the observer measure only {measured:,} of {rounds:,} rounds"
    if unseen is None:
        return f"{text}, so a run may have met the target unseen."
    earlier = f", and may have begun up to {counted(unseen, 'round')} earlier" if unseen else ""
    return f"{text}. The hold was checked in those alone{earlier}."


def _thin_links(name: str, links: list[str], least: float, most: float, usual: float, named: int) -> str:
    spare = f"{least:g}" if least == most else f"{least:g} to {most:g}"
    text = f"{name} relies on {listed(links[:named])}, with only {spare} dB of margin above the sensitivity"
    if len(links) > named:
        text += f", and on {counted(len(links) - named, 'more thin link')}"
    return (
        f"{text} (a typical link has {usual:g} dB). Rain or a parked van can cut such a link, so set "
        'link.margin = "10 dB" and network.relays = "auto".'
    )


ROWS: Rows = {
    "doubt": _doubt,
    "lasted-longer": _lasted_longer,
    "own-misses": lambda name, reached, repeats: (
        f"{name} reached the target in only {reached} of {repeats} repeats."
    ),
    "deaths": lambda name, events: f"For {name}, {listed(events)}.",
    "event": _event,
    "single-repeat": lambda: (
        "These figures come from a single repeat, which may be luck. Raise repeats to know."
    ),
    "needs-gradients": lambda name, instead: (
        f"{name} needs the objective's gradient. If you can only measure its values, {instead}."
    ),
    "sends-readings": lambda instead: f"If the readings must not leave the nodes, {instead}.",
    "choose-instead": lambda name, toll: f"choose {name}{toll}",
    "no-other-method": _no_other_method,
    "level": lambda name, rivals, repeats: (
        f"{repeats} repeats are too few to tell {name} from {listed(rivals, most=3)}."
    ),
    "thin-links": _thin_links,
    "hardly-ahead": lambda name, rivals, share: (
        f"{name} is less than {percent(share)} ahead of {listed(rivals, most=3)}, so other merits can decide."
    ),
    "not-ruled-out": lambda rivals: f"{listed(rivals, most=3)} stopped too soon to be ruled out.",
    "other-cost": lambda cost, deciding, rival, theirs, ours, toll: (
        f"If {cost} matters more than {deciding}, choose {rival}: it needs {theirs} against {ours}{toll}."
    ),
    "false-success": _false_success,
    "unfinished": lambda ended, planned: (
        f"The study is unfinished: {ended:,} of its {planned:,} runs have ended."
    ),
    "bad-endings": _bad_endings,
    "warning": _warning,
    "estimated-optimum": _estimated_optimum,
    "unmeasured-rounds": _unmeasured_rounds,
    "ideal-links": lambda: (
        "The links are ideal. A real radio also spends time and energy on listening and on collisions, "
        "which can change the order."
    ),
    "board-model": lambda board: (
        f"The energies come from a model of the {board} board, which {bundled_profiles()[board].checked}."
    ),
}
