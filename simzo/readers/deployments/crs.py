"""Turns the coordinates of a reference system, such as a national grid, into longitude and latitude."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from simzo.arrays import Matrix
from simzo.quoting import short
from simzo.readers.text import InputFile
from simzo.site.projection import EQUATOR_RADIUS

WEB_MERCATOR = "EPSG:3857"
WGS_84 = "EPSG:4326"

# The ways in which a definition can make the PROJ library read a file.
_NAMES_A_FILE = re.compile(
    rb"\b(?:init|file|model|grids|nadgrids|geoidgrids)\s*=\s*(?!@null\b|epsg:)\S|PARAMETERFILE|PROJ4_GRIDS",
    re.I,
)


def from_extra(file: InputFile, module: str, what: str) -> Any:
    """A module of the extra `gis`, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise file.error(f"{what} needs the extra 'gis': pip install \"simzo[gis]\"") from None


def refuse_other_files(file: InputFile, definition: bytes) -> None:
    if _NAMES_A_FILE.search(definition):
        raise file.error("its reference system names another file, which is not opened; use an EPSG code")


def _looked_up(file: InputFile, crs: str) -> tuple[Any, Any]:
    """pyproj's reference system, and its transformer to WGS 84."""
    refuse_other_files(file, crs.encode(errors="replace"))
    pyproj = from_extra(file, "pyproj", f"the reference system {short(crs)}")
    pyproj.network.set_network_enabled(False)
    try:
        system = pyproj.CRS(crs)
        transformer = pyproj.Transformer.from_crs(system, WGS_84, always_xy=True)
    except pyproj.exceptions.ProjError:
        cause = f"'{short(crs)}' is no known reference system; network.crs takes a code such as \"EPSG:2263\""
        raise file.error(cause) from None
    if not (system.is_projected or system.is_geographic):
        raise file.error(f"the reference system {short(crs)} has neither eastings and northings nor degrees")
    return system, transformer


def height_unit(file: InputFile, crs: str) -> float:
    """The metres in a unit of height. That is 1 unless the system has a vertical axis, perhaps in feet."""
    axes = [] if crs.upper() in (WGS_84, WEB_MERCATOR) else _looked_up(file, crs)[0].axis_info
    return float(axes[2].unit_conversion_factor) if len(axes) > 2 else 1.0


def to_degrees(file: InputFile, crs: str, points: Matrix) -> Matrix:
    """Rows of (x, y), or of (easting, northing), as rows of (longitude, latitude) in WGS 84."""
    if crs.upper() == WGS_84:
        return points
    if crs.upper() == WEB_MERCATOR:
        x, y = points.T / EQUATOR_RADIUS
        return np.column_stack((np.degrees(x), np.degrees(2 * np.arctan(np.tanh(y / 2)))))
    system, transformer = _looked_up(file, crs)
    degrees: Matrix = np.column_stack(transformer.transform(*points.T.tolist()))
    if not np.isfinite(degrees).all():
        raise file.error(f"has coordinates that lie outside the reference system {short(crs)}")
    if system.area_of_use and len(degrees):
        west, south, east, north = np.add(system.area_of_use.bounds, (-1, -1, 1, 1))
        longitude, latitude = np.median(degrees, axis=0)
        if east < west:  # the area spans the date line
            east += 360
        if (longitude - west) % 360 > east - west or not south < latitude < north:
            template = (
                "lies at latitude {latitude:.1f}, longitude {longitude:.1f}, outside the area of {crs}, so "
                "its distances may be wrong. x must be the easting and y the northing, in that system's unit."
            )
            file.warn(
                "coordinates-ambiguous", template, latitude=latitude, longitude=longitude, crs=short(crs)
            )
    return degrees
