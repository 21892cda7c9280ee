import pytest

from simzo.wire.registry import CODECS
from tests.support import simulate

METHODS = [
    *({"compressor": codec} for codec in CODECS),
    {"compressor": "qsgd", "levels": 1},
    {"compressor": "top-k", "k": 1, "float_bits": 16},
    {"algorithm": "choco-sgd"},
    {"algorithm": "dszo"},
]


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize(("dimension", "rounds", "share"), [(1, 300, 0.05), (30, 1000, 0.1)])
def test_parameters_that_are_left_out_converge(method, dimension, rounds, share):
    setup = {"network": {"nodes": 6}, "problem": {"dimension": dimension}, "rounds": {"limit": rounds}}
    assert simulate(setup | {"target": {"fraction": share}, "method": [method]}).record["reached"]


@pytest.mark.parametrize("codec", CODECS)
def test_in_1000_dimensions_too(codec):
    setup = {"network": {"nodes": 4}, "problem": {"dimension": 1000}, "rounds": {"limit": 1500}}
    assert simulate(setup | {"target": {"fraction": 0.5}, "method": [{"compressor": codec}]}).record[
        "reached"
    ]
