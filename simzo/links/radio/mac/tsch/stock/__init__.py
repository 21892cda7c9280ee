"""The TSCH stacks that firmware ships with. Their cells do not depend on the method, and never rest.

- `scheduler` says which cells a node uses. `orchestra`, `minimal` and `msf` implement it.
- `settings` lists those three, checks their slotframes, and gives the lines that configure the firmware.
- `routes` gives each node its time source, and `interference` says who disturbs whom.
- `queues` holds the packets, and `slots` runs only the slots in which one of them is sent.
- `control` has the stack's own frames as mean rates, and `synchronisation` checks that they suffice.
- `upkeep` charges those frames and the idle cells as steady draws.
- `timing` estimates how long messages take, and `waits` keeps nodes from all sending at once.
- `network` joins all of this into a link model.
"""
