"""The stock TSCH stacks on their own: their cells, their accounts, and the settings that they refuse."""

import math
import random

import networkx as nx
import pytest

from simzo.errors import InputError
from simzo.links.radio.mac.tsch.prices import SlotBill
from simzo.links.radio.mac.tsch.stock.settings import check_slotframes, project_conf, valid_slotframes
from simzo.scenario.link import LinkSection
from simzo.site.tree import routing_tree
from simzo.units import YEAR
from tests.links.harness import LinkHarness, placed
from tests.links.radio.networks import on_a_tree, topology_of

STACKS = ("orchestra", "minimal", "msf")
EACH_STACK = pytest.mark.parametrize("stack", STACKS)
NRF = {"profile": "nrf52840"}
QUIET = {"upkeep": False, "spread": 0}
STATES = ("transmit", "receive", "listen", "radio_off")


def gossiping(graph, link, node=NRF, **spec):
    return LinkHarness(topology_of(graph), {"model": "tsch"} | link, node, **spec)


def slots_of_arrivals(harness):
    return [math.floor(time / 0.01) for time, _, _ in harness.arrivals]


def codes(harness):
    """Of the warnings, but for the one about a graph without positions."""
    return {warning.code: warning for warning in harness.network.warnings if "positions" not in warning}


# Cells


@pytest.mark.parametrize(("stack", "slotframe"), [("orchestra", 31), ("minimal", 7), ("msf", 101)])
def test_a_broadcast_takes_the_next_common_cell(stack, slotframe):
    harness = gossiping(nx.path_graph(3), {"stack": stack} | QUIET)
    _, heard = harness.exchange([1], pause=5 * YEAR)
    assert heard == {(1, 0), (1, 2)}
    first = math.ceil(5 * YEAR / 0.01 / slotframe) * slotframe
    assert slots_of_arrivals(harness) == [first, first]


def test_an_orchestra_unicast_takes_the_receivers_cell():
    harness = on_a_tree(nx.star_graph(3), {"stack": "orchestra"} | QUIET, NRF)
    for child in (3, 3, 1):
        harness.unicast(0, child)
    harness.env.run()
    assert slots_of_arrivals(harness) == [2, 4, 4 + 17]  # addresses count from 1


@EACH_STACK
def test_neighbours_that_send_together_hear_nothing(stack):
    harness = gossiping(nx.path_graph(3), {"stack": stack} | QUIET)
    assert harness.exchange([0, 1])[1] == {(1, 2)}  # half-duplex
    assert harness.exchange([0, 2])[1] == set()  # a collision


@pytest.mark.parametrize(("far", "heard"), [(12, set()), (14, {(1, 0)})])
def test_a_frame_survives_one_that_is_3_db_weaker(far, heard):
    topology = placed([(0, 0), (10, 0), (-far, 0)])  # 2.4 dB and 4.4 dB
    harness = LinkHarness(topology, {"model": "tsch", "stack": "minimal"} | QUIET, NRF)
    assert harness.exchange([1, 2])[1] == heard


@pytest.mark.parametrize(("channels", "retried"), [(1, True), (4, False)])
def test_frames_in_one_slot_collide_only_on_one_channel(channels, retried):
    link = {"stack": "orchestra", "slotframe": 3, "channels": channels} | QUIET
    harness = gossiping(nx.complete_graph(5), link, unicasts=True)
    harness.env.run(1)
    harness.unicast(1, 0)
    harness.unicast(2, 3)  # nodes 0 and 3 listen in the same slot
    harness.env.run()
    assert any(harness.ledger.bits["retry"]) == retried


