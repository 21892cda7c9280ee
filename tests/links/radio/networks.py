"""Whole TSCH networks that others have simulated or measured, each beside a like network in simzo.

No optimiser runs here. Packets start at random moments, and are forwarded hop by hop along the routing tree.
"""

import csv
import random
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import networkx as nx
from bitarray import bitarray

from simzo.links.packet import Packet
from simzo.site.topology import Topology
from simzo.site.tree import routing_tree
from tests.links.harness import LinkHarness

VOLTS = 3.0
GRAPHS = {"line5": nx.path_graph(5), "star8": nx.star_graph(7), "grid16": nx.grid_2d_graph(4, 4)}


class Figures(NamedTuple):
    """The currents and the duty cycle leave out the root, which is node 0."""

    currents: list[float]  # µA
    duty_cycle: float  # %
    delivery: float
    latency: float  # seconds
    hops: float


def topology_of(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return Topology(tuple(graph), tuple(sorted(tuple(sorted(edge)) for edge in graph.edges)), None)


def on_a_tree(graph, link, node=None, **spec):
    """A harness whose traffic follows the shortest routes to node 0."""
    topology = topology_of(graph)
    tree = routing_tree(topology, dict.fromkeys(topology.edges, 1.0), 0)
    return LinkHarness(topology, {"model": "tsch"} | link, node, tree=tree, **spec)


def run_traffic(graph, link, node, *, period, periods, payload=2, replies=False):
    """Each node sends the root a packet of `payload` bytes in each period, and with `replies` gets one."""
    bits = 8 * (payload - 1)  # the dispatch byte is part of it
    harness = on_a_tree(graph, link, node, message_bits=bits)
    env, network, parents = harness.env, harness.network, harness.spec.tree.parents
    latencies = []

    def forward(route, started):
        if len(route) == 1:
            latencies.append(env.now - started)
        else:
            packet = Packet(route[0], bitarray(bits), bits, parsed=(route[1:], started))
            network.unicast(packet, route[1], lambda _: None)

    def source(node):
        rng = random.Random(node)
        route = [node]
        while route[-1]:
            route.append(parents[route[-1]])
        if replies:
            route += route[-2::-1]
        for number in range(periods):
            yield env.timeout((number + rng.random()) * period - env.now)
            forward(route, env.now)

    others = range(1, len(parents))
    network.inboxes[:] = [lambda packet: forward(*packet.parsed)] * len(parents)
    for other in others:
        env.process(source(other))
    env.run(periods * period + 60)
    return _figures(harness, latencies, periods)


def run_rounds(graph, link, node, *, period, periods, payload):
    """The same without replies, but all nodes wake and send together, and rest once the root has it all."""
    bits = 8 * (payload - 1)
    a_whole_frame = 8 * 114
    harness = on_a_tree(graph, link, node, message_bits=bits, gathered_bits=[a_whole_frame] * len(graph))
    env, network, parents = harness.env, harness.network, harness.spec.tree.parents
    latencies = []

    def pass_on(sender):
        if sender:
            harness.unicast(sender, parents[sender])
            return
        latencies.append(env.now % period)
        if len(latencies) % (len(graph) - 1) == 0:
            for other in range(len(graph)):
                network.rest(other)

    network.inboxes[:] = [lambda _, node=node: pass_on(node) for node in range(len(graph))]
    for number in range(periods):
        for other in range(len(graph)):
            network.wake(other)
        for other in range(1, len(graph)):
            pass_on(other)
        env.run((number + 1) * period)
    return _figures(harness, latencies, periods)


def _figures(harness, latencies, periods):
    ledger, boards, seconds = harness.ledger, harness.spec.hardware, harness.env.now
    others = range(1, len(boards))
    watts = [ledger.node_joules(other, seconds) / seconds + boards[other].sleep for other in others]
    off = fmean(ledger.seconds(other, seconds)["radio_off"] for other in others)
    return Figures(
        currents=[1e6 * power / VOLTS for power in watts],
        duty_cycle=100 * (1 - off / seconds),
        delivery=len(latencies) / (periods * len(others)),
        latency=fmean(latencies),
        hops=fmean(harness.spec.tree.hops[1:]),
    )


def _tsch_sim_rows():
    lines = Path(__file__).with_name("tsch_sim.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


TSCH_SIM = _tsch_sim_rows()
_PACKETS = 600  # in each of simzo's runs, so that its own mean latency is not left to chance


def name_of(row):
    slotframes = "/".join(row[key] for key in ("slotframe", "shared_slotframe") if row[key])
    return f"{row['stack']} {slotframes}, {row['topology']}, {row['link_delivery']}, {row['period_s']} s"


@cache
def like_tsch_sim(topology, delivery, period, **link):
    graph = GRAPHS[topology]
    link |= {"loss": 1 - delivery, "channels": 4, "guard": "2.2 ms", "spread": 0}
    periods = _PACKETS // (len(graph) - 1)
    return run_traffic(graph, link, {"profile": "cc2650"}, period=period, periods=periods)


def like_row(row):
    slotframes = {key: int(row[key]) for key in ("slotframe", "shared_slotframe") if row[key]}
    delivery, period = float(row["link_delivery"]), float(row["period_s"])
    return like_tsch_sim(row["topology"], delivery, period, stack=row["stack"], **slotframes)


def _percent(ours, theirs):
    return f"{round(100 * (ours / theirs - 1)):+d} %".replace("+0", "0").replace("-", "−")


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def tsch_sim_table():
    rows = []
    for row in TSCH_SIM:
        ours = like_row(row)
        mean, greatest = float(row["mean_uA"]), float(row["max_uA"])
        rows.append(
            [
                name_of(row),
                f"{mean:.1f} ({_percent(fmean(ours.currents), mean)})",
                f"{greatest:.1f} ({_percent(max(ours.currents), greatest)})",
                f"{int(row['delivered']) / int(row['sent']):.3f} ({ours.delivery:.3f})",
                f"{float(row['latency_s']):.2f} ({ours.latency:.2f})",
            ]
        )
    return _table(["Stack, graph, link, period", "Mean, µA", "Greatest, µA", "Delivery", "Latency, s"], rows)


# The 6TiSCH simulator's MSF (atiselsts/6tisch-simulator @d6c57e3), priced as the runs of TSCH-Sim are. Each
# row has the graph, the links' delivery, the period, the nodes and their current in µA.
MSF = {
    "the leaf of `line5`, every 15 min": ("line5", 1.0, 900, slice(3, None), 58),
    "its relays": ("line5", 1.0, 900, slice(3), 84),
    "`star8`, every minute, links of 80 %": ("star8", 0.8, 60, slice(None), 61),
}


def msf_currents(name):
    topology, delivery, period, nodes, _ = MSF[name]
    return like_tsch_sim(topology, delivery, period, stack="msf").currents[nodes]


def msf_table():
    rows = []
    for name, (*_, theirs) in MSF.items():
        ours = fmean(msf_currents(name))
        rows.append([name, str(theirs), f"{ours:.0f}", _percent(ours, theirs)])
    return _table(["Nodes", "6TiSCH simulator, µA", "simzo, µA", "Difference"], rows)


def _king_grid(rows, columns, root):
    """A grid with its diagonals, whose node 0 is at `root`."""
    grid = nx.strong_product(nx.path_graph(rows), nx.path_graph(columns))
    graph = nx.Graph()
    graph.add_node(root)
    graph.update(grid)
    return graph


class Deployment(NamedTuple):
    """A network of real nodes, and what stands in for it. The papers' own graphs were not available."""

    name: str
    measured: tuple[float, ...]  # duty cycles, %
    graph: nx.Graph
    link: dict
    profile: str
    traffic: dict

    @property
    def figures(self):
        return _run_testbed(self.name)


_CONTIKI = _king_grid(5, 5, root=(0, 1))
_REQUESTS = {"period": 24, "periods": 25, "payload": 10, "replies": True}
_ORCHESTRA = {"stack": "orchestra", "channels": 4, "spread": 0}
_OPENWSN = _king_grid(5, 6, root=(2, 2))
_MSF = {"stack": "msf", "slot": "20 ms", "guard": "2.6 ms", "spread": 0}
_TELOSB = _king_grid(5, 11, root=(0, 1))
_EVERY_2_MIN = {"period": 120, "periods": 2, "payload": 15}
TESTBEDS = [
    Deployment("Contiki-NG, default Orchestra", (2.40,), _CONTIKI, _ORCHESTRA, "cc2538", _REQUESTS),
    Deployment(
        "The same, with a guard of 1 ms and a slotframe of 7",
        (2.20,),
        _CONTIKI,
        _ORCHESTRA | {"guard": "1 ms", "slotframe": 7},
        "cc2538",
        _REQUESTS,
    ),
    Deployment(
        "OpenWSN, a packet every 10 to 60 s",
        (0.73, 0.86),
        _OPENWSN,
        _MSF,
        "cc2538",
        {"period": 35, "periods": 20, "payload": 30},
    ),
    Deployment(
        "OpenWSN, every 3 to 5 min",
        (0.67, 0.72),
        _OPENWSN,
        _MSF,
        "cc2538",
        {"period": 240, "periods": 10, "payload": 30},
    ),
    Deployment("Dozer", (0.23,), _TELOSB, {"stack": "custom"}, "telosb", _EVERY_2_MIN),
    Deployment("LWB", (0.43,), _TELOSB, {"stack": "custom"}, "telosb", _EVERY_2_MIN),
]


@cache
def _run_testbed(name):
    testbed = next(testbed for testbed in TESTBEDS if testbed.name == name)
    run = run_rounds if testbed.link["stack"] == "custom" else run_traffic
    return run(testbed.graph, testbed.link, {"profile": testbed.profile}, **testbed.traffic)


def hardware_table():
    rows = []
    for testbed in TESTBEDS:
        ours = testbed.figures
        rows.append(
            [
                testbed.name,
                f"`{testbed.link['stack']}`, {len(testbed.graph)} `{testbed.profile}`, {ours.hops:.1f} hops",
                " and ".join(f"{duty:.2f}" for duty in testbed.measured),
                f"{ours.duty_cycle:.2f}",
                _percent(ours.duty_cycle, fmean(testbed.measured)),
            ]
        )
    return _table(["Network", "In simzo", "Measured, %", "simzo, %", "Difference"], rows)
