import json
import shlex
import struct
from pathlib import Path

import pytest

import simzo
from simzo.cli import main
from simzo.scenario.load import bundled
from simzo.wire.registry import CODECS
from tests.study.helpers import SWEPT, TINY, contents, start_python, summary, with_objective, write_scenario

QUICK = ["--jobs", "1", "--no-report"]
# At 1 kbit/s a node of the ring spends most of its time on both its lines at once.
SEVERAL_RADIOS = "The joules are those of several radios a node"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scenario("site.toml", SWEPT)


def test_run_prints_the_comparison_and_writes_the_default_folder(capsys):
    assert main(["run", "site.toml"]) == 0
    output, errors = capsys.readouterr()
    assert all(text in output for text in ("signs", "floats", "1 kbit/s", "report.html"))
    assert errors.count("Warning:") == 1
    assert SEVERAL_RADIOS in errors
    assert {"summary.json", "runs.csv", "report.html"} <= set(contents("simzo-results/site"))

    assert main(["run", "site.toml", "--set", "seed=1", *QUICK]) == 0
    assert "older than these results" in capsys.readouterr().err


def test_set_changes_keys_and_the_stored_command_runs_the_study_again():
    changes = ["--set", "link.bandwidth=9.6 kbps", "--set", "method.signs.gamma=0.25"]
    assert main(["run", "site.toml", "--out", "a", *changes, *QUICK]) == 0
    stored = summary("a")
    assert (stored["scenario"]["link"]["bandwidth"], stored["scenario"]["method"][0]["gamma"]) == (9600, 0.25)
    assert [run["sweep"] for run in stored["runs"]] == [{}] * 4
    assert not Path("a/report.html").exists()
    assert main([*shlex.split(stored["command"])[1:], "--out", "b", *QUICK]) == 0
    assert summary("b") == stored


def test_a_target_that_is_not_reached_is_a_result(capsys):
    assert main(["run", "site.toml", "--set", "target.value=1e-12", *QUICK]) == 0
    assert "Nothing reached the target" in capsys.readouterr().out


def test_an_objective_that_raises_gives_status_1_and_its_traceback(tmp_path, capsys):
    scenario = with_objective(tmp_path, "Bowl.value = lambda *given: 1 / 0")
    assert main(["run", scenario, "--allow-code", *QUICK]) == 1
    errors = capsys.readouterr().err
    assert all(text in errors for text in ("4 of 4 runs failed", "objective.py", "ZeroDivisionError"))


@pytest.mark.parametrize("command", ["run", "check"])
def test_no_code_runs_without_permission(command, capsys):
    Path("objective.py").write_text("open('ran', 'w').close()")
    write_scenario("code.toml", {"problem": {"kind": "python", "factory": "objective.py:make"}})
    assert main([command, "code.toml"]) == 2
    assert "--allow-code" in capsys.readouterr().err
    assert not Path("ran").exists()


