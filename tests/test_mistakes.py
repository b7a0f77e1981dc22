"""A newcomer's mistakes: each message names the cause and the remedy."""

import math

import numpy
import pytest

from taylor import (
    QQ,
    CausalityError,
    CertificationError,
    DomainError,
    LimitError,
    balls,
    constant,
    exp,
    fix,
    from_coefficients,
    lazy,
    log,
    sin,
    variables,
)
from taylor.errors import Interval, certify
from taylor.ode import prolong, solve

x = variables("x")
s, t = variables("s t")
f = exp(x)
heat = fix(lambda u: sin(s) + u.diff(s, 2).integrate(t))


def swing(t, y):
    return [y[1], -y[0]]


MISTAKES = [
    (lambda: variables(["x", "y"]), TypeError, "not list", '"x t"'),
    (lambda: variables("x", ring=balls), TypeError, "ring must be", "balls(bits)"),
    (lambda: x + t, DomainError, "cannot combine", 'variables("x s t")'),
    (lambda: math.sin(x), TypeError, "not a number", "numpy.sin"),
    (lambda: x ^ 2, TypeError, "not a power", "**"),
    (lambda: numpy.maximum(x, 0), TypeError, "not an analytic", "smooth formula"),
    (lambda: f(0.5), TypeError, "cannot be evaluated", "f.truncate(order)(x)"),
    (lambda: f.plot(), AttributeError, "'plot'", "f.truncate(order)"),
    (lambda: f.subs(x, 1), AttributeError, "'subs'", "f.compose(g)"),
    (lambda: list(f), TypeError, "no end", "f[:n]"),
    (lambda: f.diff(2), TypeError, "not 2", 'variables("x")'),
    (lambda: heat[3], IndexError, "got 1", "one exponent for each of s, t"),
    (lambda: log(x)[0], DomainError, "log is not analytic at 0", "at=..."),
    (lambda: (1j * x)[1], DomainError, "cannot hold 1j", "ring=CC"),
    (lambda: exp(1 + variables("x", ring=QQ))[0], DomainError, "not rational", "ring=RR"),
    (lambda: constant("0,5"), DomainError, "comma", "'0.1'"),
    (lambda: lazy(1 + x), TypeError, "not a Series", "lambda"),
    (lambda: lazy(lambda u: u), TypeError, "no arguments", "use fix"),
    (lambda: fix(lambda y: y.diff(x))[0], CausalityError, "descends without end", "integrate"),
    (lambda: fix(lambda y: x + y * y)[0], CausalityError, "depends on itself", "implicit"),
    (lambda: from_coefficients(lambda n: 1, s, t), TypeError, "rule must take", "each of s, t"),
    (lambda: f.compose(1 + x)[0], DomainError, "must start at", "at=..."),
    (lambda: f[10**7], LimitError, "order 10,000,000", "taylor.limits"),
    (lambda: certify(1 / (1 - x), 2, order=3), CertificationError, "no proof of convergence", "would work"),
    (
        lambda: certify(from_coefficients(abs, x), 0.5, order=3),
        CertificationError,
        "nothing is known",
        "majorant=",
    ),
    (lambda: certify(f, 1, order=3).bounds(2), DomainError, "outside the box", "larger radius"),
    (lambda: Interval(2, 1), DomainError, "empty", "lower end first"),
    (lambda: solve(swing, 10, [1, 0]), ValueError, "not 10", "pair"),
    (
        lambda: solve(lambda t, y: [y[0] if y[0] > 0 else 0], (0, 1), [1]),
        TypeError,
        "truth value",
        "analytic",
    ),
    (lambda: solve(swing, (0, 1), [1, 0]).bounds(2), DomainError, "outside the proved span", "flow.extend"),
    (lambda: prolong(heat, 2), DomainError, "variables s, t", "initial-value form"),
]


@pytest.mark.parametrize(("mistake", "kind", "cause", "remedy"), MISTAKES, ids=[row[2] for row in MISTAKES])
def test_the_message_names_cause_and_remedy(mistake, kind, cause, remedy):
    with pytest.raises(kind) as raised:
        mistake()
    assert cause in str(raised.value)
    assert remedy in str(raised.value)
