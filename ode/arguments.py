"""Lists and times as users write them, read alike by the four expansions."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

from taylor.series import Series


def entries(value: Any, name: str) -> list[Any] | None:
    """The entries of a list, an array or a SymPy matrix; None for a single value."""
    if isinstance(value, Mapping | Set):
        raise TypeError(f"{name} must be a list, whose entries come in order, not {value!r}")
    if isinstance(value, Series | str) or getattr(value, "ndim", None) == 0:
        return None
    return list(value) if isinstance(value, Iterable) or getattr(value, "is_Matrix", False) else None


def is_infinite(time: Any) -> bool:
    """Whether the time is positive infinity, in any type of number."""
    return not isinstance(time, Iterable) and bool(time == math.inf)
