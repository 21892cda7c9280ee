"""Medium access by a repeating schedule, which `tsch` and `lora` share.

Time is cut into slots. A cell is a slot on one channel, in which one node may send and some others listen.
The slots of one cycle are the slotframe. At all other times a radio is off.

- `cells` chooses collision-free cells, and `slotframe` lays them out in time.
- `schedule` holds the slotframe that is in force, and says which cell a packet takes.
- `queues` holds the packets that wait for their cells.
- `slot` has a slot's timing, and what the radios do in one.
- `walker` is the one SimPy process, which goes from slot to slot and skips idle cycles.
- `network` joins these into a link model.
"""
