"""A system in the form that every computation reads: `z' = drift(z) + gain(z) u`, `y = output(z)`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from taylor import SYMBOLIC, variables
from taylor.exceptions import DomainError
from taylor.monomials import block
from taylor.symbolic_input import substituted


def _vanishes(values: Sequence[Any]) -> bool:
    return all(value == 0 or sympy.simplify(value) == 0 for value in values)


@dataclass(frozen=True)
class Model:
    """SymPy expressions in `states`, which are measured from the point of expansion.

    Attributes
    ----------
    start
        The initial state.
    affine
        Whether the drift is affine, and the gain and output polynomial. The free motion is then
        exact and has order 0. Otherwise the drift vanishes at 0, and `start` counts as order 1.
    """

    states: tuple[Any, ...]
    drift: tuple[Any, ...]
    gain: tuple[Any, ...]
    output: Any
    start: tuple[Any, ...]
    affine: bool = False

    @property
    def at_rest(self) -> bool:
        """Whether the state stays at 0 until the input moves it."""
        return not self.affine and not any(self.start)

    @property
    def is_linear(self) -> bool:
        """Whether the output is an affine function of the input."""
        return max(map(self.degree, (*self.drift, self.output))) <= 1 and not any(map(self.degree, self.gain))

    def degree(self, function: Any) -> float:
        """Its total degree in the states, which is infinite unless it is a polynomial."""
        if not function.is_polynomial(*self.states):
            return math.inf
        return max(map(sum, sympy.Poly(function, *self.states).monoms()))

    @cached_property
    def matrix(self) -> Any:
        """The linear part of the drift."""
        n = len(self.states)
        rows = (taylor_terms(f, self.states, 1) for f in self.drift)
        return sympy.Matrix([[row.get(unit(n, j), 0) for j in range(n)] for row in rows])

    def about(self, point: Sequence[Any]) -> "Model":
        """The same system, with its states measured from `point`."""
        shift = {z: z + p for z, p in zip(self.states, point, strict=True)}
        return Model(
            self.states,
            tuple(f.xreplace(shift) for f in self.drift),
            tuple(g.xreplace(shift) for g in self.gain),
            self.output.xreplace(shift),
            tuple(z - p for z, p in zip(self.start, point, strict=True)),
        )

    def is_equilibrium(self, point: Sequence[Any]) -> bool:
        """Whether the drift vanishes there."""
        return _vanishes([f.xreplace(dict(zip(self.states, point, strict=True))) for f in self.drift])


def unit(n: int, index: int) -> tuple[int, ...]:
    """The exponents of one state among n."""
    return tuple(int(j == index) for j in range(n))


def taylor_terms(value: Any, states: Sequence[Any], degree: int | None) -> dict[tuple[int, ...], Any]:
    """The coefficients at 0 through that degree; all of them, for a polynomial, if it is None."""
    if value.is_polynomial(*states):
        terms = sympy.Poly(value, *states).terms()
        return {a: c for a, c in terms if c != 0 and (degree is None or sum(a) <= degree)}
    used = [j for j, state in enumerate(states) if value.has(state)]
    made: Any = variables(" ".join(f"z{j}" for j in used), ring=SYMBOLIC)
    placed = zip((states[j] for j in used), made if len(used) > 1 else [made], strict=True)
    series = substituted(value, dict(placed))
    found = {}
    for exponents in (a for d in range((degree or 0) + 1) for a in block(len(used), d)):
        places = dict(zip(used, exponents, strict=True))
        found[tuple(places.get(j, 0) for j in range(len(states)))] = series[exponents]
    return {a: c for a, c in found.items() if c != 0}


def centred(model: Model, equilibrium: Sequence[Any] | None) -> Model:
    """The model about the point at which its Volterra series is rational."""
    if equilibrium is not None and not model.is_equilibrium(equilibrium):
        raise DomainError(f"the drift does not vanish at {list(equilibrium)}, so that is no equilibrium")
    if model.is_equilibrium(model.start):
        return model.about(model.start)
    if (
        max(map(model.degree, model.drift)) <= 1
        and max(map(model.degree, (*model.gain, model.output))) < math.inf
    ):
        return replace(model, affine=True)
    if equilibrium is not None:
        return model.about(equilibrium)
    if not model.is_equilibrium([sympy.S.Zero] * len(model.states)):
        raise DomainError(
            "a nonlinear system is expanded about an equilibrium, and its drift vanishes neither at y0 nor "
            "at 0; pass equilibrium= with one near y0"
        )
    return model
