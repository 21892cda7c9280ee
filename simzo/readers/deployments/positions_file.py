"""Gives the nodes of one deployment file the positions in a second."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

import numpy as np

from simzo.quoting import some
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.site.topology import NodeId


def with_positions(file: DeploymentFile, deployment: Deployment, points: Deployment) -> Deployment:
    """`deployment` with the positions, roles and batteries of `points`, which were read from `file`."""
    assert points.positions is not None
    row_of = {str(name): row for row, name in enumerate(points.ids)}
    names = _names_to_match(deployment, row_of)
    if row_of.keys().isdisjoint(names):
        cause = (
            f"none of its ids ({some(points.ids, 3)}) is an id in network.file ({some(deployment.ids, 3)})"
        )
        raise file.error(cause, "network.positions")
    id_of = dict(zip(names, deployment.ids, strict=True))

    if deployment.positions is not None:
        file.warn("positions-replaced", "replaces the coordinates in network.file.")
    unplaced = [name for name in names if name not in row_of]
    file.warn_of("unplaced-nodes", unplaced, "has no position for {count:#node} ({names}).")
    unknown = [name for name in row_of if name not in id_of]
    file.warn_of(
        "unknown-nodes", unknown, "left out {count:#node} that network.file does not have ({names})."
    )

    def matched(values: Mapping[NodeId, str]) -> dict[NodeId, str]:
        return {id_of[str(name)]: value for name, value in values.items() if str(name) in id_of}

    nowhere = np.full(points.positions.shape[1], np.nan)
    with_nowhere_last = np.vstack((points.positions, nowhere))
    return replace(
        deployment,
        positions=with_nowhere_last[[row_of.get(name, -1) for name in names]],
        projection=points.projection,
        roles={**deployment.roles, **matched(points.roles)},
        batteries={**deployment.batteries, **matched(points.batteries)},
        warnings=(*deployment.warnings, *points.warnings, *file.warnings),
    )


def _names_to_match(deployment: Deployment, placed: Container[str]) -> Sequence[str]:
    """The nodes' ids, or their labels if more of those are among the `placed`."""

    def matches(names: Sequence[str]) -> int:
        return sum(name in placed for name in set(names))

    ids = [str(name) for name in deployment.ids]
    if len(deployment.labels) == len(ids) and matches(deployment.labels) > matches(ids):
        return deployment.labels
    return ids
