"""Plans on a stock TSCH stack, whose slotframes the planner tunes."""

import tomllib

import pytest

import simzo
from simzo.cli import main
from simzo.planning.families import FAMILIES
from simzo.planning.goal import Goal
from simzo.planning.pace import paces, unless_outpaced
from simzo.planning.search import Shortlist, Tuned
from simzo.planning.slotframes import tune_slotframes
from simzo.planning.space import Space
from simzo.planning.space_search import pilot
from simzo.planning.trials import Entry
from simzo.scenario.method import MethodSection
from tests.planning.sites import plan, runs_of, trials_of, typical
from tests.report.reading import terminal_text
from tests.study.helpers import write_scenario

ONE_SOLVE = {
    "network": {"topology": "line", "nodes": 3, "area": "10 m", "gateway": "centre"},
    "link": {"model": "tsch", "stack": "orchestra"},
    "node": {"profile": "cc2538", "battery": "20 kJ"},
    "problem": {"kind": "regression", "dimension": 2, "rows": 4},
    "target": {"value": 0.05, "hold": 1},
    "method": [{"algorithm": "collect"}],
}
DEPLOYED = ONE_SOLVE | {"schedule": {"every": "15 min", "solves": 4, "start": "cold"}}
CROWDED = DEPLOYED | {"network": {"nodes": 12, "area": "20 m", "gateway": "centre"}}
LIFETIME = Goal("energy", lifetime=True)
COLLECT = {"algorithm": "collect"}
FAMILY = {family.name: family for family in FAMILIES}


def with_link(scenario, **keys):
    return scenario | {"link": scenario["link"] | keys}


def tuned(scenario, goal, table=COLLECT):
    """The short list with tuned slotframes, and its method's runs on the fresh seeds."""
    trials = trials_of(scenario, goal)
    found = Shortlist(table, [Tuned(FAMILY["collect"], table, 0)], MethodSection.model_validate(table), [])
    found = tune_slotframes(trials, found)
    return found, trials.run_fresh([Entry(found.chosen, slotframes=found.slotframes)])[0]


def words(results):
    return " ".join(terminal_text(results).split())