def test_the_first_try_has_no_backoff_and_the_window_then_doubles():
    harness = on_a_tree(nx.path_graph(2), {"stack": "minimal", "loss": 1} | QUIET, NRF)
    tries = []
    harness.network.radios[1].transmit.watchers.append(lambda: tries.append(harness.env.now // 0.07))
    harness.env.run(0.01)
    gaps = [set() for _ in range(7)]
    for _ in range(300):
        tries.clear()
        queued = harness.env.now // 0.07
        harness.unicast(1, 0)
        harness.env.run()
        assert tries[0] == queued + 1
        for seen, before, after in zip(gaps, tries[:-1], tries[1:], strict=True):
            seen.add(after - before)
    assert gaps == [set(range(1, window + 1)) for window in (4, 8, 16, 32, 32, 32, 32)]


def test_msf_gives_each_child_a_cell_of_its_own():
    harness = on_a_tree(nx.star_graph(30), {"stack": "msf"} | QUIET, NRF)
    for child in range(1, 31):
        harness.unicast(child, 0)
    harness.env.run()
    assert len(harness.arrivals) == 30
    assert harness.env.now < 1.01


def test_only_the_first_unicast_of_a_solve_waits_for_the_spread():
    harness = on_a_tree(nx.path_graph(2), {"stack": "minimal", "upkeep": False, "spread": 50}, NRF)

    def seconds_for_one():
        start = harness.env.now
        harness.unicast(1, 0)
        harness.env.run()
        return harness.env.now - start

    firsts = []
    for _ in range(100):
        firsts.append(seconds_for_one())
        assert seconds_for_one() < 0.08
        harness.network.rest(1)
        harness.network.wake(1)
    assert max(firsts) < 50.08
    assert sum(firsts) / 100 == pytest.approx(25, rel=0.2)


@EACH_STACK
def test_an_exchange_fits_its_estimate_and_its_loss(stack):
    harness = gossiping(nx.complete_graph(8), {"stack": stack})
    network = harness.network
    rounds = [harness.exchange(range(8)) for _ in range(100)]
    late = [seconds for seconds, _ in rounds if seconds > network.exchange_time()]
    assert len(late) <= 1
    loss = 1 - sum(len(heard) for _, heard in rounds) / (100 * 8 * 7)
    silence = network.silence(0, 1)[0]
    assert silence < loss < 1 - (1 - silence) * (1 - network.crowded_loss)


@EACH_STACK
@pytest.mark.parametrize("link", [(0, 1), (1, 0)])
def test_a_unicast_that_fails_ends_within_its_estimate(stack, link):
    harness = on_a_tree(nx.path_graph(3), {"stack": stack, "loss": 1, "upkeep": False}, NRF)
    for _ in range(50):
        start = harness.env.now
        harness.unicast(*link)
        harness.env.run()
        assert harness.env.now - start <= harness.network.unicast_time(*link, 136)
    assert [acknowledged for _, _, acknowledged in harness.outcomes] == [False] * 50


# Accounts


@pytest.mark.parametrize(
    ("stack", "share"),
    [("minimal", 1 / 7), ("msf", 2 / 101), ("orchestra", 1 - (16 / 17) * (30 / 31) * (396 / 397))],
)
def test_idle_cells_cost_a_steady_power_and_no_events(stack, share):
    harness = on_a_tree(nx.path_graph(2), {"stack": stack, "guard": "2 ms"} | QUIET, {"profile": "cc2538"})
    assert harness.env.peek() == math.inf
    cells = share * YEAR / 0.01
    microcoulombs = 27.18 * (2 + 0.192) + 10.06 * 0.444  # listening, the ramp and the crystal
    assert harness.ledger.seconds(1, YEAR)["listen"] == pytest.approx(cells * 2e-3)
    assert harness.ledger.node_joules(1, YEAR) == pytest.approx(cells * microcoulombs * 3e-6)
    assert harness.network.upkeep_power(1) * YEAR == pytest.approx(harness.ledger.node_joules(1, YEAR))


@pytest.mark.parametrize("profile", ["telosb", "nrf52840", "cc2538", "cc2650"])
@pytest.mark.parametrize("acknowledged", [False, True])
def test_a_cell_with_a_frame_costs_that_frame_in_place_of_an_idle_cell(profile, acknowledged):
    """The simulated slot must also cost what the arithmetic charges for a control frame."""
    harness = on_a_tree(nx.path_graph(2), {"stack": "minimal"} | QUIET, {"profile": profile})
    harness.env.run(100)
    if acknowledged:
        harness.unicast(1, 0)
    else:
        harness.send(1)
    harness.env.run(200)
    frame_bytes = (23 if acknowledged else 17) + 34 + 1 + 17
    board, timeslot = harness.network.spec.hardware[0], harness.network.timeslot
    for node, frame in [(1, SlotBill.send), (0, SlotBill.hear)]:
        bill = SlotBill(board, timeslot)
        bill.idle(200 / (7 * timeslot.length) - 1)
        frame(bill, 1, frame_bytes, acknowledged)
        seconds, joules = harness.ledger.seconds(node, 200), harness.ledger.joules(node, 200)
        for state, share in bill.shares.items():
            assert seconds[state] == pytest.approx(share, rel=1e-9)
            assert joules[state] == pytest.approx(share * getattr(board, state) + bill.watts[state], rel=1e-9)


def test_a_node_pays_for_overhearing():
    harness = on_a_tree(nx.complete_graph(3), {"stack": "minimal"} | QUIET, {"profile": "cc2538"})
    harness.unicast(1, 0)
    harness.env.run(7)
    with_frame = 0.94e-3 + (6 + 75) * 32e-6
    assert harness.ledger.seconds(2, 7)["listen"] == pytest.approx(99 * 2.2e-3 + with_frame)


def test_control_frames_are_sent_at_the_stacks_rates():
    def on_air(stack):
        harness = on_a_tree(nx.path_graph(2), {"stack": stack}, NRF)
        return harness.ledger.seconds(1, 3600)["transmit"] / 32e-6

    beacons_and_dios = 3600 / 14 * 43 + 3.6 * 102
    assert on_air("orchestra") == pytest.approx(beacons_and_dios + 40 * 102 + 2.4 * 103)
    assert on_air("msf") == pytest.approx(beacons_and_dios + 360 * 29 + 60 * 103)


@EACH_STACK
def test_the_books_hold_under_random_traffic_deaths_and_new_parents(stack):
    graph, rng = nx.complete_graph(5), random.Random(1)
    harness = on_a_tree(
        graph, {"stack": stack, "loss": 0.2, "spread": 0}, {"profile": "cc2650"}, repairs=True
    )
    env, network, ledger = harness.env, harness.network, harness.ledger
    alive_for = [0.0] * 5
    for _ in range(1500):
        pause = rng.expovariate(10)
        env.run(env.now + pause)
        alive_for = [seconds + pause * alive for seconds, alive in zip(alive_for, ledger.alive, strict=True)]
        node, other = rng.sample(range(5), 2)
        action = rng.random()
        if not ledger.alive[node]:
            ledger.set_alive(node, True, env.now)
            network.switch_on(node)
        elif action < 0.1:
            network.switch_off(node)
            ledger.set_alive(node, False, env.now)
        elif action < 0.2:
            network.reparent(node, rng.choice([other, None]))
        elif action < 0.5:
            harness.send(node, bits=rng.choice([8, 1000]))
        else:
            harness.unicast(node, other, bits=rng.choice([8, 1000]))
    assert len(harness.arrivals) > 30
    for node in range(5):
        seconds = ledger.seconds(node, env.now)
        assert sum(seconds[state] for state in STATES) == pytest.approx(alive_for[node])
        assert min(seconds.values()) >= 0
    nodes = sum(ledger.node_joules(node, env.now) for node in range(5))
    assert ledger.total_joules(env.now) == pytest.approx(nodes)
    env.run()
    assert not any(network.is_sending(node, 0) for node in range(5))


def test_msf_moves_a_childs_cell_to_its_new_parent():
    harness = on_a_tree(nx.complete_graph(3), {"stack": "msf"} | QUIET, NRF, repairs=True)
    harness.env.run(101)
    harness.network.reparent(2, 1)
    cells = [harness.ledger.seconds(node, 202)["listen"] / 2.2e-3 for node in range(3)]
    assert cells == pytest.approx([400 + 300, 200 + 300, 200 + 200])
    assert harness.network.upkeep_power(0) == pytest.approx(harness.network.upkeep_power(1))


@pytest.mark.parametrize(("down_for", "scanning"), [(0, 0), (10, 4 * 14 / 2)])
def test_only_a_node_that_was_down_pays_for_finding_the_network(down_for, scanning):
    harness = on_a_tree(nx.path_graph(3), {"stack": "orchestra", "channels": 4}, {"profile": "cc2538"})
    harness.env.run(100)
    before = harness.ledger.node_joules(1, 100 + down_for)
    harness.network.switch_off(1)
    if down_for:
        harness.env.run(100 + down_for)
    harness.network.switch_on(1)
    assert harness.ledger.node_joules(1, 100 + down_for) - before == pytest.approx(scanning * 27.18e-3 * 3)


def msf_cells(harness):
    return [round(harness.ledger.seconds(node, 1.01)["listen"] / 2.2e-3) for node in range(5)]


def test_without_a_tree_the_stack_routes_to_the_centre():
    harness = gossiping(nx.path_graph(5), {"stack": "msf", "upkeep": False})
    assert msf_cells(harness) == [2, 3, 4, 3, 2]


@EACH_STACK
def test_a_forest_carries_each_nodes_packet_to_its_own_root(stack):
    line = topology_of(nx.path_graph(6))
    forest = routing_tree(line, dict.fromkeys(line.edges, 1.0), [0, 5])
    harness = gossiping(nx.path_graph(6), {"stack": stack}, tree=forest)
    for link in [(1, 0), (3, 4), (4, 5)]:
        harness.unicast(*link)
    harness.env.run()
    assert sorted(receiver for _, receiver, _ in harness.arrivals) == [0, 4, 5]
    assert harness.network.exchange_time() <= harness.network.tree_time() < math.inf


# Settings


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"slotframe": 62, "channels": 1}, r"slotframe: 62 shares the factor 31 with link.shared_slotframe"),
        (
            {"shared_slotframe": 51},
            r"shared_slotframe: 51 shares the factor 17 with link.slotframe .* try 53",
        ),
        ({"slotframe": 397}, r"slotframe: 397 shares the factor 397 with the beacons' slotframe"),
        ({"stack": "minimal", "slotframe": 8}, r"slotframe: 8 shares the factor 8 with link.channels"),
        ({"stack": "minimal", "channels": 7}, r"slotframe: 7 shares the factor 7 with link.channels"),
        ({"stack": "msf", "slotframe": 5}, r"slotframe: its 5 slots cannot hold the cells"),
        (
            {"stack": "minimal", "slotframe": 2999},
            r"slotframe: the nodes would lose sync.*drift out of the guard",
        ),
        ({"stack": "minimal", "slotframe": 401}, r"slotframe: the nodes would lose sync.*so crowded"),
        ({"shared_slotframe": 30011}, r"shared_slotframe: the nodes would lose sync.*so crowded"),
        ({"headers": "100 B"}, r"headers: leaves no room for a message in a frame; give at most 96 B"),
        ({"headers": "90 B", "slot": "6.4 ms"}, r"slot: leaves no room"),
    ],
)
def test_settings_that_cannot_work_name_their_key(link, message):
    with pytest.raises(InputError, match=rf"^link\.{message}"):
        on_a_tree(nx.complete_graph(8), {"stack": "orchestra"} | link, NRF)


