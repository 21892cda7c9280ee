import tomllib

import networkx as nx
import pytest

import simzo
from simzo.planning.families import family_of
from simzo.planning.findings import Findings
from simzo.planning.goal import Goal
from simzo.planning.planner import Planner
from simzo.report.plan import plan_findings
from simzo.report.verdict import verdict as verdict_of
from simzo.report.view import View
from tests.planning.sites import RADIO, SMALL, plan, runs_of, typical
from tests.study.helpers import with_objective, write_scenario

COSTS = {"time": "time_to_target_s", "energy": "energy_to_target_j", "bits": "bits_to_target"}


@pytest.fixture(scope="module")
def plans():
    return {aim: plan(minimize=aim, trials=40) for aim in ("time", "energy")}


@pytest.mark.parametrize("aim", ["time", "energy"])
def test_the_plan_beats_the_defaults_on_fresh_seeds(plans, aim):
    found = plans[aim]
    assert not found.misses
    assert [run["repeat"] for run in runs_of(found.results)] == list(range(10))
    assert typical(found.results, COSTS[aim]) < 0.5 * typical(found.results, COSTS[aim], place=2)


def test_the_winner_comes_first_then_another_familys_best_then_the_users_own(plans):
    winner, rival, own = plans["time"].scenario.method
    assert plans["time"].method["label"] == winner.label == "planned"
    assert rival.label == f"tuned {family_of(rival).name}" != f"tuned {family_of(winner).name}"
    assert plans["time"].scenario.baseline == rival.label
    assert own.model_dump(exclude={"label"}) == simzo.load(SMALL).method[0].model_dump(exclude={"label"})


def test_nothing_but_the_methods_changes(plans):
    ours, theirs = plans["energy"].scenario.given(), simzo.load(SMALL).given()
    assert {key: ours[key] for key in theirs} == theirs


def test_a_deadline_is_kept_at_the_price_of_bits():
    free = plan(minimize="bits")
    deadline = 0.6 * typical(free.results, "time_to_target_s")
    bound = plan(minimize="bits", deadline=deadline, trials=60)
    assert not bound.misses
    assert typical(bound.results, "time_to_target_s") <= deadline


def test_a_deadline_that_nothing_meets_gives_the_nearest_miss(tmp_path):
    found = plan(out=tmp_path, minimize="energy", deadline="1 ms")
    assert "past the deadline of 1 ms" in found.misses[-1]
    assert typical(found.results, "time_to_target_s") < typical(found.results, "time_to_target_s", place=2)
    assert "NOTHING THAT WAS TRIED MEETS" in (tmp_path / "planned.toml").read_text(encoding="utf-8")


def test_a_battery_is_a_constraint(plans):
    needed = typical(plans["energy"].results, "energy_to_target_j") / 4
    enough = plan(SMALL | {"node": {"battery": 5 * needed}}, trials=40)
    assert not enough.misses
    assert typical(enough.results, "solves_per_battery") > 1
    assert typical(enough.results, "deaths", place=2) > 0
    assert "a battery is flat" in " ".join(plan(SMALL | {"node": {"battery": needed / 100}}).misses)


@pytest.mark.parametrize(("ram", "fits"), [(250, True), (20, False)])
def test_ram_is_a_constraint(plans, ram, fits):
    currents = dict.fromkeys(("sleep", "compute", "receive"), 1e-3)
    tiny = {"name": "tiny", "ram": f"{ram} B", "transmit": [{"tx_power": 0, "current": 1e-3}], **currents}
    found = plan(SMALL | {"node": {"custom": [tiny], "profile": "tiny"}}, trials=40)
    assert (typical(found.results, "ram_bytes") <= ram) == fits
    assert ("times a node's RAM" in " ".join(found.misses)) != fits


def test_a_target_that_cannot_be_reached_is_said_so():
    found = plan(SMALL | {"target": {"value": 0}, "rounds": {"limit": 25}})
    assert found.misses == ["it reaches the target on 0 of 10 seeds"]


def test_a_first_order_method_is_only_compared_with():
    found = plan(SMALL | {"method": [{"algorithm": "dsgd", "local_steps": 4}, {"algorithm": "local"}]})
    assert [family_of(method) is not None for method in found.scenario.method] == [True, True, False]


def test_a_radio_gets_its_power_and_round_tuned():
    found = plan(RADIO, minimize="energy", only="com-dszo")
    assert {"tx_power", "sync"} < set(found.method)
    assert ("period" in found.method) == (found.method["sync"] == "clock")
    assert typical(found.results, "energy_to_target_j") < typical(
        found.results, "energy_to_target_j", place=2
    )


