"""Cuts lines whose columns are lined up with spaces, so that a name may hold spaces and a cell be empty."""

import re
from itertools import pairwise

import numpy as np

from simzo.readers import cells

RULE = re.compile(r"\s*+[-=_+|:]{2}[-=_+|:\s]*")  # a line that underlines a header
_MOST_TITLES = 50
_WIDEST = 1000


def fixed_width_rows(lines: list[str]) -> list[list[str]] | None:
    """Each line's cells, or None if cutting at white space does as well, or the columns do not line up."""
    filled = [index for index, line in enumerate(lines) if line.strip()]
    wordy = [index for index in filled[:_MOST_TITLES] if not any(map(cells.is_number, lines[index].split()))]
    start = wordy[-1] if wordy else 0  # the last line without a number is the header
    table = [lines[index] for index in filled if index >= start]
    sample = table[:: 1 + len(table) // 200]
    if not _may_be_lined_up(table, sample):
        return None
    spans = _column_spans(table, sample, has_header=bool(wordy))
    if not spans:
        return None
    titles = [[line.strip()] for line in lines[:start]]
    return titles + [[line[left:right].strip() for left, right in spans] for line in lines[start:]]


def _may_be_lined_up(table: list[str], sample: list[str]) -> bool:
    if len(sample) < 3 or not any("  " in line.strip() for line in sample):
        return False
    if any(len(line) > _WIDEST or '"' in line or "\t" in line or "#" in line for line in table):
        return False
    return len({len(line.split()) for line in table}) > 1


def _column_spans(table: list[str], sample: list[str], has_header: bool) -> list[tuple[int, int]]:
    """Where each column begins and ends in a line. There are none if the lines are no table of numbers."""
    starts = _starts_after_gaps(table)
    strips = [[line[left:right].strip() for line in sample] for left, right in pairwise([*starts, _WIDEST])]
    numeric = [
        all(cells.is_missing(cell) or cells.is_quantity(cell) for cell in strip[1:]) for strip in strips
    ]
    runs = (cell.split() for strip in strips for cell in strip if " " in cell)
    if sum(numeric) < 2 or any(all(map(cells.is_number, words)) for words in runs):
        return []
    # A gap that all the names happen to share starts no column.
    cuts = [0]
    for index, strip in enumerate(strips[1:], start=1):
        has_name_and_cells = bool(strip[0]) and any(strip[1:])
        borders_numbers = numeric[index] or numeric[index - 1]
        is_column = has_name_and_cells if has_header else borders_numbers
        if is_column:
            cuts.append(starts[index])
    return list(pairwise([*cuts, _WIDEST]))


def _starts_after_gaps(table: list[str]) -> list[int]:
    """The places at which some line has text, and just before which none has."""
    used = np.zeros(_WIDEST + 1, dtype=bool)
    for line in table:
        used[1 : len(line) + 1] |= np.frombuffer(line.encode("utf-32-le", "replace"), "<u4") != ord(" ")
    starts: list[int] = np.flatnonzero(used[1:] & ~used[:-1]).tolist()
    return starts
