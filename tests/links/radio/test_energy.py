"""Two nodes against a calculation from the datasheets, and the four states against the clock."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.links.harness import LinkHarness, placed

PAIR = placed([(0, 0), (5, 0)])
STATES = ("transmit", "receive", "listen", "radio_off")
# 74 bits are 10 bytes. With the dispatch byte, 11 of MAC and 6 of PHY they make 28, at 32 µs each.
FRAME = 28 * 32e-6
# mA at 3 V for transmit (0 dBm), receive, listen and the MCU
CURRENTS = {
    "telosb": (17.4, 18.8, 18.8, 1.8),
    "nrf52840": (6.4, 6.53, 6.53, 3.3),
    "cc2538": (27.55, 23.16, 27.18, 13.97),
}
# The MCU's seconds to send and to receive that frame's 22 bytes
HANDLING = {"telosb": (2215e-6 + 22 * 7.3e-6, 3249e-6 + 22 * 7.3e-6)}
HANDLING["nrf52840"] = HANDLING["cc2538"] = (270e-6 + 22 * 0.89e-6, 396e-6 + 22 * 0.89e-6)
# The crystal's mA × s, and the ramp's seconds
WAKING = {
    "telosb": (0.426 * 1300e-6, 192e-6),
    "nrf52840": (1.6 * 331e-6, 40e-6),
    "cc2538": (10.06 * 444e-6, 192e-6),
}


def assert_costs(harness, node, profile, seconds, frames=(0, 0), wakes=(0, 0)):
    """Seconds to transmit, receive and listen; frames sent and received; wakings to send and to listen."""
    (transmit, receive, listen, mcu), (crystal, ramp) = CURRENTS[profile], WAKING[profile]
    waking = [
        count * (crystal + ramp * current) for count, current in zip(wakes, (transmit, listen), strict=True)
    ]
    expected = [
        transmit * seconds[0] + mcu * frames[0] * HANDLING[profile][0] + waking[0],
        receive * seconds[1] + mcu * frames[1] * HANDLING[profile][1],
        listen * seconds[2] + waking[1],
    ]
    ledger, now = harness.ledger, harness.env.now
    assert [ledger.seconds(node, now)[state] for state in STATES[:3]] == pytest.approx(seconds, rel=1e-5)
    assert [ledger.joules(node, now)[state] / 3e-3 for state in STATES[:3]] == pytest.approx(
        expected, rel=1e-5
    )
    assert ledger.parts(node, now)["wake"] / 3e-3 == pytest.approx(sum(waking))


@pytest.mark.parametrize("profile", CURRENTS)
def test_csma_listens_whenever_it_does_not_send(profile):
    harness = LinkHarness(PAIR, {"model": "csma"}, {"profile": profile}, message_bits=74)
    harness.send(0)
    harness.env.run(1)
    assert_costs(harness, 0, profile, (FRAME, 0, 1 - FRAME), frames=(1, 0))
    assert_costs(harness, 1, profile, (0, FRAME, 1 - FRAME), frames=(0, 1))
    assert (harness.ledger.payload_bits, harness.ledger.wire_bits) == (74, 28 * 8)


def test_a_resting_csma_node_pays_only_for_its_own_waking_cca_turnaround_and_frame():
    harness = LinkHarness(PAIR, {"model": "csma", "min_be": 0, "spread": "100 ms"}, message_bits=74)
    harness.network.rest(0)
    harness.network.rest(1)
    harness.exchange([0])
    assert_costs(harness, 0, "telosb", (FRAME, 0, 128e-6 + 192e-6), frames=(1, 0), wakes=(0, 1))
    assert_costs(harness, 1, "telosb", (0, 0, 0))
    assert not harness.arrivals


def test_csma_unicast_pays_for_the_acknowledgement():
    harness = LinkHarness(PAIR, {"model": "csma", "addressing": "unicast"}, message_bits=74)
    harness.send(0)
    harness.env.run(1)
    ack = 11 * 32e-6
    assert_costs(harness, 0, "telosb", (FRAME, ack, 1 - FRAME - ack), frames=(1, 0))
    assert_costs(harness, 1, "telosb", (ack, FRAME, 1 - FRAME - ack), frames=(0, 1))
    assert harness.ledger.bits["ack"] == [0, 88]


@pytest.mark.parametrize("profile", ["telosb", "cc2538"])
def test_tsch_follows_the_timeslot_template(profile):
    harness = LinkHarness(PAIR, {"model": "tsch", "upkeep": False}, {"profile": profile}, message_bits=74)
    slot, offset = (15e-3, 4000e-6) if profile == "telosb" else (10e-3, 2120e-6)
    harness.send(0)
    # Two cells make a slotframe of 3 slots, which hops over all 16 channels.
    harness.env.run(100 * 3 * slot)
    assert_costs(harness, 0, profile, (FRAME, 0, 100 * 2200e-6), frames=(1, 0), wakes=(1, 100))
    # The offset counts to the end of the frame's delimiter, 160 µs after its start.
    assert_costs(harness, 1, profile, (0, FRAME, 1100e-6 - 160e-6 + 99 * 2200e-6), (0, 1), (0, 100))
    assert harness.arrivals[0][0] == pytest.approx(offset - 160e-6 + FRAME)


def test_a_driver_that_polls_keeps_the_receiver_and_the_mcu_on():
    harness = LinkHarness(PAIR, {"model": "tsch", "upkeep": False}, {"profile": "nrf52840"}, message_bits=74)
    harness.send(0)
    harness.env.run(100 * 3 * 10e-3)
    transmit, listen, mcu = 6.4 + 3.3, 6.53 + 3.3, 3.3
    crystal, ramp = WAKING["nrf52840"]
    to_send, to_receive = HANDLING["nrf52840"]
    early, waking, idle = 940e-6, crystal + ramp * listen, 2200e-6 * listen
    sender = 101 * waking + 100 * idle + early * listen + FRAME * transmit + to_send * mcu
    receiver = 100 * waking + 99 * idle + (early + FRAME + to_receive) * listen
    spent = [harness.ledger.node_joules(node, 3) / 3e-3 for node in (0, 1)]
    assert spent == pytest.approx([sender, receiver])


def test_a_pause_too_short_to_sleep_in_costs_less_than_waking():
    own = LinkHarness(PAIR, {"model": "csma"}).spec.hardware[0]
    charges = [own.waking_joules(own.listen, pause) / 3e-3 for pause in (100e-6, 500e-6, 1)]
    assert charges == pytest.approx(
        [18.8 * 100e-6, 18.8 * 192e-6 + 0.426 * 308e-6, 18.8 * 192e-6 + 0.426 * 1.3e-3]
    )


def test_lora_follows_the_datasheet():
    harness = LinkHarness(PAIR, {"model": "lora"}, message_bits=74)
    # 13 bytes at SF7 are 12.25 + 8 + 25 symbols of 1.024 ms. 776 such frames fit in 1 % of an hour.
    frame, cycle, idle = 45.25 * 1.024e-3, 3600 / 776, 2e-3 + 8 * 1.024e-3
    harness.send(1)
    harness.env.run(9.5 * cycle)
    seconds = [
        [harness.ledger.seconds(node, harness.env.now)[state] for state in STATES[:3]] for node in (1, 0)
    ]
    assert seconds[0] == pytest.approx((frame, 0, 10 * idle))
    assert seconds[1] == pytest.approx((0, frame, 2e-3 + 9 * idle))
    waking, handling = 1.81 * 17.8e-3 + 11.5 * 60e-6, 1.8 * (3249e-6 + 13 * 7.3e-6)
    expected = 3.3e-3 * (11.5 * sum(seconds[1]) + 10 * waking + handling)
    assert sum(harness.ledger.joules(0, harness.env.now).values()) == pytest.approx(expected)
    assert harness.network.derived()["cycle_s"] == pytest.approx(cycle)


LINKS = [
    {"model": "csma", "spread": 0},
    {"model": "csma", "spread": "2 ms", "addressing": "unicast", "loss": 0.2},
    {"model": "tsch", "loss": 0.2, "burst": 3},
    {"model": "lpl", "loss": 0.2, "spread": "2 ms", "check_rate": 64},
    {"model": "lora", "channel_width": "500 kHz", "duty_cycle": 1},
]
ACTIONS = ("short", "short", "long", "discard", "rest", "wake", "switch_off", "switch_on")
STEPS = st.tuples(st.sampled_from([0, 1e-4, 7e-4, 3e-3, 0.05]), st.integers(0, 3), st.sampled_from(ACTIONS))


@pytest.mark.parametrize("link", LINKS, ids=lambda link: link["model"])
@settings(max_examples=60)
@given(steps=st.lists(STEPS, min_size=10, max_size=60))
def test_state_times_add_up_and_the_dead_are_silent_whatever_happens(link, steps):
    harness = LinkHarness(placed([(0, 0), (40, 0), (80, 0), (40, 30)]), link, message_bits=2000)
    env, ledger, dead = harness.env, harness.ledger, {}
    alive = ledger.meter()
    alive.start(0)
    for node in range(4):
        ledger.draw(alive, node, "sleep", 0)

    def activity(node):
        heard = sum(receiver == node for _, receiver, _ in harness.arrivals)
        return heard, harness.network.sending_seconds(node), harness.network.radios[node].listen.total

    def check():
        for node in range(4):
            seconds = harness.ledger.seconds(node, env.now)
            assert sum(seconds[state] for state in STATES) == pytest.approx(seconds["sleep"], abs=1e-9)
            assert min(seconds.values()) > -1e-9
        assert ledger.total_joules(env.now) == pytest.approx(
            sum(sum(ledger.joules(node, env.now).values()) for node in range(4))
        )
        for node, at_death in dead.items():
            assert activity(node) == at_death

    def user():
        for tag, (wait, node, action) in enumerate(steps):
            yield env.timeout(wait)
            check()
            if action in ("short", "long"):
                harness.send(node, 74 if action == "short" else 2000, tag)
            elif (node in dead) == (action == "switch_on"):
                getattr(harness.network, action)(node)
                ledger.set_alive(node, action != "switch_off", env.now)
                dead.pop(node, None)
                if action == "switch_off":
                    dead[node] = activity(node)

    env.process(user())
    env.run()
    check()
    assert not any(harness.network.is_sending(node, 0) for node in range(4))
    # Nothing is left on the air or stuck in a queue: a frame still gets through.
    for node in range(4):
        (harness.network.switch_on if node in dead else harness.network.wake)(node)
    assert any((0, 1) in harness.exchange([0])[1] for _ in range(40))
