import gzip
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simzo.errors import InputError
from simzo.site.spectrum import spectrum
from tests.readers.deployments.sites import refusal, site

SAMPLES = [
    "id,x (m),y,z\na,0,0,1\nb,3.5,4,1\nc,6,8,1\n",
    "id;lat;lon\n1;47°30'N;8,5\n2;47,6;8,6\n",
    "1 2 0.9\n2 1 0.8\n2 3 0.5\n3 2 0.4\n",
    "source,target,latency_ms,loss\n1,2,5,0.1\n2,3,5,0\n",
    "0 1 {'latency': 0.1}\n1 2 {}\n",
    '{"node_count": 2}\ndatetime,src,dst,channel,pdr,tx_count\nt,0,1,11,1,9\nt,1,0,11,0.5,9\n',
    '{"nodes": [{"id": 0, "pos": [1, 2]}, {"id": 1, "pos": [3, 4]}], "edges": [{"source": 0, "target": 1}]}',
    '{"type": "FeatureCollection", "features": [{"id": 1, '
    '"geometry": {"type": "Point", "coordinates": [8, 4]}}]}',
    'graph [ node [ id 0 label "a" x 1 y 2 ] node [ id 1 ] edge [ source 0 target 1 loss 0.5 ] ]',
    '<graphml><graph><node id="a"><data key="x">1</data></node>'
    '<edge source="a" target="b"/></graph></graphml>',
    "<simconf><simulation><radiomedium><transmitting_range>5</transmitting_range></radiomedium><mote>"
    '<interface_config><pos x="1" y="2"/><id>1</id></interface_config></mote></simulation></simconf>',
]
PIECES = [
    "",
    "\n",
    " ",
    ",",
    ";",
    '"',
    "[",
    "]",
    "{}",
    "[]",
    "null",
    "NaN",
    "1e999",
    "-1",
    "0",
    "é",
    "#",
    "²",
]


def damaged(text, edits):
    for place, length, piece in edits:
        start = place % (len(text) + 1)
        text = text[:start] + piece + text[start + length :]
    return text


@settings(max_examples=600)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 250), st.integers(0, 12), st.sampled_from(PIECES)), max_size=3),
)
def test_a_damaged_file_is_a_network_or_an_input_error(text, edits):
    with suppress(InputError):
        topology = site(damaged(text, edits), disconnected="largest")
        assert all(0 <= low < high < len(topology) for low, high in topology.edges)
        assert spectrum(topology).gap > 0


@pytest.mark.parametrize(
    "content",
    ['{"nodes": ' + "[" * 101 + "]" * 101 + "}", "<graphml>" + "<a>" * 101, "graph [" + " a [" * 101],
)
def test_deep_nesting_is_refused(content):
    assert "limit of 100 levels" in refusal(content)


def test_brackets_in_text_are_not_nesting():
    assert len(site('{"nodes": [{"id": "\\"' + "[" * 200 + '"}]}')) == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_not_expanded(tmp_path, encoding):
    (tmp_path / "name").write_text("a")
    for entity in ('"a"', f'SYSTEM "{(tmp_path / "name").as_uri()}"'):
        content = (
            f'<!DOCTYPE graphml [<!ENTITY e {entity}>]><graphml><graph><node id="&e;"/></graph></graphml>'
        )
        assert "entities" in refusal(content.encode(encoding))


def test_too_many_nodes_or_edges(monkeypatch):
    monkeypatch.setattr("simzo.readers.deployments.base.MAX_NODES", 2)
    assert "3 nodes, and the limit is 2" in refusal("p q\nq r\n")
    monkeypatch.undo()
    crowd = "".join(f"n{n} {n % 60} {n // 60}\n" for n in range(3600))
    assert "network.range: at 100 m this gives 6,478,200 edges" in refusal(crowd, range=100)


def test_too_many_columns():
    assert "limit of 1,000 columns" in refusal("1 " * 1001)


def test_a_cut_archive():
    assert "damaged or cut short" in refusal(gzip.compress(b"1 0 0\n2 3 4\n")[:-6])


@pytest.mark.parametrize("kind", ["file", "geometric", "erdos-renyi", "ring"])
def test_ten_thousand_nodes_need_nothing_n_by_n(kind):
    points = np.random.default_rng(0).uniform(0, 1000, (10_000, 2))
    content = "".join(f"{n} {x:.2f} {y:.2f}\n" for n, (x, y) in enumerate(points))
    spectrum(site(topology="ring", nodes=500))  # imports SciPy before memory is counted
    tracemalloc.start()
    try:
        topology = site(content) if kind == "file" else site(topology=kind, nodes=10_000, degree=16)
        gap = spectrum(topology).gap
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (len(topology), gap > 0) == (10_000, True)
    assert peak < 10_000**2 / 2  # half a byte a pair
