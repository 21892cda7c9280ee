"""`simzo run POSITIONS` goes from a site's file to a decision."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

import simzo
from simzo.cli import main
from simzo.study.first_study import first_scenario
from tests.study.helpers import TINY, contents, summary, write_scenario
from tests.support import simulate

BRIEF = ["--jobs", "1", "--set", "repeats=1", "--set", "schedule.solves=3", "--set", "rounds.limit=4"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def site(spacing=5.0, more=""):
    rows = (f"s{index},{index % 3 * spacing},{index // 3 * spacing}\n" for index in range(6))
    Path("shed.csv").write_text("id,x,y\n" + "".join(rows) + more)
    return Path("shed.csv")


def readings(header, stamp):
    noise = np.random.default_rng(0).normal(20, 1, (48, 6))
    rows = (f"{stamp(hour)}s{node},{value:.2f}\n" for (hour, node), value in np.ndenumerate(noise))
    Path("log.csv").write_text(f"{header}node,temperature (°C)\n" + "".join(rows), encoding="utf-8")
    return Path("log.csv")


def chosen(*arguments):
    """The first scenario, once `simzo check` has accepted it."""
    scenario = tomllib.loads(first_scenario(*arguments))
    return scenario, simzo.check(scenario)


def test_it_says_what_it_chose_writes_the_scenario_and_gives_a_verdict(capsys):
    assert main(["run", str(site()), *BRIEF]) == 0
    output = " ".join(capsys.readouterr().out.split())
    for words in ("TSCH, on the cc2650", "2xAA", "every 15 min", "Wrote shed.toml", "is flat after"):
        assert words in output
    assert "# " in Path("shed.toml").read_text(encoding="utf-8").split("battery = ")[1].split("\n")[0]
    stored = summary("simzo-results/shed")
    algorithms = {method["algorithm"] for method in stored["scenario"]["method"]}
    assert algorithms == {"collect", "tree-zo", "exact-diffusion", "com-dszo"}
    assert stored["command"] == "simzo run shed.toml"
    page = Path("simzo-results/shed/report.html").read_text(encoding="utf-8")
    assert "readings are made up" in page
    assert "2xAA battery · gateway on mains" in page
    assert main(["run", "shed.toml", "--jobs", "1", "--no-report"]) == 0
    assert "4 of 4 runs reused" in capsys.readouterr().out


def test_an_edited_scenario_is_never_overwritten():
    Path("shed.toml").write_text("# mine")
    for _ in range(2):
        assert main(["run", str(site()), *BRIEF, "--no-report"]) == 0
    assert sorted(path.name for path in Path().glob("*.toml")) == ["shed-2.toml", "shed.toml"]
    assert Path("shed.toml").read_text() == "# mine"


def test_the_radio_suits_the_distances():
    near, far, outlier = (chosen(site(*own), None, []) for own in ((5,), (900,), (5, "gate,250,0\n")))
    assert [one["link"]["model"] for one, _ in (near, far, outlier)] == ["tsch", "lora", "tsch"]
    assert [found["nodes"] > 7 for _, found in (near, far, outlier)] == [False, False, True]  # relays
    assert near[1]["warnings"] == []
    assert chosen(site(), None, ["link.model=lora"])[0]["node"]["profile"] == "rfm95"


def test_the_first_study_names_stock_firmware_and_a_margin():
    near, far = (chosen(site(spacing), None, [])[0]["link"] for spacing in (5, 900))
    assert near == {"model": "tsch", "stack": "orchestra", "margin": "10 dB"}
    assert (far["model"], far["margin"], "stack" in far) == ("lora", "10 dB", False)


@pytest.mark.parametrize(
    "change", ["link.model=csma", "link.model=lpl", "link.model=lora", "link.stack=custom", "link.stack=msf"]
)
def test_the_users_link_wins_without_a_warning_of_unused_keys(change):
    key, value = change.removeprefix("link.").split("=")
    scenario, found = chosen(site(), None, [change])
    assert scenario["link"][key] == value
    assert [warning for warning in found["warnings"] if "link." in warning and "used" in warning] == []
    is_clocked = [method.get("sync") == "clock" for method in scenario["method"]]
    assert any(is_clocked) == (value == "msf")


def test_a_large_site_is_run_once_on_a_stock_stack():
    large = site(5, "".join(f"t{index},{index % 8 * 5},{10 + index // 8 * 5}\n" for index in range(40)))
    repeats = [
        tomllib.loads(first_scenario(large, None, own))["repeats"] for own in ([], ["link.stack=custom"])
    ]
    assert repeats == [1, 2]


def test_relays_give_every_link_its_margin():
    outlier = site(5, "gate,110,0\n")
    assert chosen(outlier, None, ["link.margin=0 dB"])[1]["nodes"] == 7
    scenario, found = chosen(outlier, None, ["schedule.solves=3", "schedule.rounds=1"])
    assert found["nodes"] > 7
    assert simulate(scenario).record["least_margin_db"] >= 10


@pytest.mark.parametrize("columns", [("", ""), (",pdr", ",0.9"), (",rssi", ",-93")])
def test_a_files_own_links_are_not_held_to_a_margin(columns):
    name, value = columns
    rows = (f"{one},{other}{value}\n" for one, other in ("ab", "ba", "bc", "cb", "cd", "dc"))
    Path("links.csv").write_text(f"source,target{name}\n" + "".join(rows))
    scenario, found = chosen(Path("links.csv"), None, ["schedule.solves=3"])
    assert "margin" not in scenario["link"]
    assert found["edges"] == 3
    assert simulate(scenario).record["reached"]


def test_a_graph_keeps_its_links():
    Path("links.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    scenario, found = chosen(Path("links.csv"), None, [])
    assert (found["edges"], scenario["problem"]["kind"]) == (3, "regression")


def test_dated_readings_set_the_schedule_the_unit_and_the_target():
    log = readings("time,", lambda hour: f"2024-05-{1 + hour // 24:02} {hour % 24:02}:00,")
    scenario, found = chosen(site(), log, [])
    assert (scenario["problem"]["time"], scenario["schedule"]["every"]) == ("time", "60 min")
    assert found["unit"] == "°C"
    # Three numbers fitted to six readings with a deviation of 1 miss them by about 0.7.
    assert 0.05 <= scenario["target"]["value"] <= 0.4


def test_frequent_readings_are_solved_hourly_so_that_the_study_spans_a_day():
    log = readings("time,", lambda half: f"2024-05-01 {half // 2:02}:{half % 2 * 30:02},")
    assert chosen(site(), log, [])[0]["schedule"] == {"every": "1 h", "solves": 24}
    assert chosen(site(), log, ["schedule.every=30 min"])[0]["schedule"]["every"] == "30 min"


def test_the_target_does_not_hang_on_a_calm_first_reading():
    log = readings("time,", lambda hour: f"2024-05-{2 + hour // 24:02} {hour % 24:02}:00,")
    with log.open("a") as file:
        file.writelines(f"2024-05-01 23:00,s{node},{20 + node % 2 / 1000}\n" for node in range(6))
    assert 0.05 <= chosen(site(), log, [])[0]["target"]["value"] <= 0.4


def test_check_names_swept_values_as_they_were_written(capsys):
    assert main(["check", "quickstart", "--set", 'sweep.node.battery=["2400 mAh", "2xAA"]']) == 0
    assert "Battery: 2400 mAh and 2xAA." in capsys.readouterr().out


def test_undated_readings_are_taken_one_for_each_solve(capsys):
    scenario, _ = chosen(site(), readings("", lambda hour: ""), ["schedule.every=1 h"])
    assert scenario["problem"]["interval"] == scenario["schedule"]["every"] == "1 h"
    assert main(["run", "shed.csv", "--readings", "log.csv", *BRIEF, "--no-report"]) == 0
    assert "no dates were found" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run shed.csv --readings wide.csv", "problem.columns: "),
        ("run shed.csv --readings wide.csv", "add --set KEY=VALUE"),
        ("run shed.csv --readings absent.csv", "absent.csv"),
        ("run quickstart --readings wide.csv", "set problem.file"),
        ("check shed.csv", "`simzo run shed.csv` writes one"),
        ("run slip.txt", "not valid TOML"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(command, message, capsys):
    site()
    Path("wide.csv").write_text("1.5,2.5\n1.6,2.4\n1.7,2.3\n")
    Path("slip.txt").write_text("# A scenario\nname = Shed\n")
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert sorted(contents(".")) == ["shed.csv", "slip.txt", "wide.csv"]


def test_a_scenario_may_still_have_any_name():
    assert main(["run", write_scenario("study.txt", TINY), "--jobs", "1", "--no-report"]) == 0
    assert not Path("study.toml").exists()
