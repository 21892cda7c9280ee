"""IEEE 802.15.4 time-slotted channel hopping (TSCH). The timeslots, channels and upkeep are Contiki-NG's."""
