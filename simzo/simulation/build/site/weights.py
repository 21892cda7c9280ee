"""Gives a topology the mixing weights that `network.weights` names."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from simzo.arrays import Matrix
from simzo.errors import InputError
from simzo.quoting import some
from simzo.readers.deployments.weights import PLACE, read_weights
from simzo.site.topology import Topology
from simzo.site.weights import matrix_weights, max_degree_weights
from simzo.source import Source


@lru_cache(maxsize=2)
def weighted(topology: Topology, weights: str | Source | tuple[tuple[float, ...], ...]) -> Topology:
    """`weights` is "max-degree", a file or the matrix itself. Raises InputError."""
    if isinstance(weights, str):
        return replace(topology, weights=max_degree_weights(topology))
    if isinstance(weights, Source):
        matrix = read_weights(weights, [str(name) for name in topology.ids])
        return _with_matrix(topology, matrix, weights.name)
    return _with_matrix(topology, np.array(weights), None)


def _with_matrix(topology: Topology, matrix: Matrix, file: str | None) -> Topology:
    nodes = len(topology)
    if matrix.shape != (nodes, nodes):
        each = "each node"
        if relays := topology.with_role("relay"):
            each += f", relays included ({some(relays, 5)})"
        cause = f"must be {nodes} × {nodes}, a row and a column for {each}, but has the shape {matrix.shape}"
        raise InputError(cause, PLACE, file)
    try:
        return replace(topology, weights=matrix_weights(matrix, topology))
    except ValueError as error:
        raise InputError(str(error), PLACE, file) from None
