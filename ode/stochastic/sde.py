"""Stochastic differential equations and what can be expanded from them."""

import math
import os
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from taylor.algebras.printing import Typeset
from taylor.coefficients import natural
from taylor.exceptions import DomainError
from taylor.ode.arguments import entries
from taylor.ode.distributed.workers import check_executor
from taylor.ode.stochastic import monomials, picard, recursion
from taylor.ode.stochastic.equation import read_equation, written
from taylor.ode.stochastic.expansion import Expansion
from taylor.ode.stochastic.fields import Fields
from taylor.ode.stochastic.integrals import as_time
from taylor.ode.stochastic.model import Iterate
from taylor.ode.stochastic.moments import Generator, covariances, polynomial
from taylor.ode.stochastic.pictures import plot_moments
from taylor.ode.stochastic.sizes import estimate
from taylor.ode.tracing import trace

_METHODS = ("words", "monomials", "direct")


class SDE(Typeset):
    """The equation `dY = drift(Y) dt + diffusion(Y) dW`, from `Y(0) = y0`.

    Expansions are always in Stratonovich integrals: an Ito equation has its drift corrected first.

    Parameters
    ----------
    drift, diffusion
        Functions of the state, or None for zero. Write them with operators and the functions of
        `taylor`, NumPy or SymPy; parameters are numbers or SymPy symbols. For a scalar equation each gives
        a value, or `diffusion` a list with one per noise. For a system of m components they take an array,
        and give m values and an m by n matrix.
    y0
        A number or SymPy expression. A list of them makes a system, whose results are tuples.
    calculus
        `"ito"` or `"stratonovich"`. Take the second for deterministic drivers.

    Examples
    --------
    >>> import sympy
    >>> from taylor.ode.stochastic import SDE
    >>> a, b = sympy.symbols("a b")
    >>> SDE(lambda y: a * (1 - y), lambda y: b * y**2, 0, calculus="stratonovich")
    dY = a*(1 - Y) dt + Y**2*b o dW, Y(0) = 0
    """

    def __init__(
        self,
        drift: Callable[[Any], Any] | None,
        diffusion: Callable[[Any], Any] | None,
        y0: Any,
        *,
        calculus: str,
    ) -> None:
        self._equation = read_equation(drift, diffusion, y0, calculus)

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), {"_equation": self._equation}

    def _shaped(self, results: Sequence[Any]) -> Any:
        return tuple(results) if self._equation.system else results[0]

    @cached_property
    def _fields(self) -> Fields:
        return Fields(self._equation, 0)

    def _iterate(self, r: int, max_length: int | None) -> Iterate:
        degree = 0 if r <= 1 else None if max_length is None else max(max_length - 1, 0)
        fields = self._for_degree(degree, "picard(r, max_length=r)")
        return Iterate(fields.start, len(self._equation.states), fields.objects(degree), r, max_length)

    def _for_degree(self, degree: int | None, remedy: str) -> Fields:
        if self._fields.is_polynomial():
            return self._fields
        if degree is None:
            raise DomainError(
                f"the drift or diffusion is not a polynomial, so this sum has no end; cut it, as in {remedy}"
            )
        return Fields(self._equation, degree)

    @cached_property
    def series(self) -> Any:
        """The solution Y as a `Series` in `h`. Coefficient k is the `Expansion` of its words of length k.

        Examples
        --------
        >>> from taylor.ode.stochastic import SDE
        >>> SDE(lambda y: -y, lambda y: 2, 3, calculus="ito").series[:3]
        [3, -3*J(0) + 2*J(1), 3*J(0,0) - 2*J(1,0)]
        """
        return self._shaped(recursion.solution(self._fields, lambda k: self._iterate(k, k)))

    def picard(
        self,
        r: int,
        *,
        max_length: int | None = None,
        executor: Any = None,
        store: str | os.PathLike[str] | None = None,
        method: str = "words",
        progress: bool | None = None,
    ) -> Any:
        """The `Expansion` of the increment `Y - y0` after r Picard iterations.

        Its words of length at most r are those of the solution; the longer ones are not yet.

        Parameters
        ----------
        max_length
            Leave out longer words. Fields that are not polynomials need it.
        executor
            A `concurrent.futures.Executor` or a Dask client, to share the work.
        store
            A folder to write to and to resume from. The result then reads from it; see `Expansion.open`.
        method
            `"words"` runs one recurrence per word. `"monomials"` expands the `CompactForm` monomial by
            monomial and merges the parts. `"direct"` iterates on series, in this process alone. All give
            the same result, and the first is the quickest.
        progress
            Whether to show a bar. By default, on long work in a terminal or a notebook.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.stochastic import SDE
        >>> a, b = sympy.symbols("a b")
        >>> sde = SDE(lambda y: a * (1 - y), lambda y: b * y**2, 0, calculus="stratonovich")
        >>> sde.picard(2)
        a*J(0) - a**2*J(0,0) + 2*a**2*b*J(0,0,1)
        >>> len(sde.picard(4))
        676
        """
        r = natural(r, "the number of iterations")
        max_length = None if max_length is None else natural(max_length, "max_length")
        if method not in _METHODS:
            raise ValueError(f"method must be one of {', '.join(map(repr, _METHODS))}, not {method!r}")
        check_executor(executor)
        if method == "direct" and not (executor is None and store is None):
            raise ValueError('method="direct" takes no executor or store; use "words" or "monomials"')
        # A shorter iterate that is refused spares the Taylor terms of a high degree.
        for length in [*(k for k in (16, 32) if k < (max_length or 0)), max_length]:
            iterate = self._iterate(r, length)
            sizes = [estimate(iterate, j) for j in range(iterate.dimension)]
            cut = "without max_length" if length is None else f"through words of length {length}"
            for size in sizes:
                size.require(f"Picard iterate {r} {cut}", stored=store is not None)
        if method == "direct":
            return self._shaped(recursion.iterated(self._fields, iterate))
        options = {"executor": executor, "folder": store, "progress": progress}
        return self._shaped(
            picard.expand(iterate, sizes, system=self._equation.system, method=method, **options)
        )

    def objects(self, degree: int | None = None) -> dict[Any, Expansion]:
        """The objects Q of the `CompactForm` that are not zero, through a degree.

        `Q[k]` is the sum over the letters of the k-th Taylor coefficient at `y0` of that letter's
        Stratonovich field. For a system the key is the component and the tuple of exponents.

        Examples
        --------
        >>> from taylor.ode.stochastic import SDE
        >>> SDE(lambda y: 1 - y, lambda y: y**2, 0, calculus="stratonovich").objects()
        {0: J(0), 1: -J(0), 2: J(1)}
        """
        degree = None if degree is None else natural(degree, "degree")
        fields = self._for_degree(degree, "objects(degree=3)")
        return {
            index if self._equation.system else index[1][0]: Expansion._over(
                fields.start, {(letter,): c for letter, c in letters.items()}
            )
            for index, letters in fields.objects(degree).items()
        }

    def instantiate(self, monomial: tuple[Any, ...]) -> Expansion:
        """The value for this equation of one of `CompactForm.monomials`.

        Examples
        --------
        >>> from taylor.ode.stochastic import SDE, CompactForm
        >>> sde = SDE(lambda y: 1 - y, lambda y: y**2, 0, calculus="stratonovich")
        >>> [sde.instantiate(monomial) for monomial in CompactForm(2, 2).monomials()]
        [J(0), -J(0,0), 2*J(0,0,1)]
        """
        size = monomials.checked_size(monomial, len(self._equation.states))
        iterate = self._iterate(size, size)
        return Expansion._over(iterate.parameters, monomials.instantiate(iterate, [(monomial, 1)]))

    def moment(self, power: int | Sequence[int], t: Any, *, order: int) -> Any:
        """The Taylor polynomial in `t` of `E[Y**power]`, through `t**order`, as a SymPy expression.

        For a system `power` has one exponent per component, and the mean is that of the product.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.stochastic import SDE
        >>> SDE(lambda y: 0, lambda y: y, 1, calculus="ito").moment(2, sympy.Symbol("t"), order=3)
        t**3/6 + t**2/2 + t + 1
        """
        states = self._equation.states
        powers = entries(power, "power") or [power]
        if len(powers) != len(states):
            example = (1,) + (0,) * (len(states) - 1) if self._equation.system else 1
            raise ValueError(f"power needs one exponent per component, such as {example}, not {power!r}")
        product = math.prod(y ** natural(k, "a power") for y, k in zip(states, powers, strict=True))
        return self._mean(product, t, order)

    def expectation(self, function: Callable[[Any], Any], t: Any, *, order: int) -> Any:
        """The Taylor polynomial in `t` of `E[function(Y)]`; a tuple of them if the function gives a list.

        Examples
        --------
        >>> import numpy, sympy
        >>> from taylor.ode.stochastic import SDE
        >>> brownian = SDE(None, lambda y: 1, 0, calculus="ito")
        >>> brownian.expectation(numpy.cos, sympy.Symbol("t"), order=2)
        t**2/8 - t/2 + 1
        """
        equation = self._equation
        return self._mean(trace(function, equation.states, not equation.system, "function"), t, order)

    def _check_time(self, t: Any) -> None:
        if as_time(t).is_Symbol and any(f.has(t) for column in self._equation.columns for f in column):
            raise DomainError(
                f"{t} is both the time and a parameter of the equation, where it would count as a constant; "
                "make time a component with drift 1, or use another symbol"
            )

    def _mean(self, observable: Any, t: Any, order: int) -> Any:
        if isinstance(observable, list):
            return tuple(self._mean(entry, t, order) for entry in observable)
        self._check_time(t)
        generator = Generator(self._equation, [observable], natural(order, "order"))
        return polynomial(generator.fields.start, generator.coefficients(observable), t)

    def covariance(self, t: Any, *, order: int) -> Any:
        """The Taylor polynomial in `t` of the variance; for a system, a SymPy matrix of the covariances.

        Examples
        --------
        >>> import sympy
        >>> from taylor.ode.stochastic import SDE
        >>> SDE(lambda y: -y, lambda y: 1, 5, calculus="ito").covariance(sympy.Symbol("t"), order=2)
        -t**2 + t
        """
        import sympy

        self._check_time(t)
        parameters, rows = covariances(self._equation, natural(order, "order"))
        entries = [[polynomial(parameters, entry, t) for entry in row] for row in rows]
        return sympy.ImmutableMatrix(entries) if self._equation.system else entries[0][0]

    def plot(self, t: float, *, order: int, component: int = 0, ax: Any = None) -> Any:
        """Draw the Taylor mean on `[0, t]`, with one standard deviation either side. Returns the axes.

        The mean of a lower order is dashed: where the two part, the polynomial no longer serves.

        Examples
        --------
        >>> from taylor.ode.stochastic import SDE
        >>> SDE(lambda y: -y, lambda y: 1, 2, calculus="ito").plot(1, order=8).get_ylabel()
        'Y'
        """
        return plot_moments(self._equation, t, natural(order, "order"), natural(component, "component"), ax)

    def __repr__(self) -> str:
        return "\n".join(written(self._equation, latex=False))

    def latex(self) -> str:
        r"""The equation in LaTeX.

        Examples
        --------
        >>> from taylor.ode.stochastic import SDE
        >>> print(SDE(None, lambda y: y, 1, calculus="ito").latex())
        \begin{aligned}dY &= Y\,dW, & Y(0) &= 1\end{aligned}
        """
        return r"\begin{aligned}" + r" \\ ".join(written(self._equation, latex=True)) + r"\end{aligned}"
