"""The beacons that keep the clocks of the stack `custom` in step, charged as a mean power.

A node has one time source, and is on average that of one other, so it hears as many beacons as it sends. Each
restarts the keep-alive timer, and none is lost, so no keep-alive is ever due. Every rate here is per second.
"""

from simzo.links.radio.mac.slotted.slot import Timeslot
from simzo.links.radio.mac.tsch.prices import SlotBill
from simzo.links.radio.phy.base import Transceiver

# Contiki-NG's beacons.
LONGEST_BEACON_PERIOD = 16.0
MEAN_BEACON_PERIOD = 14.0
BEACON_BYTES = 37
BEACON_SLOTFRAME = 397  # the slots of the one that Orchestra, its scheduler, has for them

_SLOTS_HEARD = 2  # of those: one for beacons, and one in which a keep-alive could come

WITH_UPKEEP = (
    "Each node sends and hears a beacon every 14 s, and listens for beacons and keep-alives in 2 of 397 "
    "slots. Beacons are charged as a mean power; they are never lost, and count as no bits. A resting "
    "node listens in no other slot, which takes firmware that suspends its data cells: the default "
    "schedule of Contiki-NG's Orchestra listens in 18 times as many."
)
WITHOUT_UPKEEP = (
    "No beacons or keep-alives are sent, so a node that has rested opens early by the clocks' drift."
)


def charge_upkeep(radio: Transceiver, timeslot: Timeslot) -> None:
    """Make a radio pay for its upkeep whenever it is otherwise off."""
    beacons = 1 / MEAN_BEACON_PERIOD
    idle = max(_SLOTS_HEARD / (BEACON_SLOTFRAME * timeslot.length) - beacons, 0.0)
    bill = SlotBill(radio.hardware, timeslot)
    bill.send(beacons, BEACON_BYTES, acknowledged=False)
    bill.hear(beacons, BEACON_BYTES, acknowledged=False)
    bill.idle(idle)
    # A drift that the guard does not cover widens an idle window at both ends.
    early = timeslot.early_listening([2 * radio.hardware.drift * LONGEST_BEACON_PERIOD])
    bill.shares["listen"] += (2 * idle + beacons) * early
    bill.charge(radio)
