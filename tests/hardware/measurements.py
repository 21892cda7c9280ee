"""Published measurements of boards, each beside the same event in simzo.

Each charge of an event is read from the ledger of a link model that has simulated it. Charges are in µC, and
a steady current is the charge of one second.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from tests.links.harness import LinkHarness, placed

PAIR = placed([(0, 0), (2, 0)])
SET, GUIDED, CHECK = "set a constant", "guided the model", "independent check"
_OPENMOTE_FLOOR = 10.06e-3 * 3  # W; this board never sleeps more deeply
_POLL_BYTES = 22  # a secured data request with short addresses; the source does not state it


class Row(NamedTuple):
    profile: str
    event: str
    measured: float
    source: str
    use: str
    simulate: Callable[[], float]
    bounds: tuple[float, float]  # on simzo's figure as a share of the measured one; they include 1


def _hardware(profile, **node):
    return LinkHarness(PAIR, {}, {"profile": profile, **node}).spec.hardware[0]


def _volts(profile):
    return 3.3 if profile in ("sx1276", "rfm95") else 3.0


def _charge(harness, node, profile):
    return 1e6 * sum(harness.ledger.joules(node, harness.env.now).values()) / _volts(profile)


def steady(profile, state, **node):
    own = _hardware(profile, **node)
    return 1e6 * (getattr(own, state) + own.sleep * (state != "sleep")) / _volts(profile)


def tsch_slot(profile, node, frame_bytes=None, unicast=False, power=None):
    """One slot of node 0's cell, after a long sleep. Without `frame_bytes`, nothing is sent."""
    link, hardware = (
        {"model": "tsch", "upkeep": False, "guard": "2.2 ms"},  # as in TSCH-Sim's figures
        {"profile": profile, "drift": 0, "power": power or {}},
    )
    harness = LinkHarness(PAIR, link, hardware, unicasts=unicast)
    network, start = harness.network, 10 * harness.network.derived()["cycle_s"]
    network.rest(0)
    network.rest(1)
    harness.env.run(start)
    network.wake(1)
    if frame_bytes is not None:
        bits = 8 * (frame_bytes - 12)  # the MAC's 11 bytes and the dispatch byte
        harness.unicast(0, 1, bits) if unicast else harness.send(0, bits)
    harness.env.run(start + network.derived()["slot"])
    return _charge(harness, node, profile)


def above_floor(node, frame_bytes=None):
    """The measured figures are less the board's floor, so the same is taken off each of simzo's states."""
    own, states = _hardware("cc2538"), ("transmit", "receive", "listen", "compute", "wake")
    power = {state: max(0.0, getattr(own, state) - _OPENMOTE_FLOOR) for state in states}
    return tsch_slot("cc2538", node, frame_bytes, power=power)


@cache
def poll(polls=2000):
    """An acknowledged frame from a node that sleeps, as the mean over the random backoffs."""
    harness = LinkHarness(PAIR, {"model": "csma"}, {"profile": "nrf52840"}, unicasts=True)
    harness.network.rest(0)
    for second in range(1, polls + 1):
        harness.env.run(second)
        harness.unicast(0, 1, 8 * (_POLL_BYTES - 12))
    harness.env.run()
    return _charge(harness, 0, "nrf52840") / polls


def polling_minute():
    return 60 * (poll() + steady("nrf52840", "sleep"))


def lora_lead_in():
    harness = LinkHarness(PAIR, {"model": "lora"}, {"profile": "sx1276"})
    harness.network.rest(0)
    harness.exchange([0], pause=1)
    return 1e6 * harness.ledger.parts(0, harness.env.now)["wake"] / 3.3


def lora_window(spreading_factor):
    harness = LinkHarness(
        PAIR, {"model": "lora", "spreading_factor": spreading_factor}, {"profile": "sx1276"}
    )
    harness.env.run(0.999 * harness.network.derived()["cycle_s"])
    return _charge(harness, 0, "sx1276")


