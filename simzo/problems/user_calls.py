"""Calls the user's own functions, and turns any exception or unusable result into an ObjectiveError."""

import math
import reprlib
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from simzo.arrays import Vector
from simzo.errors import ObjectiveError

_PACKAGE = Path(__file__).parents[1]


def call(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """`name` is what the message calls the function."""
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        raise ObjectiveError(f"{name}() raised {type(error).__name__}\n{_users_traceback(error)}") from None


def _users_traceback(error: BaseException) -> str:
    """The traceback without simzo's own frames, which are no help to the user."""
    whole = traceback.TracebackException.from_exception(error)
    frames = [frame for frame in whole.stack if not Path(frame.filename).is_relative_to(_PACKAGE)]
    whole.stack = traceback.StackSummary.from_list(frames)
    return "".join(whole.format()).rstrip()


def call_for_number(name: str, function: Callable[..., Any], x: Vector, *arguments: Any) -> float:
    """`x` is only for the message; `arguments` hold the copy."""
    result = call(name, function, *arguments)
    number = result if type(result) is float else as_number(result)
    if not math.isfinite(number):
        raise _unusable(name, function, x, result, 1)
    return number


def call_for_vector(name: str, function: Callable[..., Any], x: Vector, *arguments: Any) -> Vector:
    result = call(name, function, *arguments)
    vector = _numbers(result)
    if len(vector) != len(x) or not np.isfinite(vector).all():
        raise _unusable(name, function, x, result, len(x))
    return vector


def as_number(result: Any) -> float:
    """NaN for whatever is not one real number."""
    if isinstance(result, float):
        return float(result)
    numbers = _numbers(result)
    return float(numbers[0]) if len(numbers) == 1 else math.nan


def _numbers(result: Any) -> Vector:
    try:
        array = np.asarray(result)
        if array.dtype.kind in "biufO":
            return array.astype(float).ravel()
    except (TypeError, ValueError, OverflowError):
        pass
    return np.empty(0)


def _unusable(name: str, function: Callable[..., Any], x: Vector, result: Any, size: int) -> ObjectiveError:
    if isinstance(result, np.ndarray) and result.size != size:
        shown = f"an array of shape {result.shape}"
    else:
        shown = reprlib.repr(result)
    wanted = "a finite number" if size == 1 else f"{size} finite numbers"
    point = np.array2string(x, precision=6, threshold=20, max_line_width=1000, separator=", ")
    message = f"{name}() returned {shown}, not {wanted}, at x = {point}"
    if code := getattr(function, "__code__", None):
        message += f'\n  File "{code.co_filename}", line {code.co_firstlineno}, in {code.co_name}'
    return ObjectiveError(message)
