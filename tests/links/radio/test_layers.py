"""The seams between the channel, the physical layers and the MACs, and what each link model declares."""

import json
from dataclasses import replace

import pytest

from simzo.links.radio.channel.links import Channel
from simzo.links.registry import LINK_MODELS
from simzo.randomness import Streams
from simzo.scenario.link import LinkSection
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.site.topology import build_topology
from tests.links.harness import LinkHarness, placed

PAIR = placed([(0, 0), (5, 0)])


@pytest.mark.parametrize("model", ["csma", "tsch", "lora"])
def test_a_link_that_changes_with_time_needs_only_the_channel(model, monkeypatch):
    static = Channel.links

    def fails_after_100_s(channel, sender, now, number=None):
        links = static(channel, sender, now, number)
        return {other: replace(link, delivery=float(now < 100)) for other, link in links.items()}

    monkeypatch.setattr(Channel, "links", fails_after_100_s)
    harness = LinkHarness(PAIR, {"model": model})
    assert harness.exchange([0])[1] == {(0, 1)}
    assert harness.exchange([0], pause=100)[1] == set()


def test_the_link_section_has_the_keys_of_every_model_and_no_others():
    declared = {key for model in LINK_MODELS.values() for key in model.keys.model_fields}
    assert set(LinkSection.model_fields) == declared | {"model", "override"}
    assert load({"link": {"model": "csma", "slot": "15 ms"}}).link.slot == 0.015


def generated(**network):
    return build_topology(cases(load({"network": network}))[0], Streams(0), None).warnings


def radio(topology, **link):
    return LinkHarness(topology, {"model": "csma"} | link).network.warnings


@pytest.mark.parametrize(
    ("warnings", "code", "fields"),
    [
        (lambda: radio(placed([(0, 0), (500, 0)])), "weak-links", {"weak": 1, "links": 1, "some": "0–1"}),
        (lambda: radio(replace(PAIR, positions=None)), "unplaced-links", {"unplaced": 1, "links": 1}),
        (
            lambda: radio(replace(PAIR, delivery={(0, 1): 1.0, (1, 0): 1.0}), shadowing=3),
            "unused-channel-key",
            {"key": "shadowing"},
        ),
        (
            lambda: LinkHarness(PAIR, {}, {"tx_power": -40}).spec.hardware[0].warnings,
            "tx-power-below-table",
            {"key": "node.tx_power", "dbm": -40, "lowest": -25},
        ),
        (lambda: generated(topology="ring", degree=3), "unused-network-keys", {"keys": "network.degree"}),
        (lambda: generated(nodes=10, degree=0.1), "graph-joined", {"parts": 10, "key": "network.degree"}),
    ],
)
def test_a_warning_has_a_code_and_json_fields(warnings, code, fields):
    (warning,) = warnings()
    assert warning.code == code
    assert json.loads(json.dumps(warning.fields)).items() >= fields.items()
