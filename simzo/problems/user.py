"""Takes a user's plain function, or the object that their `make(nodes, rng)` returned, and checks it."""

import inspect
import math
import numbers
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from simzo.arrays import Vector
from simzo.errors import InputError
from simzo.problems.user_calls import as_number, call, call_for_number

PLACE = "problem.factory"
_CALLS = {"sample": "node, rng", "value": "node, x, sample", "gradient": "node, x, sample", "objective": "x"}


class PlainObjective:
    """A function f(node, x) with no samples, from `simzo.objective`. It is its own `make(nodes, rng)`."""

    def __init__(self, function: Callable[[int, Vector], float], dimension: int) -> None:
        _check_two_arguments(function, "f must be a function that takes (node, x)", "objective")
        self.function = function
        self.dimension = _checked_dimension(dimension, "objective")

    def __call__(self, nodes: int, rng: np.random.Generator) -> Self:
        return self

    def sample(self, node: int, rng: np.random.Generator) -> None:
        return None

    def value(self, node: int, x: Vector, sample: None) -> float:
        return self.function(node, x)


class UserObjective:
    """The attributes of the user's object, read once and checked.

    Making one raises InputError if `dimension`, `sample` or `value` is absent or unusable. The optional
    `gradient`, `objective` and `optimum_value` are None if absent.
    """

    def __init__(self, made: Any) -> None:
        names = ("dimension", "optimum_value", *_CALLS)
        found = {name: call(name, getattr, made, name, None) for name in names}
        lacking = [name for name in ("dimension", "sample", "value") if found[name] is None]
        if lacking:
            raise _incomplete(made, lacking)
        for name, parameters in _CALLS.items():
            if found[name] is not None and not callable(found[name]):
                raise InputError(f"the objective's {name} must be a function, {name}({parameters})", PLACE)
        self.dimension = _checked_dimension(found["dimension"], PLACE)
        self.optimum_value = _checked_optimum_value(found["optimum_value"])
        self.sample = found["sample"]
        self.value = found["value"]
        self.gradient = found["gradient"]
        self.objective = found["objective"]
        self.plain = made.function if isinstance(made, PlainObjective) else None

    def value_at(self, node: int, x: Vector, sample: Any) -> float:
        """F at x. Raises ObjectiveError, which names the user's own function."""
        if self.plain is not None:
            return call_for_number(getattr(self.plain, "__name__", "f"), self.plain, x, node, x.copy())
        return call_for_number("value", self.value, x, node, x.copy(), sample)


def made_by(make: Callable[..., Any], nodes: int, rng: np.random.Generator) -> UserObjective:
    """Calls the user's factory, and checks what it returns."""
    _check_two_arguments(make, "must be a function that takes (nodes, rng)", PLACE)
    return UserObjective(call(getattr(make, "__name__", "make"), make, nodes, rng))


def _check_two_arguments(function: Callable[..., Any], rule: str, place: str) -> None:
    try:
        inspect.signature(function).bind(0, None)
    except TypeError as error:
        raise InputError(f"{rule}: {error}", place) from None
    except ValueError:
        pass  # compiled code has no signature to check


def _incomplete(made: Any, lacking: list[str]) -> InputError:
    returned = "None"
    if made is not None:
        returned = f"a {type(made).__name__} with no {' and no '.join(lacking)}"
    wanted = "an object with dimension, sample(node, rng) and value(node, x, sample)"
    cause = f"the factory returned {returned}; it must return {wanted}"
    if isinstance(made, numbers.Real):
        cause += "; pass a plain f(node, x) as simzo.objective(f, dimension)"
    return InputError(cause, PLACE)


def _checked_optimum_value(given: Any) -> float | None:
    if given is None:
        return None
    value = as_number(given)
    if not math.isfinite(value):
        raise InputError(f"the objective's optimum_value must be a finite number, not {given!r}", PLACE)
    return value


def _checked_dimension(dimension: Any, place: str) -> int:
    if isinstance(dimension, bool) or not isinstance(dimension, numbers.Integral) or int(dimension) < 1:
        raise InputError(f"the objective's dimension must be a whole number from 1, not {dimension!r}", place)
    return int(dimension)
