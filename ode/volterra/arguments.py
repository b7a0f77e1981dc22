"""Checks of the orders and times that users pass."""

import numbers
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy

from taylor.algebras.expressions import expression
from taylor.exceptions import DomainError
from taylor.limits import require


def natural(value: Any, name: str) -> int:
    """A whole number from 0 up to the limit on orders."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < 0:
        raise DomainError(f"{name} must be 0 or more, not {value}")
    require("order", int(value), name)
    return int(value)


def is_infinite(time: Any) -> bool:
    """Whether the time is SymPy's infinity or the float's."""
    return time is sympy.oo or (isinstance(time, float) and time == float("inf"))


def intervals(times: Sequence[Any], rule: str) -> list[Any]:
    """The lengths between 0 and successive times, which `rule` says must not decrease."""
    lengths = [later - earlier for earlier, later in pairwise([sympy.S.Zero, *map(expression, times)])]
    if any(length.is_negative for length in lengths):
        raise DomainError(f"the times must satisfy {rule}, and {', '.join(map(str, times[::-1]))} do not")
    return lengths
