"""IEEE 802.15.4 unslotted CSMA/CA, with a SimPy process for each node, all on one channel.

A node waits a random backoff and then makes a clear channel assessment (CCA). It sends if the channel is
clear, and otherwise backs off for longer.
"""
