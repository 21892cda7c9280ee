"""Reads GML. networkx is not used, as it refuses the repeated labels and parallel edges of real files."""

import html
import re
from dataclasses import replace
from typing import Any, TypeAlias

from simzo.quoting import short
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.documents import MAX_DEPTH, too_deep
from simzo.readers.deployments.graph import Graph, from_graph
from simzo.readers.rows import check_cell_count

Entries: TypeAlias = list[tuple[str, Any]]  # a value is text, or more entries

_TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s\[\]"]+')
_ESCAPE = re.compile(r"&#?\w{1,30};")
# The group is atomic, since Python 3.11.2 gets a possessive group with a lookahead wrong.
_START = re.compile(r'(?>(?:\s++|#.*+|(?!graph\b)[a-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++))*)graph\s*+\[', re.I)


def is_gml(text: str) -> bool:
    return bool(_START.match(text[:100_000]))


def read_gml(file: DeploymentFile, text: str) -> Deployment:
    graphs = [value for key, value in _parse(file, text) if key == "graph" and isinstance(value, list)]
    if len(graphs) > 1:
        file.warn("several-graphs", "holds {count} graphs, and the first is read.", count=len(graphs))
    graph = Graph(directed=("directed", "1") in graphs[0])
    for key, value in graphs[0]:
        if key in ("node", "edge") and isinstance(value, list):
            attributes = _attributes(value)
            if key == "node":
                graph.nodes.append((attributes.get("id"), attributes))
            else:
                source = attributes.pop("source", None)
                target = attributes.pop("target", None)
                graph.edges.append((source, target, attributes))
    deployment = from_graph(file, graph)
    numbers = tuple(cells.node_ids(deployment.labels))
    is_counted = deployment.ids == tuple(range(len(numbers))) != numbers
    if is_counted and len(set(numbers)) == len(numbers) and all(isinstance(name, int) for name in numbers):
        template = "its ids only count the nodes, so their labels, which are numbers, are taken as the ids."
        file.warn("ids-guessed", template)
        return replace(deployment, ids=numbers)
    return deployment


def _attributes(entries: Entries) -> dict[str, Any]:
    """A key that is repeated makes a list, which is how networkx writes `pos`."""
    lists: dict[str, list[Any]] = {}
    for key, value in entries:
        lists.setdefault(key, []).append(_attributes(value) if isinstance(value, list) else value)
    return {key: values if len(values) > 1 else values[0] for key, values in lists.items()}


def _unescaped(token: str) -> str:
    return _ESCAPE.sub(lambda escape: html.unescape(escape[0]), token.strip('"'))


def _parse(file: DeploymentFile, text: str) -> Entries:
    stack: list[Entries] = [[]]
    key = None
    for count, match in enumerate(_TOKEN.finditer(text)):
        check_cell_count(count, file.path)
        token = match[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            # A unit in a name, as in latency_Mbps, keeps its case.
            key = token if "_" in token else token.lower()
        elif key is None or token == "]":
            line = text.count("\n", 0, match.start()) + 1
            expected = "a key" if key is None else f"a value for '{short(key)}'"
            raise file.error(f"not valid GML: expected {expected}, not '{short(token)}'", f"line {line}")
        else:
            value: Any = [] if token == "[" else _unescaped(token)
            stack[-1].append((key, value))
            key = None
            if token == "[":
                stack.append(value)
            if len(stack) > MAX_DEPTH:
                raise too_deep(file)
    if key is not None or len(stack) > 1:
        raise file.error("not valid GML: it ends before a bracket or a quotation mark is closed")
    return stack[0]
