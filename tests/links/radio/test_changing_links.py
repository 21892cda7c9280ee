"""Fading, the replay of a trace, and nodes that fail more than once."""

import csv
import gzip
import math
from collections import defaultdict
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from simzo.errors import InputError
from tests.links.harness import LinkHarness, placed
from tests.readers.deployments.sites import refusal, said, site
from tests.readers.deployments.test_limits import PIECES, damaged
from tests.support import shared, simulate

REPLAY = {"replay": True}
DATED = "time,src,dst,pdr\n" + "".join(
    f"2024-05-01 {hour}:00:00,0,1,{there}\n2024-05-01 {hour}:00:00,1,0,1\n"
    for hour, there in ((12, 0.2), (11, 0.9), (13, 0.0))
)


def share_heard(harness, frames=1000):
    return sum((0, 1) in harness.exchange([0], pause=1e-3)[1] for _ in range(frames)) / frames


@pytest.mark.parametrize("model", ["lora", "tsch", "csma"])
def test_fading_loses_the_frames_that_the_normal_distribution_says(model):
    link = {"model": model, "fading": "6 dB", "reference_loss": 40}
    near = LinkHarness(placed([(0, 0), (1, 0)]), link)
    harness = LinkHarness(placed([(0, 0), (10 ** ((near.levels()[0][1] - 4) / 30), 0)]), link)
    phy, airtime = harness.network.phy, harness.network._airtimes[0]
    fades = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, 4, 6)
    expected = np.mean([phy.frame_success(10 ** (level / 10), airtime) for level in fades])
    if model == "lora":
        assert expected == pytest.approx(stats.norm.cdf(4 / 6), abs=1e-3)
    assert share_heard(harness, 2000) == pytest.approx(expected, abs=0.035)
    assert 1 - harness.network.silence(0, 1)[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("model", ["point-to-point", "broadcast", "csma", "tsch", "lora", "lpl"])
def test_replay_follows_the_rows_and_then_repeats(model):
    link = {"model": model, "loss": 0.5, **REPLAY} | ({"duty_cycle": 1} if model == "lora" else {})
    harness = LinkHarness(site(DATED, link=link), link)
    for hour, delivery in enumerate((0.9, 0.2, 0.0, 0.9)):
        harness.env.run(hour * 3600 + 1)
        assert share_heard(harness, 800) == pytest.approx(delivery / 2, abs=0.06 * bool(delivery))


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("t", (5, 65)),
        ("time (min)", (0, 1)),
        ("time_ms", (0, 60_000)),
        ("timestamp", (17 * 10**11, 17 * 10**11 + 60_000)),
    ],
)
def test_times_as_numbers(name, times):
    rows = "".join(
        f"{at},{ends},{pdr}\n" for at, pdr in zip(times, (1, 0.5), strict=True) for ends in ("0,1", "1,0")
    )
    trace = site(f"{name},src,dst,pdr\n{rows}", link=REPLAY).traces[0, 1]
    assert [trace.at(now) for now in (59, 61, 121)] == [1, 0.5, 1]


@pytest.mark.parametrize("model", ["broadcast", "csma", "tsch", "lpl"])
@pytest.mark.parametrize("algorithm", ["com-dszo", "tree-zo"])
def test_a_barrier_outlasts_a_link_that_is_down_for_a_while(model, algorithm, tmp_path):
    def seconds(delivery):
        spell = ((0, 1), (0.01, delivery), (30, 1), (1000, 1))
        rows = "".join(f"{at},{ends},{pdr}\n" for at, pdr in spell for ends in ("0,1", "1,0"))
        (file := tmp_path / f"{delivery}.csv").write_text("t,src,dst,pdr\n" + rows)
        scenario = {
            "network": {"file": str(file)},
            "link": {"model": model, **REPLAY},
            "rounds": {"limit": 10},
        }
        record = simulate(
            scenario | {"target": {"value": 1e-30}, "method": [{"algorithm": algorithm}]}
        ).record
        assert (record["status"], record["rounds"]) == ("limit", 10)
        return record["time_s"]

    assert 28 < seconds(0) - seconds(1) < 45


