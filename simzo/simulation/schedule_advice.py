"""What a user should know about a schedule and the batteries before a run, and what they assume."""

import math
from collections.abc import Iterator

from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.simulation import Simulation
from simzo.simulation.schedule.solves import most_solves
from simzo.units import show
from simzo.warning import CodedWarning

_NODE_ROUNDS_A_SECOND = 10_000  # within a factor of 3 for all link models, on a core of today
_LONG = 3600.0  # seconds of waiting
_GUESSED_ROUNDS, _TRIAL_ROUNDS = 100, 3


def warnings(setup: Setup) -> Iterator[CodedWarning]:
    """About the scenario, whatever the method."""
    scenario, nodes = setup.instance.scenario, setup.hardware.nodes
    has_battery = any(own.battery for own in nodes)
    if not has_battery and any(own.harvest or own.self_discharge for own in nodes):
        text = "Not used, because no node has a battery: {keys}."
        yield CodedWarning("unused-keys", text, keys="node.harvest, node.self_discharge")
    if scenario.schedule is None:
        unused = ["target.share"] if "share" in scenario.target.model_fields_set else []
        if any(method.rounds for method in scenario.method):
            unused.append("method.rounds")
        text = "Not used without a [schedule]: {keys}."
    else:
        unused = [f"target.{key}" for key in ("hold", "stop") if key in scenario.target.model_fields_set]
        if scenario.rounds.time_limit:
            unused.append("rounds.time_limit")
        text = "Not used with a [schedule], where a solve has a fixed number of rounds: {keys}."
        if not has_battery and not all(own.mains for own in nodes):
            cause = (
                'The schedule gives no lifetime, because no node has a battery; set node.battery = "2xAA".'
            )
            yield CodedWarning("no-battery", cause)
    if unused:
        yield CodedWarning("unused-keys", text, keys=", ".join(unused))


def method_warnings(setup: Setup) -> Iterator[CodedWarning]:
    schedule, rounds = setup.instance.scenario.schedule, setup.given_rounds
    if schedule is None:
        return
    if (seconds := (rounds or 1) * (setup.period or setup.round_seconds)) > schedule.every:
        text = (
            "a solve of {rounds:#round} can take {seconds:@s}, which outlasts schedule.every ({every:@s}). "
            "The next one then waits for a later start."
        )
        yield CodedWarning("long-solve", text, rounds=rounds or 1, seconds=seconds, every=schedule.every)


def long_run(setup: Setup) -> Iterator[CodedWarning]:
    """A few rounds of an exact run are simulated to see how long the batteries last. That uses up `setup`."""
    schedule = setup.instance.scenario.schedule
    rounds = setup.given_rounds or _GUESSED_ROUNDS
    if schedule is None or not schedule.exact:
        return
    per_solve = rounds * len(setup.hardware.nodes) / _NODE_ROUNDS_A_SECOND
    solves, most = schedule.horizon / schedule.every, most_solves(setup, rounds)
    if (solves * per_solve > _LONG or solves > most) and schedule.duration is None:
        solves = min(solves, _solves_until_flat(setup, rounds, schedule.every))
    if solves > most and setup.given_rounds:
        text = (
            "schedule.exact = true needs about {solves:,} solves, and a run has room for only {most:,} of "
            "{rounds:#round}. The rest will be extrapolated."
        )
        yield CodedWarning("solves-cut-short", text, solves=_rough(solves), most=most, rounds=rounds)
        solves = most
    if solves * per_solve > _LONG:
        text = (
            "schedule.exact = true simulates about {solves:,} solves, which will take roughly {seconds:@s} "
            "for each run. Leave it out, or shorten schedule.duration."
        )
        yield CodedWarning("long-run", text, solves=_rough(solves), seconds=solves * per_solve)


def _rough(count: float) -> int:
    return int(float(f"{count:.2g}"))


def _solves_until_flat(setup: Setup, rounds: int, every: float) -> float:
    def on_round(round_: int) -> None:
        if round_ >= min(rounds, _TRIAL_ROUNDS):
            trial.observer.end("limit")

    trial = Simulation(setup, on_round, rounds)
    trial.run()
    share, lifetimes = rounds / max(1, trial.observer.last_row["round"]), [math.inf]
    for node, battery in trial.batteries.items():
        joules = share * setup.ledger.node_joules(node, setup.env.now)
        resting = setup.hardware.nodes[node].sleep + setup.network.upkeep_power(node)
        lifetimes.append(battery.lifetime(joules / every + resting))
    return min(lifetimes) / every


def assumptions(setup: Setup) -> Iterator[str]:
    nodes, schedule = setup.hardware.nodes, setup.instance.scenario.schedule
    yield from dict.fromkeys(own.battery_type.assumption for own in nodes if own.battery_type)
    if any(own.battery for own in nodes):
        leaks = "leak at a constant rate" if any(own.leak for own in nodes) else "have no self-discharge"
        yield f"Batteries {leaks}, and give all their charge, with no loss at high current or in the cold."
    for source in dict.fromkeys(own.harvest for own in nodes if own.harvest and own.battery):
        harvest = setup.instance.harvest(source)
        repeats = (
            f" on average, which repeats every {show(harvest.period, 's')}," if len(harvest.watts) > 1 else ""
        )
        power = show(harvest.mean, "W")
        yield f"A harvest of {power}{repeats} is stored without loss. A node that was once flat stays off."
    if schedule is None:
        yield (
            "An observer outside the network decides when the target is reached. Real nodes cannot see their "
            "gap, and would run for a fixed number of rounds."
        )
        return
    yield (
        "All radios stay on until the last node has ended a solve, and the nodes know that at no cost. A "
        "lifetime that is extrapolated assumes that the solves go on as the simulated ones did. Going on "
        "without a flat neighbour is paid for only in a run that simulates that."
    )
    if schedule.start == "warm" and not schedule.exact:
        yield (
            "The first solves of a warm start may miss the target while it settles. They count among the "
            "simulated solves, and are a far smaller share of a long deployment."
        )
    if not any(own.sensing for own in nodes):
        yield "Taking the readings costs nothing, because node.sensing is not set."
