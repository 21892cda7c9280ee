"""Channel hopping: the frequency channel that a cell is on in each slot.

If the hopping order simply repeats, whatever repeats in step with it meets the same channel every time: a
fragment and its retries, or a clock's rounds. So after each pass, in which a cell has been over all the
channels, the order starts again from a random place, as all nodes can do alike from a shared seed.
"""

import math

from simzo.randomness import Streams

_ALL_CHANNELS = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)
_FEW_CHANNELS = {1: (20,), 2: (20, 25), 4: (15, 25, 26, 20)}


def hopping_order(channels: int) -> tuple[int, ...]:
    """The numbers of so many frequency channels, in Contiki-NG's order."""
    return _FEW_CHANNELS.get(channels, _ALL_CHANNELS[:channels])


class Hopping:
    """The hopping order over a number of channels. Ask `channel_number` for each frame."""

    def __init__(self, channels: int, streams: Streams) -> None:
        self._channels = channels
        self._order = hopping_order(channels)
        self._streams = streams
        self._pass = 0  # the number of the latest
        self._first_place = 0  # in the order, of that pass

    def slotframe_length(self, slots: int) -> int:
        """The least length from `slots` up that takes each cell over all the channels."""
        while math.gcd(slots, self._channels) != 1:
            slots += 1
        return slots

    def channel_number(self, slot_number: int, channel_offset: int, slotframe_length: int) -> int:
        number = slot_number // (self._channels * slotframe_length)
        if number != self._pass:
            self._pass = number
            self._first_place = int(self._streams.generator("hopping", number).integers(self._channels))
        return self._order[(slot_number + channel_offset + self._first_place) % self._channels]
