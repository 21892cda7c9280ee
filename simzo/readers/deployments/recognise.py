"""Reads a deployment from a file of any of the `FORMATS`, or from a networkx graph."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from simzo.readers.deployments.base import Coordinates, DeliveryCurve, Deployment, DeploymentFile, Format
from simzo.readers.deployments.features import Layer, from_layer
from simzo.readers.deployments.formats import read_content
from simzo.readers.deployments.node_link import read_networkx
from simzo.readers.deployments.tabular import read_rows
from simzo.readers.rows import Rows
from simzo.source import Source


@lru_cache(maxsize=8)
def read_deployment(
    source: Source,
    format: Format | None = None,
    coordinates: Coordinates | None = None,
    crs: str | None = None,
    delivery_at: DeliveryCurve | None = None,
    replay: bool = False,
    plain: bool = False,
) -> Deployment:
    """Reads a deployment file. `DeploymentFile` says what the arguments mean. Raises InputError."""
    file = DeploymentFile(source.name, format, coordinates, crs, delivery_at, replay, plain)
    content = read_content(file, source)
    if isinstance(content, Layer):
        content = from_layer(file, content)
    elif isinstance(content, Rows):
        content = read_rows(file, content)
    return _finished(file, content)


def read_graph(
    graph: Any, format: Format | None = None, coordinates: Coordinates | None = None, crs: str | None = None
) -> Deployment:
    """A networkx graph, read as a file of it would be."""
    file = DeploymentFile("graph", format, coordinates, crs)
    return _finished(file, read_networkx(file, graph))


def _finished(file: DeploymentFile, deployment: Deployment) -> Deployment:
    """The deployment as `network.format` wants it, with the file's warnings."""
    if file.format == "positions" and deployment.has_links:
        if deployment.positions is None:
            raise file.error("holds links, and no positions")
        deployment = replace(
            deployment, edges=None, edge_properties={}, delivery=None, channel_delivery=None, traces=None
        )
    elif file.format in ("edges", "delivery") and getattr(deployment, file.format) is None:
        template = 'is not a table, so network.format = "{format}" is not used.'
        file.warn("format-ignored", template, format=file.format)
    return replace(deployment, warnings=tuple(file.warnings))
