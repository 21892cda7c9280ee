"""The links of a run as plain values, from which any number of equal networks can be made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO

from simpy import Environment

from simzo.hardware.ledger import Ledger
from simzo.hardware.node import Hardware
from simzo.links.base import Network, NetworkSpec
from simzo.links.registry import LINK_MODELS
from simzo.randomness import Streams
from simzo.scenario.link import LinkSection
from simzo.site.topology import Pair, Topology


@dataclass(frozen=True, eq=False)
class LinkPlan:
    """A link model on a site, and the traffic that it is sized for.

    The engine runs one `network`. Others only ask a network of their own for its timing and its losses.
    """

    section: LinkSection
    overrides: Mapping[Pair, Mapping[str, Any]]
    topology: Topology
    boards: Sequence[Hardware]
    streams: Streams
    message_bits: int = 0
    traffic: Mapping[str, Any] = field(default_factory=dict)  # further fields of `NetworkSpec`
    hopes_for_no_sends: bool = False  # then a program that does send must be run again

    @property
    def model(self) -> type[Network]:
        return LINK_MODELS[self.section.model]

    @property
    def is_lossy(self) -> bool:
        if self.model.is_radio or self.section.loss:
            return True
        return any(keys.get("loss") for keys in self.overrides.values())

    @property
    def flight_seconds(self) -> float:
        """The longest from the end of a transmission to its arrival. A radio's frame arrives at once."""
        if self.model.is_radio:
            return 0.0
        usual = {"latency": self.section.latency, "jitter": self.section.jitter}
        links = [usual, *(usual | dict(keys) for keys in self.overrides.values())]
        return float(max(keys["latency"] + keys["jitter"] for keys in links))

    def carrying(self, message_bits: int, **traffic: Any) -> "LinkPlan":
        """The same links, sized for other traffic."""
        return replace(self, message_bits=message_bits, traffic=traffic)

    def network(self, capture: BinaryIO | None = None) -> Network:
        """A new network, with a clock and a ledger of its own. `capture` takes a radio's frames."""
        spec = NetworkSpec(
            env=Environment(),
            topology=self.topology,
            hardware=self.boards,
            ledger=Ledger(len(self.boards)),
            streams=self.streams,
            message_bits=self.message_bits,
            settings=self.section,
            overrides=self.overrides,
            capture=capture,
            **self.traffic,
        )
        return self.model(spec)
