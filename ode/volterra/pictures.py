"""Plots of closed forms."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import mpmath
import numpy
import sympy

from taylor.algebras.expressions import expression
from taylor.exceptions import DomainError
from taylor.ode.volterra.field import digits_for
from taylor.plotting import axes


def _sampled(value: Any, symbols: Sequence[Any], points: Sequence[Sequence[float]]) -> list[float]:
    """Values in multiple precision, since the terms of a closed form cancel heavily near a resonance."""
    unknown = value.free_symbols - set(symbols)
    if unknown:
        raise DomainError(f"a plot needs numbers for {', '.join(sorted(map(str, unknown)))}")
    function = sympy.lambdify(symbols, value, "mpmath", dummify=True, cse=True)
    with mpmath.workdps(digits_for([value])):
        values = numpy.array([complex(function(*map(mpmath.mpf, point))) for point in points])
    if abs(values.imag).max() > 1e-12 * abs(values).max():
        raise DomainError(
            "a plot needs a real system and input; plot the real part of the closed form yourself"
        )
    return values.real.tolist()


def _grid(until: Any, size: int) -> list[float]:
    if not expression(until).is_number or not expression(until).is_positive:
        raise DomainError(f"a plot runs from 0 until a positive number, not {until}")
    return numpy.linspace(0, float(until), size).tolist()


def partial_sums(terms: Sequence[Any], t: Any, until: Any, label: str, ax: Any) -> Any:
    """One curve for each order that adds something."""
    times = _grid(until, 301)
    orders = [k for k, term in enumerate(terms) if term != 0] or [0]
    curves = list(accumulate(numpy.array(_sampled(terms[k], [t], [[x] for x in times])) for k in orders))
    ax = axes(ax)
    for k, curve in zip(orders, curves, strict=True):
        ax.plot(times, curve, "-" if k == orders[-1] else "--", label=f"through order {k}")
    ax.set(xlabel="$t$", ylabel=label)
    ax.legend()
    return ax


def triangle(kernel: Any, t: Any, taus: Sequence[Any], until: Any, ax: Any) -> Any:
    """A kernel of order 1 as a curve, or one of order 2 in colours, at the time `until`."""
    times = _grid(until, 301 if len(taus) == 1 else 49)
    end = times[-1]
    if len(taus) == 1:
        values = _sampled(kernel, [t, *taus], [[end, x] for x in times])
        ax = axes(ax)
        ax.plot(times, values)
        ax.set(xlabel=r"$\tau$", ylabel=rf"$h_1({end:g}, \tau)$")
        return ax
    from matplotlib.ticker import MaxNLocator

    points = [[end, x, y] for x in times for y in times if y <= x]
    values = _sampled(kernel, [t, *taus], points)
    reach = max(map(abs, values)) or 1
    ax = axes(ax)
    _, late, early = zip(*points, strict=True)
    colours = ax.tricontourf(late, early, values, numpy.linspace(-reach, reach, 22), cmap="RdBu_r")
    ax.figure.colorbar(colours, ax=ax, label=rf"$h_2({end:g}, \tau_1, \tau_2)$", ticks=MaxNLocator(6))
    ax.set(xlabel=r"$\tau_1$", ylabel=r"$\tau_2$", aspect="equal")
    return ax
