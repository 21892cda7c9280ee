"""The retransmitting barrier. `barrier` has its rules, and the other modules are the parts that it uses."""

from simzo.protocols.reliable.barrier import ReliableBarrier

__all__ = ["ReliableBarrier"]
