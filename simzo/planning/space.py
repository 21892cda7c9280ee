"""What the planner may change, and how a point of its search becomes a [[method]] table.

Most numbers are logarithms of a multiple of the derived default, so one point means much the same for every
codec, batch and problem.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from simzo.algorithms.directions import frame_size
from simzo.planning.families import Family
from simzo.planning.pace import Pace
from simzo.planning.strategy import Parameter, Point
from simzo.planning.trials import Table, Trials
from simzo.scenario.method import MethodSection, choice_of
from simzo.simulation.build.firmware import build_firmware

# Where only bits count, computing is free and would grow for ever.
_MOST_EVALUATIONS = 256
_USUAL_NEIGHBOURS = 4
# The logarithms of each key's multiple of its derived value.
_RATES = {
    "gamma": Parameter(0.25, 0.25, -5, 2),
    "psi": Parameter(0, 0.25, -3, 0.5),
    "alpha": Parameter(0.3, 0.3, -3, 1.5),
}
_ODDS: dict[str, Mapping[Any, float]] = {
    "float_bits": {16: 8, 32: 2},
    "difference": {"forward": 9, "central": 1},
    "orthogonal": {True: 1},
}


@dataclass(frozen=True)
class Space:
    """The methods of one family on one scenario, with every setting that applies to them."""

    trials: Trials
    family: Family
    inherited: Table  # keys that a method which has them takes from the user's own
    pace: Pace | None = None  # if that bounds the rounds of a solve

    def plain(self) -> Table:
        """The family's first algorithm and codec, with short numbers and otherwise derived settings."""
        width: Table = {"reading_bits": "auto"} if self._has("reading_bits") else {"float_bits": 16}
        return _usable(self._kinds[0] | width | self.inherited)

    def fitting(self, rounds: int, table: Table) -> int:
        """So many rounds of a solve, or as many as the method has time for."""
        if self.pace is None:
            return rounds
        return min(rounds, self.pace.most_rounds(table))

    def parameters(self, evaluations: float, rounds: int = 1) -> dict[str, Parameter]:
        """The arguments are first guesses: at the evaluations of a round, and at the rounds of a solve."""
        usual = self._batch_parameters(evaluations) | self._update_parameters() | self._sending_parameters()
        usual |= self.trials.regime.parameters(rounds)
        return {name: self.family.starts.get(name, parameter) for name, parameter in usual.items()}

    def _batch_parameters(self, evaluations: float) -> dict[str, Parameter]:
        dimension = self.trials.instance.problem.dimension
        found = {}
        if self._has("local_steps") or self._samples_differ:
            most = max(_MOST_EVALUATIONS, 2 * dimension)
            first = min(max(evaluations, 2), most / 4)
            found["evaluations"] = Parameter(math.log(first), 0.6, 0, math.log(most))
        if self._has("directions"):
            # Without local steps, only a whole basis corrects every coordinate in a round, so most get one.
            bases = 1 if self._has("local_steps") else 1.5
            first = bases * frame_size(dimension)
            found["directions"] = Parameter(math.log(first), 0.6, 0, math.log(2 * dimension))
        return found

    def _update_parameters(self) -> dict[str, Parameter]:
        compresses = any(codec != "none" for codec in self.family.codecs)
        found = {}
        if self._has("step_scale"):
            found["first_step"] = Parameter(0.2, 0.3, -12, 5)
            found["decay"] = Parameter(-0.3, 0.5, -6, 12)
            found["step_power"] = Parameter(1.3, 0.35, 0.5, 2)
        for key, rate in _RATES.items():
            if self._has(key) and (key == "gamma" or compresses):
                found[key] = rate
        if self._has("momentum"):
            found["momentum"] = Parameter(0, 0.25, -0.3, 3)
        if compresses:
            found["size"] = Parameter(0, 0.6, -6, 4)
        return found

    def _sending_parameters(self) -> dict[str, Parameter]:
        trials = self.trials
        clocked = self._can_be_clocked and (trials.can_lose or self._own_sync == "clock")
        top_level = len(trials.levels(1)) - 1
        found = {}
        if clocked and trials.can_lose:
            found["period"] = Parameter(0, 0.2, -1.5, 1.5)
        if clocked and self._has("trigger"):
            found["trigger"] = Parameter(0, 0.6, -0.6, 4)
        if top_level > 0:
            found["tx_power"] = Parameter(top_level, 1, -0.49, top_level + 0.49)
        if self._may_thin:
            first = min(self._degree + 1, _USUAL_NEIGHBOURS)
            found["neighbours"] = Parameter(math.log(first), 0.5, 0, math.log(self._degree + 2))
        return found

    def odds(self) -> dict[str, Mapping[Any, float]]:
        odds = {key: weights for key, weights in (_ODDS | dict(self.family.odds)).items() if self._has(key)}
        odds |= {"algorithm": dict(self.family.algorithms), "compressor": dict(self.family.codecs)}
        if "reading_bits" in odds:
            del odds["float_bits"]
        if self._has("local_steps"):
            odds["samples"] = {1: 8, 2: 1.5, 4: 0.5}
        if self.trials.can_lose and self._can_be_clocked:
            other = "clock" if self._own_sync == "barrier" else "barrier"
            odds["sync"] = {self._own_sync: 1.1, other: 1}
        return odds

    def table(self, point: Point) -> Table:
        table = _usable(point.choices | self.inherited)
        if self._ignores_codec(table):
            table |= {"compressor": "none", "float_bits": 32}
        table |= self._size(point, table) | self._batch(point)
        table |= self._rates(point, table)
        if "rounds" in point.numbers:
            limit = self.trials.instance.scenario.rounds.limit
            table["rounds"] = min(limit, max(1, round(math.exp(point.numbers["rounds"]))))
        table = _usable(table | self._sending(point, table))
        if "rounds" in table:
            table["rounds"] = self.fitting(table["rounds"], table)
        return table

    @cached_property
    def _kinds(self) -> list[Table]:
        pairs = product(self.family.algorithms, self.family.codecs)
        return [{"algorithm": algorithm, "compressor": codec} for algorithm, codec in pairs]

    def _has(self, key: str) -> bool:
        return any(choice_of(kind).has(key) for kind in self._kinds)

    @property
    def _can_be_clocked(self) -> bool:
        algorithm = choice_of(self._kinds[0]).algorithm.part
        return bool(algorithm.shares_rounds and not algorithm.uses_tree)

    @property
    def _degree(self) -> int:
        return max(map(len, self.trials.instance.topology.neighbours))

    @property
    def _may_thin(self) -> bool:
        """Whether fewer neighbours could pay. A tree picks its own links, and gains only a lower power."""
        trials = self.trials
        if choice_of(self._kinds[0]).algorithm.part.uses_tree:
            return len(trials.levels(1)) > len(trials.levels())
        return self._degree > 2 and (trials.has_radio or trials.goal.minimize != "time")

    @property
    def _own_sync(self) -> str:
        return self.trials.instance.scenario.rounds.sync

    @property
    def _samples_differ(self) -> bool:
        """Whether more samples in a round tell a node more."""
        instance = self.trials.instance
        if self._has("directions"):
            return not instance.problem.noise_free
        readings = instance.problem.readings()
        return readings is not None and readings.held is None

    def _ignores_codec(self, table: Table) -> bool:
        """Whether the algorithm would send 32-bit floats here, whatever the table says."""
        firmware = self.trials.setup(table).firmware
        warnings = firmware.algorithm.warnings(firmware.conditions)
        return any(warning.code == "compression-off" for warning in warnings)

    def _size(self, point: Point, table: Table) -> Table:
        """The key that sets how long the codec's message is."""
        usual = self._derived(table)
        dimension = self.trials.instance.problem.dimension
        size = point.numbers.get("size", 0.0)
        if "k" in usual:
            return {"k": min(dimension, max(1, round(0.4 * dimension * math.exp(size))))}
        if "levels" in usual:
            return {"levels": 2 ** max(1, round(usual["levels"].bit_length() + 2 * size)) - 1}
        if "bits" in usual:
            return {"bits": max(1, round(usual["bits"] + 2 * size))}
        return {}

    def _batch(self, point: Point) -> Table:
        """Spends a round's evaluations on directions first, and the rest on local steps or else samples."""
        numbers, choices = point.numbers, point.choices
        points = math.exp(numbers.get("evaluations", math.inf)) / choices.get("samples", 1)
        batch: Table = {}
        if "directions" in numbers:
            central = choices["difference"] == "central"
            wanted = min(math.exp(numbers["directions"]), points / 2 if central else points - 1)
            directions = max(1, round(wanted))
            # Beyond a whole basis, orthogonal directions only measure the same slopes again.
            if choices["orthogonal"]:
                directions = min(directions, self.trials.instance.problem.dimension)
            batch["directions"] = directions
            points /= 2 * directions if central else directions + 1
        if "evaluations" in numbers:
            key = "local_steps" if "samples" in choices else "samples"
            batch[key] = max(1, round(points))
        return batch

    def _rates(self, point: Point, table: Table) -> Table:
        numbers = point.numbers
        usual = self._derived(table)
        rates = {
            key: _short(usual[key] * math.exp(numbers.get(key, 0.0))) for key in _RATES if usual.get(key)
        }
        if "alpha" in rates:
            rates["alpha"] = min(1.0, rates["alpha"])
        if "momentum" in numbers:
            rates["momentum"] = round(1 - math.exp(-max(0.0, numbers["momentum"])), 2)
        if "first_step" not in numbers:
            return rates
        first = usual["step_scale"] / usual["step_offset"] ** usual["step_power"]
        first *= math.exp(numbers["first_step"])
        if not usual["step_power"]:  # the gradients are exact, so the step need not shrink
            return rates | {"step_scale": _short(first), "step_power": 0.0}
        # With this offset, `decay` alone sets how fast the step falls at first, whatever the power.
        power = round(numbers["step_power"], 2)
        offset = _short(usual["step_offset"] * power * math.exp(numbers["decay"]))
        return rates | {
            "step_scale": _short(first * offset**power),
            "step_offset": offset,
            "step_power": power,
        }

    def _derived(self, table: Table) -> Table:
        """The settings that simzo would choose for what the table leaves out."""
        return build_firmware(MethodSection.model_validate(table), self.trials.instance).settings

    def _sending(self, point: Point, table: Table) -> Table:
        numbers = point.numbers
        keys = Table()
        if "neighbours" in numbers:
            count = round(math.exp(numbers["neighbours"]))
            if count < self._degree:
                keys["neighbours"] = count
        if "tx_power" in numbers:
            wanted = self.trials.levels(1)[round(numbers["tx_power"])]
            usable = self.trials.levels(keys.get("neighbours"))
            keys["tx_power"] = min(level for level in usable if level >= wanted)
        if table.get("sync", self._own_sync) == "clock" and self._can_be_clocked:
            timing = self.trials.setup(table | keys).timing
            exchange = timing.round_seconds - timing.evaluation_seconds
            seconds = timing.evaluation_seconds + exchange * math.exp(numbers.get("period", 0))
            if seconds:
                keys["period"] = _short(1.01 * seconds)
            keys["trigger"] = round(max(0.0, numbers.get("trigger", 0.0)), 2)
        return keys


def _usable(table: Table) -> Table:
    """Without the keys that mean nothing to the table's algorithm and codec."""
    choice = choice_of(table)
    return {key: value for key, value in table.items() if choice.has(key)}


def _short(value: float) -> float:
    return float(f"{value:.3g}")
