"""The Taylor series of the solution of an initial-value problem."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from taylor.ode.flows.tracing import call, entries
from taylor.recursion import lazy
from taylor.rings import RR, Ring
from taylor.series import Series
from taylor.sources import variables


def series(
    fun: Callable[..., Any], t0: Any, y0: Any, *, ring: Ring = RR, args: Sequence[Any] = ()
) -> tuple[Series, ...]:
    """The lazy Taylor series of the solution of `y' = fun(t, y, *args)`, `y(t0) = y0`.

    Parameters
    ----------
    fun
        The right-hand side, as for SciPy's `solve_ivp`. It is called once.
    t0, y0
        The expansion point and the list of initial values.
    ring
        The ring of the coefficients.
    args
        Further arguments for `fun`.

    Returns
    -------
    tuple of Series
        One per equation, in the variable `t` at `t0`.

    Examples
    --------
    >>> from taylor import QQ
    >>> from taylor.ode import series
    >>> (tangent,) = series(lambda t, y: 1 + y**2, 0, [0], ring=QQ)
    >>> tangent[5]
    Fraction(2, 15)
    """
    values = entries(y0)
    t = variables("t", ring=ring, at=t0)
    solution: list[Series] = []
    unknowns = [lazy(partial(solution.__getitem__, i)) for i in range(len(values))]
    rates = call(fun, t, unknowns, args, len(values))
    solution += [rate.integrate(t) + value for rate, value in zip(rates, values, strict=True)]
    return tuple(unknowns)
