"""The one SimPy process that takes a slotted network through time. Before each cycle it picks a state.

    State     When                                      What it does
    halted    nothing is queued, and no event is due    waits for `resume`, so that a finished run can end
    skipping  nothing is queued, and the next event is  books the idle listening of the whole cycles before
              two or more cycles away                   that event by arithmetic
    walking   otherwise, and after either of those      runs each slot of the cycle that has not yet opened

An outdated schedule is planned anew at the start of a cycle, and cycles are then counted from there.
"""

import math
from collections.abc import Sequence

from simpy import Event, Timeout

from simzo.links.base import NetworkSpec
from simzo.links.radio.mac.slotted.queues import CellQueues
from simzo.links.radio.mac.slotted.schedule import Schedule
from simzo.links.radio.mac.slotted.slot import SlotRunner, Steps
from simzo.links.radio.phy.base import Transceiver

_ROUNDING = 1e-7  # seconds


class SlotWalker:
    """Runs the slots of a schedule, each at its time. Call `resume` whenever there may be work again."""

    def __init__(
        self,
        spec: NetworkSpec,
        radios: Sequence[Transceiver],
        schedule: Schedule,
        queues: CellQueues,
        runner: SlotRunner,
    ) -> None:
        self._env = spec.env
        self._radios = radios
        self._schedule = schedule
        self._queues = queues
        self._runner = runner
        self._has_batteries = any(hardware.battery is not None for hardware in spec.hardware)
        self._origin = 0.0  # when the first cycle of the present schedule began
        self._number = 0  # of the present cycle, since then
        self._halt: Event | None = None
        self._env.process(self._walk())

    def resume(self) -> None:
        if self._halt is not None:
            self._halt.succeed()
            self._halt = None

    def _walk(self) -> Steps:
        env = self._env
        opens = self._runner.timeslot.receiver_opens
        while True:
            if self._queues.are_empty():
                yield from self._pass_idle_time()
            if self._schedule.can_change:
                yield Timeout(env, max(self._start_of(self._number) - env.now, 0.0))
                if self._schedule.is_outdated:
                    self._replan()
            cycle = self._schedule.cycle
            begins = self._start_of(self._number)
            for slot, cells in enumerate(cycle.slotframe.slots):
                start = begins + slot * cycle.pitch
                wait = start + opens - env.now
                if wait > -_ROUNDING:
                    yield Timeout(env, max(wait, 0.0))
                    yield from self._runner.run(cells, round(start / cycle.pitch))
            self._number += 1

    def _start_of(self, number: int) -> float:
        return self._origin + number * self._schedule.cycle.seconds

    def _cycles_until(self, time: float) -> float:
        return (time - self._origin) / self._schedule.cycle.seconds

    def _replan(self) -> None:
        self._origin = self._start_of(self._number)
        self._number = 0
        self._schedule.plan()
        self._queues.drop_unreachable()

    def _pass_idle_time(self) -> Steps:
        """Nothing is queued: halt, or skip cycles if that is safe."""
        env = self._env
        next_event = env.peek()
        if next_event == math.inf:
            self._halt = Event(env)
            yield self._halt
            self._number = max(self._number, math.floor(self._cycles_until(env.now)))
            return
        cycles = math.ceil(self._cycles_until(next_event)) - 1 - self._number
        if cycles < 2 or self._schedule.is_outdated:
            return
        listeners = [radio for radio in self._radios if radio.awake and radio.alive]
        if listeners and self._has_batteries:  # a battery could run out within the skipped time
            return
        self._number += cycles
        yield Timeout(env, self._start_of(self._number) - env.now)
        timeslot = self._runner.timeslot
        window = timeslot.receiver_gives_up - timeslot.receiver_opens
        for radio in listeners:
            radio.listened_in_vain(cycles * self._schedule.cycle.slotframe.slots_heard(radio.node), window)
