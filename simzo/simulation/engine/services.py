"""What all agents of a run share."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from simpy import Environment, Event

from simzo.links.base import Network
from simzo.links.timers import SharedTimer
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.encoder import Encoder
from simzo.simulation.engine.gradients import Gradients
from simzo.simulation.engine.watchdog import Watchdog
from simzo.simulation.observe.observer import Observer

T = TypeVar("T")
Steps: TypeAlias = Generator[Event, None, T]  # a part of a SimPy process that takes time, and returns a T


@dataclass(frozen=True, slots=True)
class Services:
    """The parts of the engine that an agent calls on."""

    setup: Setup
    env: Environment
    network: Network
    observer: Observer
    watchdog: Watchdog
    encoder: Encoder
    gradients: Gradients
    timer: SharedTimer


class UnforeseenSendError(Exception):
    """A program has sent to single neighbours, on links that were built in the hope that it would not."""


class RequestError(Exception):
    """A request that cannot be served. The agent adds the line of the program that made it."""