def test_planned_toml_gives_the_promised_life_which_is_that_of_its_idle_cells(tmp_path, capsys):
    scenario = with_link(DEPLOYED, upkeep=False, guard="2 ms")
    write_scenario(tmp_path / "site.toml", scenario)
    options = ["--maximize", "lifetime", "--only", "collect", "--trials", "20", "--jobs", "1", "--no-report"]
    assert main(["plan", str(tmp_path / "site.toml"), *options, "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    text = (tmp_path / "out/planned.toml").read_text(encoding="utf-8")
    link = tomllib.loads(text)["link"]
    results = simzo.run(tmp_path / "out/planned.toml", jobs=1)
    life = typical(results, "lifetime_s")
    assert [run["solves_missed"] for run in runs_of(results)] == [0] * 6

    def at_rest(unicast, shared):
        cells_a_second = 100 * (1 - (1 - 1 / unicast) * (1 - 1 / shared) * (1 - 1 / 397))
        microcoulombs = 27.18 * (2 + 0.192) + 10.06 * 0.444  # listening, the ramp and the crystal
        sleep = trials_of(scenario).setup({}).hardware.nodes[0].sleep
        return 20e3 / (cells_a_second * microcoulombs * 3e-6 + sleep)

    ceiling = at_rest(link["slotframe"], link["shared_slotframe"])
    assert 0.95 * ceiling < life < ceiling
    assert life > 10 * at_rest(17, 31)

    before = typical(simzo.run(scenario | {"repeats": 6}, jobs=1), "lifetime_s")
    said = " ".join(printed.split())
    assert f"is flat after {simzo.units.show(life, 's')}" in said
    assert f"17 and 31 slots, your own method lasts {simzo.units.show(before, 's')}" in said
    assert f"gains a factor of {life / before:.3g}:" in said
    report = simzo.write_report(tmp_path / "out", "md").read_text("utf-8")
    for line in [
        f"#define ORCHESTRA_CONF_UNICAST_PERIOD {link['slotframe']}",
        f"#define ORCHESTRA_CONF_COMMON_SHARED_PERIOD {link['shared_slotframe']}",
    ]:
        assert line in printed.splitlines()
        assert f"#   {line}" in text.splitlines()
        assert line in report.splitlines()


def test_a_quick_solve_gets_a_short_slotframe_and_the_verdict_names_the_price(tmp_path):
    found = plan(with_link(ONE_SOLVE, stack="msf"), tmp_path, only="collect")
    assert found.slotframes["slotframe"] < 101
    assert found.project_conf == []
    assert found.tighter.cost < 1.01  # on the tuned slotframe, since MSF's own alone lasts that long
    assert f"It sets link.slotframe = {found.slotframes['slotframe']}." in words(found.results)
    assert "raise a node's power between solves" in words(found.results)


def test_a_slotframe_that_the_scenario_gives_stays():
    found, _ = tuned(with_link(DEPLOYED, slotframe=11), LIFETIME)
    assert list(found.slotframes) == ["shared_slotframe"]


def test_slotframes_stop_short_of_a_deadline():
    found, runs = tuned(DEPLOYED, Goal("energy", 5.0, lifetime=True))
    assert found.slotframes["slotframe"] > 17
    assert all(run.record["reached"] and run.record["solve_time_s"] < 5 for run in runs)


def test_a_slotframe_that_is_too_long_for_the_schedule_is_shortened():
    scenario = with_link(DEPLOYED, stack="msf") | {"schedule": DEPLOYED["schedule"] | {"every": "1 s"}}
    found, runs = tuned(scenario, LIFETIME)
    assert found.slotframes["slotframe"] < 101
    assert not any(run.record["solves_missed"] for run in runs)


def test_short_slotframes_leave_the_batteries_enough_for_the_deployment():
    scenario = DEPLOYED | {"schedule": DEPLOYED["schedule"] | {"duration": "70 days"}}
    found, runs = tuned(scenario, Goal("time"))
    assert 3 < found.slotframes["slotframe"] < 17
    assert all(run.is_within_limits for run in runs)


def test_slotframes_stop_short_of_crowded_cells():
    scenario = with_link(CROWDED, stack="minimal")
    found, runs = tuned(scenario, LIFETIME)
    trials = trials_of(scenario)
    assert found.slotframes["slotframe"] > 7
    assert all(run.is_within_limits for run in runs)
    for site in trials.fresh_instances():
        assert not trials.setup(COLLECT, found.slotframes, site).link_warnings
    with pytest.raises(simzo.InputError, match="lose synchronisation"):
        trials.setup(COLLECT, {"slotframe": 401})


def test_the_period_of_a_clock_stretches_with_the_cell_that_gossip_uses():
    scenario = DEPLOYED | {"target": {"value": 1.0}}
    table = {"algorithm": "exact-diffusion", "sync": "clock", "rounds": 3}
    table["period"] = trials_of(scenario).setup(table).timing.period
    found, _ = tuned(scenario, LIFETIME, table)
    stretch = found.slotframes["shared_slotframe"] / 31
    assert stretch > 2
    assert found.chosen["period"] == pytest.approx(stretch * table["period"], rel=0.05)


def test_gossip_gets_only_rounds_that_fit_and_no_trials_beside_a_quicker_solve():
    trials = trials_of(CROWDED | {"schedule": CROWDED["schedule"] | {"every": "5 min"}}, LIFETIME)
    spaces = [Space(trials, FAMILY[name], {}) for name in ("exact-diffusion", "collect")]
    found = paces(trials, [space.plain() for space in spaces])
    assert list(unless_outpaced(trials, [pilot(space) for space in spaces], found)) == [1]
    gossip = spaces[0].plain()
    most = found[0].most_rounds(gossip)
    fewer, more = trials.run([Entry(gossip | {"rounds": rounds}) for rounds in (most // 2, 2 * most)], [1])
    assert not fewer[0].record["solves_too_slow"]
    assert more[0].record["solves_too_slow"]


def test_collect_is_searched_with_whole_numbers_and_named_so(tmp_path):
    found = plan(ONE_SOLVE | {"link": {}, "node": {}}, tmp_path, minimize="bits", only="collect")
    assert "float_bits" not in found.method
    assert f"with {found.method['reading_bits']}-bit whole numbers" in words(found.results)
    assert found.slotframes == {}
