"""Reads LIBSVM files, in which a row is `label index:value ...` with the zeros left out."""

import math
import re
from array import array
from dataclasses import dataclass
from itertools import islice

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.errors import InputError
from simzo.limits import MAX_DIMENSION
from simzo.quoting import short
from simzo.readers import cells
from simzo.readers.rows import check_cell_count, is_workbook
from simzo.readers.text import InputFile, decode, unpack
from simzo.source import Source

MAX_DENSE_VALUES = 100_000_000

_ROW = re.compile(r"[^\s:;]+(?:\s+qid:\d+)?(?:\s+\d+:[^\s:;]+)+")


@dataclass(eq=False)
class Samples(InputFile):
    """The rows of a LIBSVM file as dense arrays, as `read_libsvm` returns them."""

    features: Matrix  # a row per sample; column 0 is index 1, or index 0 in a file that has it
    labels: Vector
    first_index: int


def is_libsvm(source: Source) -> bool:
    source = unpack(source)
    if is_workbook(source):
        return False
    lines = (_content(line[0]) for line in re.finditer(r".+", decode(source).text))
    sample = list(islice(filter(None, lines), 20))
    rows = sum(bool(_ROW.fullmatch(line)) and cells.is_number(line.split()[0]) for line in sample)
    return rows > 0 and 2 * rows >= sum(len(line.split()) > 1 for line in sample)


def _content(line: str) -> str:
    return line.partition("#")[0].strip().replace("−", "-")


def read_libsvm(source: Source) -> Samples:
    """All rows but those with a missing value, which a warning counts."""
    text = decode(source)
    check_cell_count(text.text.count(":"), source.name)
    labels = array("d")
    lengths = array("q")  # of each row's part of `indices` and `values`
    indices = array("q")
    values = array("d")
    incomplete = []
    for number, line in enumerate(text.text.split("\n"), start=1):
        words = _content(line).split()
        if not words:
            continue
        try:
            label = _number(words[0])
            row = _entries(words[1:])
        except ValueError as error:
            raise InputError(str(error), f"line {number}", source.name) from None
        if math.isnan(label) or any(map(math.isnan, row.values())):
            incomplete.append(number)
            continue
        labels.append(label)
        indices.extend(row)
        values.extend(row.values())
        lengths.append(len(row))
    if not values:
        raise InputError("has no complete row of the form 'label index:value ...'", file=source.name)
    columns = np.asarray(indices)
    first = min(int(columns.min()), 1)
    shape = len(labels), int(columns.max()) + 1 - first
    if math.prod(shape) > MAX_DENSE_VALUES:
        size = f"{shape[0]:,} rows of {shape[1]:,} features"
        raise InputError(f"{size} are more than the limit of {MAX_DENSE_VALUES:,} values", file=source.name)
    features = np.zeros(shape)
    features[np.repeat(np.arange(len(labels)), lengths), columns - first] = values
    samples = Samples(source.name, features, np.array(labels), first, warnings=list(text.warnings))
    samples.warn_of_incomplete(incomplete)
    return samples


def _entries(words: list[str]) -> dict[int, float]:
    row: dict[int, float] = {}
    for word in words:
        name, colon, value = word.partition(":")
        if name == "qid":
            continue
        if not (colon and name.isdecimal()):
            raise ValueError(f"'{short(word)}' is not of the form index:value")
        index = int(name) if len(name) <= 18 else MAX_DIMENSION + 1
        if index > MAX_DIMENSION:
            raise ValueError(f"index {short(name)} is above the limit of {MAX_DIMENSION:,}")
        if index in row:
            raise ValueError(f"index {index} occurs twice")
        row[index] = _number(value)
    return row


def _number(text: str) -> float:
    try:
        value = math.inf if "_" in text else float(text)
    except ValueError:
        value = math.nan if cells.is_missing(text) else math.inf
    if math.isinf(value):
        raise ValueError(f"'{short(text)}' is not a finite number with a decimal point")
    return value
