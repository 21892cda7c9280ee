"""Reads walls: a table of straight pieces, or the lines and the outlines of a map."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.crs import WGS_84
from simzo.readers.deployments.features import Layer, parts, properties_of
from simzo.readers.deployments.formats import read_content
from simzo.readers.deployments.graph import point_of
from simzo.readers.deployments.matching import on_the_map
from simzo.readers.deployments.names import Meaning, meaning
from simzo.readers.deployments.places import could_be_degrees
from simzo.readers.deployments.values import column_values
from simzo.readers.deployments.wkt import wkt_layer
from simzo.readers.table import Table, tabulate
from simzo.site.projection import Projection
from simzo.site.walls import MATERIALS
from simzo.source import Source

MAX_PIECES = 1_000_000

_LOSSES = ("loss", "lossdb", "lossindb", "attenuation", "attenuationdb", "db", "material")
_NOTES = ("name", "description", "type")
_KNOWN = frozenset({"x1", "y1", "x2", "y2", "wkt", "geometry", "geom", *_LOSSES, *_NOTES})
_END = re.compile(r"(?:(start|from)|(end|to))?[\s_-]*(.*?)[\s_-]*(?:(1|start|from)|(2|end|to))?", re.I)
_DECIBELS = re.compile(r"(?<![\w.,])(-?\d+(?:[.,]\d+)?) ?dB\b", re.I)
_MATERIAL = re.compile(rf"\b({'|'.join(sorted(MATERIALS, key=len, reverse=True))})\b")
_HOW = f"give each wall a loss in dB, or a material ({', '.join(MATERIALS)})"


def read_walls(
    file: DeploymentFile, source: Source, projection: Projection | None, frequency: float
) -> tuple[Matrix, Vector]:
    """The ends of each straight piece on the site's map, and its loss in dB at this frequency."""
    layer = _layer(file, source)
    pieces = []
    decibels = []
    lacking = []
    for number, feature in enumerate(layer.features, start=1):
        place = feature["place"] if layer.kind == "a table" else f"feature {number}"
        wall = list(_pieces(file, feature.get("geometry"), place))
        if not wall:
            continue
        loss = _loss(file, properties_of(feature), frequency, place)
        if loss is None:
            lacking.append(place)
        else:
            pieces += wall
            decibels += [loss] * len(wall)
    if not pieces:
        raise file.error(f"has no wall with a loss; {_HOW}" if lacking else "has no line, so it has no wall")
    if len(pieces) > MAX_PIECES:
        raise file.error(f"has more than the limit of {MAX_PIECES:,} straight pieces")
    file.warn_of("missing-values", lacking, "left out {count:#wall} with no loss and no material ({names}).")
    ends = _on_the_map(file, layer, np.array(pieces).reshape(-1, 2), projection).reshape(-1, 2, 2)
    has_length = (ends[:, 0] != ends[:, 1]).any(axis=1)
    if not has_length.any():
        raise file.error("has no wall whose two ends differ")
    return ends[has_length], np.array(decibels)[has_length]


def _layer(file: DeploymentFile, source: Source) -> Layer:
    content = read_content(file, source)
    if isinstance(content, Deployment):
        raise file.error("holds nodes; walls are a table of x1, y1, x2, y2 and a loss, or the lines of a map")
    if isinstance(content, Layer):
        return content
    table = tabulate(content, _KNOWN)
    file.warnings += table.warnings
    return wkt_layer(file, table) or _table_layer(file, table)


def _end_columns(file: DeploymentFile, table: Table) -> dict[tuple[int, str], tuple[int, Meaning]]:
    """Each coordinate's column and meaning, by the end (0 or 1) and the axis."""
    if not table.has_header:
        in_order = [(0, "x"), (0, "y"), (1, "x"), (1, "y")]
        return {(end, axis): (column, Meaning(axis)) for column, (end, axis) in enumerate(in_order)}
    found = {}
    for column, name in enumerate(table.names):
        key, unit = cells.name_and_unit(name)
        match = _END.fullmatch(key[:100])
        if match is None or not any(match.group(1, 2, 4, 5)):
            continue
        end = 1 if match[2] or match[5] else 0
        axis = meaning(match[3]).role
        found[end, axis] = column, Meaning(axis, "" if file.crs else unit)
    return found


