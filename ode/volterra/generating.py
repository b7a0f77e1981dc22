"""The generating series: the system's integral equation, as a recursive `Series` over rational words."""

from fractions import Fraction
from functools import partial
from typing import Any

import sympy

from taylor import SYMBOLIC, Series, constant, lazy, variables
from taylor.algebras.combination import Algebra
from taylor.algebras.guarded import Guarded
from taylor.limits import require
from taylor.ode.volterra.linear import resolvent
from taylor.ode.volterra.model import Model
from taylor.ode.volterra.rational import RationalSeries
from taylor.progress import progress
from taylor.symbolic_input import substituted

SHUFFLE = Algebra(RationalSeries, SYMBOLIC)

# Counts of words tell their rate of growth once they pass this.
_SETTLED = 40
_BYTES_PER_WORD = 1500


def generating_series(model: Model) -> Series:
    """`output(z)`, where `z = (1 - x0 A)^-1 (start + x0 (drift(z) - A z) + x1 gain(z))`."""
    u = variables("u", ring=SHUFFLE)
    free = resolvent(model.matrix)
    z: list[Series] = [lazy(partial(lambda i: state(i), i)) for i in range(len(model.states))]

    def at_z(value: Any) -> Series:
        return substituted(value, dict(zip(model.states, z, strict=True))) + 0 * u

    def beyond_linear(f: Any) -> Series:
        if model.affine:
            return at_z(f.xreplace(dict.fromkeys(model.states, sympy.S.Zero)))
        # Its derivative in u is (f'(z) - f'(0)) z'. Written so, it plainly needs only lower orders of z.
        slopes = ((f.diff(state), zj) for state, zj in zip(model.states, z, strict=True))
        terms = (at_z(s).set(u).lift(u) * zj.diff(u) for s, zj in slopes if s.has(*model.states))
        return sum(terms, 0 * u).integrate(u)

    sources = [(0, j, beyond_linear(f)) for j, f in enumerate(model.drift)]
    sources += [(1, j, at_z(g).lift(u)) for j, g in enumerate(model.gain)]

    def state(i: int) -> Series:
        released = constant(sum(entry * z0 for entry, z0 in zip(free[i], model.start, strict=True))) + 0 * u
        driven = (
            source.map(partial(RationalSeries._joined, letter=letter, outer=free[i][j]))
            for letter, j, source in sources
        )
        return sum(driven, released if model.affine else released.lift(u))

    y = at_z(model.output)
    return Guarded(y, u, partial(require_room, y))


def require_room(y: Series, order: int, weight: int = 0) -> None:
    """Refuse `y[order]` as soon as the lower orders show that it is too large.

    A word of it has up to `2 order` letters, each added in up to `order` shuffles. What is to be done
    with the word afterwards counts as `weight` more terms.
    """
    what = f"order {order} of the generating series, by an estimate from the lower orders,"
    last, most = 0, 0
    with progress(order, "generating series") as bar:
        for k in range(order):
            size = len(y[k])
            if size > most:
                if size > _SETTLED and most:
                    estimate = int(size * Fraction(size, most) ** ((order - k) // (k - last)))
                    require("terms", estimate * (2 * order**2 + weight), what)
                    require("memory", estimate * _BYTES_PER_WORD, what)
                last, most = k, size
            bar.update(1)
