"""Scenarios on public data sets, with no parameter set."""

from collections.abc import Callable
from pathlib import Path

SCENARIOS: dict[str, Callable[[Callable[[str], str]], dict]] = {
    "heart_scale": lambda find: {"problem": {"kind": "logistic", "file": find("heart_scale")}},
    "air quality": lambda find: {
        "problem": {
            "kind": "regression",
            "file": find("AirQualityUCI.csv"),
            "label": "C6H6(GT)",
            "missing": -200,
        }
    },
    "Intel lab": lambda find: {
        "network": {
            "file": find("connectivity.txt"),
            "positions": find("mote_locs.txt"),
            "disconnected": "largest",
        },
        "problem": {"kind": "field", "file": find("subsfin.txt"), "columns": ["1-4", "6-14", "16-54"]},
    },
}


def scenario(name: str, folder: Path) -> dict:
    """Raises FileNotFoundError."""

    def find(file: str) -> str:
        for path in folder.rglob(file):
            return str(path)
        raise FileNotFoundError(f"no {file} under {folder}")

    return SCENARIOS[name](find) | {"target": {"fraction": 0.01}}
