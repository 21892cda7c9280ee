"""The RAM that each node needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from simzo.simulation.build.firmware import Firmware
from simzo.simulation.build.rounds.base import RoundKind

_FLOAT_BYTES = 8


@dataclass(frozen=True)
class Memory:
    """By node, the bytes of the method's state and of the messages that the node must hold at once."""

    needed: Sequence[int]


def count_memory(firmware: Firmware, rounds: RoundKind, header_bits: int) -> Memory:
    message_bytes = math.ceil((firmware.sized_bits + header_bits) / 8)
    degrees = [len(others) for others in firmware.instance.topology.neighbours]
    by_degree = {
        degree: _FLOAT_BYTES * firmware.stored_numbers(degree) + rounds.held_messages(degree) * message_bytes
        for degree in set(degrees)
    }
    return Memory([by_degree[degree] for degree in degrees])
