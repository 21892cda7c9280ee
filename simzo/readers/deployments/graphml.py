"""Reads GraphML. The defaults of its keys are applied, and nested graphs are flattened."""

from xml.etree.ElementTree import Element

from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.graph import Graph, from_graph

_MOST_DEFAULTS = 100  # each is copied to every node or edge


def read_graphml(file: DeploymentFile, root: Element) -> Deployment:
    graphs = root.findall("graph")
    if not graphs:
        raise file.error("holds no <graph>")
    if len(graphs) > 1:
        file.warn("several-graphs", "holds {count} graphs, and the first is read.", count=len(graphs))
    if hyperedges := len(graphs[0].findall(".//hyperedge")):
        file.warn("hyperedges-dropped", "dropped {count:#hyperedge}.", count=hyperedges)
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}
    with_default = [key for key in keys if key.findtext("default")]
    if len(with_default) > _MOST_DEFAULTS:
        raise file.error(f"has more than the limit of {_MOST_DEFAULTS} keys with a default")
    defaults = {
        tag: {
            names[key.get("id")]: key.findtext("default")
            for key in with_default
            if key.get("for", "all") in (tag, "all")
        }
        for tag in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str | None, str | None]:
        given = {
            names.get(data.get("key"), data.get("key")): data.text or "" for data in element.findall("data")
        }
        return defaults[element.tag] | given

    edges = list(graphs[0].iter("edge"))
    ends = {edge.get(end) for edge in edges for end in ("source", "target")}
    # A node that only holds other nodes is a group in a drawing.
    nodes = [node for node in graphs[0].iter("node") if node.find("graph") is None or node.get("id") in ends]
    graph = Graph(
        graphs[0].get("edgedefault") == "directed" or any(edge.get("directed") == "true" for edge in edges),
        [(node.get("id"), attributes(node)) for node in nodes],
        [(edge.get("source"), edge.get("target"), attributes(edge)) for edge in edges],
    )
    return from_graph(file, graph)
