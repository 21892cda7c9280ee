"""What the walk-through quotes of the site with walls. Its commands are run with those of the other pages."""

import re

from simzo.cli import main
from tests.support import ROOT


def test_the_quoted_output_is_what_the_check_prints(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    for name, content in re.findall(r'```\w+ title="(.+?)"\n(.*?)```', page, re.DOTALL):
        (tmp_path / name).write_text(content, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    quotes = re.findall(r"```text\n(.*?)\n```", page, re.DOTALL)
    commands = [["nursery.toml", "--set", "network.relays=none"], ["nursery.toml"]]
    for quote, arguments, status in zip(quotes, commands, (2, 0), strict=True):
        assert main(["check", *arguments]) == status
        printed = " ".join("".join(capsys.readouterr()).split())
        assert [line for line in quote.split("\n") if line not in printed] == []
