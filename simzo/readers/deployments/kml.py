"""Reads the placemarks of KML, as Google Earth saves it, and the waypoints of GPX, as GPS receivers do."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from simzo.quoting import short
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.deployments.features import Layer


def kml_layer(file: DeploymentFile, root: Element) -> Layer:
    _lower_case(root)
    placemarks = list(root.iter("placemark"))
    if root.find(".//networklink") is not None:
        if not placemarks:
            raise file.error("only links to another file, which is not opened; export the places themselves")
        file.warn("links-not-followed", "links to other files, which are not opened.")
    # In any other mode a point lies on the ground, whatever its third number says.
    modes = {_mode(point) for point in root.iter("point")} & {"absolute", "relativetoground"}
    if len(modes) > 1 and not file.holds_walls:
        file.warn("heights-incomplete", "mixes heights above the sea and above the ground, so none is used.")
        modes = set()
    return Layer("KML", [_placemark(file, placemark, modes) for placemark in placemarks])


def _mode(point: Element) -> str:
    return point.findtext("altitudemode", "").strip().lower()


def _placemark(file: DeploymentFile, placemark: Element, with_height: set[str]) -> dict[str, Any]:
    geometries: list[dict[str, Any]] = []
    for point in placemark.iter("point"):
        axes = 3 if _mode(point) in with_height else 2
        geometries += [{"type": "Point", "coordinates": place[:axes]} for place in _coordinates(point)[:1]]
    for line in (*placemark.iter("linestring"), *placemark.iter("linearring")):
        geometries.append({"type": "LineString", "coordinates": _coordinates(line)})
    used_tags = ("linestring", "linearring") if file.holds_walls else ("point",)
    for tag in used_tags:
        for place in (place for geometry in placemark.iter(tag) for place in _coordinates(geometry)):
            if not 2 <= len(place) <= 3:
                cause = f"'{short(','.join(place))}' is not longitude,latitude or longitude,latitude,height"
                raise file.error(cause, f"placemark '{short(placemark.findtext('name', ''))}'")
    properties = {tag: placemark.findtext(tag) for tag in ("name", "description")}
    properties |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("data")}
    properties |= {data.get("name", ""): data.text for data in placemark.iter("simpledata")}
    return {
        "id": placemark.findtext("name"),
        "properties": properties,
        "geometry": {"geometries": geometries},
    }


def _coordinates(geometry: Element) -> list[list[str]]:
    """White space separates places, but many files have it after a comma too."""
    text = " ".join(geometry.findtext("coordinates", "").split())
    return [place.rstrip(",").split(",") for place in re.sub(" ?, ?", ",", text).split()]


def gpx_layer(file: DeploymentFile, root: Element) -> Layer:
    _lower_case(root)
    kind = "wpt" if root.find(".//wpt") is not None else "rtept"  # a route is a list of waypoints
    features = [
        {
            "properties": {tag: point.findtext(tag) for tag in ("name", "type")},
            "geometry": {
                "type": "Point",
                "coordinates": [point.get("lon"), point.get("lat"), point.findtext("ele")],
            },
        }
        for point in root.iter(kind)
    ]
    if not features:
        raise file.error("is GPX with no waypoint in it; each node must be a waypoint, not part of a track")
    if kind == "rtept":
        file.warn(
            "format-ambiguous", "has no waypoints of its own, so the points of its routes are the nodes."
        )
    if others := sum(element.tag in {"trkpt", "rtept"} - {kind} for element in root.iter()):
        file.warn("features-skipped", "left out {count:#point} of tracks and routes.", count=others)
    return Layer("GPX", features)


def _lower_case(root: Element) -> None:
    for element in root.iter():
        element.tag = element.tag.lower()
        element.attrib = {name.lower(): value for name, value in element.attrib.items()}
