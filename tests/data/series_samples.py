"""The series whose pickles stand beside this file, one file for each released format."""

from decimal import Decimal
from fractions import Fraction as F

import sympy
from flint import arb

import taylor
from taylor import (
    CC,
    QQ,
    SYMBOLIC,
    balls,
    complex_balls,
    exp,
    fix,
    implicit,
    lazy,
    pi,
    reals,
    revert,
    sin,
    variables,
)


def samples():
    x, t = variables("x t")
    q = variables("q", ring=QQ, at=Decimal("0.25"))
    f = lazy(lambda: 0.35 + df.integrate(x))
    df = lazy(lambda: -0.26 + (x * f).integrate(x))
    b = variables("b", ring=balls(90))
    a = sympy.Symbol("A", commutative=False)
    return {
        "variable": q,
        "airy": f,
        "heat": fix(lambda u: sin(x) + u.diff(x, 2).integrate(t)),
        "cancelled": (sin(x) / x).lift(t).hadamard(exp(x + t)),
        "powers": (1 + 12 * q) ** F(-1, 2) / q,
        "special": taylor.besselj(1, 1 + x)
        + taylor.besselj(0, x * t)
        + taylor.lambertw(t)
        + taylor.atan2(x, 2),
        "rounded root": implicit(lambda y: y * y - 2 - b, 2**0.5) + arb(1, 2**-20),
        "inverse": revert(sin(variables("r", ring=reals(80), at=1))),
        "complex": exp(1j * variables("z", ring=CC, at=pi / 3)),
        "complex balls": exp(1j + variables("z", ring=complex_balls(70))),
        "symbolic": exp(sympy.Symbol("k") * variables("s", ring=SYMBOLIC)),
        "noncommuting": exp(a * variables("s", ring=SYMBOLIC)),
        "rule": taylor.from_coefficients(abs, x).map(float),
        "defined": taylor.define_function("g", pow, {1: 1})(1 + x),
    }
