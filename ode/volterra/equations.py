"""The two ways to state a system, each checked, turned into a model, and printed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from taylor.exceptions import DomainError
from taylor.ode.arguments import entries
from taylor.ode.tracing import to_expression, trace
from taylor.ode.volterra.arguments import bounded
from taylor.ode.volterra.model import Model

_U, _Y = sympy.symbols("u y")


@dataclass(frozen=True)
class Equations:
    """A model, and the two sides of each equation as the user would write them."""

    model: Model
    sides: tuple[tuple[Any, Any], ...]
    initial: str

    def text(self) -> str:
        """On one line."""
        return ", ".join(f"{left} = {right}" for left, right in self.sides) + self.initial

    def latex(self) -> str:
        """One under another."""
        rows = (f"{sympy.latex(left)} &= {sympy.latex(right)}" for left, right in self.sides)
        return r"\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}"


def vector(value: Any, name: str, size: int | None = None) -> tuple[Any, ...]:
    """Numbers or SymPy expressions, given as a list or as one alone."""
    given = entries(value, name)
    # A column, such as a SymPy matrix gives, has its entries in lists of one.
    flat = [value] if given is None else [x[0] if isinstance(x, list) and len(x) == 1 else x for x in given]
    if not flat or size not in (None, len(flat)):
        raise DomainError(f"{name} has {len(flat)} entries, and needs {size or 'at least 1'}")
    return tuple(map(to_expression, flat))


def _started(start: tuple[Any, ...]) -> str:
    return f"; from {list(start)}" if any(start) else ""


def forced_equation(linear: Any, nonlinear: Any, initial: Any) -> Equations:
    """`sum linear[j] y^(j) + sum nonlinear[i] y^i = u`, with y and its derivatives as the states."""
    *lower, leading = vector(linear, "linear")
    if not lower or leading.is_zero:
        raise DomainError(
            f"linear lists the coefficients of y, y', y'', ..., and must end with a nonzero one of a "
            f"derivative, as in [k, 1]; not {linear!r}"
        )
    if not isinstance(nonlinear, Mapping | None):
        raise TypeError(f"nonlinear must map powers to coefficients, as in {{3: eps}}, not {nonlinear!r}")
    powers = {bounded(i, "a power in nonlinear"): to_expression(a) for i, a in (nonlinear or {}).items()}
    if min(powers, default=2) < 2:
        raise DomainError(
            "the powers in nonlinear start at 2; put the term in y in linear, and a constant in u"
        )
    n = len(lower)
    z = tuple(sympy.Dummy(f"z{j}") for j in range(n))
    force: Any = sum(c * zj for c, zj in zip(lower, z, strict=True)) + sum(
        a * z[0] ** i for i, a in powers.items()
    )
    start = vector([0] * n if initial is None else initial, "initial, which is y(0), y'(0), ...,", n)
    model = Model(z, (*z[1:], -force / leading), (*[sympy.S.Zero] * (n - 1), 1 / leading), z[0], start)
    names = [sympy.Symbol("y" + "'" * j) for j in range(n + 1)]
    left: Any = leading * names[n] + force.xreplace(dict(zip(z, names, strict=False)))
    return Equations(model, ((left, _U),), _started(start))


def state_equations(drift: Any, gain: Any, output: Any, y0: Any) -> Equations:
    """`z' = drift(z) + gain(z) u` and `y = output(z)`."""
    start = vector(y0, "y0")
    n = len(start)
    z = tuple(sympy.Dummy(f"z{j}") for j in range(n))
    scalar = entries(y0, "y0") is None

    def traced(function: Any, name: str, size: int) -> tuple[Any, ...]:
        is_constant = name == "gain" and not callable(function)
        return vector(function if is_constant else trace(function, z, scalar, name), name, size)

    model = Model(
        z, traced(drift, "drift", n), traced(gain, "gain", n), traced(output, "output", 1)[0], start
    )
    names = {zj: sympy.Symbol("z" if scalar else f"z{j}") for j, zj in enumerate(z)}
    sides = [
        (sympy.Symbol(f"{names[zj]}'"), (f + g * _U).xreplace(names))
        for zj, f, g in zip(z, model.drift, model.gain, strict=True)
    ]
    return Equations(model, (*sides, (_Y, model.output.xreplace(names))), _started(start))
