import csv
from pathlib import Path

import pytest


@pytest.fixture
def figures():
    """Reads a table of reference figures that is kept beside the tests."""

    def read(name):
        lines = Path(__file__).with_name(name).read_text(encoding="utf-8").splitlines()
        rows = csv.DictReader(line for line in lines if not line.startswith("#"))
        return [{key: float(value) for key, value in row.items()} for row in rows]

    return read
