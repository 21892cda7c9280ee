"""A plug-in that declares no workload gets quick lines, and the same results as on separate ones."""

import pytest

import simzo
from simzo.simulation import run
from tests.support import simulate


class LateSender(simzo.Algorithm):
    """It gossips, and from a round that no dry run sees it also sends to one neighbour."""

    first_send: int = 1000

    def run(self, node):
        x = node.start
        while True:
            x = node.mix((yield node.exchange(x))) - (yield node.gradient(x, 0.01))
            if node.round >= self.first_send:
                yield node.send(x, node.neighbours[0])
            node.publish(x)


@pytest.mark.parametrize("first_send", [40, 1000])
@pytest.mark.parametrize(("sync", "loss"), [("barrier", 0.0), ("clock", 0.0), ("clock", 0.2)])
def test_hoping_for_no_sends_changes_no_result(monkeypatch, first_send, sync, loss):
    scenario = {
        "network": {"nodes": 6, "degree": 3},
        "link": {"jitter": "1 ms", "loss": loss},
        "rounds": {"limit": 45, "sync": sync},
        "target": {"value": 0},
        "method": [{"algorithm": LateSender, "first_send": first_send}],
    }
    hopeful = simulate(scenario).record
    monkeypatch.setattr(run, "hoping_for_no_sends", lambda setup: setup)
    cautious = simulate(scenario).record
    assert (cautious["status"], cautious["rounds"]) == ("limit", 45)
    for key in ("rounds", "wire_bits", "time_s", "energy_j", "worst_gap", "messages_delivered"):
        assert hopeful[key] == pytest.approx(cautious[key], rel=1e-12), key
