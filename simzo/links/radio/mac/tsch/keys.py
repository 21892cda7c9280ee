"""The [link] keys of `tsch`."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field

from simzo.fields import Count, Duration
from simzo.links.radio.mac.base import SpreadKeys
from simzo.warning import CodedWarning

CUSTOM = "custom"
STOCK_RETRIES = 7
_SHORTEST_SLOT = 6.4e-3  # the longest frame ends 6.216 ms into its slot

# The window is centred 2.12 ms into its slot, and half of it must cover a frame's preamble of 0.16 ms.
Guard = Annotated[Duration, Field(ge=0.4e-3, le=4.2e-3)]
Slots = Annotated[Count, Field(ge=2, le=65535)]


class TschKeys(SpreadKeys):
    """The [link] keys of `tsch`."""

    stack: Literal["custom", "orchestra", "minimal", "msf"] = "custom"
    """`tsch`: the firmware's schedule. `custom` is made for the method, and the others are stock stacks."""
    slotframe: Slots | None = None
    """Stock stacks: the slots of the slotframe, for `orchestra` the unicast one. Left out, the stack's."""
    shared_slotframe: Slots | None = None
    """`orchestra`: the slots of the common slotframe, which carries broadcasts. Left out, 31."""
    slot: Annotated[Duration, Field(ge=_SHORTEST_SLOT)] | None = None
    """`tsch`: the length of a timeslot. Left out, the profile's shortest: 15 ms on `telosb`, else 10 ms."""
    guard: Guard | None = None
    """`tsch`: how long a receiver listens for a frame that does not come. Left out, the profile's."""
    channels: Annotated[Count, Field(le=16)] = 16
    """`tsch`: the number of channels to hop over."""
    upkeep: bool = True
    """`tsch`: whether the nodes pay for beacons and keep-alives, and under a stock stack for routing."""


def unread_by_stack(settings: TschKeys, keys: Collection[str]) -> list[CodedWarning]:
    """A warning if the scenario gives any of these keys, which its stack does not read."""
    given = [f"link.{key}" for key in keys if getattr(settings, key) is not None]
    if not given:
        return []
    text = 'Not used with link.stack = "{stack}": {keys}.'
    return [CodedWarning("unused-keys", text, stack=settings.stack, keys=", ".join(given))]
