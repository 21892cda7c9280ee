"""The keys of the `python` problem, which is built by running the user's file and calling its factory."""

from functools import partial
from typing import Any

import numpy as np

from simzo.errors import InputError
from simzo.fields import Count, Factory
from simzo.problems.black_box.problem import UserProblem
from simzo.problems.kind import Inputs, ProblemKind, check_size
from simzo.problems.user import PLACE, made_by
from simzo.randomness import Streams


class PythonKind(ProblemKind):
    """`kind = "python"`: the user's own objective, from a file or from the function passed to `simzo.run`."""

    factory: Factory | None = None
    """`python`: "objective.py:make", the function that makes the objective. `:make` may be left out."""
    max_uncounted_calls: Count | None = None
    """`python`: the most calls of your code in a run, or in `simzo check`, beyond the nodes' evaluations."""

    def build(self, inputs: Inputs) -> UserProblem:
        nodes = len(inputs.topology)
        rng = inputs.streams.generator("problem")
        untouched = _state(rng)
        user = made_by(self._make(inputs), nodes, rng)
        check_size(nodes, user.dimension, PLACE)
        streams = inputs.streams
        if _state(rng) == untouched:
            # A factory that ignores its generator makes the same f in every repeat, so one survey serves all.
            streams = Streams(inputs.streams.seed)
        start = self.first_x(user.dimension, inputs.streams)
        start_bytes = None if start is None else start.tobytes()
        same_f = (streams, nodes, self.model_dump_json(), start_bytes)
        return UserProblem(
            user,
            nodes,
            self.constraint(user.dimension),
            metric_rng=partial(streams.generator, "metric samples"),
            cap=self.max_uncounted_calls,
            surveys=inputs.searches.found.setdefault(same_f, {}),
            start=start,
        )

    def _make(self, inputs: Inputs) -> Any:
        """What the user has given as their `make(nodes, rng)`."""
        if inputs.factory is not None:
            return inputs.factory
        if self.factory is None:
            raise InputError('the python problem needs one, such as "objective.py:make"', PLACE)
        if self.factory.endswith(".py"):
            return inputs.files.code("make")
        return inputs.files.code(self.factory.rpartition(":")[2])


def _state(rng: np.random.Generator) -> str:
    """Changes whenever the generator is drawn from, or spawns another."""
    return repr((rng.bit_generator.state, rng.bit_generator.seed_seq))
