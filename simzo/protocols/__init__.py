"""The protocols between a node's program and its links: rounds, routing and failure detection.

`base.Rounds` is what an agent asks of a protocol. There is one implementation for each kind of round:

    barrier     waits for every neighbour, on links that lose nothing
    reliable    the same where frames are lost and nodes die, with the time-outs of `peers`
    clock       ends each exchange at a tick, with whatever has come
    tree        sends vectors up a routing tree and the answer down, and repairs the tree
    free        shares no rounds at all

A node knows what it has heard, and what the `survey` told it before the run. From those two alone, the
detector in `failure` decides when a neighbour is dead.
"""
