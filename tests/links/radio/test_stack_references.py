"""The stock stacks against other simulators, and against whole networks on hardware."""

from pathlib import Path
from statistics import fmean

import networkx as nx
import pytest

from simzo.errors import InputError
from tests.links.radio import networks

EACH_ROW = pytest.mark.parametrize("row", networks.TSCH_SIM, ids=networks.name_of)
LATENCY_FACTOR = 1.5
# The rows whose latency simzo misses, each with the most by which it may. Coming closer is no failure.
KNOWN_LATENCY_FACTORS = {
    # These two are means of 28 packets. With 413 packets, the same networks gave 0.04 s and 0.13 s.
    "minimal 7, star8, 1.0, 900 s": 1.7,
    "minimal 7, star8, 0.8, 900 s": 2.9,
    # A mean of 16 packets, and four times what the cells alone take.
    "minimal 101, line5, 1.0, 900 s": 2.5,
}


@EACH_ROW
def test_currents_and_delivery_are_those_of_tsch_sim(row):
    ours = networks.like_row(row)
    assert fmean(ours.currents) == pytest.approx(float(row["mean_uA"]), rel=0.1)
    assert max(ours.currents) == pytest.approx(float(row["max_uA"]), rel=0.1)
    assert ours.delivery == pytest.approx(int(row["delivered"]) / int(row["sent"]), abs=0.03)


@EACH_ROW
def test_latency_is_that_of_tsch_sim(row):
    factor = KNOWN_LATENCY_FACTORS.get(networks.name_of(row), LATENCY_FACTOR)
    assert 1 / factor < networks.like_row(row).latency / float(row["latency_s"]) < factor


@pytest.mark.parametrize("name", networks.MSF)
def test_msf_draws_what_the_6tisch_simulator_does(name):
    for current in networks.msf_currents(name):
        assert current == pytest.approx(networks.MSF[name][-1], rel=0.25)


def test_the_duty_cycle_is_that_of_contikis_testbed():
    assert networks.TESTBEDS[0].figures.duty_cycle == pytest.approx(2.40, rel=0.15)


def test_twelve_dense_nodes_fail_and_work_where_they_do_in_tsch_sim():
    """There, 401 and 389 slots delivered nothing. With 199 and 101, 43 of 44 packets came, at 52 µA."""
    graph, node = nx.complete_graph(12), {"profile": "cc2650"}
    link = {"stack": "orchestra", "channels": 4, "guard": "2.2 ms", "spread": 0}
    with pytest.raises(InputError, match=r"link\.slotframe: the nodes would lose synchronisation"):
        networks.on_a_tree(graph, link | {"slotframe": 401, "shared_slotframe": 389}, node)
    link |= {"slotframe": 101, "shared_slotframe": 199}
    ours = networks.run_traffic(graph, link, node, period=900, periods=40)
    assert fmean(ours.currents) == pytest.approx(52, rel=0.1)
    assert ours.delivery == pytest.approx(43 / 44, abs=0.03)


@pytest.mark.parametrize("table", [networks.tsch_sim_table, networks.msf_table, networks.hardware_table])
def test_the_manual_has_these_figures(table):
    page = Path(__file__).parents[3] / "docs" / "validation-radios.md"
    assert table() in page.read_text(encoding="utf-8")
