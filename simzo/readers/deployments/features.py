"""Makes nodes of the points of a map. Each map format hands on its content as the features of GeoJSON."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simzo.arrays import Matrix
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.base import Coordinates, Deployment, DeploymentFile
from simzo.readers.deployments.crs import WEB_MERCATOR, WGS_84, height_unit
from simzo.readers.deployments.graph import point_of
from simzo.readers.deployments.names import id_names
from simzo.readers.deployments.node_columns import columns_of, texts_of, with_node_keys
from simzo.readers.deployments.places import could_be_degrees, from_points
from simzo.site.topology import NodeId

GEOJSON_TYPES = (
    *("FeatureCollection", "Feature", "GeometryCollection", "MultiPoint", "Point"),
    *("LineString", "MultiLineString", "Polygon", "MultiPolygon"),
)


@dataclass(frozen=True, eq=False)
class Layer:
    """The features of a map. `from_layer` makes nodes of its points, and `read_walls` walls of its lines."""

    kind: str  # the format, for messages
    features: list[dict[str, Any]]  # each with a "geometry", and perhaps an "id" and "properties"
    crs: str | None = WGS_84  # None where the file does not say
    other_crs: str = ""  # the code of a system that a GeoJSON file names, and that is not converted


def geojson_layer(file: DeploymentFile, document: dict[str, Any]) -> Layer:
    features = document.get("features", [document if "geometry" in document else {"geometry": document}])
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise file.error("its 'features' must be a list of objects")
    crs = document.get("crs")
    name = str(crs.get("properties", "")) if isinstance(crs, dict) else str(crs or "")
    code = "".join(re.findall(r"\d+", name[:500])[-1:])
    if code in ("", "84", "4326", "4979"):
        return Layer("GeoJSON", features)
    if code in ("3857", "900913", "102100"):
        return Layer("GeoJSON", features, WEB_MERCATOR)
    return Layer("GeoJSON", features, None, code)


def from_layer(file: DeploymentFile, layer: Layer) -> Deployment:
    owners = []
    places = []
    rows = []
    others = []
    for number, feature in enumerate(layer.features, start=1):
        points = list(parts(feature.get("geometry"), "Point"))
        if not points:
            others.append(number)
        for point in points:
            found = point_of(file, point, f"feature {number}")
            rows.append([found.get(axis, np.nan) for axis in "xyz"])
            owners.append(feature)
            places.append(f"feature {number}")
    values = np.array(rows).reshape(-1, 3)
    if np.isnan(values[:, :2]).any(axis=1).all():
        raise file.error(f"is {layer.kind} with no Point in it; each node must be a Point")
    file.warn_of("features-skipped", others, "left out {count:#feature} with no Point (number {names}).")
    properties = [properties_of(feature) for feature in owners]
    ids = _ids(file, owners, properties)
    stated, crs = _system(file, layer, values)
    if crs:
        values[:, 2] *= height_unit(file, crs)
    deployment = from_points(replace(file, coordinates=None, crs=crs), ids, values, stated, places)
    return with_node_keys(file, deployment, ids, columns_of(properties))


def as_geojson(shape: Any) -> dict[str, Any] | None:
    """A Shapely geometry as a feature holds it. None if it is missing or empty."""
    return shape.__geo_interface__ if shape else None


def properties_of(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    return properties if isinstance(properties, dict) else {}


def parts(geometry: object, kind: str) -> Iterator[object]:
    """The coordinates of each part of a geometry that is of this kind, such as "Point"."""
    if not isinstance(geometry, dict):
        return
    coordinates, members = geometry.get("coordinates"), geometry.get("geometries")
    if geometry.get("type") == kind:
        yield coordinates or []
    elif geometry.get("type") == f"Multi{kind}" and isinstance(coordinates, list | tuple):
        yield from coordinates
    elif isinstance(members, list):
        for member in members:
            yield from parts(member, kind)


def _system(file: DeploymentFile, layer: Layer, values: Matrix) -> tuple[Coordinates | None, str | None]:
    """What the coordinates are. Files break their format's rule, so the scenario has the last word."""
    if file.coordinates:
        return file.coordinates, None
    if layer.crs not in (None, WGS_84):
        return None, layer.crs
    degrees = could_be_degrees(values)
    if file.crs and not (degrees and layer.crs):
        return None, file.crs
    if layer.crs:
        return "lon-lat", None
    if layer.other_crs:
        template = "took the coordinates of reference system {system} as {unit}; network.crs converts them."
        unit = "degrees" if degrees else "metres"
        file.warn("coordinates-inferred", template, system=short(layer.other_crs), unit=unit)
        return "lon-lat" if degrees else "metres", None
    # A site in metres starts near the origin, and is seldom given to a tenth of a millimetre.
    sizes = np.abs(values[~np.isnan(values[:, :2]).any(axis=1), :2])
    if degrees and (sizes.min(axis=0) > np.ptp(sizes, axis=0)).any() and (sizes.round(3) != sizes).any():
        template = 'read its points as longitude and latitude; if not, set network.coordinates = "metres".'
        file.warn("coordinates-inferred", template)
        return "lon-lat", None
    return None, None


def _ids(
    file: DeploymentFile, features: list[dict[str, Any]], properties: list[dict[str, Any]]
) -> list[NodeId]:
    """The features' own ids, else the likeliest property that tells them all apart."""
    columns = [("id", texts_of(features, "id"))]
    columns += [(name, texts_of(properties, name)) for name in id_names(properties[0])[:20]]
    has_multipoint = len(set(map(id, features))) < len(features)  # whose points share all that it has
    if not has_multipoint:
        repeating: list[str] = []
        for name, column in columns:
            ids = cells.node_ids(column)
            if len(set(ids) - {""}) == len(ids):
                file.warn_of_repeated_ids(repeating, name)
                return ids
            if all(column):
                repeating.append(name)

    likeliest = next((column for _, column in columns if any(column)), [])
    faults = _why_no_ids(likeliest)
    template = "has no id that tells all its points apart"
    if faults:
        template += " ({faults})"
    file.warn("ids-assigned", template + ", so the nodes are numbered from 0.", faults=faults)
    return list(range(len(features)))


def _why_no_ids(column: list[str]) -> str:
    repeated = [name for name, count in Counter(column).items() if name and count > 1]
    if repeated:
        return some((f"'{name}' repeats" for name in repeated), 3)
    if "" in column:
        return "some have no name"
    return ""
