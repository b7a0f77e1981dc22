"""A series that refuses a coefficient too large to hold before it makes those below."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from taylor.exceptions import TaylorError
from taylor.limits import limits
from taylor.polynomial import Polynomial
from taylor.series import Series
from taylor.sources import from_coefficients


def _zero(check: Callable[[int], None], k: int) -> int:
    check(k)
    return 0


class Guarded(Series):
    """A series in `variable` whose coefficient k is read only once `check(k)` has raised nothing.

    Printing runs no check, so what is built on this series prints only as far as it has been read, or
    through the first `ahead` orders, which are checked at once.
    """

    __slots__ = ("_unguarded",)

    def __init__(
        self, series: Series, variable: Series, check: Callable[[int], None], ahead: int = 0
    ) -> None:
        guard = from_coefficients(partial(_zero, check), variable)
        with suppress(TaylorError):
            guard[:ahead]
        super().__init__((guard + series).definition)  # a sum reads its left operand first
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
