"""An algorithm and a codec with every setting derived: the firmware that all nodes of a run share."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from simzo.algorithms import directions
from simzo.algorithms.base import Algorithm, Channel, Conditions, Workload
from simzo.algorithms.dry_run import dry_run
from simzo.algorithms.node import Node
from simzo.algorithms.tree_zo import TreeZo
from simzo.arrays import Vector
from simzo.errors import InputError
from simzo.problems.constraints import Constraint
from simzo.protocols.frames import gathered_header
from simzo.scenario.method import MethodSection
from simzo.simulation.build import faults
from simzo.simulation.build.instance import Instance
from simzo.wire.base import Codec
from simzo.wire.checked import Checked


@dataclass(frozen=True, eq=False)
class Firmware:
    """One [[method]] table, fitted to an instance and to what can go wrong in it.

    `build_firmware` makes one, and the engine takes each node's `Node` from it.
    """

    instance: Instance
    tx_power: float | None  # the method's own, on which its routing tree depends
    conditions: Conditions
    algorithm: Algorithm
    codec: Codec
    channels: Mapping[str, Channel]
    channel_bits: Mapping[str, int]  # the longest payload on each channel

    @cached_property
    def region(self) -> Constraint:
        """Where x may lie: Ω, shrunk to leave room for the probes."""
        return self.instance.problem.constraint.shrunk(self.algorithm.epsilon or 0.0)

    @cached_property
    def start(self) -> Vector:
        return self.region.project(self.instance.problem.start())

    @property
    def payload_bits(self) -> int:
        """The longest payload."""
        if not self.algorithm.communicates:
            return 0
        return max(self.channel_bits.values())

    @property
    def sized_bits(self) -> int:
        """The payload that the links are sized for. Gathered vectors are left out, as they share frames."""
        sizes = [bits for name, bits in self.channel_bits.items() if not self.channels[name].lengths]
        return min(max(sizes, default=self.payload_bits), self.payload_bits)

    @property
    def gathered_bits(self) -> Sequence[int] | None:
        """The bits of each node's own vector, if vectors climb the tree without being added."""
        codec, _, _, lengths = self.channels[""]
        if not lengths:
            return None
        return [len(gathered_header(0, len(lengths), length)) + codec.max_bits(length) for length in lengths]

    @cached_property
    def cycle(self) -> int:
        """Above 0 if a message's meaning depends on its round, in a cycle of so many rounds."""
        return max(channel.cycle for channel in self.channels.values())

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the codec and the algorithm, with derived values filled in."""
        return self.codec.model_dump(mode="json") | self.algorithm.model_dump(mode="json")

    def stored_numbers(self, degree: int) -> int:
        """The floats that a node of this degree holds."""
        algorithm = self.algorithm
        dimension = len(self.start)
        vectors = 2 + algorithm.stored_vectors(degree)  # x, the step, and the algorithm's own
        if algorithm.zeroth_order:
            vectors += 1 + self.stored_directions  # the point that is probed, too
        return dimension * vectors + self._pending_slopes

    @property
    def stored_directions(self) -> int:
        return directions.stored(len(self.start), self.algorithm.directions or 1, self.algorithm.orthogonal)

    @property
    def redraws_directions(self) -> bool:
        """Whether directions that are no longer stored are needed, and so drawn again from their seed."""
        return self._pending_slopes > self.stored_directions

    @property
    def _pending_slopes(self) -> int:
        """On a tree, the step along each direction has to wait for the root's answer."""
        if isinstance(self.algorithm, TreeZo):
            return self.algorithm.directions or 1
        return 0

    def workload(self) -> Workload:
        """What the algorithm declares, or else what it does in a dry run at the busiest node."""
        if declared := self.algorithm.workload():
            return declared
        degrees = [len(others) for others in self.instance.topology.neighbours]
        return dry_run(self.algorithm, self.node(degrees.index(max(degrees))))

    def node(self, index: int, life: int = 0) -> Node:
        """What a node's program begins with. `life` counts the node's restarts."""
        topology = self.instance.topology
        return Node(
            index,
            topology.neighbours[index],
            topology.mixing_weights(index),
            self.start,
            project=self.region.project,
            make_rng=partial(self.instance.streams.generator, "algorithm", index, life),
            lengths=self._lengths,
            restarted=life > 0,
            place=partial(self._place_in_tree, index),
            shared_seed=self._shared_seed,
        )

    @cached_property
    def _lengths(self) -> dict[str, int]:
        return {name: channel.length for name, channel in self.channels.items()}

    @cached_property
    def _shared_seed(self) -> int:
        return int(self.instance.streams.generator("shared").integers(2**63))

    def _place_in_tree(self, index: int) -> tuple[int | None, tuple[int, ...]]:
        tree = self.instance.tree(self.tx_power)
        return tree.parents[index], tree.children[index]


def build_firmware(section: MethodSection, instance: Instance, **flags: bool) -> Firmware:
    """`flags` are those of `Conditions`.

    Raises InputError for a bad key, and PluginError if a user's class fails.
    """
    problem = instance.problem
    algorithm, codec = section.parts()
    scheduled = instance.scenario.schedule is not None
    with faults.blaming_plugins():
        codec = codec.derive(problem.dimension)
        conditions = Conditions(
            problem.hardest or problem,
            _checked(codec),
            scheduled=scheduled,
            share_of_target=instance.share_of_target,
            **flags,
        )
        algorithm = algorithm.derive(conditions)
        channels = {}
        channel_bits = {}
        for name, channel in algorithm.channels(conditions).items():
            channels[name] = channel._replace(codec=_checked(channel.codec))
            channel_bits[name] = operator.index(channels[name].codec.max_bits(channel.length))
    if not algorithm.zeroth_order and not problem.has_gradient:
        raise InputError(f"{section.algorithm} needs gradients, and this objective gives none", "algorithm")
    return Firmware(instance, section.tx_power, conditions, algorithm, codec, channels, channel_bits)


def _checked(codec: Codec) -> Codec:
    """simzo's own codecs are tested, and checking each of their messages would slow every run."""
    if type(codec).__module__.startswith("simzo."):
        return codec
    return Checked.model_construct(inner=codec)
