"""The interface between the round protocols and a link model, and the keys that all link models have."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Annotated, Any, BinaryIO, ClassVar

import simpy
from pydantic import Field

from simzo.fields import Section, Share, Whole
from simzo.hardware.ledger import Ledger
from simzo.hardware.node import Hardware
from simzo.links.loss import loss_after_loss
from simzo.links.packet import Packet
from simzo.randomness import Streams
from simzo.site.topology import Pair, Topology
from simzo.site.tree import RoutingTree
from simzo.warning import CodedWarning

# A judgement, and no measurement: weather, leaves and people commonly move a level by this much.
THIN_MARGIN_DB = 6.0

Burst = Annotated[float, Field(ge=1, le=1e6)]
Done = Callable[[bool], None]  # told whether a packet got through


class LinkKeys(Section):
    """The [link] keys that every link model reads.

    A link model declares its own keys in a subclass, which it names as its `keys`.
    """

    loss: Share = 0.0
    """The chance that a receiver misses a frame, on top of what a radio loses."""
    burst: Burst | None = None
    """The mean number of frames lost in a row. Left out, losses are independent."""
    replay: bool = False
    """Measured links that have times follow their rows through time, and are not averaged."""
    max_retries: Annotated[Whole, Field(ge=0, le=7)] = 3
    """The further tries of a unicast frame whose acknowledgement is missing. A stock stack's default is 7."""


@dataclass(frozen=True)
class NetworkSpec:
    """The deployment that a link model is built on, and the traffic that it must be sized for.

    It is the one argument of every link model's constructor.
    """

    env: simpy.Environment
    topology: Topology
    hardware: Sequence[Hardware]
    ledger: Ledger
    streams: Streams
    message_bits: int  # the longest packet that carries a round's message
    settings: LinkKeys  # the validated [link] section, which has the keys of every link model
    # The keys that differ on one link, by (sender, receiver).
    overrides: Mapping[Pair, Mapping[str, Any]] = field(default_factory=dict)
    # True under a barrier that asks again for what is missing; False if each message is sent once.
    retransmits: bool = False
    capture: BinaryIO | None = None  # where to write frames as pcap
    unicasts: bool = False  # whether a node may send a message to only some of its neighbours
    # Given if the traffic is sums that go up this tree and answers that come down it. It implies `unicasts`.
    tree: RoutingTree | None = None
    repairs: bool = False  # with a tree: whether a node must be able to reach its other neighbours too
    gathered_bits: Sequence[int] | None = None  # with a tree: each node's own, if they climb without merging
    answers: bool = True  # with a tree: whether anything but a repair comes down it
    answers_by_broadcast: bool = False  # with a tree: whether a node's children seldom need unicasts

    def __post_init__(self) -> None:
        if self.tree is not None:
            object.__setattr__(self, "unicasts", True)

    def setting(self, key: str, sender: int, receiver: int) -> Any:
        """The value of a [link] key in one direction of one link."""
        return self.overrides.get((sender, receiver), {}).get(key, getattr(self.settings, key))


