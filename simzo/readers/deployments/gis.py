"""Reads a shapefile or a GeoPackage with GDAL, through pyogrio.

GDAL has drivers that open whatever a file names. It is therefore shown only copies, under names of our own,
of files whose first bytes are those of these two formats.
"""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from simzo.errors import InputError
from simzo.quoting import short, some
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.deployments.crs import from_extra, refuse_other_files
from simzo.readers.deployments.features import Layer, as_geojson
from simzo.readers.rows import check_cell_count

SHAPEFILE_START = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SQLITE_START = b"SQLite format 3\x00"


def shapefile_layer(file: DeploymentFile, parts: Mapping[str, bytes]) -> Layer:
    """`parts` holds the content of each of the shapefile's files, by its suffix."""
    if ".shx" not in parts or not parts[".shp"].startswith(SHAPEFILE_START):
        raise file.error(
            "is not a whole shapefile; give a zip archive of its .shp, .shx, .dbf and .prj files"
        )
    refuse_other_files(file, parts.get(".prj", b""))
    return _read(file, "a shapefile", parts, "{}.shp")


def geopackage_layer(file: DeploymentFile, data: bytes) -> Layer:
    import sqlite3
    from contextlib import closing

    if data[68:72] not in (b"GPKG", b"GP10", b"GP11"):
        raise file.error("is an SQLite database, but no GeoPackage")
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
            database.deserialize(data[:18] + b"\x01\x01" + data[20:])
            # A view is a query, which may never end, and a virtual table may stand for another file.
            for (sql,) in database.execute("SELECT lower(sql) FROM sqlite_master WHERE rootpage = 0"):
                if not re.match(r'create (trigger|virtual table "?[^"(]*"? using rtree\()', str(sql)):
                    raise file.error("holds views or virtual tables; export the layer to a file of its own")
            for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                refuse_other_files(file, " ".join(map(str, row)).encode())
    except (sqlite3.Error, UnicodeError) as error:
        raise file.error(f"cannot be read as a GeoPackage: {short(str(error))}") from None
    return _read(file, "a GeoPackage", {".gpkg": data}, "{}.gpkg")


def _read(file: DeploymentFile, kind: str, parts: Mapping[str, bytes], path: str) -> Layer:
    pyogrio = from_extra(file, "pyogrio", f"is {kind}, which")
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        stem = Path(folder, "layer")
        for suffix, data in parts.items():
            stem.with_suffix(suffix).write_bytes(data)
        try:
            return _chosen_layer(file, kind, pyogrio, path.format(stem))
        except InputError:
            raise
        except Exception as error:  # a damaged file raises whatever GDAL, GEOS or a text codec does
            raise file.error(f"cannot be read as {kind}: {str(error).replace(str(stem), '')}") from None


def _chosen_layer(file: DeploymentFile, kind: str, pyogrio: Any, path: str) -> Layer:
    """The first layer of points, or of lines if the file is read for its walls."""
    import shapely

    shapes = {name: shape for name, shape in pyogrio.list_layers(path) if shape}
    if not shapes:
        raise file.error(f"is {kind} with no layer of points or lines")
    name = max(shapes, key=lambda name: ("Point" in shapes[name]) != file.holds_walls)
    if others := [other for other in shapes if other != name]:
        template = "read the layer '{layer}', and not the others ({others})."
        file.warn("several-layers", template, layer=short(name), others=some(others))
    info = pyogrio.read_info(path, layer=name)
    check_cell_count(info["features"] * (2 + len(info["fields"])), file.path)
    meta, _, geometries, columns = pyogrio.raw.read(path, layer=name, datetime_as_string=True)
    features = [
        {
            "properties": {
                key: value for key, value in zip(meta["fields"], row, strict=True) if value == value
            },
            "geometry": as_geojson(geometry),
        }
        for geometry, *row in zip(shapely.from_wkb(geometries), *columns, strict=True)
    ]
    is_unstated = re.match(r'LOCAL_CS|ENGCRS|\w+\["Undefined', meta["crs"] or "LOCAL_CS")
    return Layer(kind, features, None if is_unstated else meta["crs"])
