"""Reads a table in which one column holds geometries as well-known text (WKT), such as POINT (8.5 47.3)."""

import numpy as np

from simzo.readers import cells
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.deployments.features import Layer, as_geojson
from simzo.readers.table import Table


def wkt_layer(file: DeploymentFile, table: Table) -> Layer | None:
    """The rows as features, or None if no column holds geometries. Nodes prefer a column of points."""
    has_points = {}  # by each column of geometries
    for at, texts in enumerate(table.columns):
        if matches := list(filter(None, map(cells.GEOMETRY.match, texts[:20]))):
            has_points[at] = any("POINT" in match[2].upper() for match in matches)
    if not has_points:
        return None
    column = max(has_points, key=lambda at: has_points[at] != file.holds_walls)
    import shapely

    features = []
    codes = set()
    for row, text in enumerate(table.columns[column]):
        geometry = None
        if match := cells.GEOMETRY.match(text):
            codes.add(match[1])
            with np.errstate(all="ignore"):
                geometry = shapely.from_wkt(match[2], on_invalid="ignore")
            if match[3].upper() == "M":  # the third number is a measure, and no height
                geometry = shapely.force_2d(geometry)
        if geometry is None and not cells.is_missing(text):
            raise table.cell_error(
                row, column, "is not a POINT, a LINESTRING or a POLYGON in well-known text"
            )
        properties = {name: texts[row] for name, texts in zip(table.names, table.columns, strict=True)}
        features.append({"properties": properties, "geometry": as_geojson(geometry)})
    if len(codes) > 1:
        raise table.error("its geometries are in different reference systems (SRID)")
    code = codes.pop()
    return Layer("a table of geometries", features, f"EPSG:{code}" if code and int(code) else None)
