"""The families of methods that the planner tunes, and the user's choice among them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from simzo.algorithms.traits import traits_of
from simzo.errors import InputError, choice
from simzo.planning.strategy import Parameter
from simzo.scenario.keys import changed
from simzo.scenario.method import MethodSection
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import Setup, build_setup
from simzo.warning import CodedWarning


@dataclass(frozen=True, eq=False)
class Family:
    """Methods that one search tunes together. The best of each family gets a row in a plan's table.

    To add a family, add it to FAMILIES. The search tunes every key that it knows and that the family's
    algorithms and codecs have, starting from their derived values, so only the first four fields are needed.
    """

    name: str  # for --only and --without, and in the label "tuned NAME"
    title: str  # in a sentence
    algorithms: Mapping[str, float]  # each with its odds in the first trials
    codecs: Mapping[str, float]
    # For numbers whose best values are known to lie far from the derived ones: see `Space.parameters`.
    starts: Mapping[str, Parameter] = field(default_factory=dict)
    odds: Mapping[str, Mapping[Any, float]] = field(default_factory=dict)  # the same for choices

    def holds(self, method: MethodSection) -> bool:
        """The method may have any codec, also one that the search does not try, if the family compresses."""
        is_alike = any((codec == "none") == (method.codec == "none") for codec in self.codecs)
        return method.algorithm in self.algorithms and is_alike


_STEEP_STEP = {"first_step": Parameter(0.3, 0.4, -12, 5), "step_power": Parameter(1.7, 0.35, 0.5, 2)}

FAMILIES = (
    Family(
        "compressed",
        "compressed gossip",
        {"com-dszo": 1},
        # The other sign codecs send a longer scale for no gain, and rand-k keeps less of a vector than top-k.
        {"byte-sign": 7, "qsgd": 2, "top-k": 1},
        _STEEP_STEP | {"gamma": Parameter(0.55, 0.25, -5, 2), "psi": Parameter(-0.35, 0.25, -3, 0.5)},
    ),
    Family(
        "uncompressed",
        "uncompressed gossip",
        {"dszo": 3, "com-dszo": 7},
        {"none": 1},
        _STEEP_STEP | {"gamma": Parameter(0.25, 0.25, -5, 2), "momentum": Parameter(0.4, 0.25, -0.3, 3)},
    ),
    # A round crosses the tree twice, so few and exact ones pay. The derived step is then nearly the best.
    Family(
        "tree-zo",
        "tree-zo",
        {"tree-zo": 1},
        {"fixed-point": 9, "none": 1},
        {"first_step": Parameter(-0.1, 0.15, -12, 5), "size": Parameter(0.75, 0.5, -6, 4)},
        {"difference": {"forward": 1, "central": 1}},
    ),
    Family("exact-diffusion", "exact diffusion", {"exact-diffusion": 1}, {"fixed-point": 7, "none": 3}),
    Family("async-gossip", "asynchronous gossip", {"async-gossip": 1}, {"none": 1}, _STEEP_STEP),
    # Whole numbers over each sensor's range are as exact at any offset of the readings, and floats are not.
    Family(
        "collect", "collect", {"collect": 1}, {"none": 1}, odds={"reading_bits": {"auto": 6, 12: 2, 8: 2}}
    ),
)
_NO_WAITING = "it saves waiting, and here all nodes compute equally fast and lose nothing"
_NAMES = list(dict.fromkeys(name for family in FAMILIES for name in (family.name, *family.algorithms)))


def family_of(method: MethodSection) -> Family | None:
    """None for an algorithm that the search never tries, such as a plug-in."""
    return next((family for family in FAMILIES if family.holds(method)), None)


@dataclass(frozen=True)
class Selection:
    """Which methods may be the plan. Each name is that of a family or of one of its algorithms."""

    only: tuple[str, ...] = ()  # empty for all
    without: tuple[str, ...] = ()

    @classmethod
    def of(cls, only: str | Iterable[str] | None, without: str | Iterable[str] | None) -> "Selection":
        """From the user's names, which commas may separate. Raises InputError."""
        selection = cls(_names(only, "only"), _names(without, "without"))
        if only is not None and not selection.only:
            raise InputError(f"names no algorithm; choose from {', '.join(_NAMES)}", "only")
        if not selection.families():
            raise InputError("leaves no algorithm to plan with", "without")
        return selection

    def families(self) -> list[Family]:
        """Each with those of its algorithms that are allowed."""
        families = []
        for family in FAMILIES:
            allowed = {name: odds for name, odds in family.algorithms.items() if self._has(family.name, name)}
            if allowed:
                families.append(replace(family, algorithms=allowed))
        return families

    def possible(self, instance: Instance) -> tuple[list[Family], list[CodedWarning]]:
        """The allowed families that suit an instance, and notes on the rest. Raises InputError."""
        families = []
        notes = []
        for family in self.families():
            if why := self._why_left_out(family, instance):
                text = "The search leaves out {family}: {why}."
                notes.append(CodedWarning("plan-leaves-out", text, family=family.title, why=why))
            else:
                families.append(family)
        if not families:
            cause = f"leaves no algorithm that can run here: {notes[0].fields['why']}"
            raise InputError(cause, "only" if self.only else "without")
        return families, notes

    def _why_left_out(self, family: Family, instance: Instance) -> str | None:
        table = {"label": family.name, "algorithm": next(iter(family.algorithms))}
        scenario = changed(instance.scenario, {"method": [table]})
        try:
            setup = build_setup(replace(instance, scenario=scenario), 0)
        except InputError as error:
            return error.cause
        is_wanted = bool(self.only) or len(self.families()) == 1
        if not is_wanted and not setup.rounds.shares_rounds and _keep_pace(setup):
            return _NO_WAITING
        return None

    def objection(self, method: MethodSection) -> str | None:
        """Why a method cannot be the plan, whatever it costs."""
        traits = traits_of(method.algorithm.part)
        if traits["needs_gradients"] or not traits["communicates"]:
            return "a plan must communicate, and cannot count on gradients"
        if not self._has(_nearest_family(method), method.algorithm):
            return "you left its algorithm out"
        return None

    def _has(self, *names: str) -> bool:
        is_chosen = not self.only or any(name in self.only for name in names)
        return is_chosen and not any(name in self.without for name in names)


def _nearest_family(method: MethodSection) -> str:
    """The name of the family with which a method is left out, also if it is a plug-in."""
    if family := family_of(method):
        return family.name
    if traits_of(method.algorithm.part)["sends_readings"]:
        return "collect"
    if method.codec == "none":
        return "uncompressed"
    return "compressed"


def _keep_pace(setup: Setup) -> bool:
    """Whether no node has a reason to fall behind the others."""
    boards = setup.hardware.nodes
    if setup.risks.lossy or any(board.evaluation_spread for board in boards):
        return False
    computing = {setup.timing.computing[node] for node, board in enumerate(boards) if board.role != "relay"}
    return max(computing) <= 1.1 * min(computing)


def _names(given: str | Iterable[str] | None, place: str) -> tuple[str, ...]:
    items: Iterable[object] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        items = given
    words = (word.strip() for item in items if item is not None for word in str(item).split(","))
    return tuple(dict.fromkeys(choice(word, _NAMES, place) for word in words if word))
