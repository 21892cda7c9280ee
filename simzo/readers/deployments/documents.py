"""Parses XML and JSON within limits. No entity is expanded, and no file that a document names is opened."""

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from simzo.errors import InputError
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.rows import check_cell_count

MAX_DEPTH = 100

_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def too_deep(file: DeploymentFile) -> InputError:
    return file.error(f"is nested more deeply than the limit of {MAX_DEPTH} levels")


def parse_json(file: DeploymentFile, text: str) -> Any:
    check_cell_count(sum(map(text.count, ",[{")), file.path)
    brackets = np.frombuffer(_JSON_STRING.sub("", text).encode().translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise too_deep(file)
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise file.error(
            f"not valid JSON: {error.msg}", f"line {error.lineno}, column {error.colno}"
        ) from None
    except ValueError:
        raise file.error("holds a number that is thousands of digits long") from None


def parse_xml(file: DeploymentFile, text: str) -> Element:
    """The root element. Tags have no namespace prefix."""
    check_cell_count(text.count("<") + text.count("="), file.path)
    builder = TreeBuilder()
    parser = expat.ParserCreate("utf-8")
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_DEPTH:
            raise too_deep(file)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse(*_: object) -> None:
        cause = "uses XML entities or attribute defaults, which are not expanded; save it without a DOCTYPE"
        raise file.error(cause, f"line {parser.CurrentLineNumber + skipped}")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.buffer_text = True
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = refuse
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    try:
        parser.Parse(body.encode(), True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise file.error(cause, f"line {error.lineno + skipped}") from None
    return builder.close()
