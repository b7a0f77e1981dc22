"""FLINT keeps one working precision for the process; the library borrows it and gives it back."""

from collections.abc import Iterator
from contextlib import contextmanager
from operator import index

from flint import ctx

from taylor.lock import LOCK

_MOST_BITS = 2**24


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Do ball arithmetic with this many bits."""
    with LOCK:
        before = ctx.prec
        try:
            ctx.prec = bits
            yield
        finally:
            ctx.prec = before


def checked_bits(bits: int) -> int:
    """A user's precision, as an integer that FLINT accepts."""
    try:
        bits = index(bits)
    except TypeError:
        raise TypeError(f"bits must be an integer, such as 128, not {bits!r}") from None
    if not 2 <= bits <= _MOST_BITS:
        raise ValueError(f"bits must be between 2 and {_MOST_BITS:,}, not {bits}")
    return bits
