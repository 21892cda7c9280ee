"""Scenarios that miss their target, and a judge of whether the report's advice helps them.

The keys that the advice names are applied as `--set` applies them, and the scenario runs again. The advice
has helped if the target is then reached, or if the error ends at a tenth or less of both its earlier end and
its start. The start counts so that merely not diverging is no success.
"""

import numpy as np

import simzo
from simzo.analysis.diagnosis.diagnose import diagnose
from simzo.analysis.evidence import Evidence

FACTOR = 10
BASE = {"network": {"topology": "ring", "nodes": 6}, "problem": {"dimension": 6}, "rounds": {"limit": 400}}


class BlackBox:
    """An objective that is alike at all nodes and has the least value 0. Each value has fresh `noise`."""

    optimum_value = 0.0

    def __init__(self, objective, dimension, noise=0.0):
        self.objective, self.dimension, self._noise = objective, dimension, noise

    def __call__(self, nodes, rng):
        return self

    def sample(self, node, rng):
        return rng

    def value(self, node, x, sample):
        return self.objective(x) + (self._noise and self._noise * sample.normal())


def rosenbrock(x):
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum())


def bowl(weights, centre=1.0):
    return lambda x: float(np.dot(weights, (x - centre) ** 2))


def case(problem=None, *, method=None, **keys):
    """A factory and the changes to BASE. A double underscore in a key stands for its dot."""
    changes = {key.replace("__", "."): value for key, value in keys.items()}
    return problem, changes | ({"method": [method]} if method else {})


def constant(step, **keys):
    return {"step_scale": step, "step_power": 0, **keys}


