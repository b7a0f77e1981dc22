"""The solution and its Picard iterates as series, graded by word length, over the shuffle ring."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import methodcaller
from typing import Any

from taylor.algebras.guarded import Guarded
from taylor.ode.stochastic.expansion import SHUFFLES, Expansion
from taylor.ode.stochastic.fields import Fields
from taylor.ode.stochastic.model import Iterate
from taylor.ode.stochastic.sizes import estimate, is_small
from taylor.recursion import fix
from taylor.series import Series
from taylor.sources import constant, variables
from taylor.symbolic_input import substituted

# Scaling every driver by h multiplies a word's integral by h to its length.
_H = variables("h", ring=SHUFFLES)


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

    def check(j: int, k: int) -> None:
        if not is_small(letters, k):
            # An estimate that is refused early spares the Taylor terms of a high degree.
            for length in sorted({min(k, 16), min(k, 32), k}):
                estimate(through(length), j).require(f"the series through words of length {length}")

    components = fix(_step(fields), count=len(fields.equation.states))
    return tuple(Guarded(y, _H, partial(check, j)) for j, y in enumerate(components))


def iterated(fields: Fields, iterate: Iterate) -> Sequence[Expansion]:
    """The increment after Picard's map is applied directly, with every product a shuffle."""
    step = _step(fields)
    state: Sequence[Any] = [constant(start) + 0 * _H for start in fields.equation.start]
    for _ in range(iterate.stages):
        state = step(*state)
    return [sum(y[1 : iterate.longest + 1], Expansion()) for y in state]
