"""The RAM that each node needs, for its method and for the rows of data that it holds.

A number takes four bytes, since computing time is counted in single precision too. The code, the stack and
the radio's buffers are left out.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from simzo.simulation.build.firmware import Firmware
from simzo.simulation.build.rounds.base import RoundKind

_FLOAT_BYTES = 4


@dataclass(frozen=True)
class Memory:
    """Bytes, by node. A board's RAM, and the part that its sleep mode keeps, must hold what is `needed`."""

    method: Sequence[int]  # the method's state, and the messages that the node must hold at once
    data: Sequence[int]  # its rows; on a schedule, those of its fullest solve

    @cached_property
    def needed(self) -> list[int]:
        return [method + data for method, data in zip(self.method, self.data, strict=True)]


def count_memory(firmware: Firmware, rounds: RoundKind, header_bits: int, solvers: Collection[int]) -> Memory:
    """`solvers` are the roots that must keep in their own RAM whatever the method gathers."""
    return Memory(_method_bytes(firmware, rounds, header_bits), _data_bytes(firmware, solvers))


def _method_bytes(firmware: Firmware, rounds: RoundKind, header_bits: int) -> list[int]:
    message_bytes = math.ceil((firmware.sized_bits + header_bits) / 8)
    degrees = [len(others) for others in firmware.instance.topology.neighbours]
    by_degree = {
        degree: _FLOAT_BYTES * firmware.stored_numbers(degree) + rounds.held_messages(degree) * message_bytes
        for degree in set(degrees)
    }
    return [by_degree[degree] for degree in degrees]


def _data_bytes(firmware: Firmware, solvers: Collection[int]) -> list[int]:
    numbers = list(firmware.conditions.problem.held_numbers())
    gathered = sum(firmware.channels[""].lengths or ())
    for root in solvers:
        numbers[root] = max(numbers[root], gathered)
    return [_FLOAT_BYTES * count for count in numbers]
