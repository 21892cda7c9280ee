"""The sentences in which a report says what a run assumes, and which safeguards it has."""

from collections.abc import Iterator

from simzo.algorithms.registry import ALGORITHMS
from simzo.links.base import Network
from simzo.simulation.build.setup import Setup
from simzo.simulation.schedule.choice import schedule_class
from simzo.units import show


def of_the_run(setup: Setup, network: Network) -> list[str]:
    return [
        *network.assumptions,
        setup.rounds.assumption(setup.header_bits),
        *_of_the_algorithm(setup),
        *setup.hardware.assumptions,
        *_of_the_computing(setup),
        *setup.instance.problem.assumptions,
        *_of_the_batteries(setup),
        *schedule_class(setup.scenario).assumptions(setup),
    ]


def _of_the_algorithm(setup: Setup) -> Iterator[str]:
    yield from setup.firmware.algorithm.assumptions
    if setup.section.algorithm not in ALGORITHMS.built_in:
        yield (
            f"{setup.section.algorithm.shown} is not part of simzo. Its RAM and its counted operations are "
            "what it declares, and its nodes are taken to know when their neighbours sleep."
        )


def _of_the_computing(setup: Setup) -> Iterator[str]:
    yield from setup.arithmetic.assumptions
    if any(board.evaluation_spread for board in setup.hardware.nodes):
        yield "Computing times follow a gamma distribution, independently for each node and round."


def _of_the_batteries(setup: Setup) -> Iterator[str]:
    boards = [board for board in setup.hardware.nodes if board.battery]
    if not boards:
        return
    yield from dict.fromkeys(board.battery_type.assumption for board in boards if board.battery_type)
    leaks = "leak at a constant rate" if any(board.leak for board in boards) else "have no self-discharge"
    yield f"Batteries {leaks}, and give all their charge, with no loss at high current or in the cold."
    for source in dict.fromkeys(board.harvest for board in boards if board.harvest):
        harvest = setup.instance.harvest(source)
        power = show(harvest.mean, "W")
        if len(harvest.watts) > 1:
            power += f" on average, which repeats every {show(harvest.period, 's')},"
        yield f"A harvest of {power} is stored without loss. A node that was once flat stays off."


def safeguards(setup: Setup) -> str | None:
    """Which safeguards are on, why, and what they add to a message."""
    if not setup.header_bits:
        return None
    added = [f"a header of {setup.header_bits} bits on each message", *setup.rounds.safeguards(setup.risks)]
    bare_bits = setup.bare.payload_bits
    repair_bits = setup.firmware.payload_bits - bare_bits
    if repair_bits:
        added.append(f"a repair that adds {repair_bits:,} bits to the payload of {bare_bits:,}")
    elif setup.firmware.settings.get("repair") == "resync":
        added.append("resync")
    why = " and ".join(setup.risks.reasons) or 'the method sets repair = "resync"'
    return f"Safeguards are on because {why}: {'; '.join(added)}."