def test_check_gives_the_closed_forms_of_a_ring(capsys):
    assert main(["check", "site.toml", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found[key] for key in ("nodes", "edges", "dimension", "runs")] == [4, 4, 3, 8]
    assert [warning.startswith(SEVERAL_RADIOS) for warning in found["warnings"]] == [True]
    assert found["spectral_gap"] == pytest.approx(2 / 3)
    assert [(one["label"], one["payload_bits"]) for one in found["methods"]] == [
        ("signs", 67),
        ("floats", 192),
    ]
    assert list(contents(".")) == ["site.toml"]


def test_check_shows_the_theory_and_the_warnings_of_every_point(capsys):
    clocked = {"rounds": {"sync": "clock"}, "sweep": {"rounds.period": ["1 s", "1 ms"]}}
    assert main(["check", write_scenario("a.toml", TINY | clocked), "--verbose"]) == 0
    output = capsys.readouterr().out
    assert all(text in output for text in ("8 runs", "67 bits", "psi ≤ 0.667", "gamma ≤", "Warning:"))


def test_a_users_text_stays_text_in_the_terminal(capsys):
    write_scenario("a.toml", TINY | {"name": "\x1b[2J", "method": [{"label": "[/b] :smile:"}]})
    for command in (["check", "a.toml"], ["run", "a.toml", *QUICK]):
        assert main(command) == 0
        output = capsys.readouterr().out
        assert "[/b] :smile:" in output
        assert "\x1b" not in output


def test_a_narrow_code_page_is_no_crash(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    write_scenario("a.toml", TINY | {"method": [{"label": "温室"}]})
    command = start_python("-m", "simzo", "run", "a.toml", *QUICK)
    output, errors = command.communicate()
    assert (command.returncode, errors) == (0, "")
    assert "Results:" in output


def test_report_draws_from_the_stored_results_alone(capsys):
    write_scenario("site.toml", TINY)
    main(["run", "site.toml", "--out", "out", *QUICK])
    Path("site.toml").unlink()
    assert main(["report", "out", "--format", "docx"]) == 2
    assert "html, md" in capsys.readouterr().err
    assert main(["report", "out", "--format", "md", "--figures", "pdf"]) == 0
    assert "signs" in Path("out/report.md").read_text(encoding="utf-8")
    assert {path.suffix for path in Path("out/figures").iterdir()} == {".png", ".pdf"}


@pytest.mark.parametrize("model", ["csma", "lpl"])
def test_pcap_holds_the_frames_behind_the_figures(model, capsys):
    write_scenario("a.toml", TINY | {"network": {"nodes": 3, "area": "10 m"}, "link": {"model": model}})
    for _ in ("fresh", "reused"):
        assert main(["run", "a.toml", "--out", "out", "--pcap", "air.pcap", *QUICK]) == 0
    run, data, bits = summary("out")["runs"][0], Path("air.pcap").read_bytes()[24:], 0
    assert run["run"] in capsys.readouterr().out
    while data:
        (length,) = struct.unpack_from("<I", data, 8)
        data, bits = data[16 + length :], bits + 8 * (6 + length)  # the PHY header is not captured
    # Frames that are still on the air at the end are charged and not captured.
    assert 0.95 * run["wire_bits"] < bits <= run["wire_bits"]


def test_list_names_every_bundled_scenario(capsys):
    assert main(["list"]) == 0
    starts = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line[0] != " "]
    assert starts == list(bundled())


@pytest.mark.parametrize("name", bundled())
def test_new_writes_a_scenario_that_loads_anywhere(name):
    assert main(["new", "deep/mine.toml", "--from", name]) == 0
    assert simzo.load("deep/mine.toml").given() == simzo.load(name).given()
    assert "# " in Path("deep/mine.toml").read_text(encoding="utf-8")


def test_new_starts_from_stock_firmware():
    assert main(["new", "mine.toml"]) == 0
    assert simzo.load("mine.toml").link.stack == "orchestra"
    assert simzo.check("mine.toml")["warnings"] == []


def test_the_bandwidth_scenario_has_every_codec_and_every_float():
    scenario = simzo.load("bandwidth")
    assert {method.codec for method in scenario.method} == set(CODECS)
    assert {method.float_bits for method in scenario.method if method.codec == "none"} == {64, 32, 16}
    rates = [point["link.bandwidth"] for point in simzo.check(scenario)["sweep"]]
    assert (rates[0], rates[-1]) == (1e3, 1e6)


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"simzo {simzo.__version__}\n"


def test_help_imports_nothing_heavy():
    command = start_python("-X", "importtime", "-m", "simzo", "--help")
    output, imports = command.communicate()
    assert command.returncode == 0
    assert all(f"\n  {name} " in output for name in ("run", "check", "report", "list", "new"))
    assert not any(name in imports for name in ("numpy", "pydantic", "simpy", "rich.console"))


def test_any_part_of_a_result_folder_names_it_to_report(capsys):
    write_scenario("site.toml", TINY)
    assert main(["run", "site.toml", "--out", "out", *QUICK]) == 0
    trace = next(Path("out/traces").iterdir())
    for part in ("out/report.html", "out/runs.csv", "out/scenario.toml", "out/nodes", trace):
        assert simzo.load_results(part).folder == Path("out").absolute()
    assert main(["report", "out/report.html"]) == main(["report", "out/report.md"]) == 0
    assert {"report.html", "report.md"} <= set(contents("out"))
    assert main(["report", "out/typo"]) == 2
    assert "no such folder" in capsys.readouterr().err


@pytest.mark.parametrize(
    "slip", ["report site.toml", "run simzo-results/site", "check simzo-results/site/runs.csv"]
)
def test_a_scenario_and_its_results_mixed_up_get_a_command_that_works(slip, capsys):
    write_scenario("site.toml", TINY)
    assert main(["run", "site.toml", *QUICK]) == 0
    assert main(slip.split()) == 2
    command = shlex.split(capsys.readouterr().err.split("`")[-2])[1:]
    assert main(command + QUICK * (command[0] == "run")) == 0
    output = capsys.readouterr().out
    assert "runs reused" in output if command[0] == "run" else "site/report.html" in output


def test_the_letter_case_of_a_choice_does_not_matter():
    assert main(["new", "copy.toml", "--from", "QuickStart"]) == 0
    assert simzo.load("copy.toml").name == simzo.load("quickstart").name
    write_scenario("site.toml", TINY)
    assert main(["run", "site.toml", "--out", "out", *QUICK]) == 0
    assert main(["report", "out", "--format", "MD", "--figures", "Svg"]) == 0
    assert {"report.md", "figures/error-time.svg"} <= set(contents("out"))
    assert main(["plan", "site.toml", "--minimize", "Energy", "--trials", "1", "--out", "plan", *QUICK]) == 0
    assert json.loads(Path("plan/plan.json").read_bytes())["minimize"] == "energy"


@pytest.mark.parametrize(("out", "folder"), [("out/report.html", "out"), ("mine.html", "mine")])
def test_a_page_given_as_the_result_folder_gets_the_folder_to_give(out, folder, capsys):
    assert main(["run", "site.toml", "--out", out, *QUICK]) == 2
    assert f"give {folder}, and the report will be {folder}/report.html" in capsys.readouterr().err
    assert list(contents(".")) == ["site.toml"]


def test_check_first_says_what_a_user_would_check(capsys):
    assert main(["check", "lifetime", "--set", "network.nodes=9"]) == 0
    output = " ".join(capsys.readouterr().out.split())
    said = ("Site 9 nodes", "TSCH, on the cc2650", "30.2 kJ a node (2xAA)", "every 15 min", "0.3 °C in 90 %")
    assert [words for words in (*said, "Takes Roughly") if words not in output] == []
    assert not any(words in output for words in ("psi", "spectral", "step_scale"))


def test_the_guessed_wait_grows_with_the_work():
    def most(**changes):
        return simzo.check(TINY | changes)["wait_s"][1]

    assert most(repeats=6) == pytest.approx(3 * most(repeats=2))
    assert most(sweep={"network.nodes": [4, 12]}) == pytest.approx(4 * most())
    assert simzo.check(TINY | {"schedule": {"every": 60, "rounds": 1, "exact": True}})["wait_s"] is None
