"""Builds a topology the way a scenario does, from file contents given in the test."""

import json
import math
from dataclasses import replace

import pytest

from simzo.errors import InputError
from simzo.randomness import Streams
from simzo.scenario.case import Case
from simzo.scenario.load import load
from simzo.simulation.build.site.topology import build_topology
from simzo.site.reach import Reach
from simzo.source import Source
from simzo.warning import CodedWarning


def case_of(content=None, *, positions=None, walls=None, graph=None, link=None, **network):
    given = {"file": content, "positions": positions, "walls": walls}
    files = {
        key: Source(f"{key}.dat", data.encode() if isinstance(data, str) else data)
        for key, data in given.items()
        if data is not None
    }
    network |= {key: source.name for key, source in files.items()}
    case = Case(load({"network": network, "link": link or {}}), graph=graph)
    return replace(case, files={f"network.{key}": source for key, source in files.items()})


def site(content=None, *, reach=None, **keys):
    topology = build_topology(case_of(content, **keys), Streams(0), reach and Reach(reach))
    for warning in topology.warnings if content is not None else ():
        fields = json.loads(json.dumps(warning.fields, allow_nan=False))
        assert CodedWarning(warning.code, warning.template, **fields) == warning
    return topology


def refusal(content=None, **keys):
    with pytest.raises(InputError) as caught:
        site(content, **keys)
    return str(caught.value)


def links(topology):
    """The edges, by the file's ids."""
    return {tuple(sorted((topology.ids[a], topology.ids[b]), key=str)) for a, b in topology.edges}


def said(topology):
    return "\n".join(topology.warnings)


def apart(topology, one, other):
    return math.dist(*(topology.positions[topology.ids.index(name)] for name in (one, other)))
