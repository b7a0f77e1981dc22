"""The picture of an equation's Taylor mean and spread."""

import math
from typing import Any

import numpy
from numpy.polynomial.polynomial import polyval

from taylor.exceptions import DomainError
from taylor.ode.stochastic.equation import Equation
from taylor.ode.stochastic.moments import Generator, covariances
from taylor.plotting import axes


def plot_moments(equation: Equation, t: float, order: int, component: int, ax: Any) -> Any:
    """The mean of a component, that of a lower order, and a band of one standard deviation."""
    if component >= len(equation.states):
        raise ValueError(f"component must be below {len(equation.states)}, not {component}")
    if not 0 < float(t) < math.inf:
        raise ValueError(f"t must be a finite time above 0, not {t}")
    values = [*equation.start, *(f for column in equation.columns for f in column)]
    if symbols := {symbol for value in values for symbol in value.free_symbols} - set(equation.states):
        names = ", ".join(sorted(map(str, symbols)))
        raise DomainError(f"a plot needs numbers, and the equation holds the symbols {names}")
    state = equation.states[component]
    generator = Generator(equation, (), order)
    mean = [float(generator.fields.start.to_sympy(c)) for c in generator.coefficients(state)]
    parameters, rows = covariances(equation, order)
    times = numpy.linspace(0, float(t), 200)
    variance = polyval(times, [float(parameters.to_sympy(c)) for c in rows[component][component]])
    # A truncated variance can turn negative, and the band then stops.
    centre, spread = polyval(times, mean), numpy.sqrt(numpy.where(variance < 0, numpy.nan, variance))

    ax = axes(ax)
    (line,) = ax.plot(times, centre, label=f"mean, order {order}")
    colour = line.get_color()
    # A mean that is even or odd in t has every other coefficient zero.
    lower = order - (1 if mean[-1] else 2)
    if lower >= 0:
        ax.plot(times, polyval(times, mean[: lower + 1]), "--", color=colour, label=f"mean, order {lower}")
    ax.fill_between(
        times, centre - spread, centre + spread, color=colour, alpha=0.2, lw=0, label="one standard deviation"
    )
    ax.set(xlabel="t", ylabel=f"${state.name}$" if equation.system else state.name)
    ax.legend()
    return ax
