"""The solves that a run has simulated: totals over all of them, and a table of bounded size."""

import math

from simzo.simulation.observe.trace import Row

MOST_ROWS = 50_000
_AVERAGED = ("rounds", "time_s", "wire_bits", "energy_j", "battery_energy_j")


class _Costs:
    def __init__(self) -> None:
        self.count = 0
        self._sums = dict.fromkeys(_AVERAGED, 0.0)

    def add(self, row: Row) -> None:
        self.count += 1
        costs = {"battery_energy_j": row["energy_j"]} | row  # without mains, all energy is the batteries'
        for key in _AVERAGED:
            self._sums[key] += costs[key]

    def means(self) -> dict[str, float]:
        return {key: total / self.count for key, total in self._sums.items()}


class SolveLog:
    """Takes a row for each solve. Whenever `rows` has grown too long, every second one is dropped.

    A warm start is `settling` in the solves before the first that ends on target. The others are settled.
    """

    def __init__(self, is_warm: bool) -> None:
        self.rows: list[Row] = []
        self.count = 0
        self.hits = 0
        self.misses = 0  # a solve that was not measured is no hit and no miss
        self.settling = 0
        self.longest = 0.0
        self._is_warm = is_warm
        self._stride = 1
        self._ended = _Costs()
        self._given_up = _Costs()

    def add(self, row: Row) -> None:
        self._keep(row)
        self.count += 1
        if row["on_target"]:
            self.hits += 1
        elif row["on_target"] is not None:
            self.misses += 1
        if self._is_warm and not self.hits:
            self.settling = self.misses
        self.longest = max(self.longest, row["time_s"])
        if row["missed"]:
            self._given_up.add(row)
        else:
            self._ended.add(row)

    def _keep(self, row: Row) -> None:
        if self.count % self._stride == 0:
            self.rows.append(row)
        if len(self.rows) > MOST_ROWS:
            del self.rows[1::2]
            self._stride *= 2

    def means(self) -> dict[str, float]:
        """The costs of one solve that ends in time. If none did, those of one that is given up."""
        if self._ended.count:
            return self._ended.means()
        return self._given_up.means()

    @property
    def share(self) -> float | None:
        """That of the solves on target. None until a solve has been measured."""
        measured = self.hits + self.misses
        return self.hits / measured if measured else None

    def meets(self, share: float) -> bool:
        return (self.share or 0.0) >= share - 1e-9


def allowed_misses(share: float, solves: int) -> int:
    """How many of so many solves may miss, if `share` of them must end on target."""
    return math.floor((1 - share) * solves + 1e-9)
