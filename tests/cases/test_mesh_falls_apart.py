"""A mesh whose usable links do not connect the site is a result, and no reason quotes simzo's source."""

import math
from pathlib import Path

import pytest

import simzo
from simzo.planning.trials import Entry
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation import run
from simzo.simulation.build.instance import Instance
from simzo.simulation.build.setup import build_setup
from simzo.study import task
from tests.planning.sites import SMALL, plan, trials_of
from tests.support import simulate

MONTHS = Path(__file__).with_name("months")
CASE = MONTHS / "weak-links-crash.toml"
METHODS = [
    {"algorithm": "collect"},
    {"algorithm": "tree-zo"},
    {"algorithm": "com-dszo"},
    {"algorithm": "com-dszo", "sync": "clock"},
    {"algorithm": "com-dszo", "neighbours": 1},
    {"algorithm": "async-gossip"},
]


def test_the_weak_vineyard_names_its_last_row(tmp_path):
    results = simzo.run(CASE, out=tmp_path, jobs=1, progress=False)
    (record,) = results.runs
    assert record["status"] == "stalled"
    assert record["reason"].startswith("the mesh falls apart, with 5 nodes (V21, V22, V23, V24, V25) cut off")
    assert "node.tx_power" in record["reason"]
    assert any("The mesh falls apart" in warning for warning in simzo.check(CASE)["warnings"])


@pytest.mark.parametrize("exponent", [3.2 + step / 50 for step in range(12)])
def test_the_tree_uses_only_links_that_the_run_has(exponent):
    (case,) = cases(load(CASE, set={"link.path_loss_exponent": exponent}))
    setup = build_setup(Instance.of(case, 0), 0)
    assert (setup.falls_apart is None) == (exponent < 3.33)
    neighbours = setup.instance.topology.neighbours
    assert all(parent in (None, *neighbours[node]) for node, parent in enumerate(setup.tree.parents))


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("model", ["point-to-point", "broadcast", "csma", "lpl", "tsch", "lora"])
@pytest.mark.parametrize("schedule", [{}, {"schedule": {"every": "1 h"}}], ids=["once", "hourly"])
def test_every_method_stalls_at_once_on_every_link(method, model, schedule):
    scenario = {
        "network": {"topology": "line", "nodes": 5, "area": "10 m"},
        "link": {"model": model, "override": [{"between": [2, 3], "loss": 1}]},
        "method": [method],
    }
    record = simulate(scenario | schedule).record
    assert (record["status"], record["reached"], record["elapsed_s"]) == ("stalled", False, 0)
    assert "the mesh falls apart, with 2 nodes (3, 4) cut off" in record["reason"]
    assert "link.override[1].loss" in record["reason"]


def test_the_nodes_that_are_cut_off_are_those_without_the_gateway():
    scenario = {
        "network": {"topology": "line", "nodes": 5, "gateway": 4},
        "link": {"override": [{"between": [2, 3], "loss": 1}]},
    }
    assert "3 nodes (0, 1, 2) cut off from the gateway" in simulate(scenario).record["reason"]


@pytest.mark.parametrize("algorithm", ["collect", "exact-diffusion"])
def test_a_schedule_does_without_a_dead_link_that_has_an_override(algorithm):
    scenario = {
        "network": {"topology": "ring", "nodes": 4, "gateway": 0},
        "link": {"override": [{"between": [0, 1], "loss": 1}]},
        "problem": {"kind": "regression", "dimension": 2},
        "target": {"fraction": 0.5},
        "schedule": {"every": "1 h", "solves": 3},
        "method": [{"algorithm": algorithm}],
    }
    result = simulate(scenario)
    assert (result.record["status"], result.record["edges"]) == ("reached", 3)
    assert result.nodes["parent"] == [None, 2, 3, 0]


def vineyard(**sections):
    network = {"file": str(MONTHS / "vineyard.csv"), "range": "20 m"}
    return {"network": network, "repeats": 1, "method": [{"algorithm": "collect"}], **sections}


def test_a_site_that_is_disconnected_is_a_result_only_in_a_sweep():
    with pytest.raises(simzo.InputError, match="the network is disconnected"):
        simulate(vineyard())
    record = simulate(vineyard(sweep={"network.range": ["20 m", "98 m"]})).record
    assert record["status"] == "stalled"
    assert record["reason"].startswith("the mesh falls apart")
    assert "V25" in record["reason"]
    assert "The least range that connects them" in record["reason"]


def test_a_fault_of_simzo_keeps_its_traceback_out_of_the_reason(monkeypatch):
    monkeypatch.setattr(run, "build_setup", lambda *_: {}[18])
    record = task.execute(task.Task(cases(load({}))[0], 0, 0)).result.record
    assert record["status"] == "failed"
    assert "KeyError: 18" in record["reason"]
    assert ".py" not in record["reason"]
    assert "run.py" in record["traceback"]


def test_a_fault_in_a_built_in_program_quotes_no_source(monkeypatch):
    monkeypatch.setattr("simzo.algorithms.collect._Root.forget", None)
    record = simulate({"method": [{"algorithm": "collect"}]}).record
    assert record["status"] == "failed"
    assert record["reason"].endswith("TypeError: 'NoneType' object is not callable")


def test_a_plan_does_not_take_a_mesh_that_falls_apart_for_a_free_one():
    scenario = SMALL | {"link": {"loss": 1}}
    ((result,),) = trials_of(scenario).run([Entry({})], [0])
    assert result.score("time") == math.inf
    assert plan(scenario, only="tree-zo").misses == ["it reaches the target on 0 of 10 seeds"]


def test_the_other_points_of_a_sweep_run_and_are_reported(tmp_path):
    scenario = vineyard(sweep={"network.range": ["20 m", "98 m"]})
    assert "disconnected-point" in [warning.code for warning in simzo.check(scenario)["warnings"]]
    results = simzo.run(scenario, out=tmp_path, jobs=1, progress=False)
    assert [record["status"] for record in results.runs] == ["stalled", "reached"]
    with pytest.raises(simzo.InputError, match="the network is disconnected"):
        simzo.run(vineyard(sweep={"network.range": ["20 m", "21 m"]}), jobs=1, progress=False)
