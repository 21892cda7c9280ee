"""What a kind of round decides about a run, and how it gives each node its end of a protocol."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from simpy import Event

from simzo.algorithms.base import Workload
from simzo.algorithms.node import Node
from simzo.links.base import Network
from simzo.links.timers import SharedTimer
from simzo.protocols.base import Rounds, Shared
from simzo.protocols.frames import HEADER_BITS, MessageFormat
from simzo.protocols.witness import Witness
from simzo.simulation.build.firmware import Firmware
from simzo.simulation.build.risks import Risks
from simzo.simulation.build.timing import Timing
from simzo.simulation.build.unused_keys import Unread
from simzo.site.topology import Topology


@dataclass(frozen=True)
class Wiring:
    """What the protocol of a run is made from."""

    network: Network
    witness: Witness
    firmware: Firmware
    risks: Risks
    timing: Timing
    header_bits: int

    def shared(self, exchanges: int) -> Shared:
        return Shared(
            network=self.network,
            witness=self.witness,
            start=self.firmware.start,
            format=MessageFormat(self.header_bits),
            timer=SharedTimer(self.network.spec.env),
            communicates=self.firmware.algorithm.communicates,
            exchanges=exchanges,
        )


class Parentage(Protocol):
    """A routing tree, as it was built or as it stands."""

    @property
    def roots(self) -> Sequence[int]: ...

    @property
    def parents(self) -> Sequence[int | None]: ...


class Coordinator(ABC):
    """What the protocol ends of one run have in common, such as their clock or their routing table.

    The engine calls `begin_solve` before each solve, and `connect` whenever a node starts.
    """

    stall_reason = "no live node has anything left to do"  # for a run that has run out of events

    @abstractmethod
    def connect(self, node: Node, restarted: bool) -> Rounds:
        """A new end of the protocol for this node, whose `Node` learns what its program may know of it."""

    def begin_solve(self, rounds: range) -> None:  # noqa: B027
        """The nodes are about to do these rounds."""

    def abandon_solve(self) -> None:  # noqa: B027
        """The nodes have given up before the last round."""

    def until_round_ends(self) -> Iterable[Event]:
        """The events to wait for if a round is ending at this very instant."""
        return ()

    def routes(self) -> Parentage | None:
        """The tree after any repairs; None if the rounds need none."""
        return None


class RoundKind(ABC):
    """How the nodes of a run keep in step. `round_kind` chooses one for a method.

    Whatever differs between the kinds is asked of this object. The defaults suit gossip, in which a node
    talks to all its neighbours.
    """

    sync: ClassVar[str | None]  # the value of `rounds.sync` that applies
    is_clocked: ClassVar[bool] = False
    needs_tree: ClassVar[bool] = False
    shares_rounds: ClassVar[bool] = True
    given_period: float | None = None

    @abstractmethod
    def coordinator(self, wiring: Wiring) -> Coordinator:
        """Starts the protocol for one run."""

    @abstractmethod
    def assumption(self, header_bits: int) -> str:
        """A sentence for the report on how the rounds are modelled."""

    @abstractmethod
    def unread_keys(self) -> list[Unread]:
        """The [[method]] keys that mean nothing to this kind."""

    def senders(self, topology: Topology) -> Sequence[Sequence[int]]:
        """For each node, those whose messages it merges in a round."""
        return topology.neighbours

    def messages_due(self, members: int, copies_sent: int) -> int:
        """How many messages should arrive in a round, in which gossip would send so many copies."""
        return copies_sent

    def held_messages(self, degree: int) -> int:
        """How many messages a node must have room for at once."""
        return degree + 1

    def misses_messages(self, risks: Risks) -> bool:
        """Whether an exchange can end without a neighbour's message. Lost ones are asked for again."""
        return risks.can_fail

    def has_poor_links(self, network: Network, topology: Topology) -> bool:
        """Whether so many messages stay lost that the algorithm should know."""
        return False

    def header_bits(self, risks: Risks, firmware: Firmware) -> int:
        """The bits with which a message is numbered."""
        if firmware.algorithm.communicates and (risks or firmware.cycle):
            return HEADER_BITS
        return 0

    def widened(self, header_bits: int, network: Network, timing: Timing) -> int:
        """The header's bits, once the timing is known."""
        return header_bits

    def longest_header(self, header_bits: int, workload: Workload) -> int:
        """The header of the message that the links are sized for."""
        return header_bits

    def safeguards(self, risks: Risks) -> list[str]:
        """What the protocol sends beside a header, if it has one."""
        return []

    def traffic(self, bare: Firmware, model: type[Network], risks: Risks, header_bits: int) -> dict[str, Any]:
        """The fields of `NetworkSpec` that describe the messages. `bare` has no safeguards."""
        declared = bare.algorithm.workload()
        return {"unicasts": declared is None or declared.sends > 0}

    def crossing_time(self, network: Network) -> float:
        """The seconds that the messages of one exchange take."""
        return network.exchange_time()

    def allowance(self, spread: float) -> float:
        """The factor on a computing time with this spread that a round must have room for."""
        return 1.0

    def paced(self, timing: Timing) -> Timing:
        """The timing with its `period` and its `tick`, if this kind has them."""
        return timing
