"""An algorithm and a codec with every setting derived: the firmware that all nodes of a run share."""

import operator
from functools import cached_property, partial
from typing import Any

import numpy as np

from simzo.algorithms import directions
from simzo.algorithms.base import Conditions, Workload
from simzo.algorithms.dry_run import dry_run
from simzo.algorithms.node import Node
from simzo.errors import InputError, PluginError
from simzo.protocols.frames import gathered_header
from simzo.scenario.method import MethodSection
from simzo.simulation.build import faults
from simzo.simulation.build.instance import Instance
from simzo.simulation.engine.encoder import Encoder
from simzo.wire.base import Codec
from simzo.wire.checked import Checked


class Method:
    """One [[method]] table, fitted to an instance and to what can go wrong in it.

    `flags` are those of `Conditions`. The engine takes from it each node's `Node`, and the `encoder`.
    Making one raises InputError for a bad key, and PluginError if a user's class fails.
    """

    def __init__(self, section: MethodSection, instance: Instance, **flags: bool) -> None:
        problem, self._instance, self._tx_power = instance.problem, instance, section.tx_power
        algorithm, codec = section.parts()
        try:
            self._codec = codec.derive(problem.dimension)
            flags["scheduled"] = instance.scenario.schedule is not None
            self.conditions = Conditions(problem.hardest or problem, _checked(self._codec), **flags)
            self.algorithm = algorithm.derive(self.conditions)
            channels = self.algorithm.channels(self.conditions)
            channels = {name: one._replace(codec=_checked(one.codec)) for name, one in channels.items()}
            sizes = [operator.index(codec.max_bits(length)) for codec, length, *_ in channels.values()]
        except InputError:
            raise
        except Exception as error:
            raise PluginError(faults.raised(error)) from None
        if not algorithm.zeroth_order and not problem.has_gradient:
            raise InputError(
                f"{section.algorithm} needs gradients, and this objective gives none", "algorithm"
            )
        self.payload_bits = max(sizes) if algorithm.communicates else 0
        # Vectors that are gathered fill frames together, so a link is sized for the other messages.
        own = channels[""]
        sized = [size for size, one in zip(sizes, channels.values(), strict=True) if not one.lengths]
        self.gathered_bits = own.lengths and [
            len(gathered_header(0, len(own.lengths), length)) + own.codec.max_bits(length)
            for length in own.lengths
        ]
        self.sized_bits = min(max(sized or sizes), self.payload_bits)
        self.cycle = max(channel.cycle for channel in channels.values())
        self.region = problem.constraint.shrunk(self.algorithm.epsilon or 0.0)
        self.start = self.region.project(problem.start())
        self.channels = channels
        self._lengths = {name: channel.length for name, channel in channels.items()}
        self.encoder = Encoder(channels, instance.streams.generator("codec").bytes(16))
        self._seed = int(instance.streams.generator("shared").integers(2**63))

    def node(self, index: int, life: int = 0) -> Node:
        """What a node's program begins with. `life` counts the node's restarts."""
        topology, project = self._instance.topology, self.region.project
        rng = partial(self._instance.streams.generator, "algorithm", index, life)
        arguments = index, topology.neighbours[index], topology.mixing_weights(index), self.start
        shared: dict[str, Any] = {"project": project, "lengths": self._lengths, "shared_seed": self._seed}
        return Node(*arguments, **shared, make_rng=rng, restarted=life > 0, place=partial(self._place, index))

    def _place(self, index: int) -> tuple[int | None, tuple[int, ...]]:
        tree = self._instance.tree(self._tx_power)
        return tree.parents[index], tree.children[index]

    @cached_property
    def workload(self) -> Workload:
        neighbours = self._instance.topology.neighbours
        busiest = int(np.argmax([len(others) for others in neighbours]))
        return self.algorithm.workload() or dry_run(self.algorithm, self.node(busiest))

    def stored_numbers(self, degree: int) -> int:
        """The floats that a node holds: x, the step, a probe with its directions, and the algorithm's own."""
        algorithm, dimension = self.algorithm, len(self.start)
        held = directions.frame_size(dimension) if algorithm.orthogonal else algorithm.directions or 1
        return dimension * (2 + (1 + held) * algorithm.zeroth_order + algorithm.stored_vectors(degree))

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the codec and the algorithm, with derived values filled in."""
        return self._codec.model_dump(mode="json") | self.algorithm.model_dump(mode="json")


def _checked(codec: Codec) -> Codec:
    """simzo's own codecs are tested, and checking each of their messages would slow every run."""
    return codec if type(codec).__module__.startswith("simzo.") else Checked.model_construct(inner=codec)
