"""Figures of ns-3.37's lr-wpan, and the same experiments on simzo's csma.

The ns-3 figures are means of ten runs with its default channel and unchanged capture. Times are in µs.
"""

import math
from dataclasses import replace
from statistics import fmean
from unittest.mock import patch

from simzo.links.radio.phy.sinr import SinrTransceiver
from tests.links.harness import LinkHarness, placed

NS3_CHANNEL = {"model": "csma", "reference_loss": 46.6777, "noise": -106.9866, "spread": 0}
# ns-3 finds the channel busy whenever it has locked on a frame, which it does from 5 dB below the noise.
NS3_CHANNEL["cca_threshold"] = NS3_CHANNEL["noise"] - 5

# (addressing, saturated, MAC payload in bytes): the mean time from request to confirm
SINGLE_LINK = {
    (addressing, saturated, payload): time
    for (addressing, saturated), times in {
        ("unicast", True): (3747.373, 4771.373, 5731.373, 6371.373),
        ("unicast", False): (3107.501, 4131.501, 5091.501, 5731.501),
        ("broadcast", True): (3203.361, 4227.361, 5187.361, 5827.361),
        ("broadcast", False): (2563.49, 3587.49, 4547.49, 5187.49),
    }.items()
    for payload, time in zip((18, 50, 80, 100), times, strict=True)
}

# metres: the share of 20-byte frames received
BY_DISTANCE = {90: 0.9997, 100: 0.9839, 105: 0.93375, 110: 0.8084, 115: 0.5843, 120: 0.3119, 125: 0.1089}

# (layout, senders, MAC payload in bytes): the delivered share, and the time to the round's last confirm
CONTENTION = {
    ("equal", 2, 18): (0.8684, 5065.626),
    ("equal", 5, 18): (0.775, 11308.06),
    ("equal", 20, 18): (0.4579222, 23848.47),
    ("equal", 2, 80): (0.8676, 9357.94),
    ("equal", 5, 80): (0.79053, 20273.33),
    ("equal", 20, 80): (0.3070095, 29471.09),
    ("ring", 2, 18): (0.8684, 5065.626),
    ("ring", 5, 18): (0.77619, 11308.06),
    ("ring", 20, 18): (0.4885358, 23848.47),
    ("ring", 2, 80): (0.8676, 9357.94),
    ("ring", 5, 80): (0.79431, 20273.33),
    ("ring", 20, 80): (0.3297716, 29471.09),
    ("star", 2, 18): (1, 6754.271),
    ("star", 5, 18): (0.99544, 16486.94),
    ("star", 20, 18): (0.61829, 41097.88),
    ("star", 2, 80): (0.9998, 11403.78),
    ("star", 5, 80): (0.90248, 25481.07),
    ("star", 20, 80): (0.35893, 45889.13),
    ("hidden", 2, 18): (1, 6599.533),
    ("hidden", 2, 80): (0.999825, 11394.16),
    ("hidden at 80 m", 2, 18): (0.990625, 7688.807),
    ("hidden at 80 m", 2, 80): (0.611, 19194.04),
}


def _harness(topology, payload, addressing="broadcast"):
    # simzo's dispatch byte is part of the MAC payload.
    return LinkHarness(topology, NS3_CHANNEL | {"addressing": addressing}, message_bits=8 * (payload - 1))


def ns3_cca():
    """A context in which a CCA looks only at the end of its window, as ns-3.37's does."""
    whole_window = SinrTransceiver.was_busy
    return patch.object(SinrTransceiver, "was_busy", lambda radio, since: whole_window(radio, math.inf))


def single_link(addressing, saturated, payload, frames):
    harness = _harness(placed([(0, 0), (2, 0)]), payload, addressing)
    return 1e6 * fmean(harness.exchange([0], pause=0 if saturated else 0.05)[0] for _ in range(frames))


def by_distance(metres, frames):
    harness = _harness(placed([(0, 0), (metres, 0)]), payload=9)
    return fmean(len(harness.exchange([0])[1]) for _ in range(frames))


def contention(layout, senders, payload, rounds):
    """The delivered share and the mean time of a round in which all the senders start at one instant."""
    radius = {"equal": 0.4, "hidden at 80 m": 80}.get(layout, 2.5)
    angles = [2 * math.pi * sender / senders for sender in range(senders)]
    circle = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
    if layout in ("equal", "ring"):
        harness, expected = _harness(placed(circle), payload), senders * (senders - 1)
    else:
        spokes = [(sender, senders) for sender in range(senders)]
        topology = placed([*circle, (0, 0)], spokes)
        if layout == "hidden":
            topology = replace(topology, delivery={pair: 1.0 for s in spokes for pair in (s, s[::-1])})
        harness, expected = _harness(topology, payload, "unicast"), senders
    results = [harness.exchange(range(senders)) for _ in range(rounds)]
    return fmean(len(heard) for _, heard in results) / expected, 1e6 * fmean(time for time, _ in results)
