"""Coupled equations with closed forms, in extreme units and with options at which each error dominates."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import taylor
from benchmarks.random_flows import exact
from taylor.errors import Interval
from taylor.ode import solve
from taylor.ode.flows import crossings

# A rate, and the solution from a after a time s.
EQUATIONS = [
    (lambda y: y * y, lambda a, s: a / (1 - a * s)),
    (taylor.exp, lambda a, s: -mpmath.log(mpmath.exp(-a) - s)),
    (lambda y: 1 / (2 - y), lambda a, s: 2 - mpmath.sqrt((2 - a) ** 2 - 2 * s)),
    (lambda y: y**1.5, lambda a, s: (a**-0.5 - s / 2) ** -2),
    (lambda y: y * taylor.log(y), lambda a, s: a ** mpmath.exp(s)),
    (taylor.tan, lambda a, s: mpmath.asin(mpmath.sin(a) * mpmath.exp(s))),
]
OPTIONS = [{}, {"order": 1, "tol": 0.9}, {"order": 3, "tol": 0.3}, {"order": 25, "tol": 0.5}, {"bits": 100}]


def real(value):
    return mpmath.mpf(value.numerator) / value.denominator


@settings(max_examples=60, deadline=None)
@given(
    st.sampled_from(EQUATIONS),
    st.sampled_from(EQUATIONS),
    st.sampled_from([(0, 0), (-900, 0), (900, 0), (0, 600), (0, -600), (300, -600), (-300, 600)]),
    st.sampled_from(OPTIONS),
    st.sampled_from([0, Fraction(1, 10**12), Fraction(1, 50)]),
    st.fractions(Fraction(-2, 5), Fraction(2, 5), max_denominator=99),
)
def test_the_corners_of_a_box_are_enclosed_in_any_units(first, second, exponents, options, radius, span):
    size, speed = (Fraction(2) ** exponent for exponent in exponents)
    start, centre = Fraction(1, 3), [Fraction(1, 3), Fraction(6, 7)]

    def fun(t, z):  # z = size (u, u + v)
        du, dv = first[0](z[0] / size), second[0]((z[1] - z[0]) / size)
        return [du * (size * speed), (du + dv) * (size * speed)]

    box = [Interval(size * (value - radius), size * (value + radius)) for value in centre]
    try:
        flow = solve(fun, (start / speed, (start + span) / speed), box, max_pieces=2, **options)
    except taylor.CertificationError as error:
        flow, span = error.partial, Fraction(error.partial.t_span[1]) * speed - start
    assume(abs(span) > 1e-3)
    with mpmath.workdps(80):
        for elapsed in (span, span / 3):
            balls = flow.enclose((start + elapsed) / speed)
            for a, b in [(centre[0] + i * radius, centre[1] + j * radius) for i in (-1, 1) for j in (-1, 1)]:
                u, v = first[1](real(a), real(elapsed)), second[1](real(b - a), real(elapsed))
                assert all(size * exact(x) in Interval(y, y) for x, y in zip((u, u + v), balls, strict=True))


def test_a_piece_whose_width_throttles_its_steps_is_split():
    flow = solve(lambda t, y: -np.arctan(y), (0, 1), [Interval(5, 10)], max_steps=5000)
    ends = [solve(lambda t, y: -np.arctan(y), (0, 1), [y0]).bounds(1) for y0 in (5, 10)]
    lower, upper = flow.bounds(1)
    assert ends[0][0] - 0.2 < lower <= ends[0][0] and ends[1][1] <= upper < ends[1][1] + 0.2


def test_an_unproved_state_is_not_sent_to_arb_for_ever(monkeypatch):
    flow, look = solve(lambda t, y: y, (0, 1), [1]), crossings.look
    monkeypatch.setattr(crossings, "look", lambda *arguments: look(*arguments) * np.nan)
    with pytest.raises(taylor.CertificationError, match="cannot be proved"):
        flow.crossings(lambda t, y: taylor.airyai(y[0]))
