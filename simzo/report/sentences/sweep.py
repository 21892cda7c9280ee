"""What to choose as the conditions change."""

from simzo.analysis.statistics import Estimate
from simzo.report.sentences.parts import CHOOSE, Rows
from simzo.report.words import COST_NAMES, key_words, listed, shown

_LAGS = {
    "time": "{name} takes {factor} as long",
    "energy": "{name} needs {factor} as much energy",
    "lifetime": "the first battery drains {factor} as fast with {name}",
}
_TRAITS = {
    "in-network": "Against sending the readings, optimising in the network",
    "compression": "Compression",
}
_EFFECTS = {
    "unknown": "cannot be judged",
    "level": "makes no clear difference",
    "saves": "saves {cost}",
    "costs": "costs {cost}",
}


def _choose(names: list[str], places: list[str], standing: str) -> str:
    clauses = [f"{name} {place}" for name, place in zip(names, places, strict=True)]
    return f"{CHOOSE[standing]} {listed(clauses, most=4)}."


def _cost_span(cost: str, best: Estimate, best_at: str, worst: Estimate, worst_at: str) -> str:
    return (
        f"Its {COST_NAMES[cost]} runs from {shown(best, cost)} at {best_at} "
        f"to {shown(worst, cost)} at {worst_at}."
    )


def _behind(lags: list[str], same_keys: list[str]) -> str:
    if not same_keys:
        return f"{listed(lags)}."
    same = listed([key_words(key).name for key in same_keys])
    return f"With the same {same}, {listed(lags)}."


def _contrast(trait: str, cost: str, effects: list[str], places: list[str]) -> str:
    clauses = [
        f"{_EFFECTS[effect].format(cost=COST_NAMES[cost])} {place}"
        for effect, place in zip(effects, places, strict=True)
    ]
    return f"{_TRAITS[trait]} {listed(clauses)}."


def _missed(groups: list[list[str]], places: list[str]) -> str:
    clauses = []
    for names, place in zip(groups, places, strict=True):
        verb = "misses" if len(names) == 1 else "miss"
        clauses.append(f"{listed(names, most=3)} {verb} the target {place}")
    return "; ".join(clauses) + "."


ROWS: Rows = {
    "choose-by-conditions": _choose,
    "reaches-by-conditions": lambda name, place: f"{name} reaches the target {place}.",
    "picked": lambda where, toll: f"{where}{toll}",
    "nothing-reached-anywhere": lambda: "Nothing reached the target anywhere in the sweep.",
    "for-instance-at": lambda place: f"At {place}:",
    "cost-span": _cost_span,
    "lags": lambda cost, name, factor: _LAGS[cost].format(name=name, factor=factor),
    "behind": _behind,
    "behind-elsewhere": lambda lags: f"Where it is not the choice, {listed(lags)}.",
    "faster-than": lambda name, factor: f"That is {factor} as fast as {name}.",
    "contrast": _contrast,
    "missed-by-conditions": _missed,
    # Where in the sweep something holds.
    "throughout": lambda: "throughout the sweep",
    "stretches": lambda stretches: listed(stretches),
    "at": lambda place: f"at {place}",
    "up-to": lambda last: f"up to {last}",
    "from-up": lambda first: f"from {first} up",
    "from-to": lambda first, last: f"from {first} to {last}",
    "at-some-points": lambda count, total: f"at {count} of the {total} sweep points",
}
