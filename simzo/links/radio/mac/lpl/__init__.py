"""Low-power listening (LPL) on 802.15.4, with the timing of ContikiMAC. It needs no shared clock.

Every node sleeps, and checks the channel briefly several times a second, each at a phase of its own. A sender
repeats its frame in a train of copies until every check has had its turn, or until a unicast is acknowledged.
A node whose check meets a train stays on for one whole copy. Checks that meet nothing are too many to have
events, and are charged as a mean power.
"""