CLOCK = {"rounds__sync": "clock"}
# The rules were written with these in view.
KNOWN = {
    "huge step": case(method=constant(2)),
    "long constant step": case(method=constant(0.05)),
    "long step, uncompressed": case(method=constant(0.3, algorithm="dszo")),
    "long step, first-order": case(method=constant(1.5, algorithm="dsgd")),
    "tiny step": case(method=constant(1e-4)),
    "step shrinks too fast": case(method={"step_scale": 0.1, "step_offset": 2, "step_power": 2}),
    "step shrinks too slowly": case(method={"step_scale": 0.3, "step_offset": 10, "step_power": 0.3}),
    "huge gamma": case(method={"gamma": 50}),
    "tiny gamma": case(method={"gamma": 0.001}),
    "large psi": case(method={"psi": 3}),
    "tiny psi": case(method={"psi": 0.002}),
    "rand-k with gamma 1": case(method={"compressor": "rand-k", "k": 1, "gamma": 1}),
    "much momentum": case(method={"momentum": 0.97}),
    "one level": case(
        method={"algorithm": "choco-sgd", "compressor": "qsgd", "levels": 1},
        problem__dimension=200,
        target__fraction=0.05,
    ),
    "one level with psi 1": case(
        method={"compressor": "qsgd", "levels": 1, "psi": 1}, problem__dimension=30, target__fraction=0.05
    ),
    "one coordinate of many": case(
        method={"algorithm": "choco-sgd", "compressor": "rand-k", "k": 1}, problem__dimension=60
    ),
    "large mu": case(method={"mu": 6}),
    "tiny mu": case(method={"mu": 1e-17}),
    "large epsilon": case(method={"epsilon": 0.95}),
    "small ball": case(method={"epsilon": 0.5}, problem__radius=0.8),
    "small box": case(method={"mu": 0.1}, problem__lower=-0.2, problem__upper=0.2),
    "15 rounds": case(rounds__limit=15),
    "tight target": case(target__value=0.004),
    "long hold": case(target__hold=500),
    "little time": case(rounds__time_limit="60 ms"),
    "little time on a slow link": case(link__bandwidth="300 bit/s", rounds__time_limit="10 s"),
    "long line": case(network__topology="line", network__nodes=20, rounds__limit=100),
    "loss without repair": case(method={"repair": "none"}, link__loss=0.2, **CLOCK),
    "death without repair": case(method={"repair": "none"}, node__override=[{"id": 2, "fails_at": "30 ms"}]),
    "heavy loss": case(link__loss=0.95, **CLOCK),
    "short period": case(rounds__period="1 ms", **CLOCK),
    "short period on csma": case(link__model="csma", network__area="20 m", rounds__period="3 ms", **CLOCK),
    "small batteries": case(node__battery="3 mJ"),
    "the hub's battery": case(network__topology="star", node__override=[{"id": 0, "battery": "10 mJ"}]),
    "partition": case(network__topology="line", node__override=[{"id": 2, "fails_at": "30 ms"}]),
    "a loss of 1": case(link__loss=1),
    "a dead link under a clock": case(
        network__topology="line", link__override=[{"between": [1, 2], "loss": 1}], **CLOCK
    ),
    "local": case(method={"algorithm": "local"}),
    "noisy labels": case(problem__kind="regression", problem__noise=2, problem__batch=1, target__value=0.002),
    "fresh noise": case(BlackBox(bowl([1, 1, 1]), 3, noise=0.3)),
    "ill-conditioned": case(BlackBox(bowl([1, 30, 1000]), 3)),
    "Rosenbrock": case(BlackBox(rosenbrock, 2), target__value=0.01),
    "Rosenbrock in 4 unknowns": case(BlackBox(rosenbrock, 4)),
    "16-bit range": case(
        BlackBox(bowl([1, 1], 1e5), 2),
        method={"algorithm": "dszo", "float_bits": 16},
        problem__radius=1e6,
        target__fraction=1e-7,
    ),
    "16-bit precision": case(
        BlackBox(bowl([1, 1], 1000.3), 2),
        method={"algorithm": "dszo", "float_bits": 16},
        problem__radius=2000,
        target__value=1e-3,
    ),
    "16-bit floor": case(
        BlackBox(bowl([1, 1], 1000.25), 2),
        method={"algorithm": "dszo", "float_bits": 16},
        problem__radius=2000,
        rounds__limit=4000,
        target__value=1e-3,
    ),
    "target of 0": case(target__value=0),
    "logistic, long step": case(
        method=constant(4, compressor="top-k"), problem__kind="logistic", target__fraction=0.02
    ),
    "field, short step": case(
        method={"algorithm": "vr-com-dszo", "step_scale": 0.002, "step_offset": 5},
        problem__kind="field",
        target__fraction=0.02,
    ),
    "localization, few rounds": case(problem__kind="localization", target__fraction=1e-3, rounds__limit=40),
    "two faults at once": case(method=constant(0.4, gamma=4), network__topology="grid", network__nodes=9),
    "two levels on a star": case(
        method={"algorithm": "choco-sgd", "compressor": "qsgd", "levels": 2},
        network__topology="star",
        problem__dimension=120,
        target__fraction=0.02,
    ),
    "top-1 on sorted rows": case(
        method={"compressor": "top-k", "k": 1},
        problem__kind="regression",
        problem__dimension=25,
        problem__split="sorted",
        target__fraction=0.002,
    ),
    "bursts without repair": case(
        method={"compressor": "byte-sign", "repair": "none"}, link__loss=0.05, link__burst=5, **CLOCK
    ),
    "slow evaluations": case(
        node__evaluation_time="20 ms", rounds__period="10 ms", rounds__limit=200, **CLOCK
    ),
    "batteries on tsch": case(link__model="tsch", network__area="20 m", node__battery="40 mJ"),
    "lora in a minute": case(link__model="lora", rounds__time_limit="1 min", target__value=0.02),
    "kinks": case(BlackBox(lambda x: float(np.abs(x - 1.5).sum()), 5), target__value=0.01),
    "quartic": case(BlackBox(lambda x: float(((x - 2) ** 4).sum()), 3), target__fraction=1e-6),
    "noise and a short probe": case(BlackBox(bowl([1, 2]), 2, noise=0.01), method={"mu": 1e-4}),
    "consensus target": case(
        method={"algorithm": "dsgd"}, target__metric="consensus_error", target__value=1e-4
    ),
}
# These were written once the rules were fixed. A rule that is changed to suit one moves it to KNOWN.
HELD_OUT = {
    "a step for another problem": case(
        method={"compressor": "mean-sign", "step_scale": 400, "step_offset": 20, "step_power": 1},
        problem__kind="regression",
        target__fraction=0.01,
    ),
    "timid logistic": case(
        method=constant(0.003, algorithm="dszo"), problem__kind="logistic", target__fraction=0.05
    ),
    "timid mixing on a grid": case(
        method={"compressor": "qsgd", "gamma": 0.01}, network__topology="grid", network__nodes=12
    ),
    "many local steps": case(method={"local_steps": 30}, rounds__limit=150, target__value=0.001),
    "a trigger that seldom fires": case(method={"trigger": 1000}, **CLOCK),
    "jitter beyond the period": case(link__jitter="30 ms", rounds__period="8 ms", **CLOCK),
    "one slow node": case(node__override=[{"id": 3, "evaluation_time": "200 ms"}], rounds__time_limit="20 s"),
    "a long outage": case(
        network__topology="line",
        node__override=[{"id": 3, "fails_at": "50 ms", "recovers_at": "1 h"}],
        **CLOCK,
    ),
    "coin cells on csma": case(link__model="csma", network__area="20 m", node__battery="100 mJ"),
    "Beale's function": case(
        BlackBox(
            lambda x: float(
                sum((c - x[0] + x[0] * x[1] ** p) ** 2 for p, c in ((1, 1.5), (2, 2.25), (3, 2.625)))
            ),
            2,
        ),
        target__value=1e-3,
    ),
    "values in whole numbers": case(BlackBox(lambda x: round(bowl([1, 1, 1])(x), 0), 3)),
    "a far, flat optimum": case(
        BlackBox(lambda x: float(np.log1p(((x - 4) ** 2).sum())), 4), target__fraction=0.01
    ),
}


def attempt(problem, changes, seed, advised=()):
    scenario = simzo.load(simzo.load(BASE | {"seed": seed}, set=changes), set=advised)
    return simzo.run(scenario, problem=problem, jobs=1, progress=False)


def has_helped(before, after):
    metric = before.scenario["target"]["metric"]
    (old,), (new,) = before.runs, after.runs
    bar = min(error for error in (old[metric], before.trace(old)[metric][0]) if error is not None)
    return new["reached"] or (new[metric] is not None and new[metric] <= bar / FACTOR)


def judge(problem, changes, seed=0):
    """The outcome, and the diagnosis that led to it."""
    before = attempt(problem, changes, seed)
    if before.runs[0]["reached"]:
        return "did not miss", None
    evidence = Evidence(before)
    (point,) = evidence.points
    diagnosis = diagnose(evidence, point, *point.methods.values())
    if not diagnosis.assignments:
        return "no key", diagnosis
    after = attempt(problem, changes, seed, diagnosis.assignments)
    return "helped" if has_helped(before, after) else "DID NOT HELP", diagnosis
