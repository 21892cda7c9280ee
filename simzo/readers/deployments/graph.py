"""Turns a graph whose nodes and edges have attributes into a deployment."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.quoting import short, some
from simzo.readers import cells
from simzo.readers.deployments.base import Coordinates, Deployment, DeploymentFile
from simzo.readers.deployments.links import PROPERTIES, EdgeRecords, from_edges
from simzo.readers.deployments.measurements import from_measurements
from simzo.readers.deployments.names import ERROR_RATES, Meaning, meaning
from simzo.readers.deployments.node_columns import columns_of, with_node_keys
from simzo.readers.deployments.places import could_be_degrees, in_metres, without_markers
from simzo.readers.deployments.values import attribute_value
from simzo.site.projection import Projection, great_circle
from simzo.site.topology import NodeId

Attributes: TypeAlias = Mapping[Any, Any]

_POINTS = ("pos", "position", "coordinates")
_AXES = ("x", "y", "z", "longitude", "latitude")
_UNITLESS = frozenset({"weight", "capacity", "bw", "speed", "rate", "throughput", "rtt", "jitter"})


@dataclass
class Graph:
    """The nodes and edges of a graph with their attributes, as a file lists them and not yet checked.

    The readers of GraphML, GML, DOT, Cooja, node-link JSON and networkx each fill one in, and pass it to
    `from_graph`.
    """

    directed: bool = False
    nodes: list[tuple[object, Attributes]] = field(default_factory=list)
    edges: list[tuple[object, object, Attributes]] = field(default_factory=list)


def from_graph(file: DeploymentFile, graph: Graph) -> Deployment:
    records = _records(file, graph)
    if not graph.edges and len(records.ids) > 1:
        deployment = Deployment(records.ids)
    elif graph.directed and not np.isnan(records.values.get("delivery", np.nan)).any():
        deployment = from_measurements(file, records)
        if unused := [key for key in ("bandwidth", "latency", "loss") if key in records.values]:
            template = "did not use the {names} of its edges, as it holds measured links."
            file.warn("attributes-unused", template, names=" or ".join(unused))
    else:
        deployment = from_edges(file, records, graph.directed)
        halves = set(records.pairs) if graph.directed else set()
        one_way = [records.name(pair) for pair in sorted(halves) if pair[::-1] not in halves]
        file.warn_of("one-way-edges", one_way, "took {count:#one-way edge} to work both ways ({names}).")
    positions, projection = _positions(file, graph, records)
    if positions is None and not deployment.has_links:
        deployment = replace(deployment, edges=())
    deployment = replace(deployment, positions=positions, projection=projection, labels=_labels(file, graph))
    nodes = [attributes for _, attributes in graph.nodes]
    return with_node_keys(file, deployment, records.ids[: len(nodes)], columns_of(nodes))


def _text(name: object) -> str:
    return str(tuple(name) if isinstance(name, list) else name).strip()


def _check_names(file: DeploymentFile, graph: Graph) -> None:
    def is_lacking(name: object) -> bool:
        return name is None or name == ""

    for number, (name, _) in enumerate(graph.nodes, start=1):
        if is_lacking(name):
            raise file.error("has no id", f"node number {number}")
    for number, (source, target, _) in enumerate(graph.edges, start=1):
        if is_lacking(source) or is_lacking(target):
            raise file.error("has no source or no target", f"edge number {number}")


def _records(file: DeploymentFile, graph: Graph) -> EdgeRecords:
    _check_names(file, graph)
    given = chain((node[0] for node in graph.nodes), (end for edge in graph.edges for end in edge[:2]))
    ids = cells.node_ids([_text(name) for name in given])
    declared = ids[: len(graph.nodes)]
    ends = ids[len(graph.nodes) :]  # of each edge in turn
    if twice := [name for name, count in Counter(declared).items() if count > 1]:
        raise file.error(f"more than one node has the id {some(twice, 8)}")
    in_order = not declared and all(isinstance(name, int) for name in ends)
    number = file.numbered(sorted(ends) if in_order else ids)
    if declared:
        undeclared = list(number)[len(declared) :]
        file.warn_of("undeclared-nodes", undeclared, "added {count:#node} that only edges name ({names}).")
    pairs = [(number[source], number[target]) for source, target in zip(ends[::2], ends[1::2], strict=True)]

    def place(row: int) -> str:
        return f"edge {short(str(ends[2 * row]))}–{short(str(ends[2 * row + 1]))}"

    return EdgeRecords(tuple(number), pairs, _edge_values(file, graph, place), place)


def _edge_values(file: DeploymentFile, graph: Graph, place: Callable[[int], str]) -> dict[str, Vector]:
    """Each property that some edge has, with NaN for the edges that lack it."""
    values: dict[str, Vector] = {}
    for row, (_, _, attributes) in enumerate(graph.edges):
        if not attributes:
            continue
        for role, value in numbers_of(file, attributes, PROPERTIES, place(row)).items():
            if role not in values:
                values[role] = np.full(len(graph.edges), np.nan)
            values[role][row] = value
    names = {str(name).lower() for _, _, attributes in graph.edges for name in attributes}
    template = "did not use its edges' {names}; bandwidth, latency, loss and pdr are read."
    file.warn_of("attributes-unused", sorted(names & (_UNITLESS | ERROR_RATES)), template)
    return values


def numbers_of(
    file: DeploymentFile, attributes: Attributes, roles: Sequence[str], place: str
) -> dict[str, float]:
    """The attributes that have one of `roles` and a value, in base units."""
    found: dict[str, float] = {}
    for name, value in attributes.items():
        what = meaning(str(name))
        if what.role in roles and cells.name_and_unit(str(name))[0] not in ERROR_RATES:
            try:
                number = attribute_value(value, what)
            except ValueError as error:
                raise file.error(str(error), place) from None
            if not np.isnan(number):
                found.setdefault(what.role, number)
    return found


def point_of(file: DeploymentFile, point: object, place: str) -> dict[str, float]:
    """x, y and perhaps z, from a list, a mapping or text such as "(1, 2)"."""
    if isinstance(point, Mapping):
        return numbers_of(file, point, _AXES, place)
    if isinstance(point, str):
        point = [] if cells.is_missing(point) else re.split(r"[,\s]+", point.strip("()[]! "))
    if isinstance(point, np.ndarray):
        point = point.tolist()
    if not isinstance(point, list | tuple) or len(point) == 1:
        raise file.error(f"'{short(str(point))}' is not a position of two or three numbers", place)
    return numbers_of(file, dict(zip("xyz", point, strict=False)), _AXES, place)


def _positions(
    file: DeploymentFile, graph: Graph, records: EdgeRecords
) -> tuple[Matrix | None, Projection | None]:
    table = np.full((len(records.ids), len(_AXES)), np.nan)
    for row, (_, attributes) in enumerate(graph.nodes):
        place = f"node {short(str(records.ids[row]))}"
        point: object = next((attributes[name] for name in _POINTS if attributes.get(name) is not None), [])
        found = point_of(file, point, place) | numbers_of(file, attributes, _AXES, place)
        table[row] = [found.get(axis, np.nan) for axis in _AXES]
    stated: Coordinates | None = None
    values = table[:, :3]
    # Beside a latitude and a longitude, a graph's x and y are where a drawing program put the node.
    if not np.isnan(table[:, 3:]).any(axis=1).all():
        values = table[:, [3, 4, 2]]
        stated = "lon-lat"
    elif file.coordinates is None and _lengths_are_on_the_globe(graph, records, values[:, :2]):
        template = "read its positions as longitude and latitude, which the edges' lengths in km bear out."
        file.warn("coordinates-inferred", template)
        stated = "lon-lat"
    values = without_markers(file, records.ids, values, stated)
    positions, projection = in_metres(file, records.ids, values, stated)
    if positions is not None:
        unplaced: list[NodeId] = [records.ids[row] for row in np.flatnonzero(np.isnan(positions[:, 0]))]
        file.warn_of("unplaced-nodes", unplaced, "has no coordinates for {count:#node} ({names}).")
    return positions, projection


def _lengths_are_on_the_globe(graph: Graph, records: EdgeRecords, values: Matrix) -> bool:
    """Whether the edges' `dist`, as TopoHub writes it, fits points of (longitude, latitude)."""
    if not graph.edges or np.isnan(values).any() or not could_be_degrees(values):
        return False
    try:
        stated = np.array([attribute_value(edge[2].get("dist"), Meaning("")) for edge in graph.edges])
    except ValueError:
        return False
    sources, targets = values[np.array(records.pairs).T]
    kilometres = great_circle(sources, targets) / 1e3
    fits = np.abs(kilometres - stated) < 0.1 * stated
    return bool(fits.mean() > 0.5)


def _labels(file: DeploymentFile, graph: Graph) -> tuple[str, ...]:
    labels = [_text(attributes.get("label", attributes.get("name", ""))) for _, attributes in graph.nodes]
    repeated = [label for label, count in Counter(filter(None, labels)).items() if count > 1]
    file.warn_of("repeated-labels", repeated, "repeats {count:#label} ({names}); nodes go by their ids.")
    return tuple(labels) if all(labels) and not repeated else ()
