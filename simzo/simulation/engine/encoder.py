"""Encodes the vectors that nodes send, and decodes each message once for all its receivers."""

from collections.abc import Mapping

import numpy as np
from bitarray import bitarray

from simzo.algorithms.base import Channel
from simzo.arrays import Vector, stacked
from simzo.protocols.frames import MOST_CHANNELS, Encoded
from simzo.wire.base import Context, RowCodec

_SMALLEST_BATCH = 8


class Encoder:
    """Turns a vector on a channel into an `Encoded` message. All agents of a run share one.

    A node knows what it will send while its evaluations still take their time, and says so with `expect`.
    Where the codec allows it, one array call then encodes for all such nodes, which is several times as fast.
    `key` is the secret from which codecs derive their random numbers.
    """

    def __init__(self, channels: Mapping[str, Channel], key: bytes) -> None:
        self._channels = channels
        self._key = key
        codec = channels[""].codec
        self._batched: RowCodec | None = None
        if isinstance(codec, RowCodec) and codec.takes_rows and len(channels) == 1:
            self._batched = codec
        self._expected: dict[int, tuple[Vector, int]] = {}
        self._ready: dict[int, Encoded] = {}
        self.clipped: set[str] = set()  # the formats that a number has not fitted
        self._numbers: dict[str, int] = {}

    def expect(self, sender: int, vector: Vector | None, round_: int) -> None:
        """The sender's next exchange will have this vector, and be in this round."""
        if self._batched is not None and vector is not None:
            self._expected[sender] = vector, round_

    def forget(self, sender: int) -> None:
        """The sender has died."""
        self._expected.pop(sender, None)
        self._ready.pop(sender, None)

    def encode(self, vector: Vector, channel: str, sender: int, round_: int, place: int = 0) -> Encoded:
        """`place` tells apart the messages of one round, so that each gets random numbers of its own."""
        if len(self._expected) >= _SMALLEST_BATCH:
            self._encode_expected()
        if sender in self._ready:
            return self._ready.pop(sender)
        self._expected.pop(sender, None)
        codec = (self._channels.get(channel) or self._channels[""]).codec
        key = self._key
        if place:
            key += place.to_bytes(4, signed=True)
        context = Context(len(vector), sender, round_, key, self.clipped)
        bits = codec.encode(vector, context)
        return Encoded(bits, codec.decode(bits, context))

    def _encode_expected(self) -> None:
        assert self._batched is not None
        vectors, numbers = zip(*self._expected.values(), strict=True)
        rounds = np.array(numbers)
        context = Context(len(vectors[0]), clipped=self.clipped)
        rows = self._batched.encode_rows(stacked(vectors), rounds, context)
        bits = bitarray()
        bits.pack(rows.tobytes())
        length = rows.shape[1]
        payloads = [bits[start : start + length] for start in range(0, len(bits), length)]
        messages = map(Encoded, payloads, self._batched.decode_rows(rows, rounds))
        self._ready.update(zip(self._expected, messages, strict=True))
        self._expected.clear()

    def number_of(self, channel: str) -> int:
        """What stands for the channel in the header of a message to single neighbours."""
        number = self._numbers.setdefault(channel, len(self._numbers))
        if number >= MOST_CHANNELS:
            raise ValueError(f"a program may send on at most {MOST_CHANNELS} channels")
        return number
