"""format-1/ and written-by-0.2/ are result folders as simzo 0.1 and 0.2 wrote them.

Every release must open them, so never write them anew.
"""

import csv
import shutil
from pathlib import Path

import pytest

import simzo
from simzo.analysis.verdict import findings_of
from simzo.report.verdict import verdict
from simzo.report.view import View
from simzo.study.older import completed
from tests.study.helpers import contents, summary

FOLDER, SCHEDULED = (Path(__file__).with_name(name) for name in ("format-1", "written-by-0.2"))


def test_it_opens_whole():
    results, stored = simzo.load_results(FOLDER), summary(FOLDER)
    assert (stored["format"], results.version, results.partial) == (1, "0.1.0", False)
    assert (results.labels, results.sweep_units) == (["=signs", "floats"], {"link.bandwidth": "bit/s"})
    assert all(old.items() <= new.items() for old, new in zip(stored["runs"], results.runs, strict=True))
    *measured, failed = results.runs
    assert {run["status"] for run in measured} == {"reached", "limit"}
    for run in measured:
        trace = results.trace(run)
        assert trace["round"] == list(range(run["rounds"] + 1))
        assert (trace["time_s"][-1], trace["worst_gap"][-1]) == (run["time_s"], run["worst_gap"])
        assert sum(results.nodes(run)["energy_j"]) == pytest.approx(run["energy_j"])
        assert results.details(run)["edges"] == [[0, 1], [1, 2]]
    assert (results.trace(failed), results.nodes(failed), results.details(failed)) == ({}, {}, None)
    rows = csv.DictReader((FOLDER / "comparison.csv").read_text().splitlines())
    assert [float(row["median"]) if row["median"] else None for row in rows] == pytest.approx(
        [record["median"] for record in results.comparison()]
    )


def test_it_can_be_reported(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "old")
    page = simzo.write_report(folder).read_text(encoding="utf-8")
    assert all(text in page for text in ("Shed", "=signs", "1 Mbit/s", "<svg", "the worker process died"))


def test_a_folder_with_a_schedule_opens_whole_and_can_be_reported(tmp_path):
    results = simzo.load_results(SCHEDULED)
    assert (results.version, results.labels) == ("0.2.0", ["=diffusion", "collect"])
    assert [run["sweep"]["option"] for run in results.runs] == ["TSCH", "TSCH", "LoRa", "LoRa"]
    for run in results.runs:
        solves, nodes = results.solves(run), results.nodes(run)
        assert sum(solves["energy_j"]) / 3 == pytest.approx(run["solve_energy_j"])
        assert solves["worst_error"][-1] == results.trace(run)["worst_error"][-1] == run["worst_error"]
        assert min(nodes["lifetime_s"][1:]) == run["lifetime_s"]
        assert results.solution(run).shape == (3, 2)
        assert results.details(run)["deployment"]["every_s"] == 600
    page = simzo.write_report(shutil.copytree(SCHEDULED, tmp_path / "old")).read_text(encoding="utf-8")
    assert all(text in page for text in ("Barn", "=diffusion", "LoRa", "<svg", "Battery life"))


@pytest.mark.parametrize("stored", [FOLDER, SCHEDULED], ids=["0.1", "0.2"])
def test_its_scenario_runs_into_it_and_no_key_or_stored_run_is_lost(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "old")
    old = simzo.load_results(stored)
    new = simzo.run(folder / "scenario.toml", folder, jobs=1, report=False)
    assert set(summary(stored)) <= set(summary(folder))
    assert set(old.runs[0]) <= set(new.runs[0])
    assert set(old.trace(old.runs[0])) <= set(new.trace(new.runs[0]))
    assert set(old.nodes(old.runs[0])) <= set(new.nodes(new.runs[0]))
    assert set(contents(stored)) <= set(contents(folder))


# As simzo 0.2.0 words them.
CAVEATS = {
    FOLDER: [
        "Of 8 runs, 1 failed.",
        "At 1 Mbit/s: floats stopped too soon to be ruled out.",
        "The links are ideal. A real radio also spends time and energy on listening and on collisions, "
        "which can change the order.",
    ],
    SCHEDULED: [
        "collect: a solve of 4 rounds can take 17.2 min, which outlasts schedule.every (10 min). The next "
        "one then waits for a later start. (Only at option = LoRa.)",
        "The battery life is extrapolated from 3 solves, and assumes that a battery gives all its charge. "
        "Real ones give less. It needs TSCH firmware that suspends its data slots between solves. It leaves "
        "out the sensors' own energy, which node.sensing gives.",
        "These figures come from a single repeat, which may be luck. Raise repeats to know.",
        "If the readings must not leave the nodes, choose =diffusion with TSCH.",
        "The energies come from a model of the telosb board, which is 6 % below a measured mote while it "
        "listens, and 28 % below it asleep; no measured charge of a whole frame was found.",
    ],
}


@pytest.mark.parametrize("stored", [FOLDER, SCHEDULED], ids=["0.1", "0.2"])
def test_it_keeps_its_caveats(stored):
    view = View(simzo.load_results(stored))
    assert verdict(findings_of(view.decision)).caveats == CAVEATS[stored]


def test_the_traits_and_boards_that_are_filled_in_are_those_that_a_run_stores():
    scenario = {
        "network": {"nodes": 3, "topology": "line", "area": "20 m"},
        "node": {"override": [{"id": 1, "battery": "2xAA"}]},
        "rounds": {"limit": 1},
        "problem": {"kind": "regression", "dimension": 2, "rows": 4},
        "method": [{"algorithm": "collect"}, {"algorithm": "dsgd"}],
        "option": [
            {"label": "default", "link.model": "tsch"},
            {"label": "mixed", "node.profile": "cc2650", "node.override[1].profile": "nrf52840"},
        ],
    }
    results = simzo.run(scenario, jobs=1, progress=False)
    for run in results.runs:
        details = results.details(run)
        older = {key: value for key, value in details.items() if key not in ("traits", "profiles")}
        assert completed(older, results.scenario, run["sweep"], "0.2.0") == details
    assert details["profiles"] == ["cc2650", "nrf52840"]
