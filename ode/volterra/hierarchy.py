"""Responses and statistics from the equations of the state's monomials, without listing any word.

Let m[a, k] be the part of order k of the monomial z^a, or of its mean. With F and G the derivatives
along the drift and the gain,

    m[a, k]' = (F z^a)[k] + u (G z^a)[k - 1]               for an input u,
    m[a, k]' = (F z^a)[k] + sigma^2/2 (G G z^a)[k - 2]     in the mean, for white noise.

Near an equilibrium m[a, k] = 0 for |a| > k, and an affine drift raises no degree. Either way finitely many
unknowns take part, and only those of one degree and one order depend on one another, through the linear part.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import sympy

from taylor.definition.graph import components, reachable
from taylor.limits import require
from taylor.ode.volterra.field import Field, Ratio, accumulate
from taylor.ode.volterra.linear import triangular_form
from taylor.ode.volterra.model import Model, taylor_terms, unit
from taylor.ode.volterra.signals import Input, Signal, combine, evolve, modulate
from taylor.progress import progress

Monomial = tuple[int, ...]
Polynomial = dict[Monomial, Ratio]
Unknown = tuple[Monomial, int]

_BYTES_PER_TERM = 1000
_PER_EXPONENTIAL = 25  # its coefficient is a ratio of polynomials, which costs as much as this many terms


class Hierarchy:
    """The equations through one order.

    Parameters
    ----------
    sigma, u
        The strength of white noise, or else an input. `steady` takes no input but a shift.
    triangular
        Whether to change to states in which the linear part is triangular, as `transient` needs.
    others
        Further expressions that the field must hold.
    """

    def __init__(
        self,
        model: Model,
        order: int,
        *,
        sigma: Any = None,
        u: Input | None = None,
        triangular: bool,
        others: Sequence[Any] = (),
    ) -> None:
        n = self._n = len(model.states)
        self._affine, self._order, self._u = model.affine, order, u
        if triangular:
            _require_room(model, order, n + len({rate for rate, _ in u or {} if rate != 0}), _PER_EXPONENTIAL)
        else:
            _require_room(model, order, n - 1, 1)
        degree = None if model.affine else max(order, 1)
        functions = [taylor_terms(f, model.states, degree) for f in (*model.drift, *model.gain, model.output)]
        forward, back, poles = triangular_form(model.matrix) if triangular else (sympy.eye(n),) * 2 + ([],)
        inputs = [value for (rate, _), c in (u or {}).items() for value in (rate, c)]
        coefficients = [c for terms in functions for c in terms.values()]
        self.field = field = Field(
            [*coefficients, *model.start, *forward, *back, *poles, *inputs, *others, (sigma or 0) ** 2]
        )
        self._half_variance = None if sigma is None else field.convert(sigma**2).scaled(1, 2)
        self._start = [
            sum(
                (field.convert(forward[i, j]) * field.convert(z) for j, z in enumerate(model.start)),
                field.zero,
            )
            for i in range(n)
        ]
        old_states = [self._linear((back[i, j], {unit(n, j): field.one}) for j in range(n)) for i in range(n)]
        *fields, self.output = [self._substituted(terms, old_states) for terms in functions]
        self._drift, self._gain = (
            [self._linear(zip(forward[i, :], vector, strict=True)) for i in range(n)]
            for vector in (fields[:n], fields[n:])
        )
        for i, pole in enumerate(poles):
            # What stands above the diagonal is rounding, or a zero that the field does not recognise.
            for j in range(i, n):
                self._drift[i].pop(unit(n, j), None)
            accumulate(self._drift[i], unit(n, i), field.convert(pole))
        self._equation = cache(self._terms)

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """The product, less the degrees that cannot count."""
        product: Polynomial = {}
        require("terms", len(left) * len(right), "a product of polynomials in the state")
        for a, c in left.items():
            for b, d in right.items():
                if self._affine or sum(a) + sum(b) <= self._order:
                    accumulate(product, tuple(map(operator.add, a, b)), c * d)
        return product

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        """A natural power."""
        result = {(0,) * self._n: self.field.one}
        for _ in range(exponent):
            result = self.multiply(result, base)
        return result

    def _linear(self, terms: Iterable[tuple[Any, Polynomial]]) -> Polynomial:
        total: Polynomial = {}
        for factor, polynomial in terms:
            for a, c in polynomial.items():
                accumulate(total, a, self.field.convert(factor) * c)
        return total

    def _substituted(self, terms: dict[Monomial, Any], states: list[Polynomial]) -> Polynomial:
        def image(exponents: Monomial) -> Polynomial:
            product = self.power({}, 0)
            for state, exponent in zip(states, exponents, strict=True):
                product = self.multiply(product, self.power(state, exponent))
            return product

        return self._linear((c, image(a)) for a, c in terms.items())

    def _along(self, vector: list[Polynomial], polynomial: Polynomial) -> Polynomial:
        total: Polynomial = {}
        for a, c in polynomial.items():
            for i, exponent in enumerate(a):
                if exponent:
                    lowered = {(*a[:i], exponent - 1, *a[i + 1 :]): c.scaled(exponent)}
                    for b, d in self.multiply(lowered, vector[i]).items():
                        accumulate(total, b, d)
        return total

    def part(self, polynomial: Polynomial, order: int) -> dict[Unknown, Ratio]:
        """The polynomial's part of that order, as a combination of unknowns."""
        highest = math.inf if self._affine and order >= 0 else order
        return {(a, order): c for a, c in polynomial.items() if sum(a) <= highest}

    def _terms(self, unknown: Unknown) -> dict[Unknown, Ratio]:
        """The right-hand side of its equation, without the factor u."""
        a, order = unknown
        monomial = {a: self.field.one}
        pushed = self._along(self._gain, monomial)
        if self._half_variance is None:
            forced = self.part(pushed, order - 1)
        else:
            twice = self.part(self._along(self._gain, pushed), order - 2)
            forced = {other: c * self._half_variance for other, c in twice.items()}
        return self.part(self._along(self._drift, monomial), order) | forced

    def closure(self, wanted: Iterable[Unknown]) -> list[Unknown]:
        """These unknowns and all that they depend on."""
        return reachable(wanted, self._equation)

    def _blocks(self, wanted: Iterable[Unknown]) -> Iterator[list[Unknown]]:
        blocks = components(wanted, self._equation)
        with progress(sum(map(len, blocks)), "Volterra terms") as bar:
            for block in blocks:
                yield block
                bar.update(len(block))

    def initial(self, unknown: Unknown) -> Signal:
        """Its value at time 0."""
        a, order = unknown
        if order != (0 if self._affine else sum(a)):
            return {}
        factors = (z for z, exponent in zip(self._start, a, strict=True) for _ in range(exponent))
        value = math.prod(factors, start=self.field.one)
        return {(): value} if value else {}

    def transient(
        self, wanted: Iterable[Unknown], start: Callable[[Unknown], Signal]
    ) -> dict[Unknown, Signal]:
        """The unknowns over one more interval of time, from their values at its start."""
        field = self.field
        values: dict[Unknown, Signal] = {}
        size = 0
        for (unknown,) in self._blocks(wanted):
            order, terms = unknown[1], dict(self._equation(unknown))
            rate = field.rate(terms.pop(unknown, field.zero))
            forcing = combine(
                (c, values[b, k] if k == order or self._u is None else modulate(field, values[b, k], self._u))
                for (b, k), c in terms.items()
            )
            values[unknown] = evolve(field, rate, start(unknown), forcing)
            size += len(values[unknown])
            require("memory", size * _BYTES_PER_TERM, f"the closed form through order {self._order}")
        return values

    def steady(self, wanted: Iterable[Unknown], shifts: Sequence[Any] = ()) -> dict[Unknown, Signal]:
        """The solution of `m' = 0`, or of `m' = shifts[k] m`, as signals over no interval."""
        field = self.field
        values: dict[Unknown, Ratio] = {}
        for block in self._blocks(wanted):
            place = {unknown: index for index, unknown in enumerate(block)}
            rows, known = [], []
            for unknown, index in place.items():
                terms = self._equation(unknown).items()
                rows.append({place[other]: -c for other, c in terms if other in place})
                known.append(sum((c * values[other] for other, c in terms if other not in place), field.zero))
                if shifts:
                    accumulate(rows[-1], index, field.convert(shifts[unknown[1]]))
            if not any(block[0][0]):
                known = [field.zero if block[0][1] else field.one]  # the monomial 1 has order 0
            elif any(known):
                known = field.solve(rows, known)
            values.update(zip(block, known, strict=True))
        return {unknown: {(): value} if value else {} for unknown, value in values.items()}


def _require_room(model: Model, order: int, rates: int, weight: int) -> None:
    n = len(model.states)
    if not model.is_linear:
        # There are C(n + 1 + order, order) unknowns. In time each may hold an exponential for every sum of
        # up to `order` rates, and in a steady state its row has an entry for every monomial of its degree.
        estimate = math.comb(n + 1 + order, order) * math.comb(order + rates, order)
        require("terms", weight * estimate, f"order {order} of this system, by an estimate,")
