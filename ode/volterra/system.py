"""A system with one input and one output, and what users ask of it."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import permutations
from math import factorial
from typing import Any, Self

import sympy

from taylor import Series
from taylor.algebras.expressions import expression
from taylor.algebras.printing import Typeset
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.ode.arguments import is_infinite
from taylor.ode.tracing import trace
from taylor.ode.volterra import pictures, statistics
from taylor.ode.volterra.arguments import bounded, intervals
from taylor.ode.volterra.equations import Equations, forced_equation, state_equations, vector
from taylor.ode.volterra.generating import generating_series, require_room
from taylor.ode.volterra.model import centred
from taylor.ode.volterra.randomness import Moments
from taylor.ode.volterra.rational import RationalSeries
from taylor.ode.volterra.signals import WEIGHT


class ForcedSystem(Typeset):
    """The equation `linear[0] y + linear[1] y' + ... + sum(nonlinear[i] y^i) = u`.

    Parameters
    ----------
    linear, nonlinear
        Numbers or SymPy expressions. Symbols stand for real values that cause no further resonance.
    initial
        `y(0), y'(0), ...`, by default zeros. A linear system's free motion is exact, and has order 0.
        A nonlinear one is expanded in its distance from equilibrium too, which counts as order 1.
    moments
        The means of monomials in the symbols of `initial` that are random, such as `{c: 0, c**2: 1}`.
        A random variable of `sympy.stats` brings its own.
    equilibrium
        The state to expand about, if neither the initial one nor 0.

    Examples
    --------
    >>> import sympy
    >>> from taylor.ode.volterra import ForcedSystem
    >>> k1, k2 = sympy.symbols("k1 k2")
    >>> ForcedSystem([k1, 1], {2: k2})
    ForcedSystem(k1*y + k2*y**2 + y' = u)
    """

    def __init__(
        self,
        linear: Sequence[Any],
        nonlinear: Mapping[int, Any] | None = None,
        *,
        initial: Any = None,
        moments: Mapping[Any, Any] | None = None,
        equilibrium: Any = None,
    ) -> None:
        self._adopt(forced_equation(linear, nonlinear, initial), moments, equilibrium)

    @classmethod
    def from_state(
        cls,
        drift: Callable[[Any], Any],
        gain: Any,
        output: Callable[[Any], Any],
        y0: Any,
        *,
        moments: Mapping[Any, Any] | None = None,
        equilibrium: Any = None,
    ) -> Self:
        """The system `z' = drift(z) + gain(z) u`, `y = output(z)`, `z(0) = y0`.

        The functions are analytic, and take a list if `y0` is one. `gain` may also be constant. Noise
        that multiplies the state is read as Stratonovich's.

        Examples
        --------
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem.from_state(lambda z: [-z[0], z[0] - z[1] ** 2], [1, 0], lambda z: z[1], [0, 0])
        ForcedSystem(z0' = u - z0, z1' = z0 - z1**2, y = z1)
        """
        system = cls.__new__(cls)
        system._adopt(state_equations(drift, gain, output, y0), moments, equilibrium)
        return system

    def _adopt(self, equations: Equations, moments: Mapping[Any, Any] | None, equilibrium: Any) -> None:
        model = equations.model
        self._equations = equations
        self._mean = Moments(moments, model).mean
        point = None if equilibrium is None else vector(equilibrium, "equilibrium", len(model.states))
        self._model = centred(model, point)

    @cached_property
    def series(self) -> Series:
        """The generating series, graded by order in `u`. Its coefficients are `RationalSeries`.

        Examples
        --------
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem([1, 1], {2: 1}).series[2]
        -2*[0] x1 [-1] x1 [-2] x0 [-1]
        """
        return generating_series(self._model)

    def kernel(self, t: Any, *taus: Any, order: int | None = None) -> Any:
        """The triangular kernel of order `len(taus)`, for `t >= taus[0] >= taus[1] >= ... >= 0`.

        A nonlinear system that starts off its equilibrium needs `order`, the total order in the input
        and that distance.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem([4, 0, 1]).kernel(*sympy.symbols("t tau"))
        sin(2*t - 2*tau)/2
        """
        if order is None and not (self._model.at_rest or self._model.affine):
            raise DomainError(
                "this nonlinear system starts off its equilibrium, so its kernels are themselves series; "
                "pass order=, the total order in the input and that distance"
            )
        highest = len(taus) if order is None else bounded(order, "order")
        require_room(self.series, highest, WEIGHT * (len(taus) + 1))
        terms = (self.series[k] for k in range(highest, len(taus) - 1, -1))
        return sum(terms, RationalSeries()).kernel(t, *taus)

    def transfer(self, *frequencies: Any, symmetric: bool = False) -> Any:
        """The transfer function of order `len(frequencies)`, about the equilibrium.

        It is the Laplace transform of the triangular kernel in the lags `t - taus[i]`, or with
        `symmetric` the mean of that over all orders of the arguments.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem([1, 1], {2: 1}).transfer(*sympy.symbols("s1 s2"))
        -2/((s2 + 1)*(s1 + s2 + 1)*(s1 + s2 + 2))
        """
        given = [expression(s) for s in frequencies]
        require("terms", factorial(len(given)) if symmetric else 1, "a symmetric transfer function")
        orders = Counter(permutations(given) if symmetric else [tuple(given)])
        return (
            sympy.Add(*(n * statistics.transfer_function(self._model, s) for s, n in orders.items()))
            / orders.total()
        )

    def response(self, u: Any, t: Any, *, order: int) -> Any:
        """The output through that order, for an input `u` written in the symbol `t`.

        The input is built of polynomials, exponentials, sines and cosines. A system at rest also takes
        one that is switched on later, by a factor `Heaviside(t - delay)`. If `u` is a number, or a
        function of time such as `numpy.sin`, then `t` may be a number too.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem([1, 1], {2: 1}).response(1, sympy.Symbol("t"), order=2)
        2*t*exp(-t) - exp(-t) + exp(-2*t)
        """
        return sympy.Add(*self._responses(u, t, order))

    def _responses(self, u: Any, t: Any, order: int) -> list[Any]:
        order = bounded(order, "order")
        is_function = callable(u) and not isinstance(u, sympy.Basic)
        if not (is_function or expression(u).is_number):
            return statistics.responses(self._model, u, t, order)
        (time,), s = intervals([t], "t >= 0"), sympy.Dummy("t")
        terms = statistics.responses(self._model, trace(u, [s], True, "u") if is_function else u, s, order)
        return [term.xreplace({s: time}) for term in terms]

    def moment(self, power: int, t: Any, sigma: Any, *, order: int) -> Any:
        """`E[y(t)^power]` through `sigma**order`, for white noise with `E[u(t) u(s)] = sigma^2 delta(t - s)`.

        `t = sympy.oo` gives the stationary moment, which an unstable system is refused.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import ForcedSystem
        >>> c, eps, sigma = sympy.symbols("c eps sigma")
        >>> ForcedSystem([1, c, 1], {3: eps}).moment(2, sympy.oo, sigma, order=4)
        sigma**2/(2*c) - 3*eps*sigma**4/(4*c**2)
        """
        return sympy.Add(*self._moments(power, t, sigma, order))

    def _moments(self, power: int, t: Any, sigma: Any, order: int) -> list[Any]:
        time = None if is_infinite(t) else intervals([t], "t >= 0")[0]
        power, order = bounded(power, "power"), bounded(order, "order")
        return statistics.moments(self._model, power, time, expression(sigma), order, self._mean)

    def autocorrelation(self, t1: Any, t2: Any, sigma: Any, *, order: int) -> Any:
        """`E[y(t1) y(t2)]` through `sigma**order`, for `t1 <= t2`.

        Examples
        --------
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem([1, 1]).autocorrelation(1, 2, 1, order=2)
        -exp(-3)/2 + exp(-1)/2
        """
        if is_infinite(t1) or is_infinite(t2):
            raise DomainError("infinite times leave the lag open; use stationary_autocorrelation(lag, ...)")
        t, lag = intervals([t1, t2], "t2 >= t1 >= 0")
        return self._correlation(t, lag, sigma, order)

    def stationary_autocorrelation(self, lag: Any, sigma: Any, *, order: int) -> Any:
        """The limit of `E[y(t) y(t + lag)]` as t grows, for `lag >= 0`. An unstable system is refused.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem([1, 1]).stationary_autocorrelation(sympy.Symbol("r"), 1, order=2)
        exp(-r)/2
        """
        return self._correlation(None, intervals([lag], "lag >= 0")[0], sigma, order)

    def _correlation(self, t: Any, lag: Any, sigma: Any, order: int) -> Any:
        order = bounded(order, "order")
        return sympy.Add(*statistics.correlations(self._model, t, lag, expression(sigma), order, self._mean))

    def plot_response(self, u: Any, t: Any, until: Any, *, order: int, ax: Any = None) -> Any:
        """Plot the response from 0 to `until`, through each order up to `order`, and return the `Axes`.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.volterra import ForcedSystem
        >>> t = sympy.Symbol("t")
        >>> len(ForcedSystem([1, 1], {2: 1}).plot_response(sympy.sin(t) / 2, t, 10, order=2).lines)
        2
        """
        return pictures.partial_sums(self._responses(u, t, order), t, until, "$y(t)$", ax)

    def plot_moment(self, power: int, until: Any, sigma: Any, *, order: int, ax: Any = None) -> Any:
        """Plot a moment from 0 to `until`, through each order up to `order`, and return the `Axes`.

        Examples
        --------
        >>> from taylor.ode.volterra import ForcedSystem
        >>> ForcedSystem([1, 1], {2: 1}).plot_moment(2, 5, 0.25, order=4).get_xlabel()
        '$t$'
        """
        t = sympy.Dummy("t")
        label = "$E[y(t)]$" if power == 1 else f"$E[y(t)^{{{power}}}]$"
        return pictures.partial_sums(self._moments(power, t, sigma, order), t, until, label, ax)

    def plot_kernel(self, n: int, t: Any, *, order: int | None = None, ax: Any = None) -> Any:
        """Plot the kernel of order `n`, 1 or 2, at the time `t`, and return the `Axes`.

        Examples
        --------
        >>> from taylor.ode.volterra import ForcedSystem
        >>> len(ForcedSystem([4, 1, 1]).plot_kernel(1, 10).lines)
        1
        """
        if n not in (1, 2):
            raise DomainError(f"only the kernels of orders 1 and 2 can be drawn, not {n!r}")
        end, *taus = (sympy.Dummy() for _ in range(n + 1))
        return pictures.triangle(self.kernel(end, *taus, order=order), end, taus, t, ax)

    def latex(self) -> str:
        r"""The equations in LaTeX.

        Examples
        --------
        >>> from taylor.ode.volterra import ForcedSystem
        >>> print(ForcedSystem([2, 1]).latex())
        \begin{aligned}2 y + y' &= u\end{aligned}
        """
        return self._equations.latex()

    def __repr__(self) -> str:
        return f"ForcedSystem({self._equations.text()})"
