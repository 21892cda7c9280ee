"""What a user should know about a deployment before it runs, and what its run assumes."""

import math
from collections.abc import Callable, Iterator

from simzo.errors import InputError
from simzo.problems.calls import CAP_KEY
from simzo.scenario.schedule import ScheduleSection
from simzo.simulation.build.setup import Setup
from simzo.simulation.engine.simulation import Director, Simulation
from simzo.simulation.schedule.plan import SolvePlan, given_rounds, most_solves, plain_plan, section_of
from simzo.warning import CodedWarning

_NODE_ROUNDS_A_SECOND = 10_000  # within a factor of 3 for all link models, on a core of today
_LONG = 3600.0  # seconds of waiting
_GUESSED_ROUNDS = 100
_TRIAL_ROUNDS = 3

MakeDeployment = Callable[[Setup, SolvePlan], Director]


def require_calls_for_a_pilot(setup: Setup) -> None:
    calls = setup.instance.problem.calls
    if calls and calls.is_capped and not given_rounds(setup):
        raise InputError("leaves no calls for a pilot to choose the rounds; set schedule.rounds", CAP_KEY)


def warnings(setup: Setup) -> Iterator[CodedWarning]:
    boards = setup.hardware.nodes
    if not any(board.battery for board in boards) and not all(board.mains for board in boards):
        text = 'The schedule gives no lifetime, because no node has a battery; set node.battery = "2xAA".'
        yield CodedWarning("no-battery", text)
    section = section_of(setup)
    if section.timeout is not None and section.timeout > section.every:
        text = "schedule.timeout is cut to schedule.every ({every:@s}), since the next solve is then due."
        yield CodedWarning("timeout-cut", text, every=section.every)
    rounds = given_rounds(setup) or 1
    seconds = rounds * setup.timing.usual_round
    if seconds > section.longest_solve:
        text = (
            "{method}: a solve of {rounds:#round} can take {seconds:@s}, which outlasts {key} ({most:@s}). "
            "It is then given up, and counts as missed."
        )
        fields = {
            "rounds": rounds,
            "seconds": seconds,
            "key": _deadline_key(section),
            "most": section.longest_solve,
        }
        yield CodedWarning("long-solve", text, method=setup.section.name, **fields)


def _deadline_key(section: ScheduleSection) -> str:
    """The key that limits how long a solve may take."""
    if section.longest_solve < section.every:
        return "schedule.timeout"
    return "schedule.every"


def long_run(setup: Setup, make_deployment: MakeDeployment) -> Iterator[CodedWarning]:
    """Whether an exact run will keep its user waiting, or will not fit into one run."""
    section = section_of(setup)
    if not section.exact:
        return
    rounds = given_rounds(setup) or _GUESSED_ROUNDS
    waiting_per_solve = rounds * len(setup.hardware.nodes) / _NODE_ROUNDS_A_SECOND
    solves = section.horizon / section.every
    most = most_solves(setup, rounds)
    if section.duration is None and (solves * waiting_per_solve > _LONG or solves > most):
        solves = min(solves, _solves_until_flat(setup, rounds, make_deployment))
    if solves > most and given_rounds(setup):
        text = (
            "schedule.exact = true needs about {solves:,} solves, and a run has room for only {most:,} of "
            "{rounds:#round}. The rest will be extrapolated."
        )
        yield CodedWarning("solves-cut-short", text, solves=_rough(solves), most=most, rounds=rounds)
        solves = most
    if solves * waiting_per_solve > _LONG:
        text = (
            "schedule.exact = true simulates about {solves:,} solves, which will take roughly {seconds:@s} "
            "for each run. Leave it out, or shorten schedule.duration."
        )
        yield CodedWarning("long-run", text, solves=_rough(solves), seconds=solves * waiting_per_solve)


def _rough(count: float) -> int:
    return int(float(f"{count:.2g}"))


def _solves_until_flat(setup: Setup, rounds: int, make_deployment: MakeDeployment) -> float:
    """A guess, from simulating a few rounds."""

    def on_round(round_: int) -> None:
        if round_ >= min(rounds, _TRIAL_ROUNDS):
            trial.observer.end("limit")

    every = section_of(setup).every
    trial = Simulation(setup, make_deployment(setup, plain_plan(setup, rounds)), on_round)
    trial.run()
    trials_a_solve = rounds / max(1, trial.observer.gauge.last_row["round"])
    lifetimes = []
    for node, battery in trial.batteries.items():
        joules = trials_a_solve * trial.ledger.node_joules(node, trial.env.now)
        resting = setup.hardware.nodes[node].sleep + trial.network.upkeep_power(node)
        lifetimes.append(battery.lifetime(joules / every + resting))
    return min(lifetimes, default=math.inf) / every


def assumptions(setup: Setup) -> Iterator[str]:
    section = section_of(setup)
    yield (
        "All radios stay on until the last node has ended a solve, and the nodes know that at no cost. They "
        "know too when a solve is given up, and then all keep the answer that they had. A solve that is not "
        "simulated is taken to go as the simulated ones did with the same nodes alive, on the same links. "
        "Going on without a flat neighbour is paid for only in a run that simulates that."
    )
    if section.start == "warm" and not section.exact:
        yield (
            "The first solves of a warm start may miss the target while it settles. They count among the "
            "simulated solves, and are a far smaller share of a long deployment."
        )
    if not any(board.sensing for board in setup.hardware.nodes):
        yield "Taking the readings costs nothing, because node.sensing is not set."
