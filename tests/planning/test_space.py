from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from simzo.limits import MAX_RUNS
from simzo.planning.families import FAMILIES
from simzo.planning.goal import Goal
from simzo.planning.space import Space
from simzo.planning.strategy import Strategy
from simzo.planning.trials import Entry
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.run import simulate
from simzo.study.identity import Identity
from tests.planning.sites import RADIO, SMALL, trials_of


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
@pytest.mark.parametrize(
    "scenario",
    [
        SMALL,
        RADIO,
        SMALL | {"problem": {"dimension": 1}},
        SMALL | {"rounds": {"sync": "clock", "period": 1e-6}},
        SMALL | {"problem": {"kind": "regression", "dimension": 3}},
        RADIO | {"network": {"nodes": 6, "degree": 4}, "schedule": {"every": "1 min"}},
    ],
    ids=["ideal", "radio", "one dimension", "clock", "finite data", "schedule"],
)
def test_every_point_is_a_valid_method_of_its_family(scenario, family):
    trials = trials_of(scenario)
    space = Space(trials, family, {})
    wide = {
        name: parameter._replace(spread=10 * parameter.spread)
        for name, parameter in space.parameters(10).items()
    }
    strategy = Strategy(wide, space.odds(), np.random.default_rng(0))
    for point in (*strategy.draw(), *strategy.draw(), *strategy.draw()):
        table = space.table(point)
        setup = trials.setup(table)
        assert family.holds(setup.section)
        warnings = setup.firmware.algorithm.warnings(setup.firmware.conditions)
        assert "compression-off" not in [warning.code for warning in warnings]
        assert all(setup.section.has(key) for key in table)
        assert trials.can_lose or not setup.timing.period_is_short


def test_the_rival_has_every_setting_but_the_codecs_own():
    trials = trials_of(RADIO)
    ours, theirs = (Space(trials, side, {}) for side in FAMILIES[:2])
    assert set(ours.parameters(10)) - set(theirs.parameters(10)) == {"psi", "size"}
    assert {"period", "tx_power"} < set(theirs.parameters(10))
    assert set(ours.odds()) == set(theirs.odds())
    assert 16 in theirs.odds()["float_bits"]


def test_power_goes_down_only_while_the_links_work_and_never_up():
    near = trials_of(RADIO | {"node": {"tx_power": -4}}).levels()
    assert near == (-25, -15, -10, -7, -5, -4)
    far = trials_of(RADIO | {"network": RADIO["network"] | {"area": "80 m"}}).levels()
    assert far[0] > -15
    assert far[-1] == 0


def test_fewer_neighbours_allow_less_power():
    trials = trials_of(RADIO | {"network": {"topology": "complete", "nodes": 8, "area": "50 m"}})
    assert min(trials.levels(neighbours=1)) < min(trials.levels())
    for family in FAMILIES:
        assert {"neighbours", "tx_power"} <= set(Space(trials, family, {}).parameters(10))


def test_power_is_left_alone_where_the_model_would_give_it_away():
    assert trials_of(SMALL).levels() == ()
    assert trials_of(RADIO, graph=nx.path_graph(3)).levels() == ()
    assert trials_of(RADIO | {"node": {"power": {"transmit": "1 mW"}}}).levels() == (0,)


def test_no_study_can_reach_a_seed_of_the_search():
    assert trials_of(SMALL).run([Entry({})], [0])[0][0].record["repeat"] >= MAX_RUNS
    with pytest.raises(ValueError, match="repeats"):
        load({"repeats": MAX_RUNS + 1})


def test_a_ceiling_ends_a_run_that_is_off_target_and_spares_one_that_holds_it():
    case = cases(load(SMALL | {"rounds": {"limit": 500}, "target": {"value": 0.2, "hold": 30}}))[0]
    free = simulate(case, 0, 0).record
    assert simulate(replace(case, ceilings={"time_s": free["time_to_target_s"]}), 0, 0).record == free
    cut = simulate(replace(case, ceilings={"round": 2}), 0, 0).record
    assert (cut["status"], cut["rounds"]) == ("limit", 2)
    waited = simulate(replace(case, patience=0.01), 0, 0).record
    assert (waited["status"], waited["rounds"], waited["elapsed_s"]) == ("limit", 0, 0.01)
    variants = (case, replace(case, ceilings={"round": 2}), replace(case, patience=0.01))
    assert len({Identity(one).of(0, 0) for one in variants}) == 3


def test_a_run_that_was_given_up_ranks_behind_one_that_arrived_and_by_its_error():
    trials, ceiling = trials_of(SMALL), {"round": 12}
    tables = [
        {"local_steps": 8},
        {"step_scale": 0.1, "step_offset": 20},
        {"step_scale": 1e-3, "step_offset": 20},
    ]
    results = [own[0] for own in trials.run([Entry(table, ceiling) for table in tables], [0])]
    assert [result.is_within_limits for result in results] == [True, False, False]
    assert results[0].score("bits") < results[1].score("bits") < results[2].score("bits")


def test_energy_and_its_ceiling_leave_out_the_nodes_on_mains():
    node = {"override": [{"id": node, "battery": "mains"} for node in range(3)]}
    trials = trials_of(SMALL | {"node": node}, Goal("energy"))
    free = trials.run([Entry({"local_steps": 8})], [0])[0][0]
    # The four nodes of a ring do the same work, and one of them is on a battery.
    assert free.costs["energy"] == pytest.approx(free.record["energy_to_target_j"] / 4)
    entries = [Entry({"local_steps": 8}, {"energy_j": share * free.costs["energy"]}) for share in (1.01, 0.3)]
    assert [own[0].record["reached"] for own in trials.run(entries, [0])] == [True, False]


def test_a_ceiling_on_energy_holds_where_only_some_seeds_put_the_gateway_on_mains():
    site = {
        "network": {"nodes": 7, "degree": 3, "gateway": "centre"},
        "node": {"override": [{"id": 0, "battery": 1e3}]},
    }
    runs = trials_of(SMALL | site, Goal("energy")).run([Entry({}, {"energy_j": 1e-9})], range(12))[0]
    assert {(run.record["mains_nodes"], run.record["status"]) for run in runs} == {(0, "limit"), (1, "limit")}


def test_each_nodes_ram_is_held_against_its_own_need():
    def profile(name, ram):
        currents = dict.fromkeys(("sleep", "compute", "receive"), 1e-3)
        return {"name": name, "ram": ram, "transmit": [{"tx_power": 0, "current": 1e-3}], **currents}

    def share(hub, leaves):
        node = {
            "custom": [profile("hub", f"{hub} B"), profile("leaf", f"{leaves} B")],
            "profile": "leaf",
            "override": [{"id": 0, "profile": "hub"}],
        }
        trials = trials_of(SMALL | {"network": {"topology": "star", "nodes": 9}, "node": node})
        return trials.run([Entry({})], [0])[0][0].shares["ram"]

    # Seven vectors of three floats, and two 9-byte messages for the node and for each neighbour.
    hub, leaf = 7 * 12 + 2 * 9 * 9, 7 * 12 + 2 * 2 * 9
    assert share(hub, leaf) == 1
    assert share(hub, leaf // 2) == 2
    assert share(leaf, leaf) == hub / leaf
