"""Limits on the size of a job, checked before it starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral, Real

from taylor.exceptions import LimitError


@dataclass(frozen=True)
class Limits:
    """The limits in force; see `limits`."""

    order: int = 100_000
    coefficients: int = 20_000_000
    terms: int = 20_000_000
    memory: int = 8 * 2**30
    references: int = 100_000
    threads: int = 1


_DEFAULT = Limits()
_CURRENT = ContextVar("limits", default=_DEFAULT)


def current() -> Limits:
    """The limits of the calling thread or task."""
    return _CURRENT.get()


@contextmanager
def limits(
    *,
    order: int | None = None,
    coefficients: int | None = None,
    terms: int | None = None,
    memory: int | None = None,
    references: int | None = None,
    threads: int | None = None,
) -> Iterator[Limits]:
    """Change limits inside a `with` block, for the calling thread alone.

    Parameters
    ----------
    order
        The total degree of a coefficient. Default 100,000.
    coefficients
        The coefficients of one polynomial, and those that one read may compute. Default 20 million.
    terms
        The words, trees or monomials of one expansion. Default 20 million.
    memory
        The bytes that one job may be estimated to need. Default 8 GiB.
    references
        The lazy definitions that one series may open. Default 100,000.
    threads
        The threads that one expansion in floats may use. Default 1.

    Examples
    --------
    >>> from taylor import exp, limits, variables
    >>> with limits(order=10):
    ...     exp(variables("x"))[11]
    Traceback (most recent call last):
    taylor.exceptions.LimitError: ...
    """
    asked = {
        "order": order,
        "coefficients": coefficients,
        "terms": terms,
        "memory": memory,
        "references": references,
        "threads": threads,
    }
    changes = {name: value for name, value in asked.items() if value is not None}
    for name, value in changes.items():
        if not isinstance(value, Integral if name == "threads" else Real):
            raise TypeError(f"the limit on {name} must be an integer, not {value!r}")
        least = int(name == "threads")
        if not value >= least:
            raise ValueError(f"the limit on {name} must be at least {least}, not {value}")
    token = _CURRENT.set(replace(current(), **changes))
    try:
        yield current()
    finally:
        _CURRENT.reset(token)


def require(limit: str, size: float, what: str) -> None:
    """Raise `LimitError` if `size` is past the named limit. `what` names the job."""
    allowed = getattr(_CURRENT.get(), limit)
    if size > allowed:
        unit = "bytes of memory" if limit == "memory" else limit
        needed = f"order {_figure(size)}" if limit == "order" else f"{_figure(size)} {unit}"
        raise LimitError(
            f"{what} needs {needed}, past the limit of {_figure(allowed)}; ask for less, or raise the limit "
            f"inside `with taylor.limits({limit}=...)`"
        )


def _figure(size: float) -> str:
    return f"{int(size):,}" if size < 10**15 else f"{Decimal(size):.3g}"
