"""simzo against published measurements of real boards."""

from pathlib import Path

import pytest

from tests.hardware import measurements as measured


@pytest.mark.parametrize("row", measured.ROWS, ids=lambda row: f"{row.profile}, {row.event}, {row.source}")
def test_a_charge_is_within_its_bounds(row):
    low, high = row.bounds
    assert low < row.simulate() / row.measured < high


def test_exact_agreement_is_within_every_rows_bounds():
    assert all(row.bounds[0] < 1 < row.bounds[1] for row in measured.ROWS)


def test_the_manual_has_these_figures():
    page = Path(__file__).parents[3] / "docs" / "validation-radios.md"
    assert measured.table() in page.read_text(encoding="utf-8")
