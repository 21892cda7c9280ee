"""Turns a file's coordinates into the nodes' positions in metres.

Latitude and longitude are projected on a plane. Coordinates with no stated meaning are taken as metres,
unless they look like degrees.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from simzo.arrays import Mask, Matrix, Vector
from simzo.quoting import short, some
from simzo.readers.deployments.base import Coordinates, Deployment, DeploymentFile
from simzo.readers.deployments.crs import WEB_MERCATOR, to_degrees
from simzo.readers.deployments.values import first_outside
from simzo.site.projection import EQUATOR_RADIUS, MEAN_RADIUS, Projection
from simzo.site.topology import NodeId

_MARKERS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -32768, 999.9, 9999, 9999.9, 99999)
_FURTHEST = 1e9
_CHOICES = 'network.coordinates = "metres", "lat-lon" or "lon-lat"'


def in_metres(
    file: DeploymentFile, ids: Sequence[NodeId], values: Matrix, stated: Coordinates | None
) -> tuple[Matrix | None, Projection | None]:
    """Positions as a topology holds them. `stated` is what the file says that the columns of `values` are."""
    row = first_outside(np.fmax.reduce(np.abs(values), axis=1), 0, _FURTHEST)
    if row is not None:
        raise file.error(f"has a coordinate beyond the limit of {_FURTHEST:g}", f"node {ids[row]}")
    placed = ~np.isnan(values[:, 0] + values[:, 1])
    if not placed.any():
        return None, None
    if stated and file.coordinates not in (None, stated):
        template = "says what its coordinates are, so network.coordinates is not used for it."
        file.warn("coordinates-ignored", template)
    known = _with_heights(file, list(compress(ids, placed)), values[placed])
    crs = None if stated == "lon-lat" else file.crs
    if crs:
        known[:, :2] = to_degrees(file, crs, known[:, :2])
        system = "lon-lat"
    else:
        system = stated or file.coordinates or _unnamed(file, known[:, :2])
    positions = np.full((len(ids), known.shape[1]), np.nan)
    positions[placed] = known
    if system == "metres":
        return positions, None
    degrees = positions[:, [0, 1] if system == "lon-lat" else [1, 0]]
    _check_angles(file, ids, *degrees.T)
    projection = _projection(file, degrees[placed], crs)
    positions[placed, :2] = projection.metres(degrees[placed])
    return positions, projection


def _with_heights(file: DeploymentFile, ids: Sequence[NodeId], values: Matrix) -> Matrix:
    if values.shape[1] == 2:
        return values
    lacking = list(compress(ids, np.isnan(values[:, 2])))
    if len(lacking) < len(ids):
        template = "no height is given for {count:#node} ({names}), so no heights are used."
        file.warn_of("heights-incomplete", lacking, template)
    return values[:, :2] if lacking else values


def could_be_degrees(values: Matrix) -> bool:
    reach = np.nanmax(np.abs(values[:, :2]), axis=0)
    return bool(reach.max() <= 180 and reach.min() <= 90)


def _unnamed(file: DeploymentFile, values: Matrix) -> Coordinates:
    """Takes coordinates as metres, but objects if they span little and lie far from 0, as degrees do."""
    extent = np.ptp(values, axis=0).max()
    offset = np.abs(values).min(axis=0).max()
    sample = "({:.8g}, {:.8g})".format(*values[0])
    if offset > 1e5 and extent > 0:
        template = (
            "read coordinates such as {sample} as metres, but they look projected. That is right for UTM, "
            "and wrong for a grid in feet or for Web Mercator, which would stretch distances {stretch:.2f} "
            'times. Set network.crs ("{crs}" for Web Mercator), or network.coordinates = "metres".'
        )
        stretch = np.cosh(min(abs(values[0, 1]) / EQUATOR_RADIUS, np.pi))
        file.warn("coordinates-ambiguous", template, sample=sample, stretch=stretch, crs=WEB_MERCATOR)
    if could_be_degrees(values) and 0 < 3 * extent < offset and (values % 0.25).any():
        if extent < 1 and offset > 3:
            raise file.error(f"coordinates such as {sample} look like degrees; set {_CHOICES}")
        template = "read coordinates such as {sample} as metres, but they could be degrees; set "
        file.warn("coordinates-ambiguous", f"{template}{_CHOICES}.", sample=sample)
    return "metres"


def _check_angles(file: DeploymentFile, ids: Sequence[NodeId], longitude: Vector, latitude: Vector) -> None:
    for name, angles, low, high in (("latitude", latitude, -90, 90), ("longitude", longitude, -180, 360)):
        if (row := first_outside(angles, low, high)) is not None:
            raise file.error(
                f"{angles[row]:.10g} is not a {name} in degrees; correct it or its name, or set {_CHOICES}",
                f"node {ids[row]}",
            )
    unfixed = list(compress(ids, (longitude == 0) & (latitude == 0)))
    if np.nanmedian(np.hypot(longitude, latitude)) > 1:
        template = "has {count:#node} at 0° N, 0° E ({names}), as a receiver with no fix reports."
        file.warn_of("no-satellite-fix", unfixed, template)


def _projection(file: DeploymentFile, degrees: Matrix, crs: str | None) -> Projection:
    projection = Projection.around(degrees, crs)
    angle = projection.angles(degrees).max()
    stretch = 1 / np.sinc(angle / np.pi)
    if stretch > 1.005:
        template = "its nodes lie up to {distance:@m} from their middle, so the flat map "
        template += "overstates some distances by up to {percent:.1f} %."
        file.warn(
            "map-distorted", template, distance=angle * MEAN_RADIUS, percent=100 * (min(stretch, 11) - 1)
        )
    return projection


def without_markers(
    file: DeploymentFile, ids: Sequence[NodeId | None], values: Matrix, stated: Coordinates | None
) -> Matrix:
    """`values` with NaN for each height or angle such as -999.9. In metres, such an x may be a true one."""
    values = values.copy()
    is_in_degrees = (stated or file.coordinates) in ("lon-lat", "lat-lon")
    for axis, column in enumerate(values.T):
        is_height = axis == 2
        marked = np.isin(column, _MARKERS)
        if is_height and stated == "lon-lat" and 2 * (column == 0).sum() < len(column):
            marked |= column == 0  # the height of a point that was placed by hand
        if not marked.any() or _lie_among_the_rest(column, marked):
            continue
        value = column[marked][0]
        if is_height or is_in_degrees:
            template = "took {value:g} to mark a missing value (node {names})."
            column[marked] = np.nan
        else:
            template = "used {value:g} as a coordinate (node {names}), though it may mark a missing value."
        file.warn("suspected-missing-marker", template, value=value, names=some(compress(ids, marked), 8))
    return values


def _lie_among_the_rest(column: Vector, marked: Mask) -> bool:
    rest = column[~marked & ~np.isnan(column)]
    if not len(rest):
        return False
    return bool(np.abs(column[marked] - np.median(rest)).max() < 100 + 3 * np.ptp(rest))


def simulated_points(nodes: Iterable[Mapping[str, float]]) -> Matrix:
    """Rows of x, y and z, as a simulator gives them by name. A height that is 0 throughout is left out."""
    rows = [[axes.get("x", np.nan), axes.get("y", np.nan), axes.get("z", 0)] for axes in nodes]
    points = np.array(rows).reshape(-1, 3)
    return points if points[:, 2].any() else points[:, :2]


def from_points(
    file: DeploymentFile,
    ids: Sequence[NodeId | None],
    values: Matrix,
    stated: Coordinates | None,
    places: Sequence[str],
) -> Deployment:
    """Makes a deployment with no links. `places` says where each row of `values` is, such as "line 7"."""
    values = without_markers(file, ids, values, stated)
    first = _first_rows(file, _complete_rows(file, ids, values, places), values, places)
    if not first:
        raise file.error("has no node with both an id and a position")
    kept = tuple(file.numbered(first))
    values = values[list(first.values())]
    positions, projection = in_metres(file, kept, values, stated)
    assert positions is not None
    spots = [tuple(row) for row in values[:, : positions.shape[1]].tolist()]
    crowds = Counter(spots)
    sharing = [name for name, spot in zip(kept, spots, strict=True) if crowds[spot] > 1]
    template = "{count:#node} share a spot with another ({names}); all are kept."
    file.warn_of("shared-positions", sharing, template)
    return Deployment(kept, positions, projection=projection)


def _complete_rows(
    file: DeploymentFile, ids: Sequence[NodeId | None], values: Matrix, places: Sequence[str]
) -> dict[int, NodeId]:
    """The id in each row that has an id and a position."""
    is_placed = ~np.isnan(values[:, 0]) & ~np.isnan(values[:, 1])
    complete = {}
    lacking = []
    for row, name in enumerate(ids):
        if name is None:
            lacking.append(places[row])
        elif not is_placed[row]:
            lacking.append(f"{places[row]}: node {name}")
        else:
            complete[row] = name
    file.warn_of("missing-values", lacking, "left out {count:#row} with missing values ({names}).")
    return complete


def _first_rows(
    file: DeploymentFile, ids: Mapping[int, NodeId], values: Matrix, places: Sequence[str]
) -> dict[NodeId, int]:
    """Each node's first row. A later one may only repeat its position."""
    first: dict[NodeId, int] = {}
    repeated = []
    for row, name in ids.items():
        if name not in first:
            first[name] = row
        elif np.array_equal(values[first[name]], values[row], equal_nan=True):
            repeated.append(places[row])
        else:
            cause = f"node {short(str(name))} has another position at {places[first[name]]}"
            raise file.error(f"{cause}; give each node its own id, or name the columns", places[row])
    file.warn_of("repeated-rows", repeated, "left out {count:#repeated row} ({names}).")
    return first
