"""What slots cost a radio, by arithmetic. Each follows the steps that `SlotRunner` takes in a real one."""

from simzo.hardware.node import Hardware
from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.phy.base import Transceiver
from simzo.links.radio.phy.wpan import BIT_RATE, ENHANCED_ACK_BYTES, Wpan

_STATES = ("transmit", "receive", "listen")


class SlotBill:
    """Adds up the slots that one board has at steady rates, which are all per second.

    For each state of the radio, `shares` has the share of the time in it, and `watts` the mean power of the
    waking and the handling of frames that go with it.
    """

    def __init__(self, board: Hardware, timeslot: Timeslot) -> None:
        self._board = board
        self._timeslot = timeslot
        self._polls = board.polling > 0
        self.shares = dict.fromkeys(_STATES, 0.0)
        self.watts = dict.fromkeys(_STATES, 0.0)

    def charge(self, radio: Transceiver) -> None:
        """Make the radio pay the bill as upkeep, whenever it is otherwise off."""
        for state in _STATES:
            radio.add_upkeep(state, self.shares[state], self.watts[state])

    def idle(self, rate: float) -> None:
        """Slots in which the node listens, and nothing comes."""
        self._wake("listen", rate)
        self.shares["listen"] += rate * (self._timeslot.receiver_gives_up - self._timeslot.receiver_opens)

    def send(self, rate: float, frame_bytes: float, acknowledged: bool) -> None:
        timeslot = self._timeslot
        if self._polls:
            self._wake("listen", rate)
            self.shares["listen"] += rate * timeslot.guard
        else:
            self._wake("transmit", rate)
        self._frame("transmit", rate, frame_bytes)
        if not acknowledged:
            return
        if self._polls:
            self.shares["listen"] += rate * timeslot.ack_starts
        else:
            self._wake("listen", rate, off_for=timeslot.ack_opens)
            self.shares["listen"] += rate * (timeslot.ack_starts - timeslot.ack_opens)
        self._frame("receive", rate, ENHANCED_ACK_BYTES, receiver_on=self._polls)

    def hear(self, rate: float, frame_bytes: float, acknowledged: bool) -> None:
        timeslot = self._timeslot
        self._wake("listen", rate)
        self.shares["listen"] += rate * timeslot.guard
        self._frame("receive", rate, frame_bytes, receiver_on=self._polls and not acknowledged)
        if not acknowledged:
            return
        if self._polls:
            self.shares["listen"] += rate * timeslot.ack_starts
        else:
            self._wake("transmit", rate, off_for=timeslot.ack_starts)
        self._frame("transmit", rate, ENHANCED_ACK_BYTES)

    def _wake(self, state: str, rate: float, off_for: float = float("inf")) -> None:
        self.watts[state] += rate * self._board.waking_joules(getattr(self._board, state), off_for)

    def _frame(self, state: str, rate: float, frame_bytes: float, receiver_on: bool = False) -> None:
        board = self._board
        self.shares[state] += rate * (Wpan.airtime(0) + 8 * frame_bytes / BIT_RATE)
        handling = board.handling_time(frame_bytes, sent=state == "transmit")
        self.watts[state] += rate * handling * (board.listen if receiver_on else board.compute)
