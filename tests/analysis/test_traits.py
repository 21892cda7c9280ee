"""A method is judged by what it does, so a subclass is judged as its parent is."""

import pytest

import simzo
from simzo.algorithms.collect import Collect
from simzo.algorithms.com_dszo import ChocoSgd
from simzo.algorithms.dszo import Local
from simzo.algorithms.registry import ALGORITHMS
from simzo.algorithms.traits import traits_of
from tests.report.reading import verdict_text


class MyCollect(Collect):
    pass


class MyChoco(ChocoSgd):
    pass


class MyLocal(Local):
    pass


SMALL = {
    "repeats": 2,
    "network": {"nodes": 4, "topology": "ring"},
    "link": {"bandwidth": "2 kbit/s"},
    "problem": {"kind": "regression", "dimension": 3, "rows": 4},
    "target": {"fraction": 0.1, "hold": 1},
    "rounds": {"limit": 200},
}
RIVAL = {"label": "rival", "algorithm": "dszo", "step_scale": 0.01, "step_power": 0}  # a slow one
SWEPT = {"sweep": {"link.latency": ["1 ms", "2 ms"]}}


@pytest.mark.parametrize(
    ("parent", "subclass", "rivals", "changes", "words"),
    [
        ("collect", MyCollect, [RIVAL], {}, "If the readings must not leave the nodes"),
        ("collect", MyCollect, [RIVAL], SWEPT, "Against sending the readings"),
        ("choco-sgd", MyChoco, [RIVAL], {}, "Mine needs the objective's gradient"),
        ("choco-sgd", MyChoco, [RIVAL], SWEPT, "Compression"),
        ("local", MyLocal, [], {"target": {"value": 1e-9}}, "its nodes never exchange a message"),
    ],
)
def test_a_subclass_gets_its_parents_verdict_and_caveats(parent, subclass, rivals, changes, words):
    def verdict_of(algorithm):
        methods = [{"label": "mine", "algorithm": algorithm}, *rivals]
        return verdict_text(simzo.run(SMALL | changes | {"method": methods}, jobs=1, progress=False))

    expected = verdict_of(parent)
    assert words in expected
    assert verdict_of(subclass) == expected


@pytest.mark.parametrize(
    ("trait", "names"),
    [
        ("sends_readings", {"collect"}),
        ("sends_state", {"dszo", "dsgd"}),
        ("needs_gradients", {"dsgd", "choco-sgd"}),
    ],
)
def test_which_bundled_algorithms_have_a_trait(trait, names):
    assert {name for name, algorithm in ALGORITHMS.built_in.items() if traits_of(algorithm)[trait]} == names


def test_only_plain_gossip_shares_a_family():
    families = {}
    for name, algorithm in ALGORITHMS.built_in.items():
        families.setdefault(traits_of(algorithm)["family"], set()).add(name)
    shared = [names for names in families.values() if len(names) > 1]
    assert shared == [{"com-dszo", "vr-com-dszo", "choco-sgd", "dszo", "dsgd"}]
