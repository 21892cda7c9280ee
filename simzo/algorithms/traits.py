"""What kind of method an algorithm is. A run stores this, so that its analysis needs no names."""

import inspect
from typing import TypedDict

from simzo.algorithms.base import Algorithm
from simzo.algorithms.collect import Collect
from simzo.algorithms.com_dszo import ComDszo
from simzo.algorithms.dszo import Dszo


class Traits(TypedDict):
    """The properties of an algorithm by which results are explained. A subclass inherits them."""

    communicates: bool
    sends_readings: bool  # the data go to one place, and nothing is optimised in the network
    sends_state: bool  # a message holds x itself, so its rounding error does not shrink as x settles
    needs_gradients: bool  # so it cannot run on an objective whose values alone can be measured
    family: str  # methods of one family are alike enough to show what compression does


def traits_of(algorithm: type[Algorithm]) -> Traits:
    sends_readings = issubclass(algorithm, Collect)
    return {
        "communicates": algorithm.communicates,
        "sends_readings": sends_readings,
        "sends_state": issubclass(algorithm, Dszo),
        "needs_gradients": not algorithm.zeroth_order and not sends_readings,
        "family": _family(algorithm),
    }


def unknown_traits(name: str) -> Traits:
    """What is assumed of a plug-in of which only the name is known."""
    return {
        "communicates": True,
        "sends_readings": False,
        "sends_state": False,
        "needs_gradients": False,
        "family": name,
    }


def _family(algorithm: type[Algorithm]) -> str:
    """Plain gossip, with or without compression, is one. Any other is named after its oldest program."""
    if issubclass(algorithm, ComDszo | Dszo):
        return "gossip"
    for ancestor in reversed(algorithm.__mro__):
        if issubclass(ancestor, Algorithm) and not inspect.isabstract(ancestor):
            return ancestor.__name__
    return algorithm.__name__
