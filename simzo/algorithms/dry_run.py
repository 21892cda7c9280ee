"""Finds out how much a program does in a round, by running it for one node on made-up answers."""

from contextlib import suppress
from typing import Any

import numpy as np

from simzo.algorithms.base import Algorithm, Workload
from simzo.algorithms.node import Node
from simzo.algorithms.program import started
from simzo.algorithms.requests import (
    Answer,
    Combine,
    Exchange,
    Gradient,
    Message,
    Messages,
    Receive,
    Request,
    Send,
    Sleep,
    Values,
)

_ROUNDS = 32
_REQUESTS = 100_000  # after which a program that ends no round is given up
_NO_WORK = Workload(exchanges=0, evaluations=0)


def dry_run(algorithm: Algorithm, node: Node) -> Workload:
    """The most that `node` asks for in its first rounds. A fault is left for the real run to report."""
    most = _NO_WORK
    load = _NO_WORK
    rng = np.random.default_rng(0)
    answer: Any = None
    with suppress(Exception, SystemExit):
        program = started(algorithm, node)
        for _ in range(_REQUESTS):
            request = program.send(answer)
            if node.round >= _ROUNDS:
                break
            if node.published:
                node.published.clear()
                load = _carried_over(load)
            load = _with_request(load, request, algorithm)
            answer = _made_up_answer(request, node, rng)
            most = Workload._make(map(max, most, load))
    return most


def _carried_over(load: Workload) -> Workload:
    """What the next round begins with: work after a round's last exchange delays the next round's first."""
    if not load.exchanges:
        return _NO_WORK
    return load._replace(exchanges=0, sends=0)


def _with_request(load: Workload, request: Request, algorithm: Algorithm) -> Workload:
    """The round's load so far. Evaluations and sleep count from the last exchange."""
    match request:
        case Gradient():
            return load._replace(evaluations=load.evaluations + algorithm.evaluations_per_gradient)
        case Values(points):
            return load._replace(evaluations=load.evaluations + len(points))
        case Exchange():
            return Workload(exchanges=load.exchanges + 1, evaluations=0, sends=load.sends)
        case Combine():
            return Workload(exchanges=1, evaluations=0)
        case Send(receivers=receivers):
            return load._replace(sends=load.sends + len(receivers))
        case Sleep(seconds) | Receive(timeout=float(seconds)):
            return load._replace(sleep=load.sleep + seconds)
    return load


def _made_up_answer(request: Request, node: Node, rng: np.random.Generator) -> Any:
    """Every neighbour agrees with the node, and a `receive` that can time out does."""
    match request:
        case Gradient():
            return 1e-3 * rng.standard_normal(node.dimension)
        case Values(points):
            return rng.random(len(points))
        case Exchange(vector):
            return Messages([vector] * (len(node.neighbours) + 1))
        case Combine(answer_length=length):
            return Answer(np.zeros(length))
        case Receive(channel, timeout=None):
            sender = int(rng.choice(node.neighbours))
            return Message(sender, rng.random(node.length(channel)))
    return None
