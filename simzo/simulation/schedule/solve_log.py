"""The solves that a run has ended: totals over all of them, and a table of bounded size."""

import math
from collections import Counter

from simzo.simulation.observe.trace import Row

MOST_ROWS = 50_000
_AVERAGED = ("rounds", "time_s", "wire_bits", "energy_j", "battery_energy_j")


class SolveLog:
    """Takes a row for each solve. Whenever `rows` has grown too long, every second one is dropped.

    A warm start is `settling` in the solves before the first that ends on target. The others are settled.
    """

    def __init__(self, is_warm: bool) -> None:
        self.rows: list[Row] = []
        self.count = self.hits = self.misses = self.settling = 0  # an unmeasured solve is no hit and no miss
        self.longest = 0.0
        self._is_warm, self._stride = is_warm, 1
        self._sums = Counter[str]()

    def add(self, row: Row) -> None:
        if self.count % self._stride == 0:
            self.rows.append(row)
        if len(self.rows) > MOST_ROWS:
            del self.rows[1::2]
            self._stride *= 2
        self.count += 1
        self.hits += row["on_target"] is True
        self.misses += row["on_target"] is False
        if self._is_warm and not self.hits:
            self.settling = self.misses
        self.longest = max(self.longest, row["time_s"])
        self._sums.update({key: row.get(key, row["energy_j"]) for key in _AVERAGED})

    def mean(self, key: str) -> float:
        return self._sums[key] / self.count

    @property
    def share(self) -> float | None:
        """That of the solves on target. None until a solve has been measured."""
        return self.hits / (self.hits + self.misses) if self.hits or self.misses else None


def allowed_misses(share: float, solves: int) -> int:
    """How many of so many solves may miss, if `share` of them must end on target."""
    return math.floor((1 - share) * solves + 1e-9)
