"""A series that refuses a coefficient too large to hold before it makes those below."""

from collections.abc import Callable
from contextlib import suppress

from taylor.exceptions import TaylorError
from taylor.limits import limits
from taylor.polynomial import Polynomial
from taylor.series import Series
from taylor.sources import from_coefficients


class Guarded(Series):
    """A series in `variable` whose coefficient k is read only once `check(k)` has raised nothing."""

    __slots__ = ("_unguarded",)

    def __init__(self, series: Series, variable: Series, check: Callable[[int], None]) -> None:
        def zero(k: int) -> int:
            check(k)
            return 0

        # A sum reads its left operand first.
        super().__init__((from_coefficients(zero, variable) + series).definition)
        self._unguarded = series

    def truncate(self, order: int) -> Polynomial:
        self[order]  # the last coefficient first, so that too high an order is refused at once
        return super().truncate(order)

    def _shown(self) -> Series:
        # Printing runs no rule or mapped function, so it shows only what has been read.
        with suppress(TaylorError), limits(terms=1000):
            self._unguarded.truncate(2)
        return self._unguarded

    def __repr__(self) -> str:
        return repr(self._shown())

    def _repr_latex_(self) -> str:
        return self._shown()._repr_latex_()
