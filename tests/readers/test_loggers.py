"""Which column of a logger's export belongs to which node."""

import pytest

from simzo.errors import InputError
from simzo.problems.records import ColumnChoice
from simzo.readers.datasets.dataset import read_dataset
from simzo.readers.datasets.readings import read_readings
from simzo.source import Source

EXPECTED = {"a": [20.5] * 9, "b": [21.5] * 9, "c": [22.5] * 9}


def source(header, row, rows=9):
    lines = [row.format(n=n, gappy=n * n, time=f"2024-03-01 10:0{n}:00") for n in range(1, rows + 1)]
    return Source("log.csv", "\n".join([header, *lines]).encode())


def read(header, row, ids="abc", listed=None):
    found = read_readings(source(header, row), ColumnChoice(listed=listed), tuple(ids))
    return {name: values.tolist() for name, values in found.by_node.items()}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('Plot Title: shed\n"#","Date Time, GMT+01:00","Temp, °C","Temp, °C","Temp, °C"', "{n},{time},"),
        ("#,Date Time,left,middle,right", "{n},{time},"),
        ("created_at,entry_id,field1,field2,field3", "{time} UTC,{gappy},"),
        ("created_at,entry_id,field1,field2,field3,latitude,longitude,elevation,status", "{time},{n},"),
        ("No.,left,middle,right", "{gappy},"),
        ("Unnamed: 0,left,middle,right", "{n},"),
        ("Lfd. Nummer,left,middle,right", "{n},"),
        ("id,a,b,c", "10{n},"),
        ("", "{n},"),
    ],
)
def test_a_row_counter_is_no_column_of_readings(header, row):
    assert read(header, row + "20.5,21.5,22.5") == EXPECTED


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("created_at,entry_id,field1,field2", "{time},{n},20.5,21.5", "2 columns of readings"),
        ("", "{n},20.5,21.5", "2 columns of readings"),
        ("node,counter", "a,{n}", "name the column"),
        ("b (°C),b (%),a (°C)", "{n},55,20.5", "are all node b's"),
    ],
)
def test_readings_that_0_1_0_took_plainly_still_run_with_a_warning(header, row, cause):
    found = read_readings(source(header, row), ColumnChoice(), tuple("abc"))
    assert found.by_node["a"].tolist() == list(range(1, 10))
    assert found.warnings[0].code == "columns-taken-plainly"
    assert cause in str(found.warnings[0])


def test_a_row_counter_that_is_the_only_feature_is_used_with_a_warning():
    data = read_dataset(source("row,wear", "{n},{gappy}"), ColumnChoice())
    assert (data.names, data.warnings[0].code) == (["row"], "columns-taken-plainly")


def test_one_name_that_resembles_an_id_does_not_leave_the_other_nodes_without_readings():
    assert read("A,middle,right", "20.5,21.5,22.5") == EXPECTED


@pytest.mark.parametrize("listed", [("c", "a"), ("", "c", "a"), ("", "", "c", "a")])
def test_a_list_of_columns_may_skip_the_counter_or_leave_it_out(listed):
    found = read("created_at,entry_id,field1,field2", "{time},{n},22.5,20.5", listed=listed)
    assert found == {name: EXPECTED[name] for name in "ac"}


def test_a_long_table_has_one_column_of_readings_beside_its_counter():
    assert read("entry_id,node,temp", "{n},b,21.5") == {"b": EXPECTED["b"]}


@pytest.mark.parametrize(("header", "row"), [("node,temp", "a,{n}"), ("a,other", "{n},0.5")])
def test_readings_that_happen_to_count_up_are_kept(header, row):
    assert read(header, row) == {"a": list(range(1, 10))}


def test_a_row_counter_is_neither_a_feature_nor_the_label():
    table = source("Unnamed: 0,row,wear,entry_id", "{n},3,{gappy},{n}")
    data = read_dataset(table, ColumnChoice())
    assert (data.names, data.predicted) == (["row"], "'wear'")


@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ("c (°C),a (°C),b (°C)", "abc"),
        ("C [K],a,B", "abc"),
        ("z (°C),x (°C),y (°C)", "xyz"),
        ("s3 (W/m2),s1 (W/m2),s2 (W/m2)", "123"),
    ],
)
def test_a_header_names_a_node_whatever_its_unit_and_case(header, ids):
    assert read(header, "22.5,20.5,21.5", ids) == dict(zip(ids, EXPECTED.values(), strict=True))


def test_two_columns_of_one_node_are_refused_unless_one_has_its_bare_name():
    with pytest.raises(InputError, match=r"problem.columns: columns 1, 2 of log.csv are all node b's"):
        read("b (°C),b (%),a (°C),c (°C)", "21.5,55,20.5,22.5")
    assert read("b (%),b", "55,21.5") == {"b": EXPECTED["b"]}


@pytest.mark.parametrize(("name", "expected"), [("Datum", "Datum"), ("node", None)])
def test_a_column_of_dates_is_found_whatever_its_name_unless_it_holds_ids(name, expected):
    table = source(f"{name},load,wear", "{n}.05.2024,{gappy},0.{n}")
    assert read_dataset(table, ColumnChoice()).time_column == expected
