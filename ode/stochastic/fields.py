"""An equation's fields as FLINT polynomials that can be differentiated, and read at the start."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from taylor.algebras.chain import ChainRule
from taylor.algebras.parameters import Parameters
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.ode.stochastic.equation import Equation
from taylor.ode.stochastic.model import Objects


class Fields:
    """The fields of an equation, and `extra` expressions, ready for `depth` derivatives.

    Attributes
    ----------
    ring, start
        The parameters of functions of the state, and those of their values at the initial state.
    columns
        Those of the equation, as elements of `ring`.
    """

    def __init__(self, equation: Equation, depth: int, extra: Sequence[Any] = ()) -> None:
        self.equation = equation
        states = equation.states
        ring = Parameters.of([*states, *extra, *(f for column in equation.columns for f in column)])
        # One round more than asked, for the Ito correction, and another to see that the last is analytic.
        self._chain = ChainRule(ring, states, depth + 2)
        self.ring = ring = self._chain.parameters
        self.columns = [[ring.reduce(ring.convert(f)) for f in column] for column in equation.columns]
        self._values = {atom: self._value(atom) for atom in ring.atoms}
        self.start = Parameters.of(value for value in self._values.values() if value is not None)
        self._images = [self.start.convert(0 if value is None else value) for value in self._values.values()]

    def _value(self, atom: Any) -> Any:
        """An atom at the start; None if it is infinite there, or leaves the reals."""
        import sympy

        at = dict(zip(self.equation.states, self.equation.start, strict=True))
        if not atom.has(*at):
            return atom
        value = atom.subs(at) if atom.has(sympy.Derivative, sympy.Subs) else atom.xreplace(at)
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds):
            return None
        real = atom.args and all(getattr(part.xreplace(at), "is_real", False) for part in atom.args)
        return None if real and value.is_real is False else value

    def diff(self, element: Any, j: int) -> Any:
        """The partial derivative in component j of the state."""
        return self.ring.reduce(self._chain.derivative(element, j))

    def along(self, field: Sequence[Any], element: Any) -> Any:
        """The derivative in the direction of a vector field."""
        parts = (f * self.diff(element, j) for j, f in enumerate(field) if f)
        return self.ring.reduce(sum(parts, self.ring.zero))

    def check_analytic(self, elements: Iterable[Any]) -> None:
        """Refuse elements with an atom that is not finite at the start, or whose slope is not."""
        import sympy

        for atom in dict.fromkeys(atom for element in elements for atom in self.ring.occurring(element)):
            factors = [f for pair in self._chain.slopes.get(atom, ()) for f in pair]
            needed = [atom, *(a for f in factors for a in self.ring.occurring(self.ring.convert(f)))]
            if any(self._values[a] is None for a in needed):
                states, start = self.equation.states, self.equation.start
                shown = atom.xreplace({y: sympy.Symbol(y.name) for y in states})
                where = ", ".join(
                    f"{y.name} = {y0}" for y, y0 in zip(states, start, strict=True) if atom.has(y)
                )
                raise DomainError(f"{shown} is not real and analytic at {where}; start from another y0")

    def at_start(self, element: Any) -> Any:
        """The value at the initial state of an element that is analytic there, as an element of `start`."""
        return self.start.reduce(self.ring.substitute(element, self._images, self.start))

    @cached_property
    def stratonovich(self) -> list[list[Any]]:
        """The columns, with an Ito drift less half of each noise's field differentiated along itself."""
        self.check_analytic(f for column in self.columns for f in column)
        drift, *noises = self.columns
        if self.equation.ito:
            for noise in noises:
                drift = [f - self.along(noise, g) / 2 for f, g in zip(drift, noise, strict=True)]
        return [drift, *noises]

    def is_polynomial(self) -> bool:
        """Whether the Stratonovich fields are polynomials in the state."""
        atoms = {atom for column in self.stratonovich for f in column for atom in self.ring.occurring(f)}
        return all(atom.is_Symbol or not atom.has(*self.equation.states) for atom in atoms)

    def objects(self, degree: int | None) -> Objects:
        """The Taylor coefficients of the Stratonovich fields through a degree; all, for polynomials."""
        m = len(self.equation.states)
        found: Objects = {}
        for letter, column in enumerate(self.stratonovich):
            for j, f in enumerate(column):
                # Each term is reached once, by raising the components in order: `first` is the last raised.
                stack = [((0,) * m, 0, f)]
                while stack:
                    powers, first, element = stack.pop()
                    if value := self.at_start(element):
                        found.setdefault((j, powers), {})[letter] = value
                        require("memory", 1000 * len(found), "the Taylor terms of these fields")
                    for k in range(first, m if degree is None or sum(powers) < degree else 0):
                        if slope := self.diff(element, k):
                            raised = (*powers[:k], powers[k] + 1, *powers[k + 1 :])
                            stack.append((raised, k, slope / raised[k]))
        return dict(sorted(found.items()))
