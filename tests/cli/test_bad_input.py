"""Bad input exits with 2 and one line that names the file, the place and the cause. It writes nothing."""

import re
from pathlib import Path

import pytest

from simzo.cli import main
from tests.study.helpers import contents

SCENARIOS = {
    '[link]\nbandwith = "1 kbit/s"': "link.bandwith.*did you mean 'bandwidth'",
    '[link]\nbandwidth = "2 ms"': "link.bandwidth.*is a time",
    "[link]\nbandwidth = 0": "link.bandwidth.*greater than 0",
    "[link]\nlatency = nan": "link.latency.*finite",
    "[link]\nbandwidth = 250 kbit/s": "line 2.*quotes",
    '[network]\nfile = "absent.txt"': "network.file.*absent.txt",
    '[network]\nfile = "motes.txt"\nrange = "1 m"': "connect",
    '[[method]]\nlabel = "a"\n[[method]]\nlabel = "a"': r"method\[2\].label.*also the label",
    '[sweep]\n"link.bandwidth" = [1000, -1]': "link.bandwidth.*greater than 0",
    '[sweep]\n"link.bandwith" = [1000]': "link.bandwith.*did you mean",
    '[sweep]\n"link.bandwidth" = []': "link.bandwidth.*at least 1",
    'network.file = "motes.txt"\nsweep."network.range" = [1, 2]': "sweep point network.range = 1",
    "repeats = 1_000_000": "repeats.*100,000",
    'repeats = 60_000\n[sweep]\n"seed" = [1, 2]': "120,000 runs.*100,000",
    "[network]\nnodes = 1_000_000": "network.nodes.*100,000",
    "[problem]\ndimension = 1_000_000": "problem.dimension.*100,000",
    '[network]\nnodes = 2000\ntopology = "ring"\n[problem]\ndimension = 100_000': "100,000,000",
}
COMMANDS = {
    "run quickstrat": "did you mean 'quickstart'",
    "run .": "this is a folder.*such as a.toml",
    "plan .": "this is a folder",
    "report a.toml": "this is a scenario.*`simzo run a.toml`",
    "report quickstart": "this is a scenario.*`simzo run quickstart`",
    "report motes.txt": "motes.txt.*it is a file",
    "run a.toml --set seed": "--set.*KEY=VALUE",
    "run a.toml --set link.latancy=1": "link.latancy.*did you mean 'latency'",
    "run a.toml --jobs 0": "jobs.*at least 1",
    "run a.toml --out a.toml": "a.toml.*is a file",
    "run a.toml --out a.toml/below": "a.toml.*is a file",
    "run a.toml --pcap air.pcap": "--pcap.*csma",
    "run a.toml --pcap a.toml --set link.model=csma": "--pcap.*not be overwritten",
    "run a.toml --pcap a.toml/air.pcap --set link.model=csma": "a.toml.*is a file",
    "report absent": "absent.*no such folder",
    "report .": "holds no summary.json",
    "new a.toml": "a.toml.*not be overwritten",
    "new a.toml/b.toml": "a.toml.*is a file",
    "new b.toml --from bandwith": "--from.*did you mean 'bandwidth'",
}


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, scenario="seed = 1"):
        Path("a.toml").write_text(scenario)
        Path("motes.txt").write_text("1 0.5 0.5\n2 4.5 0.5\n3 9.5 0.5\n")
        before = contents(".")
        assert main(command.split()) == 2
        assert contents(".") == before
        output, errors = capsys.readouterr()
        assert not output
        return errors

    return run


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_bad_scenario(refusal, command, scenario):
    assert re.fullmatch(
        f"Error: (a.toml|.*motes.txt): .*{SCENARIOS[scenario]}.*\n", refusal(f"{command} a.toml", scenario)
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_a_bad_argument(refusal, command):
    assert re.fullmatch(f"Error: .*{COMMANDS[command]}.*\n", refusal(command))


@pytest.mark.parametrize("command", ["", "rnu", "run", "run a.toml --jobs many", "run a.toml --outt x"])
def test_a_bad_command_line_shows_the_usage(refusal, command):
    assert refusal(command).startswith("Usage: simzo")