class Network(ABC):
    """Carries packets between neighbours, and books their time, bits and joules in the ledger.

    Each link model is a subclass that is listed in `LINK_MODELS`. A round protocol calls `send` or
    `unicast`, and puts a function in `inboxes` to receive. An idle network must schedule no events, so that a
    run which can go no further ends.
    """

    keys: ClassVar[type[LinkKeys]]  # the [link] keys that the model reads
    assumptions: tuple[str, ...]  # sentences for the report: what it models and leaves out
    is_radio: ClassVar[bool] = True
    default_profile: ClassVar[str] = "telosb"
    shared_medium = True  # whether a packet for one neighbour reaches the others too
    crowded_loss: ClassVar[float] = 0.0  # the most that collisions add to `silence`
    weak_link_remedy = "raise node.tx_power, or shorten the links with network.area or network.range"
    frame_bits: int | None = None  # the longest packet that needs no fragments; None if there are none
    forwards_singly = False  # whether each gathered vector climbs the tree in packets of its own

    def __init__(self, spec: NetworkSpec) -> None:
        self.spec = spec
        self.settings = spec.settings
        self.warnings: list[CodedWarning] = []
        self.lives = [0] * len(spec.topology)  # how often each node has died
        # Called with each whole packet that a live node receives. A packet of `send` may come twice.
        self.inboxes: list[Callable[[Packet], None]] = [lambda packet: None] * len(spec.topology)
        # By (sender, receiver), the unicasts not yet done of a protocol that hands them over one at a time.
        self.backlogs: dict[Pair, Sized] = {}

    @property
    def has_one_radio(self) -> bool:
        """Whether a node can only send or hear one message at a time."""
        return True

    @classmethod
    def reach(cls, settings: LinkKeys, sender: Hardware, receiver: Hardware) -> float | None:
        """The distance in metres up to which `receiver` hears `sender` well; None if the model has none."""
        return None

    @classmethod
    def frequency(cls, settings: LinkKeys) -> float:
        """The carrier frequency in Hz, on which a wall's loss depends. Ideal links take that of 802.15.4."""
        return 2.44e9

    @classmethod
    def sensitivity(cls, settings: LinkKeys, receiver: Hardware) -> float | None:
        """The weakest level in dBm that `receiver` hears well; None if the model has no levels."""
        return None

    @classmethod
    def expected_transmissions(cls, spec: NetworkSpec) -> dict[Pair, float]:
        """By (sender, receiver), the mean tries until a frame and its acknowledgement both arrive."""
        tries = {}
        for (sender, receiver), chance in cls._round_trip_chances(spec).items():
            there = 1 - spec.setting("loss", sender, receiver)
            back = 1 - spec.setting("loss", receiver, sender)
            chance *= there * back
            tries[sender, receiver] = 1 / chance if chance else math.inf
        return tries

    @classmethod
    def _round_trip_chances(cls, spec: NetworkSpec) -> dict[Pair, float]:
        """The chance that both arrive, before link.loss."""
        return {pair: 1.0 for edge in spec.topology.edges for pair in (edge, edge[::-1])}

    @abstractmethod
    def send(self, packet: Packet, receivers: Sequence[int] | None = None) -> None:
        """Queue a packet for `receivers`, by default all neighbours. Others may overhear it."""

    def send_copies(self, packet: Packet, receivers: Sequence[int] | None, copies: int) -> None:
        """Queue a packet `copies` times in a row. Only the first copy counts as payload."""
        self.send(packet, receivers)
        for _ in range(1, copies):
            self.send(packet.repeated(), receivers)

    @abstractmethod
    def unicast(self, packet: Packet, receiver: int, done: Done) -> None:
        """Queue a packet for one neighbour, who acknowledges each frame. It needs `spec.unicasts`.

        Only that neighbour's inbox gets the packet, at most once, and after the earlier unicasts to it.
        `done` is called once, with True when all is acknowledged, and with False when a frame has used up
        `max_retries`; the packet may have arrived even so. It is not called if the sender dies.
        """

    @abstractmethod
    def unicast_time(self, sender: int, receiver: int, bits: int) -> float:
        """An upper estimate of the seconds until `done`, with all retries, if nothing else is queued."""

    def reparent(self, node: int, parent: int | None) -> None:  # noqa: B027
        """`node` has a new parent in the tree. A schedule follows, from its next cycle on."""

    @abstractmethod
    def is_sending(self, node: int, receiver: int) -> bool:
        """Whether `node` has anything queued or on the air that a new packet to `receiver` would wait for."""

    @abstractmethod
    def discard(self, node: int) -> None:
        """Drop what `node` has queued with `send`. A frame already on the air runs to its end."""

    @abstractmethod
    def switch_off(self, node: int) -> None:
        """The node dies: its queue, its frame on the air and what it was receiving are lost."""
        self.lives[node] += 1

    def switch_on(self, node: int) -> None:  # noqa: B027
        """The node comes back, awake and with nothing queued."""

    def wake(self, node: int) -> None:  # noqa: B027
        """A clocked round begins: `node` listens again. Nodes start awake."""

    def pass_over(self, seconds: float) -> None:  # noqa: B027
        """So much time has passed in which the traffic went on as before, but was not simulated."""

    def rest(self, node: int) -> None:  # noqa: B027
        """`node` has heard all that it needs: it may switch its receiver off until `wake`, and still send."""

    @abstractmethod
    def exchange_time(self) -> float:
        """Seconds for all nodes, sending at about one time, to get a message to their neighbours.

        A clocked round's period derives from it. With `spec.tree`, it is the time for one hop.
        """

    def tree_time(self) -> float:
        """Seconds for a sum to climb `spec.tree`, and for the answer to come down."""
        assert self.spec.tree is not None
        return 2 * max(1, *self.spec.tree.hops) * self.exchange_time()

    def reply_time(self, node: int, neighbour: int) -> float:
        """How long `node` should wait for a message that `neighbour` has just queued before asking again."""
        return self.exchange_time()

    def retry_time(self, node: int, neighbour: int) -> float:
        """The reply time of a request or a retry, which a link may send sooner than a round's message."""
        return self.reply_time(node, neighbour)

    def repeat_time(self, sender: int, receiver: int) -> float:
        """The seconds that each further copy of a message adds to the reply time."""
        return self.reply_time(receiver, sender)

    def silence(self, sender: int, receiver: int) -> tuple[float, float]:
        """The chance that a short packet is lost on this link, and the same just after a loss."""
        loss = self.spec.setting("loss", sender, receiver)
        return loss, loss_after_loss(loss, self.spec.setting("burst", sender, receiver))

    def margin(self, one: int, other: int) -> float | None:
        """The dB by which a link's weaker direction is above the sensitivity; None if that is unknown."""
        return None

    def lacks_margin(self, one: int, other: int) -> bool:
        """Whether the scenario asks for more margin than this link has."""
        return False

    def stock_keys(self) -> dict[str, Any]:
        """The [link] keys that select the firmware which ships with this radio, if another is in use."""
        return {}

    @abstractmethod
    def sending_seconds(self, node: int) -> float:
        """Time so far in which `node` was transmitting, parallel lines counted once."""

    def upkeep_power(self, node: int) -> float:
        """The mean watts, on top of its sleep, that keep a resting node in the network while nothing is sent.

        The ledger charges them by itself whenever the node lives and its radio is otherwise off.
        """
        return sum(draw.watts for draw in self.spec.ledger.draws[node] if draw.part == "upkeep")

    def link_seconds(self, sender: int, receiver: int) -> float:
        """Time so far in which this direction of the link was occupied by `sender`."""
        return self.sending_seconds(sender)

    def derived(self) -> dict[str, float]:
        """The values that the model chose for itself, in base units, for `simzo check` and the report."""
        return {}
