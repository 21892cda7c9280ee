"""What kind of method an algorithm is. A run stores this, so that its analysis needs no names."""

from typing import TypedDict

from simzo.algorithms.base import Algorithm


class Traits(TypedDict):
    """The properties of an algorithm by which results are explained. A subclass inherits them."""

    communicates: bool


def traits_of(algorithm: type[Algorithm]) -> Traits:
    return {"communicates": algorithm.communicates}
