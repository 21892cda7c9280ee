"""The unit of data that a node hands to its link model."""

from dataclasses import dataclass, replace
from typing import Any

from bitarray import bitarray


@dataclass(slots=True, eq=False)
class Packet:
    """The bits that one node sends to its neighbours, with what the ledger needs to count them.

    A round protocol makes one and passes it to `Network.send`. Each receiver gets that same object.
    """

    sender: int
    bits: bitarray
    # How many of `bits` are codec output on its first transmission; 0 for a retry or an acknowledgement.
    payload_bits: int
    # What the other bits, and the link's framing, are booked as: "header", "retry" or "ack".
    kind: str = "header"
    # Equal for a message and its retries, so that a radio can complete it from the fragments of several.
    tag: int = 0
    # What `bits` parse to. Parsing depends on the bits alone, so it is done once for all receivers.
    parsed: Any = None

    @property
    def repeated_kind(self) -> str:
        """What a further copy is booked as."""
        return "ack" if self.kind == "ack" else "retry"

    def repeated(self) -> "Packet":
        """A further copy, none of whose bits count as payload."""
        return replace(self, payload_bits=0, kind=self.repeated_kind)