def test_a_spreadsheets_dates_are_days_and_the_guess_is_named():
    rows = "".join(
        f"{at},{ends},{pdr}\n" for at, pdr in ((45425.5, 1), (45425.75, 0.5)) for ends in ("0,1", "1,0")
    )
    bare, named = (site(f"{name},src,dst,pdr\n" + rows, link=REPLAY) for name in ("time", "time (days)"))
    for one in (bare, named):
        assert [one.traces[0, 1].at(hours * 3600) for hours in (5.9, 6.1)] == [1, 0.5]
    assert "a spreadsheet's days" in said(bare)
    assert "days" not in said(named)


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 12), st.sampled_from(PIECES)), max_size=3))
def test_a_damaged_trace_is_replayed_or_an_input_error(edits):
    with suppress(InputError):
        traces = site(damaged(DATED, edits), link=REPLAY, disconnected="largest").traces or {}
        assert all(0 <= trace.at(5000) <= 1 for trace in traces.values())


def test_what_cannot_be_replayed_is_named():
    assert "link.replay is not used" in said(site("src,dst,pdr\n0,1,1\n1,0,1\n", link=REPLAY))
    assert "line 2, column 'time': 'noon' is no time" in refusal(
        DATED.replace("2024-05-01 12:00:00", "noon"), link=REPLAY
    )
    assert site(DATED).traces is None


def test_each_hour_of_the_grenoble_trace():
    content = shared("data/k7/grenoble.k7.gz").read_bytes()
    rows = list(csv.DictReader(gzip.decompress(content).decode().split("\n")[1:]))
    start, measured = datetime.fromisoformat(rows[0]["datetime"]), defaultdict(list)
    for row in rows:
        seconds = (datetime.fromisoformat(row["datetime"]) - start).total_seconds()
        measured[int(row["src"]), int(row["dst"]), int(row["channel"])].append((seconds, float(row["pdr"])))

    def delivery(pair, channel, now):
        series = measured.get((*pair, channel), [(0, 0)])
        return max((row for row in series if row[0] <= now), default=series[0])[1]

    link, frames = {"model": "tsch", **REPLAY}, 32
    topology = site(content, link=link)
    harness, scores = LinkHarness(topology, link), []
    pairs = [pair for edge in topology.edges for pair in (edge, edge[::-1])]
    for hour in range(0, 48, 4):
        heard = defaultdict(int)
        # Each frame has a slot of its own, so the channels that they meet are as good as random.
        moments = hour * 3600 + 1 + np.arange(frames) * 3600 / frames
        for now in moments:
            harness.env.run(now)
            for pair in harness.exchange(range(len(topology)), pause=0)[1]:
                heard[pair] += 1
        for pair in pairs:
            mean = np.mean(
                [delivery(pair, channel, now) for channel in range(11, 27) for now in moments[2::4]]
            )
            scores.append((heard[pair] - frames * mean) / math.sqrt(frames * mean * (1 - mean) + 0.25))
    assert abs(np.mean(scores)) < 0.05
    assert np.std(scores) < 1.05
    assert np.abs(scores).max() < 5


@pytest.mark.parametrize("sync", ["clock", "barrier"])
@pytest.mark.parametrize("algorithm", ["com-dszo", "tree-zo"])
def test_a_node_is_down_in_each_of_its_outages(sync, algorithm):
    def run(**keys):
        return simulate(
            {
                "network": {"topology": "ring", "nodes": 5, "gateway": 0},
                "node": {"override": [{"id": 2, **keys}]},
                "rounds": {"sync": sync, "time_limit": "4 s", "limit": 100_000},
                "target": {"value": 1e-30},
                "method": [{"algorithm": algorithm}],
            }
        )

    result = run(outages=[["2 s", "2.5 s"], ["0.5 s", "1 s"]], fails_at="3.5 s")
    assert result.nodes["alive_s"][2] == pytest.approx(2.5)
    assert result.record["status"] == "limit"
    # It works again after each outage, for about as large a share of its time as the others do.
    shares = np.divide(result.nodes["compute_s"], result.nodes["alive_s"])
    assert shares[2] == pytest.approx(shares[1], rel=0.3)
    with pytest.raises(InputError, match="node 2 is still down when it fails at 2 s"):
        run(outages=[[1, 3], [2, 4]])
    with pytest.raises(InputError, match="must end after it begins"):
        run(outages=[[3, 1]])
