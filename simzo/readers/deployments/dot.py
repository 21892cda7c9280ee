"""Reads Graphviz DOT, which pydot parses."""

import re
import warnings
from collections.abc import Mapping
from itertools import product
from typing import Any

from simzo.limits import MAX_EDGES
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.graph import Graph, from_graph

# pydot takes about 0.1 ms for a character, and twice as long inside each further pair of braces.
MAX_CHARACTERS = 1_000_000

_COMMENT = r"//.*+|#.*+|/\*(?s:.*?)(?:\*/|\Z)"
_QUOTED = r'"(?:[^"\\]++|\\(?s:.))*+"'
_START = re.compile(
    rf"(?:\s++|{_COMMENT})*+(?:strict\s++)?(?:di)?graph\b\s*+(?:{_QUOTED}|<[^<>]*+>|[\w.-]*+)\s*+\{{", re.I
)
_BRACE = re.compile(rf"{_QUOTED}?|{_COMMENT}|([{{}}]|\Z)")
_ID = rf"{_QUOTED}|(?<![\w.-])-?[\w.]++|(?<=--)-?[\w.]++"
_PIECE = re.compile(
    rf"{_COMMENT}|(\[(?:{_QUOTED}|[^\[\]\"])*+\])|((?:{_ID})(?:\s*+,\s*+(?:{_ID}))*+)|\"(?s:.*)"
)
_WITHOUT_PORT = re.compile(rf"{_QUOTED}|[^:]*")


def is_dot(text: str) -> bool:
    return bool(_START.match(text[:100_000]))


def read_dot(file: DeploymentFile, text: str) -> Deployment:
    _check_size(file, text)
    graphs = _parse(file, text)
    if len(graphs) > 1:
        file.warn("several-graphs", "holds {count} graphs, and the first is read.", count=len(graphs))
    graph = Graph(directed=graphs[0].get_type() == "digraph")
    nodes: dict[str, dict[str, str]] = {}
    _add(file, graphs[0].obj_dict, {"node": {}, "edge": {}}, nodes, {}, graph)
    graph.nodes += nodes.items()
    if graphs[0].get_strict():
        _merge_repeated_edges(graph)
    _drop_invisible_edges(file, graph)
    if any("pos" in attributes for attributes in nodes.values()) and file.coordinates is None:
        template = "read the nodes' pos as metres; if it only lays out the drawing, give network.positions."
        file.warn("coordinates-inferred", template)
    return from_graph(file, graph)


def _parse(file: DeploymentFile, text: str) -> Any:
    """pydot's graphs."""
    from pyparsing import ParseBaseException

    # pydot calls pyparsing by names that are deprecated.
    with warnings.catch_warnings(action="ignore"):
        from pydot.dot_parser import GraphParser

    try:
        try:
            return GraphParser.parser.parse_string(text, parse_all=True)
        except ParseBaseException:
            return GraphParser.parser.parse_string(_PIECE.sub(_for_pydot, text), parse_all=True)
    except ParseBaseException as error:
        raise file.error(f"not valid DOT: found {error.found or 'the end'}", f"line {error.lineno}") from None
    except (TypeError, AssertionError, RecursionError):
        raise file.error("is DOT that pydot cannot read; save the graph as GraphML") from None


def _merge_repeated_edges(graph: Graph) -> None:
    """In a strict graph, an edge that is named again is the same edge."""
    merged: dict[object, Any] = {}
    for source, target, attributes in graph.edges:
        key = (source, target) if graph.directed else frozenset((source, target))
        _, _, so_far = merged.setdefault(key, (source, target, {}))
        so_far.update(attributes)
    graph.edges = list(merged.values())


def _drop_invisible_edges(file: DeploymentFile, graph: Graph) -> None:
    visible = []
    hidden = []
    for source, target, attributes in graph.edges:
        if "invis" in attributes.get("style", ""):
            hidden.append(f"{source}–{target}")
        else:
            visible.append((source, target, attributes))
    file.warn_of("invisible-edges", hidden, "left out {count:#invisible edge} ({names}).")
    graph.edges = visible


def _for_pydot(piece: re.Match[str]) -> str:
    """Respells what Graphviz takes and pydot does not: ";" between attributes, "a, b", and ids such as -1."""
    if piece[1]:
        return re.sub(rf"({_QUOTED})|;", lambda found: found[1] or ",", piece[1])
    names = re.findall(_ID, piece[2] or "")
    if len(names) < 2 and not piece[0].startswith("-"):
        return piece[0]
    lines = "\n" * piece[0].count("\n")  # so that errors keep their line
    return '"' + "\0".join(name[1:-1] if name[0] == '"' else name for name in names) + '"' + lines


def _check_size(file: DeploymentFile, text: str) -> None:
    depth = start = weighted = 0
    for match in _BRACE.finditer(text):
        if match[1] is not None:
            weighted += (match.end() - start) << max(depth - 1, 0)
            start = match.end()
            depth = depth + 1 if match[1] == "{" else max(0, depth - 1)
            if weighted > MAX_CHARACTERS or depth > 8:
                raise file.error(
                    f"is beyond the limit for DOT, of 8 levels and {MAX_CHARACTERS:,} characters, which "
                    "count twice for each subgraph around them; save the graph as GraphML"
                )


def _add(
    file: DeploymentFile,
    block: Mapping[str, Any],
    defaults: dict[str, dict[str, str]],
    nodes: dict[str, dict[str, str]],
    members: dict[str, list[str]],
    graph: Graph,
) -> list[str]:
    """Adds the statements of a graph or a subgraph in their order, and returns the nodes that they name."""
    defaults = dict(defaults)
    # A subgraph with a name may be opened again, and keeps its members.
    named = members.setdefault(_unquoted(block["name"]), []) if block["name"] else []

    def nodes_of(end: str | Mapping[str, Any]) -> list[str]:
        if isinstance(end, str):
            names = _unquoted(_WITHOUT_PORT.findall(end)[0]).split("\0")
            nodes.update({name: dict(defaults["node"]) for name in names if name not in nodes})
        else:
            names = _add(file, end, defaults, nodes, members, graph)
        named.extend(names)
        return names

    groups = (group for kind in ("nodes", "edges", "subgraphs") for group in block[kind].values())
    statements = [statement for group in groups for statement in group]
    for statement in sorted(statements, key=lambda statement: statement["sequence"]):
        attributes = {
            _unquoted(key): _unquoted(value or "") for key, value in statement["attributes"].items()
        }
        attributes.pop("height", None)  # of the node's shape in the drawing
        if "points" in statement:
            sources, targets = map(nodes_of, statement["points"])
            if len(graph.edges) + len(sources) * len(targets) > MAX_EDGES:
                raise file.error(f"has more than the limit of {MAX_EDGES:,} edges")
            attributes = defaults["edge"] | attributes
            graph.edges += [(source, target, attributes) for source, target in product(sources, targets)]
        elif "nodes" in statement:
            nodes_of(statement)
        elif statement["name"].lower() in ("node", "edge", "graph"):
            kind = statement["name"].lower()
            attributes.pop("label", None)  # a label for all is a pattern, such as \N
            defaults[kind] = defaults.get(kind, {}) | attributes
        else:
            for name in nodes_of(statement["name"]):
                nodes[name] |= attributes
    named[:] = dict.fromkeys(named)
    return list(named)


def _unquoted(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if text.startswith('"') else text
