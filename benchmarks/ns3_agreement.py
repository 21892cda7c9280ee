"""simzo's csma beside ns-3.37's lr-wpan. `python -m benchmarks.ns3_agreement` prints the manual's tables."""

from tests.links.radio.ns3 import (
    BY_DISTANCE,
    CONTENTION,
    SINGLE_LINK,
    by_distance,
    contention,
    ns3_cca,
    single_link,
)


def _row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |")


def _head(*cells):
    print()
    _row(*cells)
    print("|---" * len(cells) + "|")


def _gap(theirs, ours):
    return f"{100 * (ours / theirs - 1):+.1f} %"


def main():
    _head("Addressing", "Pace", "Payload, B", "ns-3, µs", "simzo, µs", "Difference")
    for (addressing, saturated, payload), theirs in SINGLE_LINK.items():
        ours = single_link(addressing, saturated, payload, frames=10_000)
        _row(
            addressing,
            "saturated" if saturated else "isolated",
            payload,
            f"{theirs:.0f}",
            f"{ours:.0f}",
            _gap(theirs, ours),
        )
    _head("Distance, m", "ns-3", "simzo")
    for metres, theirs in BY_DISTANCE.items():
        _row(metres, f"{theirs:.3f}", f"{by_distance(metres, frames=10_000):.3f}")
    shares, times = ("ns-3 share", "simzo share"), ("ns-3, µs", "simzo, µs", "Difference", "With ns-3's CCA")
    _head("Layout", "Senders", "Payload, B", *shares, *times)
    for key, (share, time) in CONTENTION.items():
        rounds = 30_000 // key[1]
        our_share, our_time = contention(*key, rounds)
        with ns3_cca():
            _, like_ns3 = contention(*key, rounds)
        shares, times = (f"{share:.3f}", f"{our_share:.3f}"), (f"{time:.0f}", f"{our_time:.0f}")
        _row(*key, *shares, *times, _gap(time, our_time), _gap(time, like_ns3))


if __name__ == "__main__":
    main()
