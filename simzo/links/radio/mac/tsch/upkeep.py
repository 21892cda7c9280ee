"""The beacons and keep-alives that keep TSCH's clocks in step, charged as a mean power.

A node has one time source, and is on average that of one other, so it hears as much as it sends. A beacon is
a broadcast, and a keep-alive is an empty frame that is acknowledged. Every rate here is per second.
"""

from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.phy.base import Transceiver
from simzo.links.radio.phy.wpan import ENHANCED_ACK_BYTES, Wpan2015

_SHORTEST_BEACON_PERIOD = 12.0
LONGEST_BEACON_PERIOD = 16.0
_BEACON_BYTES = 37
_BEACON_RATE = 2 / (_SHORTEST_BEACON_PERIOD + LONGEST_BEACON_PERIOD)
_KEEP_ALIVE_RATE = 1 / 60.0  # once the drift has been learnt
_SLOTS_USED = _BEACON_RATE + _KEEP_ALIVE_RATE  # for sending, and as many for receiving
_SLOTFRAME = 397  # the slots of the one that Orchestra, Contiki-NG's scheduler, has for beacons
_SLOTS_HEARD = 2  # of those

# The rate and the bytes of each kind of frame.
_FRAMES = (
    (_BEACON_RATE, _BEACON_BYTES),
    (_KEEP_ALIVE_RATE, Wpan2015.overhead_bytes),
    (_KEEP_ALIVE_RATE, ENHANCED_ACK_BYTES),
)

WITH_UPKEEP = (
    "Each node sends and hears a beacon every 14 s and a keep-alive every 60 s, and listens for them in 2 of "
    "397 slots. These are charged as a mean power; they are never lost, and count as no bits. A resting "
    "node listens in no other slot, which takes firmware that suspends its data cells: the default "
    "schedule of Contiki-NG's Orchestra listens in 19 times as many."
)
WITHOUT_UPKEEP = (
    "No beacons or keep-alives are sent, so a node that has rested opens early by the clocks' drift."
)


def charge_upkeep(radio: Transceiver, timeslot: Timeslot, guard: float) -> None:
    """Make a radio pay for its upkeep whenever it is otherwise off."""
    _charge_frames(radio)
    _charge_listening(radio, timeslot, guard)


def _charge_frames(radio: Transceiver) -> None:
    board = radio.hardware

    def handling_watts(sent: bool) -> float:
        return board.compute * sum(rate * board.handling_time(size, sent) for rate, size in _FRAMES)

    on_air = sum(rate * Wpan2015.airtime(size) for rate, size in _FRAMES)
    waking_watts = _SLOTS_USED * board.waking_joules(board.transmit)
    radio.add_upkeep("transmit", on_air, handling_watts(sent=True) + waking_watts)
    radio.add_upkeep("receive", on_air, handling_watts(sent=False))


def _charge_listening(radio: Transceiver, timeslot: Timeslot, guard: float) -> None:
    board = radio.hardware
    windows = _SLOTS_HEARD / (_SLOTFRAME * timeslot.length)
    empty_windows = max(windows - _SLOTS_USED, 0)
    early = timeslot.early_listening([2 * board.drift * LONGEST_BEACON_PERIOD])
    listening = empty_windows * (guard + 2 * early) + _SLOTS_USED * (timeslot.guard + early)
    waking_watts = max(windows, _SLOTS_USED) * board.waking_joules(board.listen)
    if board.polling:
        # The receiver is also on before the node's own frames, and at both ends before an acknowledgement.
        listening += _SLOTS_USED * timeslot.guard + 2 * _KEEP_ALIVE_RATE * timeslot.ack_starts
    else:
        listening += _KEEP_ALIVE_RATE * (timeslot.ack_starts - timeslot.ack_opens)
        to_hear_ack = board.waking_joules(board.listen, timeslot.ack_opens)
        to_send_ack = board.waking_joules(board.transmit, timeslot.ack_starts)
        waking_watts += _KEEP_ALIVE_RATE * (to_hear_ack + to_send_ack)
    radio.add_upkeep("listen", listening, waking_watts)
