"""Where a series lives: its variables, their expansion points, and its ring."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

from taylor.exceptions import DomainError
from taylor.rings import QQ, RR, Ring


class Space:
    """Variables and a ring. A constant has no variables and, until it meets one, no ring.

    Each point in `at` is a `Fraction` or a `Constant` node.
    """

    __slots__ = ("_hash", "_key", "at", "names", "ring")

    def __init__(self, names: tuple[str, ...], at: tuple[Any, ...], ring: Ring | None) -> None:
        self.names = names
        self.at = at
        self.ring: Any = ring
        self._key = (names, self.points, ring)
        self._hash = hash(self._key)

    @property
    def points(self) -> tuple[Any, ...]:
        """The expansion points as exact values, fit for `Ring.convert`."""
        return tuple(point if isinstance(point, Fraction) else point.value for point in self.at)

    @property
    def origin(self) -> tuple[int, ...]:
        """The exponents of the constant term."""
        return (0,) * len(self.names)

    @property
    def readable(self) -> "Space":
        """Where its series are read: a constant counts as a series in x over RR."""
        home = self if self.names else Space(("x",), (Fraction(0),), self.ring)
        return home.over(RR) if self.ring is None else home

    def over(self, ring: Ring | None) -> "Space":
        """The same variables over another ring."""
        return self if ring is self.ring else Space(self.names, self.at, ring)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Space) and self._key == other._key)

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        names = [n if p == 0 else f"{n} at {shown(p)}" for n, p in zip(self.names, self.points, strict=True)]
        return f"({', '.join(names)})" + ("" if self.ring is None else f" over {self.ring!r}")


ANYWHERE = Space((), (), None)


def shown(point: Any) -> str:
    """An exact point in its shortest form: a double as Python prints it, a ratio as a ratio."""
    if isinstance(point, Fraction) and point.denominator > 1 and abs(point) < 2**53 and float(point) == point:
        return repr(float(point))
    try:
        return str(point)
    except ValueError:  # Python refuses to write an integer of thousands of digits
        return "..."


def join(a: Space, b: Space) -> Space:
    """The least space in which both embed, or `DomainError`."""
    if a is b or b is ANYWHERE:
        return a
    return b if a is ANYWHERE else _join(a, b)


@lru_cache(maxsize=64)
def _join(a: Space, b: Space) -> Space:
    if _within(b, a):
        larger = a
    elif _within(a, b):
        larger = b
    else:
        names = " ".join(dict.fromkeys(a.names + b.names))
        raise DomainError(
            f"cannot combine a series in {a} with one in {b}; make all variables in one call, "
            f'as variables("{names}"), with one expansion point each'
        )
    for inner, outer in ((b.ring, a.ring), (a.ring, b.ring)):
        if inner is None or (outer is not None and (inner is QQ or inner == outer or outer.contains(inner))):
            return larger.over(outer)
    first, second = (f"in {space}" if space.names else f"over {space.ring!r}" for space in (a, b))
    raise DomainError(
        f"cannot combine a series {first} with one {second}; give `variables` the same ring twice"
    )


def _within(inner: Space, outer: Space) -> bool:
    """Whether the variables of `inner` occur in `outer`, at the same points and in the same order."""
    remaining = zip(outer.names, outer.points, strict=True)
    return all(pair in remaining for pair in zip(inner.names, inner.points, strict=True))
