"""What the scenario's radios mean for its site: how far they reach, and how well a level is received."""

from dataclasses import dataclass

from simzo.arrays import Vector
from simzo.links.radio.channel.propagation import delivery_at
from simzo.links.registry import LINK_MODELS
from simzo.scenario.schema import Scenario
from simzo.simulation.build.hardware import default_hardware, overridden_hardware
from simzo.site.reach import OwnRadio, Reach


def radio_reach(scenario: Scenario) -> Reach | None:
    """The reach of the scenario's radios; None on the ideal links."""
    link = scenario.link
    model = LINK_MODELS[link.model]
    usual = default_hardware(scenario)
    metres = model.reach(link, usual, usual)
    if metres is None:
        return None
    own_radios = []
    for name, board in overridden_hardware(scenario).items():
        sending = (model.reach(link, board, usual) or 0) / metres
        hearing = (model.reach(link, usual, board) or 0) / metres
        if sending != 1 or hearing != 1:
            own_radios.append(OwnRadio(name, sending, hearing))
    named = tuple(tuple(map(str, override.between)) for override in link.override)
    return Reach(metres, tuple(own_radios), named, model.sensitivity(link, usual))


@dataclass(frozen=True)
class Receiver:
    """Turns received levels in dBm into delivery, for the readers. Unlike a closure, it can key a cache."""

    sensitivity: float | None = None

    def __call__(self, dbm: Vector) -> Vector:
        return delivery_at(dbm, self.sensitivity)
