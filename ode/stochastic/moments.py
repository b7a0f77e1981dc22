"""True Taylor coefficients of means, through the generator: that of t**k in E g(Y) is L**k g(y0) / k!."""

import math
from collections.abc import Sequence
from typing import Any

from taylor.algebras.parameters import Parameters
from taylor.limits import require
from taylor.ode.stochastic.equation import Equation
from taylor.ode.stochastic.fields import Fields
from taylor.ode.stochastic.integrals import as_time, in_time
from taylor.progress import progress


class Generator:
    """`L = sum b_j d_j + sum a_jk d_j d_k / 2`, with b the Ito drift and a the covariance of the noise."""

    def __init__(self, equation: Equation, observables: Sequence[Any], order: int) -> None:
        require("order", order, "this moment")
        self.order = order
        self.fields = fields = Fields(equation, 2 * order, observables)
        ring, m = fields.ring, len(equation.states)
        drift, *noises = fields.columns
        if not equation.ito:
            for noise in noises:
                drift = [f + fields.along(noise, g) / 2 for f, g in zip(drift, noise, strict=True)]
        self._drift = drift
        # The mixed derivative stands for both of its orders.
        self._second = {
            (j, k): ring.reduce(sum((noise[j] * noise[k] for noise in noises), ring.zero)) / (1 + (j == k))
            for j in range(m)
            for k in range(j, m)
        }
        # Only these need be analytic, so a noise sqrt(y) may start from 0.
        fields.check_analytic([*drift, *self._second.values(), *map(ring.convert, observables)])

    def _applied(self, element: Any) -> Any:
        fields = self.fields
        slopes = [fields.diff(element, j) for j in range(len(self._drift))]
        total = sum((b * slope for b, slope in zip(self._drift, slopes, strict=True)), fields.ring.zero)
        for (j, k), a in self._second.items():
            if a:
                total = total + a * fields.diff(slopes[j], k)
        return fields.ring.reduce(total)

    def coefficients(self, observable: Any) -> list[Any]:
        """The Taylor coefficients of the mean of one of the observables, as elements of `fields.start`."""
        element = self.fields.ring.convert(observable)
        found, sizes = [self.fields.at_start(element)], [len(element)]
        with progress(self.order, "moments") as bar:
            for k in range(1, self.order + 1):
                element = self._applied(element) / k
                found.append(self.fields.at_start(element))
                sizes.append(len(element))
                if k >= 8 and k.bit_count() == 1 and element:
                    self._require_room(sizes[k // 2], sizes[k], k)
                bar.update()
        return found

    def _require_room(self, half: int, size: int, k: int) -> None:
        """The terms grow as a power of the order, and the digits of each as k log k."""
        terms = int(size * (self.order / k) ** math.log2(max(size / half, 1)))
        what = f"a moment of order {self.order}, by estimate,"
        require("terms", terms * self.order // 4, what)
        require("memory", terms * self.order * (100 + self.order * self.order.bit_length() // 16) // 4, what)


def covariances(equation: Equation, order: int) -> tuple[Parameters, list[list[list[Any]]]]:
    """The Taylor coefficients of each entry of the covariance matrix."""
    states = equation.states
    generator = Generator(equation, (), order)
    start = generator.fields.start
    means = [generator.coefficients(y) for y in states]
    entries = {}
    for i, x in enumerate(states):
        for j, y in enumerate(states[: i + 1]):
            entries[i, j] = entries[j, i] = [
                start.reduce(c - sum(means[i][p] * means[j][k - p] for p in range(k + 1)))
                for k, c in enumerate(generator.coefficients(x * y))
            ]
    return start, [[entries[i, j] for j in range(len(states))] for i in range(len(states))]


def polynomial(parameters: Parameters, coefficients: Sequence[Any], t: Any) -> Any:
    """The polynomial with those coefficients at the time t, expanded."""
    import sympy

    time = as_time(t)
    terms = (
        term * time**k
        for k, c in enumerate(coefficients)
        for term in sympy.Add.make_args(parameters.to_sympy(c))
    )
    return in_time(sympy.Add(*terms), t)
