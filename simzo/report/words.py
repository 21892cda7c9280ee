"""Formats numbers, lists and users' text for a sentence or a table's cell."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from simzo import units
from simzo.analysis.comparison import unit_of
from simzo.analysis.evidence import is_number
from simzo.analysis.statistics import Estimate


class Metric(NamedTuple):
    """An error metric's name on an axis, and the words that complete "The error is …"."""

    axis: str
    meaning: str


class KeyWords(NamedTuple):
    """A scenario key's name in plain words, and a phrase with a place for its value."""

    name: str
    phrase: str


_GAP = "how much worse {} scores than the best possible one"
METRICS = {
    "worst_gap": Metric("Error at the worst node", _GAP.format("the worst node's answer")),
    "mean_gap": Metric("Mean error of the nodes", _GAP.format("a node's answer") + ", on average"),
    "average_gap": Metric("Error of the average answer", _GAP.format("the nodes' average answer")),
    "running_gap": Metric(
        "Running mean of the error", _GAP.format("the nodes' average answer") + ", over all rounds so far"
    ),
    "consensus_error": Metric("Consensus error", "how far the nodes' answers lie from their average"),
    "compression_error": Metric("Compression error", "how much of the messages is lost to compression"),
    "worst_error": Metric(
        "Error at the worst node",
        "how far the worst node's answer is from that of one computer with all the data",
    ),
}
COST_NAMES = {
    "time": "time",
    "energy": "energy",
    "bits": "bits",
    "rounds": "rounds",
    "lifetime": "battery life",
}
LINKS = {
    "point-to-point": "ideal point-to-point links",
    "broadcast": "ideal broadcast links",
    "csma": "CSMA",
    "tsch": "TSCH",
    "lpl": "low-power listening",
    "lora": "LoRa",
}
PROBLEMS = {
    "sparse-mean": "agreeing on a mean",
    "field": "fitting a field",
    "localization": "locating a source",
    "regression": "fitting a linear model",
    "logistic": "fitting a classifier",
    "python": "your own objective",
}
_KEYS = {
    "option": KeyWords("option", "{}"),
    "link.model": KeyWords("radio", "{}"),
    "link.bandwidth": KeyWords("bandwidth", "{}"),
    "link.loss": KeyWords("loss", "{} loss"),
    "node.profile": KeyWords("board", "the {} board"),
    "node.tx_power": KeyWords("transmit power", "{}"),
    "network.nodes": KeyWords("number of nodes", "{} nodes"),
    "network.range": KeyWords("range", "a range of {}"),
    "network.degree": KeyWords("number of neighbours", "{} neighbours"),
    "problem.rows": KeyWords("rows a node", "{} rows a node"),
    "problem.dimension": KeyWords("number of unknowns", "{} unknowns"),
    "target.value": KeyWords("target", "a target of {}"),
    "schedule.every": KeyWords("time between solves", "a solve every {}"),
}

_LEAST_LACKING = 1e-4  # per cent

# These reverse the text after them, and could make a figure read as another.
_DIRECTION_MARKS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: str, keep: str = "") -> str:
    """Line breaks and tabs become spaces, and other control characters a mark, save those in `keep`."""
    if text.isprintable():
        return text
    return "".join(character if character in keep else _printable(character) for character in text)


def _printable(character: str) -> str:
    if character.isspace():
        return " "
    unfit = unicodedata.category(character) in ("Cc", "Cs") or character in _DIRECTION_MARKS + "\ufffe\uffff"
    return "\ufffd" if unfit else character


def listed(items: Sequence[str], most: int = 5) -> str:
    """Join items as in "a, b and c". Beyond `most` items, the rest are counted."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} others"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def joined(*sentences: str) -> str:
    """The sentences that are not empty, as one paragraph."""
    return " ".join(filter(None, sentences))


def capitalised(clause: str) -> str:
    """For a clause that may open with a label. One such as "nRF52840" or "a.csv" keeps its case."""
    opens_with_a_word = re.match(r"[a-z][a-z-]*[ ,]", clause)
    return upper_first(clause) if opens_with_a_word else clause


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def duration(seconds: float) -> str:
    return units.show(seconds, "s")


def shown(median: Estimate | None, cost: str) -> str:
    """The median of a cost or of a battery life, with its unit."""
    return median.show(unit_of(cost)) if median else "–"


def in_unit(value: float, unit: str) -> str:
    """A number in the user's own unit, which takes no prefix, and may be empty."""
    return f"{number(value)} {unit}".strip()


def number(value: float) -> str:
    """Three significant digits, in full up to a billion."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 1e3 <= abs(rounded) < 1e9 else f"{rounded:g}"


def factor(ratio: float) -> str:
    """Two digits, or three where two would hide a difference."""
    if 0.95 < ratio < 1.1:
        return number(ratio)
    return number(float(f"{ratio:.2g}"))


def times(*ratios: float) -> str:
    """The words before "as fast as", such as "2 to 3 times" or "about"."""
    least, most = factor(min(ratios)), factor(max(ratios))
    if least != most:
        return f"{least} to {most} times"
    return "about" if least == "1" else f"{least} times"


def key_words(key: str) -> KeyWords:
    name = key.rpartition(".")[2].replace("_", " ")
    return _KEYS.get(key, KeyWords(name, name.replace("{", "{{").replace("}", "}}") + " {}"))


def percent(share: float) -> str:
    """Three digits, or more where those would make a share that is less than all read as "100 %"."""
    if 0.999 < share < 1:
        return _nearly_all(share)
    return f"{share * 100:.3g} %"


def rough_percent(share: float) -> str:
    """The nearest whole percentage, unless that would be all of what is only nearly all."""
    if 0.99 < share < 1:
        return _nearly_all(share)
    return f"{share * 100:.0f} %"


def whole_percent(share: float) -> str:
    """Rounded down, so that a share which misses its target never seems to meet it."""
    if 0.99 < share < 1:
        return _nearly_all(share)
    if 0 < share < 0.01:
        return f"{share * 100:.1g} %"
    return f"{math.floor(share * 100 + 1e-9)} %"


def _nearly_all(share: float) -> str:
    """Rounded down at the first digit of what is lacking, as in "99.97 %"."""
    lacking = max(100 * (1 - share), _LEAST_LACKING)
    decimals = math.ceil(-math.log10(lacking) - 1e-6)
    steps = math.ceil(lacking * 10**decimals - 1e-6)
    return f"{100 - steps / 10**decimals:.10g} %"


def setting(value: Any, unit: str = "", digits: int = 15) -> str:
    """A scenario's value. A whole number is never rounded."""
    if isinstance(value, str):
        return value
    if value is None:
        return "unset"
    if not is_number(value):
        return json.dumps(value, ensure_ascii=False)
    if value != round(value):
        value = float(f"{value:.{digits}g}")
    if unit and float(f"{value:.3g}") == value:
        return units.show(value, unit)
    return f"{value:.15g} {unit}".strip()


def interval(estimate: Estimate, unit: str = "") -> str:
    """Such as "1.1 to 1.4 s": a unit that both ends share is said once. Empty if the ends are alike."""
    text = estimate.show_interval(unit)
    if re.fullmatch(r"(.+) to \1( at .*)?", text):
        return ""
    return re.sub(r"^(\S+) (\D+) to (\S+) \2( at .*)?$", r"\1 to \3 \2\4", text)