def test_a_node_leaves_after_two_minutes_even_with_a_perfect_clock():
    with pytest.raises(InputError, match="leaves the network after 2 min"):
        on_a_tree(nx.path_graph(2), {"stack": "minimal", "slotframe": 12007}, NRF | {"drift": 0})


@pytest.mark.parametrize(
    ("link", "code", "key"),
    [
        ({"stack": "minimal", "slotframe": 67}, "crowded-cells", "link.slotframe"),
        ({"stack": "orchestra", "spread": 1}, "short-spread", "link.spread"),
        ({"stack": "orchestra", "guard": "1 ms"}, "drift-outruns-guard", "link.guard"),
        ({"stack": "msf", "shared_slotframe": 3}, "unused-keys", "link.shared_slotframe"),
        ({"slotframe": 3}, "unused-keys", "link.slotframe"),
    ],
)
def test_doubtful_settings_get_one_warning(link, code, key):
    warnings = codes(gossiping(nx.star_graph(7), link))
    assert list(warnings) == [code]
    assert key in warnings[code]


@EACH_STACK
def test_the_defaults_get_no_warning(stack):
    assert not codes(gossiping(nx.star_graph(7), {"stack": stack}))


def test_a_short_guard_is_paid_for_with_keep_alives():
    def sending(guard):
        harness = on_a_tree(nx.path_graph(2), {"stack": "orchestra", "guard": guard}, NRF)
        return harness.ledger.seconds(1, 85)["transmit"]

    # Two clocks of 20 ppm use up 0.5 ms, less the preamble, in 8.5 s.
    assert sending("1 ms") - sending("2.2 ms") == pytest.approx(10 * 29 * 32e-6)


