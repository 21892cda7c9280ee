"""Starts an algorithm's program for one node."""

from collections.abc import Generator

from simzo.algorithms.base import Algorithm
from simzo.algorithms.node import Node
from simzo.algorithms.requests import Program
from simzo.errors import PluginError


def started(algorithm: Algorithm, node: Node) -> Program[None]:
    """The node's program, not yet begun. Raises PluginError if a user's class cannot give one."""
    if algorithm.is_plugin():
        algorithm = _own_copy(algorithm)
    program = algorithm.run(node)
    if not isinstance(program, Generator):
        raise PluginError(f"{type(algorithm).__name__}.run must be a generator: a plain def that has a yield")
    return program


def _own_copy(algorithm: Algorithm) -> Algorithm:
    """Without a copy for each node, what one of them keeps in `self` would reach the others for free."""
    try:
        return algorithm.model_copy(deep=True)
    except TypeError as error:
        cause = f"each node needs a copy of {type(algorithm).__name__}, and an attribute has none ({error})"
        raise PluginError(f"{cause}; annotate it as a ClassVar, which all nodes share") from None
