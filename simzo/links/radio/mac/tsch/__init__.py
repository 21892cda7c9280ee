"""IEEE 802.15.4 time-slotted channel hopping (TSCH). The timeslots, channels and upkeep are Contiki-NG's.

- `keys`, `timeslot`, `hopping` and `prices` are what all stacks share.
- `network` and `upkeep` are the stack `custom`, whose schedule is made for the method.
- `stock` has the stacks that firmware ships with.
"""
