"""The formats that a deployment or its walls may have. A file's content decides, and its name is not used.

A format is one entry in `FORMATS`: a test of the `Sample`, and a reader in a file of its own.
"""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeAlias
from xml.etree.ElementTree import Element

from simzo.quoting import short
from simzo.readers.deployments import dot, gis, gml, kml, matrix, node_link, simulators, tabular
from simzo.readers.deployments.archive import unzip
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.cooja import read_cooja
from simzo.readers.deployments.documents import parse_json, parse_xml
from simzo.readers.deployments.features import GEOJSON_TYPES, Layer, geojson_layer
from simzo.readers.deployments.graphml import read_graphml
from simzo.readers.npy import NPY_START
from simzo.readers.rows import Rows, is_workbook, text_rows, workbook_rows
from simzo.readers.text import Text, decode, unpack
from simzo.source import Source

Content: TypeAlias = Deployment | Layer | Rows  # a map or a table may hold nodes, or walls

_XML_START = re.compile(r"\s*+<[?!\w]")
_JSON_START = re.compile(r'(?:\s++|(?://|```).*+)*+(?:\{\s*+["}\']|\[\s*+[\[\]{"\d-])')
_PAJEK_START = re.compile(r"\s*+(?:%%MatrixMarket|\*vertices)", re.I)
_KINDS = (
    "a table, a matrix, KML, GPX, GeoJSON, a shapefile, a GeoPackage, a Cooja or ns-2 simulation, "
    "GraphML, GML, DOT, node-link JSON or a K7 trace"
)


class Sample:
    """A file's content, out of any archive. It is decoded and parsed when a format first asks, and once."""

    def __init__(self, file: DeploymentFile, source: Source) -> None:
        self._file = file
        self.source = unpack(source)
        self.is_workbook = False
        self.shapefile: dict[str, bytes] = {}  # its parts, by suffix
        if is_workbook(self.source):  # which starts as every zip archive does
            self._open_archive()
        if not self.shapefile and self.data.startswith(gis.SHAPEFILE_START):
            self.shapefile = {".shp": self.data}

    def _open_archive(self) -> None:
        members = unzip(self._file, self.data)
        if members is None:
            self.is_workbook = True
        elif ".shp" in members:
            self.shapefile = members
        else:
            self.source = Source(self.source.name, *members.values())

    @property
    def data(self) -> bytes:
        return self.source.data

    @cached_property
    def text(self) -> str:
        decoded = decode(self.source)
        self._file.warnings += decoded.warnings
        return decoded.text

    @cached_property
    def xml(self) -> Element:
        return parse_xml(self._file, self.text)

    @cached_property
    def xml_tag(self) -> str:
        """The tag of its root, or "" if it is no XML."""
        return self.xml.tag if _XML_START.match(self.text) else ""

    @cached_property
    def is_json(self) -> bool:
        return bool(_JSON_START.match(self.text))

    @cached_property
    def json(self) -> Any:
        """The document, or None if it is no JSON."""
        return parse_json(self._file, self.text) if self.is_json else None


class FileFormat(NamedTuple):
    """How to tell a format from the others, and how to read it."""

    fits: Callable[[Sample], object]
    read: Callable[[DeploymentFile, Sample], Content]


def _is_geojson(sample: Sample) -> bool:
    return isinstance(sample.json, dict) and sample.json.get("type") in GEOJSON_TYPES


def _is_node_link(sample: Sample) -> bool:
    return isinstance(sample.json, dict) and not sample.json.keys().isdisjoint({"nodes", "edges", "links"})


def _refuse(file: DeploymentFile, what: str) -> NoReturn:
    raise file.error(f"is {what}; a deployment is {_KINDS}")


# The first that fits is taken. So the binary formats come before any that asks for the text, and a K7 trace,
# whose first line is JSON, comes before JSON.
FORMATS = {
    "workbook": FileFormat(
        lambda sample: sample.is_workbook,
        lambda file, sample: workbook_rows(sample.source),
    ),
    "shapefile": FileFormat(
        lambda sample: sample.shapefile,
        lambda file, sample: gis.shapefile_layer(file, sample.shapefile),
    ),
    "GeoPackage": FileFormat(
        lambda sample: sample.data.startswith(gis.SQLITE_START),
        lambda file, sample: gis.geopackage_layer(file, sample.data),
    ),
    "NumPy array": FileFormat(
        lambda sample: sample.data.startswith(NPY_START),
        lambda file, sample: matrix.read_npy(file, sample.data),
    ),
    "GraphML": FileFormat(
        lambda sample: sample.xml_tag == "graphml",
        lambda file, sample: read_graphml(file, sample.xml),
    ),
    "Cooja": FileFormat(
        lambda sample: sample.xml_tag == "simconf",
        lambda file, sample: read_cooja(file, sample.xml),
    ),
    "KML": FileFormat(
        lambda sample: sample.xml_tag.lower() in ("kml", "document", "folder"),
        lambda file, sample: kml.kml_layer(file, sample.xml),
    ),
    "GPX": FileFormat(
        lambda sample: sample.xml_tag.lower() == "gpx",
        lambda file, sample: kml.gpx_layer(file, sample.xml),
    ),
    "other XML": FileFormat(
        lambda sample: _XML_START.match(sample.text),
        lambda file, sample: _refuse(file, f"XML that starts with <{short(sample.xml_tag)}>"),
    ),
    "K7 trace": FileFormat(
        lambda sample: tabular.is_k7(sample.text),
        lambda file, sample: tabular.read_k7(file, sample.text),
    ),
    "GeoJSON": FileFormat(
        _is_geojson,
        lambda file, sample: geojson_layer(file, sample.json),
    ),
    "node-link JSON": FileFormat(
        _is_node_link,
        lambda file, sample: node_link.read_node_link(file, sample.json),
    ),
    "JSON list of nodes": FileFormat(
        lambda sample: simulators.listed_nodes(sample.json),
        lambda file, sample: simulators.read_node_list(file, simulators.listed_nodes(sample.json)),
    ),
    "other JSON": FileFormat(
        lambda sample: sample.is_json,
        lambda file, sample: _refuse(file, "JSON with neither 'features' nor 'nodes'"),
    ),
    "GML": FileFormat(
        lambda sample: gml.is_gml(sample.text),
        lambda file, sample: gml.read_gml(file, sample.text),
    ),
    "DOT": FileFormat(
        lambda sample: dot.is_dot(sample.text),
        lambda file, sample: dot.read_dot(file, sample.text),
    ),
    "ns-2 script": FileFormat(
        lambda sample: simulators.is_ns2(sample.text),
        lambda file, sample: simulators.read_ns2(file, sample.text),
    ),
    "Matrix Market or Pajek": FileFormat(
        lambda sample: _PAJEK_START.match(sample.text),
        lambda file, sample: _refuse(file, "a Matrix Market or Pajek file"),
    ),
    "edges with attributes": FileFormat(
        lambda sample: node_link.has_attribute_lines(sample.text),
        lambda file, sample: node_link.read_attribute_lines(file, sample.text),
    ),
}


def read_content(file: DeploymentFile, source: Source) -> Content:
    """What the first format that fits makes of the file. Text that fits none is taken for a table."""
    sample = Sample(file, source)
    for known in FORMATS.values():
        if known.fits(sample):
            return known.read(file, sample)
    return text_rows(file.path, Text(sample.text))