def _table_layer(file: DeploymentFile, table: Table) -> Layer:
    """Each row as a line. Without a header, the columns are x1, y1, x2, y2, and the loss or the material."""
    found = _end_columns(file, table)
    names = table.names if table.has_header else [*table.names[:4], "loss"]
    is_in_degrees = (0, "longitude") in found and (1, "latitude") in found
    axes = ("longitude", "latitude") if is_in_degrees else ("x", "y")
    wanted = [(end, axis) for end in (0, 1) for axis in axes]
    if not found.keys() >= set(wanted) or (not table.has_header and len(table.names) != 5):
        held = f"its columns are {some(table.names, 8)}" if table.has_header else "it has no header"
        raise file.error(f"must have the columns x1, y1, x2, y2 and loss or material, but {held}")
    values = np.column_stack([column_values(table, *found[each]) for each in wanted]).reshape(-1, 2, 2)
    if not is_in_degrees and file.coordinates == "lat-lon":
        values = values[:, :, ::-1]
    features = [
        {
            "place": f"line {line}",
            "properties": dict(zip(names, row, strict=True)),
            "geometry": {"type": "LineString", "coordinates": ends},
        }
        for line, ends, *row in zip(table.lines, values.tolist(), *table.columns, strict=True)
    ]
    return Layer("a table", features, WGS_84 if is_in_degrees else None)


def _pieces(file: DeploymentFile, geometry: object, place: str) -> Iterator[tuple[list[float], list[float]]]:
    rings = [ring for area in parts(geometry, "Polygon") if isinstance(area, list | tuple) for ring in area]
    for line in (*parts(geometry, "LineString"), *rings):
        points = [point_of(file, point, place) for point in line] if isinstance(line, list | tuple) else [{}]
        places = [[point.get(axis, np.nan) for axis in "xy"] for point in points]
        if not (np.abs(places) <= 1e9).all():
            raise file.error("a coordinate is missing, or beyond the limit of 1e+09", place)
        yield from pairwise(places)


def _loss(file: DeploymentFile, properties: Mapping[str, Any], frequency: float, place: str) -> float | None:
    """From a property that is named for it, else from words such as "brick" or "6 dB" in a line's name."""
    texts = {cells.name_and_unit(str(key))[0]: str(value).strip()[:500] for key, value in properties.items()}
    for key in (*_LOSSES, *_NOTES):
        text = texts.get(key, "")
        if cells.is_missing(text):
            continue
        number = text if key in _LOSSES else ""
        if match := _DECIBELS.search(text):
            number = match[1]
        if values := cells.interpretations(number):
            loss = min(values.values())
            if not 0 <= loss <= 300:
                raise file.error(f"a wall's loss must be from 0 to 300 dB, not {short(number)}", place)
            return loss
        if match := _MATERIAL.search(" ".join(re.split(r"[\s_-]+", text.lower()))):
            fixed, per_gigahertz = MATERIALS[match[1]]
            return fixed + per_gigahertz * frequency / 1e9
        if key in _LOSSES:
            raise file.error(f"'{short(text)}' is no known loss or material; {_HOW}", place)
    return None


def _on_the_map(file: DeploymentFile, layer: Layer, points: Matrix, projection: Projection | None) -> Matrix:
    # Plain metres are often written into GeoJSON, and a shapefile may share its grid with the nodes' table.
    is_loose = (
        layer.kind == "GeoJSON" and layer.crs == WGS_84 and not (projection and could_be_degrees(points))
    )
    shares_grid = projection is None and not (layer.crs and could_be_degrees(points))
    metres = on_the_map(file, points, None if is_loose or shares_grid else layer.crs, projection)
    if projection is not None and np.abs(metres).min(axis=0).max() > 1e5:
        raise file.error("lies over 100 km from the nodes; give it in the same coordinates as theirs")
    return metres
