"""The role of each column of a data table, and what is chosen by it."""

import numpy as np

from simzo.problems.records import ColumnChoice
from simzo.readers.datasets.columns import Columns, Role
from simzo.readers.table import read_table
from simzo.source import Source

HEADER = "entry_id,taken,time (s),sample,x (m),node,temp,wear"


def columns(plainly=False):
    rows = [f"{n},{n * 60},{n * 7},{n * 2},{n % 3},{n % 2},2{n}.5,0.{n}" for n in range(1, 9)]
    table = read_table(Source("log.csv", "\n".join([HEADER, *rows]).encode()))
    return Columns(table, ColumnChoice(time=("taken",)), plainly)


def test_each_column_gets_one_role():
    assert columns().roles == [
        Role.ROW_COUNTER,
        Role.DATING,
        Role.TIME,
        Role.SAMPLE_NUMBER,
        Role.POSITION,
        Role.NODE_ID,
        Role.QUANTITY,
        Role.QUANTITY,
    ]


def test_a_counter_is_data_in_a_table_that_is_taken_plainly():
    assert columns(plainly=True).roles[0] is Role.QUANTITY


def test_a_position_or_a_sample_number_can_be_a_feature_but_no_reading():
    found = columns()
    label = found.label(owner=None)
    assert label == 7
    assert list(found.features(label, None, np.ones(8, dtype=bool))) == [3, 4, 6]
    assert found.readings() == [5, 6, 7]
