"""The solution and its Picard iterates as series, graded by word length, over the shuffle ring."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import methodcaller
from typing import Any

from taylor.exceptions import TaylorError
from taylor.limits import limits
from taylor.ode.stochastic.expansion import SHUFFLES, Expansion
from taylor.ode.stochastic.fields import Fields
from taylor.ode.stochastic.model import Iterate
from taylor.ode.stochastic.sizes import estimate, is_small
from taylor.polynomial import Polynomial
from taylor.recursion import fix
from taylor.series import Series
from taylor.sources import constant, from_coefficients, variables
from taylor.symbolic_input import substituted

# Scaling every driver by h multiplies a word's integral by h to its length.
_H = variables("h", ring=SHUFFLES)


class _Solution(Series):
    """A series behind a guard on its size."""

    __slots__ = ("_unguarded",)

    def __init__(self, guard: Series, unguarded: Series) -> None:
        super().__init__((guard + unguarded).definition)
        self._unguarded = unguarded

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


def _step(fields: Fields) -> Callable[..., list[Series]]:
    """Picard's map `Y -> y0 + sum of the integrals of f_i(Y) dX_i`."""
    equation = fields.equation
    columns = [[fields.ring.to_sympy(f) for f in column] for column in fields.stratonovich]

    def step(*state: Series) -> list[Series]:
        values = dict(zip(equation.states, state, strict=True))
        result = []
        for j, start in enumerate(equation.start):
            total = constant(start) + 0 * _H
            for letter, column in enumerate(columns):
                if column[j] != 0:
                    integrand = substituted(column[j], values) + 0 * _H
                    total = total + integrand.map(methodcaller("integrate", letter)).lift(_H)
            result.append(total)
        return result

    return step


def solution(fields: Fields, through: Callable[[int], Iterate]) -> tuple[Series, ...]:
    """The fixpoint of Picard's map. `through(k)` is the iterate with all of its words up to length k."""
    letters = sum(any(column) for column in fields.stratonovich)

    def guard(j: int) -> Series:
        # Zero, but read first: it refuses a coefficient that is too large before those below it are made.
        def rule(k: int) -> int:
            if not is_small(letters, k):
                # An estimate that is refused early spares the Taylor terms of a high degree.
                for length in sorted({min(k, 16), min(k, 32), k}):
                    size = estimate(through(length), j)
                    size.require(f"the series through words of length {length}")
            return 0

        return from_coefficients(rule, _H)

    components = fix(_step(fields), count=len(fields.equation.states))
    return tuple(_Solution(guard(j), y) for j, y in enumerate(components))


def iterated(fields: Fields, iterate: Iterate) -> Sequence[Expansion]:
    """The increment after Picard's map is applied directly, with every product a shuffle."""
    step = _step(fields)
    state: Sequence[Any] = [constant(start) + 0 * _H for start in fields.equation.start]
    for _ in range(iterate.stages):
        state = step(*state)
    return [sum(y[1 : iterate.longest + 1], Expansion()) for y in state]
