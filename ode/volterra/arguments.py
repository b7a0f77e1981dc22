"""Checks of the orders and times that users pass."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import sympy

from taylor.algebras.expressions import expression
from taylor.coefficients import natural
from taylor.exceptions import DomainError
from taylor.limits import require


def bounded(value: Any, name: str) -> int:
    """A whole number from 0 up to the limit on orders."""
    number = natural(value, name)
    require("order", number, name)
    return number


def intervals(times: Sequence[Any], rule: str) -> list[Any]:
    """The lengths between 0 and successive times, which `rule` says must not decrease."""
    lengths = [later - earlier for earlier, later in pairwise([sympy.S.Zero, *map(expression, times)])]
    if any(length.is_negative for length in lengths):
        raise DomainError(f"the times must satisfy {rule}, and {', '.join(map(str, times[::-1]))} do not")
    return lengths
