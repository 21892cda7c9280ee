"""Puts the coordinates of a second file, such as one of readings, on the map of a deployment."""

import numpy as np

from simzo.arrays import Indices, Matrix
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.deployments.crs import WGS_84, to_degrees
from simzo.readers.deployments.places import could_be_degrees
from simzo.readers.deployments.position_table import named_axes, named_points
from simzo.readers.table import Table
from simzo.readers.text import InputFile
from simzo.site.projection import Projection
from simzo.site.topology import NodeId, Topology

_NEAR = 1.0  # metres, which allows for degrees that were rounded to five decimals


def on_the_map(file: InputFile, points: Matrix, crs: str | None, projection: Projection | None) -> Matrix:
    """Rows of (x, y) in the site's metres. Without a `crs`, they are in the same terms as the site's own."""
    if projection is None:
        if crs is not None:
            raise file.error(
                "gives places on the Earth, but the nodes are in plain metres; give both in the same "
                'coordinates, or set network.crs, or network.coordinates = "metres"'
            )
        return points
    degrees = to_degrees(file, crs or projection.crs or WGS_84, points)
    if not could_be_degrees(degrees):
        raise file.error("its coordinates are not degrees, as the nodes' are; give both in the same terms")
    return projection.metres(degrees)


def nodes_at(table: Table, site: Topology) -> list[NodeId | None] | None:
    """The node at each row's coordinates, or None. It is None as a whole if no column holds coordinates."""
    projection = site.projection
    if projection:
        file = DeploymentFile(table.path, crs=projection.crs)
    else:
        file = DeploymentFile(table.path, coordinates="metres")
    if site.positions is None or not named_axes(file, table):
        return None
    from scipy.spatial import KDTree

    _, values, stated = named_points(file, table)
    rows = _placed_rows(values)
    placed = _placed_rows(site.positions)
    owners: list[NodeId | None] = [None] * len(table)
    if not len(rows):
        return owners
    crs = WGS_84 if stated == "lon-lat" else None
    points = on_the_map(table, values[rows, :2], crs, projection)
    nodes = site.positions[placed]
    # Heights tell apart the nodes that stand above each other.
    if values.shape[1] == nodes.shape[1] == 3 and (np.abs(values[rows, 2]) < 1e9).all():
        points = np.column_stack((points, values[rows, 2]))
    apart, nearest = KDTree(nodes[:, : points.shape[1]]).query(points)
    for row, metres, node in zip(rows.tolist(), np.asarray(apart), placed[nearest].tolist(), strict=True):
        owners[row] = site.ids[node] if metres <= _NEAR else f"line {table.lines[row]}"
    table.warn("ids-guessed", "has no column of ids, so each row belongs to the node at its coordinates.")
    return owners


def _placed_rows(points: Matrix) -> Indices:
    return np.flatnonzero((np.abs(points[:, :2]) < 1e9).all(axis=1))