def test_a_sweep_is_planned_at_its_first_point_and_keeps_no_figure():
    swept = SMALL | {"sweep": {"link.latency": ["7 ms", "1 s"]}, "target": SMALL["target"] | {"stop": False}}
    figure = {"title": "Mine", "methods": ["mine"]}
    found = plan(swept | {"method": [{"label": "mine"}], "baseline": "mine", "figure": [figure]})
    assert (found.scenario.link.latency, found.scenario.sweep, found.scenario.figure) == (0.007, {}, [])
    assert not found.scenario.target.stop


def test_a_plan_says_that_it_is_for_the_first_option():
    options = [{"label": "near", "link.latency": 0}, {"label": "far", "link.latency": 1}]
    (note,) = Planner(simzo.load(SMALL | {"option": options}), Goal()).notes
    assert "for the first (option = near)" in note


@pytest.mark.parametrize(
    "changes",
    [{"network": {"nodes": 1}}, {"node": {"evaluation_time": 0}}, {"node": {"profile": "first-order"}}],
    ids=["no links", "free evaluations", "free computing and no RAM"],
)
def test_costs_of_zero_break_nothing(changes):
    assert not plan(SMALL | changes | {"target": {"value": 0.5, "hold": 1}}, minimize="energy").misses


def test_planned_toml_gives_the_same_figures_from_any_folder(tmp_path, monkeypatch):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/motes.csv").write_text("id,x,y\n1,0,0\n2,5,0\n3,5,5\n")
    awkward = {
        "name": 'A "quoted"\nname # with a hash',
        "network": {"file": "motes.csv", "range": 6.123456789},
        "node": {
            "battery": "2400 mAh",
            "power": {"sleep": 1.23456e-5},
            "override": [{"id": 2, "evaluation_time": 2e-3}],
        },
        "link": {"bandwidth": 1234.5, "override": [{"between": [1, 2], "latency": "3 ms"}]},
    }
    monkeypatch.chdir(tmp_path / "site")
    found = plan(write_scenario("site.toml", SMALL | awkward), "out")
    monkeypatch.chdir(tmp_path)
    copy = (tmp_path / "site/out/planned.toml").rename("planned.toml")
    assert simzo.run(copy, jobs=1).runs == found.results.runs[:30]
    given, planned = simzo.load("site/site.toml").given(), simzo.load(copy).given()
    assert {key: planned[key] for key in given} == given
    assert len(tomllib.loads(copy.read_text(encoding="utf-8"))["method"]) == 3


def test_a_python_objective_needs_permission_and_its_failure_is_shown(tmp_path):
    scenario = with_objective(tmp_path, "raise KeyError('no sensor')", SMALL)
    with pytest.raises(simzo.InputError, match="allow-code"):
        plan(scenario)
    with pytest.raises(simzo.InputError, match="no sensor"):
        plan(scenario, allow_code=True)


def test_a_factory_and_a_graph_from_python(tmp_path):
    class Bowl:
        dimension, optimum_value = 2, 0.0

        def sample(self, node, rng):
            return None

        def value(self, node, x, sample):
            return self.objective(x)

        def objective(self, x):
            return float(((x - 1) ** 2).sum())

    scenario = {"target": SMALL["target"], "method": [{"mu": 0.01}]}
    found = plan(scenario, tmp_path, problem=lambda nodes, rng: Bowl(), graph=nx.path_graph(3))
    assert (found.misses, found.method["mu"], found.results.runs[0]["nodes"]) == ([], 0.01, 3)
    assert "came from Python" in (tmp_path / "planned.toml").read_text(encoding="utf-8")


def test_compression_is_not_said_to_lose_a_tie():
    # With no links, nothing tells the two sides apart.
    found = plan(SMALL | {"network": {"nodes": 1}, "target": {"value": 1e9, "hold": 1}}, minimize="bits")
    view = View(found.results)
    findings = Findings("bits", None, 20, False, 10, [], None, [], "", "", [])
    assert "does not pay" not in " ".join(
        paragraph.text for paragraph in verdict_of(plan_findings(view, findings)).paragraphs
    )


@pytest.mark.parametrize(("own_step_scale", "floats_win"), [(None, False), (1e-6, True)])
def test_compression_is_not_said_to_lose_if_the_users_own_compressed_method_does_well(
    own_step_scale, floats_win
):
    own = {"step_scale": own_step_scale} if own_step_scale else {}
    methods = [
        {"label": "planned", "compressor": "none"},
        {"label": "badly tuned", "compressor": "norm-sign", "step_scale": 1e-6},
        {"label": "own", "compressor": "norm-sign", **own},
    ]
    results = simzo.run(SMALL | {"repeats": 6, "method": methods}, None, jobs=1, report=False)
    findings = Findings("time", None, 20, False, 6, [], None, [], "", "", [])
    verdict = " ".join(
        paragraph.text for paragraph in verdict_of(plan_findings(View(results), findings)).paragraphs
    )
    assert ("Compression does not pay here." in verdict) == floats_win
