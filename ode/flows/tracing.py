"""Calls a right-hand side once, on series, to learn its definition."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from taylor.errors.interval import Interval
from taylor.errors.rounding import ends
from taylor.exceptions import LimitError
from taylor.ode.flows.arrays import with_object_arrays
from taylor.ode.flows.doubles import NOTHING, Exact, exact
from taylor.ode.flows.expressions import MOVING, Input, number
from taylor.ode.flows.tape import Field
from taylor.rings.exact import parse
from taylor.series import Series, as_definition

MOST_STATES = 1000

_REMEDIES = {
    ("not Interval", "'Interval'"): "pass each Interval through args=, alone or in a list, dict or array",
    ("no order or truth value", "cannot be compared with a number"): (
        "it cannot branch on t or y; solve each smooth stretch apart, and find the switch with crossings"
    ),
    ("setting an array element", "Cannot cast"): (
        "an array of floats cannot hold them; return a list or use dtype=object, and replace tables such as "
        "numpy.interp by a formula"
    ),
    ("no supported conversion for types", "object arrays are not supported", "not supported for the input"): (
        "compiled code cannot run on them; use dense NumPy arrays (A.toarray()), numpy.linalg.solve, and "
        "the functions of NumPy or taylor"
    ),
}


def exact_value(value: Any, what: str) -> Exact:
    """A user's number, interval, ball or constant series, enclosed at flint's current precision."""
    if type(value) is int:
        return Fraction(value), NOTHING
    if isinstance(value, Interval):
        return value.midpoint, value.width / 2
    if isinstance(value, str):
        return exact(parse(value))
    try:
        return exact(number(as_definition(value)))
    except (TypeError, ValueError) as error:
        error.args = (f"{what} must be a real number: {error}",)
        raise


def is_uncertain(value: Any) -> bool:
    """Whether an input stands for a range of numbers."""
    if isinstance(value, arb) and value.is_finite():
        value = Interval(*ends(value))
    return isinstance(value, Interval) and value.width > 0


def entries(y0: Any) -> list[Any]:
    """The initial values as a list."""
    values = list(y0) if (isinstance(y0, Sequence) and not isinstance(y0, str)) or np.ndim(y0) else None
    if not values or any(isinstance(value, list | tuple) or getattr(value, "ndim", 0) for value in values):
        raise ValueError(
            f"y0 must be a flat list with one number for each equation, such as [1.0], not {y0!r}; "
            "for a range of values write taylor.errors.Interval(lower, upper)"
        )
    return values


def call(
    fun: Callable[..., Any], time: Series, state: Sequence[Series], args: Sequence[Any], size: int
) -> list[Series]:
    """`fun(t, y, *args)` as `size` series, `y` being a NumPy array."""
    if not callable(fun):
        raise TypeError(f"expected a function of (t, y), not {fun!r}")

    def attempt(function: Callable[..., Any]) -> Any:
        y = np.empty(len(state), dtype=object)
        for i, series in enumerate(state):
            y[i] = series
        return function(time, y, *args)

    try:
        result = attempt(fun)
    except (TypeError, ValueError, AttributeError) as error:
        if not _takes(fun, 2 + len(args), unsure=True):
            raise TypeError(
                f"the function is called as fun(t, y{', *args' * bool(args)}), with the time first even if "
                f"it is not used, and further arguments come from args=; {error}"
            ) from None
        if (other := with_object_arrays(fun)) is None:
            raise _explained(error) from None
        try:
            result = attempt(other)
        except Exception as second:
            raise _explained(second) from None
    values = _flatten(result)
    if len(values) != size:
        raise ValueError(
            f"the function returned {len(values)} values, but {size} are needed: a right-hand side gives one "
            "derivative for each entry of y0, and an event gives one value"
        )
    if any(value is None or isinstance(value, bool | np.bool_) for value in values):
        raise TypeError(f"the function must return numbers or formulas in t and y, not {result!r}")
    return [Series(as_definition(value)) for value in values]


def _explained(error: Exception) -> Exception:
    """The error of a traced function, with the remedy if its text shows a known cause."""
    for symptoms, remedy in _REMEDIES.items():
        if any(symptom in str(error) for symptom in symptoms):
            message = f"the function is called on series, to learn its formula: {remedy} ({error})"
            return TypeError(message).with_traceback(error.__traceback__)
    return error


def _takes(fun: Callable[..., Any], count: int, unsure: bool) -> bool:
    """Whether a function accepts so many arguments; `unsure` if it has no signature."""
    try:
        inspect.signature(fun).bind(*range(count))
    except ValueError:
        return unsure
    except TypeError:
        return False
    return True


def _flatten(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = (
            np.asarray(value).ravel().tolist() if value.dtype == object else list(np.asarray(value).ravel())
        )
    if isinstance(value, list | tuple):
        return [entry for part in value for entry in _flatten(part)]
    return [value]


@dataclass(frozen=True)
class _Place:
    """Where an uncertain parameter stands in `args`."""

    index: int


@dataclass(frozen=True)
class Signature:
    """How the user's functions see a state: `y` is its first `shown` entries, and the rest go into `args`."""

    shown: int
    size: int
    args: tuple[Any, ...] = ()

    def trace(self, fun: Callable[..., Any], count: int, with_args: bool = True) -> Field:
        """The `count` formulas that `fun` returns, as the rates of a field with fresh inputs."""
        time, states = Input(MOVING), tuple(Input(MOVING) for _ in range(self.size))
        series = [Series(state) for state in states]

        def fill(value: Any) -> Any:
            return series[value.index] if isinstance(value, _Place) else _map_container(fill, value)

        args = [fill(value) for value in self.args] if with_args else []
        rates = call(fun, Series(time), series[: self.shown], args, count)
        return Field(time, states, tuple(rate.definition for rate in rates))

    def trace_event(self, event: Callable[..., Any]) -> Field:
        """`event(t, y)` as the one rate of a field. As in SciPy it gets `args`, if it takes them."""
        return self.trace(event, 1, with_args=_takes(event, 2 + len(self.args), unsure=False))


def signature_of(shown: int, args: Any) -> tuple[Signature, list[Any]]:
    """The signature for so many equations, and the uncertain entries of `args`, which become states."""
    if not isinstance(args, Sequence | np.ndarray) or isinstance(args, str):
        raise TypeError(f"args must be a tuple; write args=({args!r},)")
    parameters: list[Any] = []

    def mark(value: Any) -> Any:
        if not isinstance(value, Interval | arb):
            return _map_container(mark, value)
        parameters.append(value)  # each place is a parameter of its own, even if one object stands in several
        return _Place(shown + len(parameters) - 1)

    template = tuple(mark(value) for value in args)
    if (size := shown + len(parameters)) > MOST_STATES:
        raise LimitError(f"a flow has at most {MOST_STATES:,} states, not {size:,}")
    return Signature(shown, size, template), parameters


def _map_container(function: Callable[[Any], Any], value: Any) -> Any:
    """A copy of a container with `function` applied inside it; the value itself if nothing changes."""
    if isinstance(value, dict):
        old = list(value.values())
    elif isinstance(value, np.ndarray) and value.dtype == object:
        old = value.ravel().tolist()
    elif isinstance(value, list | tuple):
        old = list(value)
    else:
        return value
    new = [function(entry) for entry in old]
    if all(a is b for a, b in zip(old, new, strict=True)):
        return value
    if isinstance(value, dict):
        return dict(zip(value, new, strict=True))
    if isinstance(value, np.ndarray):
        return np.fromiter(new, dtype=object).reshape(value.shape)
    return value._make(new) if hasattr(value, "_make") else type(value)(new)