def _rows():
    tenth, equal = (0.9, 1.1), (0.99, 1.01)
    for unicast, node, charges in [
        (False, 0, (27.64, 63.58)),
        (False, 1, (30.88, 54.18)),
        (True, 0, (48.64, 79.72)),
        (True, 1, (46.9, 68.9)),
    ]:
        for size, charge in zip((37, 127), charges, strict=True):
            kind = "unicast" if unicast else "broadcast"
            event = f"TSCH slot, {size} B {kind} {'received' if node else 'sent'}"
            slot = partial(tsch_slot, "cc2650", node, size, unicast)
            yield Row("cc2650", event, charge, "TSCH-Sim", GUIDED, slot, tenth)
    for event, charge, slot in [
        ("127 B broadcast sent", 230.13, partial(above_floor, 0, 127)),
        ("127 B broadcast received", 228.72, partial(above_floor, 1, 127)),
        ("idle", 196.35, partial(above_floor, 1)),
    ]:
        yield Row("cc2538", f"TSCH slot above the floor, {event}", charge - 151.12, "IDLab", SET, slot, tenth)
    for kit, one, minute, asleep in [("2.0.2", 18.02, 1263, 3.05), ("3.0.1", 16.57, 1136, 2.58)]:
        row = partial(Row, "nrf52840", source=f"Nordic, DK {kit}", use=CHECK, bounds=(0.75, 1.25))
        yield row("Thread poll", one, simulate=poll)
        yield row("a minute of polling", minute, simulate=polling_minute)
        yield row("asleep for 1 s", asleep, simulate=partial(steady, "nrf52840", "sleep"))
    yield Row(
        "telosb", "listening for 1 s", 20090, "TinyOS", CHECK, partial(steady, "telosb", "listen"), tenth
    )
    yield Row(
        "telosb", "asleep for 1 s", 7.05, "TinyOS", CHECK, partial(steady, "telosb", "sleep"), (0.7, 1.1)
    )

    def sending(profile, dbm, charge, source, use, bounds):
        simulate = partial(steady, profile, "transmit", tx_power=dbm)
        return Row(profile, f"sending at {dbm} dBm for 1 s", charge, source, use, simulate, bounds)

    for dbm, charge in {0: 13588, 2: 14407, 4: 16106, 8: 18793, 10: 20704, 14: 25636}.items():
        yield sending("sx1276", dbm, charge, "UB", *((SET, equal) if dbm in (0, 4) else (CHECK, (0.9, 1.2))))
    boosted = {4: 46706, 6: 65282, 8: 76445, 12: 102390, 14: 112910, 18: 128070, 20: 133280}
    for dbm, charge in boosted.items():
        yield sending("rfm95", dbm, charge, "UB", SET, equal)
    for profile, use, bounds in [("rfm95", SET, equal), ("sx1276", CHECK, tenth)]:
        yield Row(profile, "receiving for 1 s", 12272, "UB", use, partial(steady, profile, "receive"), bounds)
    yield Row("sx1276", "waking to send", 32.2, "UB", SET, lora_lead_in, tenth)
    yield Row("sx1276", "asleep for 1 s", 17.7, "UB", SET, partial(steady, "sx1276", "sleep"), equal)
    # Another chip and other firmware: these bounds record how far two boards can be apart.
    yield Row("sx1276", "waking to send", 152, "DRAMCO", CHECK, lora_lead_in, (0.2, 1.1))
    for dbm, charge in {2: 27818, 5: 29061, 11: 36606, 14: 44394}.items():
        yield sending("sx1276", dbm, charge, "DRAMCO", CHECK, (0.5, 1.1))
    for factor, charge in {7: 152, 9: 394, 10: 485, 12: 1939}.items():
        bounds = (0.85, 1.15) if factor < 10 else (0.85, 1.75)
        yield Row(
            "sx1276",
            f"empty window at SF{factor}",
            charge,
            "DRAMCO",
            CHECK,
            partial(lora_window, factor),
            bounds,
        )


ROWS = list(_rows())


def table():
    lines = [
        "| Profile | Event | Measured, µC | simzo, µC | Difference | Source | The row |",
        "|---" * 7 + "|",
    ]
    for row in ROWS:
        ours = row.simulate()
        charges = [
            f"{charge:,.{0 if charge >= 100 else 1 if charge >= 10 else 2}f}"
            for charge in (row.measured, ours)
        ]
        difference = f"{round(100 * (ours / row.measured - 1)):+d} %".replace("+0", "0").replace("-", "−")
        lines.append(
            "| "
            + " | ".join([f"`{row.profile}`", row.event, *charges, difference, row.source, row.use])
            + " |"
        )
    return "\n".join(lines)
