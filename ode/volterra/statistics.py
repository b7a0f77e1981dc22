"""Closed forms of a system's output, order by order, read from its hierarchy of equations."""

from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import sympy

from taylor.exceptions import DomainError
from taylor.ode.volterra.hierarchy import Hierarchy, Polynomial, Unknown
from taylor.ode.volterra.linear import characteristic
from taylor.ode.volterra.model import Model
from taylor.ode.volterra.roots import require_stable
from taylor.ode.volterra.signals import Signal, closed_form, combine, read_input, split_delay

Mean = Callable[[Any], Any]


def _unknowns(hierarchy: Hierarchy, polynomial: Polynomial, order: int) -> list[Unknown]:
    return [unknown for k in range(order + 1) for unknown in hierarchy.part(polynomial, k)]


def _value(hierarchy: Hierarchy, polynomial: Polynomial, k: int, values: Mapping[Unknown, Signal]) -> Signal:
    return combine((c, values[unknown]) for unknown, c in hierarchy.part(polynomial, k).items())


def responses(model: Model, u: Any, t: Any, order: int) -> list[Any]:
    """The terms of the output of orders 0 to `order`."""
    step, delay, u = split_delay(u, t)
    if delay != 0:
        if not model.at_rest:
            raise DomainError(f"an input that starts at {delay} needs a system that is at rest until then")
        rest, *terms = responses(model, u.xreplace({t: t + delay}), t, order)
        return [rest, *(step * term.xreplace({t: t - delay}) for term in terms)]
    hierarchy = Hierarchy(model, order, u=read_input(u, t), triangular=True)
    y = hierarchy.output
    values = hierarchy.transient(_unknowns(hierarchy, y, order), hierarchy.initial)
    return [closed_form(hierarchy.field, _value(hierarchy, y, k, values), [t]) for k in range(order + 1)]


def moments(model: Model, power: int, t: Any, sigma: Any, order: int, mean: Mean) -> list[Any]:
    """The terms of `E[y(t)^power]` of orders 0 to `order`; with `t` None, their limits."""
    if t is None:
        require_stable(characteristic(model.matrix))
    hierarchy = Hierarchy(model, order, sigma=sigma, triangular=t is not None)
    y = hierarchy.power(hierarchy.output, power)
    wanted = _unknowns(hierarchy, y, order)
    values = hierarchy.steady(wanted) if t is None else hierarchy.transient(wanted, hierarchy.initial)
    lengths = [] if t is None else [t]
    return [
        closed_form(hierarchy.field, _value(hierarchy, y, k, values), lengths, mean) for k in range(order + 1)
    ]


def correlations(model: Model, t: Any, lag: Any, sigma: Any, order: int, mean: Mean) -> list[Any]:
    """The terms of `E[y(t) y(t + lag)]`; with `t` None, their limits.

    The state is a Markov process, so as functions of the lag the means of `y(t) z(t + lag)^a` obey the
    equations of the moments, and start from the moments of `y z^a` at t.
    """
    if t is None:
        require_stable(characteristic(model.matrix))
    hierarchy = Hierarchy(model, order, sigma=sigma, triangular=True)
    y, field = hierarchy.output, hierarchy.field
    wanted = _unknowns(hierarchy, y, order)
    starts = {(a, k): hierarchy.multiply(y, {a: field.one}) for a, k in hierarchy.closure(wanted)}
    needed = [unknown for (_, k), start in starts.items() for unknown in hierarchy.part(start, k)]
    at_t = hierarchy.steady(needed) if t is None else hierarchy.transient(needed, hierarchy.initial)
    values = hierarchy.transient(wanted, lambda unknown: _value(hierarchy, starts[unknown], unknown[1], at_t))
    lengths = [lag] if t is None else [t, lag]
    return [closed_form(field, _value(hierarchy, y, k, values), lengths, mean) for k in range(order + 1)]


def transfer_function(model: Model, frequencies: Sequence[Any]) -> Any:
    """The Laplace transform of the triangular kernel. The last frequency acts first."""
    order = len(frequencies)
    sums = list(accumulate(reversed(frequencies)))
    # The poles lie in the running sums. Take these as the symbols, unless they hold fewer of their own.
    if len(sympy.Tuple(*sums).free_symbols) >= order:
        meanings = {sympy.Dummy(): s for s in sums}
        shifts = list(meanings)
    else:
        i = sympy.Dummy()
        meanings, shifts = {i: sympy.I}, [s.xreplace({sympy.I: i}) for s in sums]
    hierarchy = Hierarchy(model, order, triangular=False, others=shifts)
    try:
        values = hierarchy.steady(hierarchy.part(hierarchy.output, order), [0, *shifts])
        value = closed_form(hierarchy.field, _value(hierarchy, hierarchy.output, order, values), [])
    except ZeroDivisionError:
        value = sympy.zoo
    value = value.xreplace(meanings)
    if value.has(sympy.zoo, sympy.nan):
        raise DomainError(
            f"the triangular transfer function has a pole at {list(frequencies)}, or the drift has no "
            "equilibrium; use symbols and take a limit"
        )
    return value