@pytest.mark.parametrize(
    ("link", "retries"),
    [
        ({"model": "tsch", "stack": "msf"}, 7),
        ({"model": "tsch", "stack": "msf", "max_retries": 3}, 3),
        ({"model": "tsch"}, 3),
        ({"model": "csma", "stack": "msf"}, 3),
    ],
)
def test_a_stock_stack_retries_seven_times_unless_told(link, retries):
    section = LinkSection.model_validate(link)
    assert section.max_retries == retries
    assert section.model_dump(exclude_unset=True) == link


@EACH_STACK
def test_every_slotframe_that_is_offered_is_valid(stack):
    link = {"model": "tsch", "stack": stack, "channels": 3}
    offered = valid_slotframes(LinkSection.model_validate(link))
    assert offered[:3] == [5, 7, 11]
    for slots in offered:
        check_slotframes(LinkSection.model_validate(link | {"slotframe": slots}))
    assert bool(valid_slotframes(LinkSection.model_validate(link), "shared_slotframe")) == (
        stack == "orchestra"
    )


def test_the_lines_for_project_conf():
    link = {"model": "tsch", "stack": "orchestra", "slotframe": 101, "guard": "1.8 ms", "channels": 4}
    assert project_conf(LinkSection.model_validate(link)) == [
        "#define ORCHESTRA_CONF_UNICAST_PERIOD 101",
        "#define ORCHESTRA_CONF_COMMON_SHARED_PERIOD 31",
        "#define TSCH_CONF_DEFAULT_HOPPING_SEQUENCE (uint8_t[]){ 15, 25, 26, 20 }",
        "#define TSCH_CONF_RX_WAIT 1800",
    ]
    assert project_conf(LinkSection.model_validate(link | {"stack": "msf"})) == []


@pytest.mark.parametrize("model", ["csma", "tsch", "lpl", "lora"])
def test_headers_lengthen_every_frame_of_every_radio(model):
    def exchange(headers, bits):
        link = {"model": model, "headers": headers}
        harness = LinkHarness(placed([(0, 0), (2, 0)]), link, message_bits=bits)
        assert harness.exchange([0])[1] == {(0, 1)}
        return harness

    with_headers, as_long = exchange("34 B", 8 * 40), exchange(0, 8 * 74)
    assert with_headers.ledger.wire_bits == as_long.ledger.wire_bits
    assert with_headers.ledger.payload_bits == 8 * 40
    assert with_headers.network.exchange_time() == as_long.network.exchange_time()
    assert (
        exchange("34 B", 8 * 440).ledger.bits["header"][0]
        > exchange(0, 8 * 440).ledger.bits["header"][0] + 8 * 68
    )
