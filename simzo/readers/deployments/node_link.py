"""Reads what networkx and D3 produce: node-link JSON, edge lists with attributes, and graph objects."""

import re
from typing import Any

from simzo.errors import InputError
from simzo.quoting import short
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.graph import Attributes, Graph, from_graph

_EDGE_LINE = re.compile(r"\s*+([^\s,;{#]++)[\s,;]++([^\s,;{]++)[\s,;]*+(\{.*\})?\s*")
_ENTRY = re.compile(r"""['"]([^'"]{1,100})['"]: *+(?:np\.\w++\()?(?:['"]([^'"]*+)['"]|([^,})]++))""")


def read_node_link(file: DeploymentFile, document: dict[str, Any]) -> Deployment:
    nodes = document.get("nodes", [])
    edges = document.get("edges") or document.get("links") or []
    if not isinstance(nodes, list) or not isinstance(edges, list):
        raise file.error("its 'nodes' and its 'edges' or 'links' must be lists")
    if "adjacency" in document:
        raise file.error("is adjacency JSON; save the graph as node-link JSON or GraphML")
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    ends = [_edge(file, edge, number) for number, edge in enumerate(edges, start=1)]
    ids = [node.get("id") for node in nodes]
    by_index = all(type(end) is int and 0 <= end < len(nodes) for edge in ends for end in edge[:2])
    if all(name is None for name in ids):
        ids = list(range(len(nodes))) if by_index and ends else [node.get("name") for node in nodes]
    elif by_index and ends and not {str(end) for edge in ends for end in edge[:2]} <= set(map(str, ids)):
        template = "its links give places in the list of nodes, not ids, as D3 once wrote them."
        file.warn("ids-guessed", template)
        ends = [(ids[source], ids[target], attributes) for source, target, attributes in ends]
    return from_graph(file, Graph(document.get("directed") is True, list(zip(ids, nodes, strict=True)), ends))


def _edge(file: DeploymentFile, edge: object, number: int) -> tuple[Any, Any, Attributes]:
    if isinstance(edge, list) and len(edge) == 2:
        return edge[0], edge[1], {}
    if not isinstance(edge, dict):
        raise file.error("is not an object with a source and a target", f"edge number {number}")
    source = edge.get("source", edge.get("from"))
    target = edge.get("target", edge.get("to"))
    return _id_of(source), _id_of(target), edge


def _id_of(end: Any) -> Any:
    """D3 replaces each end of a link with the whole node."""
    return end.get("id") if isinstance(end, dict) else end


def has_attribute_lines(text: str) -> bool:
    """Whether the lines look like `0 1 {'latency': 0.01}`."""
    matches = (_EDGE_LINE.fullmatch(line[:5000]) for line in text[:20_000].split("\n")[:50])
    return any(match and match[3] for match in matches)


def read_attribute_lines(file: DeploymentFile, text: str) -> Deployment:
    graph = Graph()
    for number, line in enumerate(text.split("\n"), start=1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        if not (match := _EDGE_LINE.fullmatch(line)):
            raise file.error(f"'{short(line)}' is not 'source target {{attributes}}'", f"line {number}")
        attributes = {name: quoted or bare for name, quoted, bare in _ENTRY.findall(match[3] or "")}
        graph.edges.append((match[1], match[2], attributes))
    return from_graph(file, graph)


def read_networkx(file: DeploymentFile, graph: Any) -> Deployment:
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}", file.path)
    nodes = list(graph.nodes(data=True))
    edges = list(graph.edges(data=True))
    return from_graph(file, Graph(graph.is_directed(), nodes, edges))
