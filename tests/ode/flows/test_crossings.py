"""Every zero of an event is found, or the flow says that it cannot prove that."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.random_flows import exact
from taylor import CertificationError, pi
from taylor.errors import Interval
from taylor.ode import solve


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(60):
        yield


def circle(end, y0=(1, 0), **options):
    return solve(lambda t, y: [y[1], -y[0]], (0, end), y0, **options)


def assert_found(intervals, times, width):
    assert len(intervals) == len(times)
    for interval, time in zip(intervals, times, strict=True):
        assert exact(mpmath.mpf(time)) in interval and interval.width <= width


@settings(max_examples=25)
@given(
    st.floats(-0.999999, 0.999999),
    st.sampled_from([-1, 1]),
    st.sampled_from([{}, {"order": 4, "tol": 1e-10}]),
)
def test_a_level_is_crossed_at_the_right_times(level, direction, options):
    angle = mpmath.acos(level)
    times = sorted(
        t
        for k in range(4)
        for t in (2 * k * mpmath.pi - angle, 2 * k * mpmath.pi + angle)
        if 0 < t < 4 * math.pi
    )
    found = circle(direction * 4 * math.pi, **options).crossings(lambda t, y: y[0] - level)
    assert_found(found, [direction * t for t in times], 1e-3 if options else 1e-12)


def test_many_zeros_within_one_step():
    found = solve(lambda t, y: [1], (0, 1), [0]).crossings(lambda t, y: np.cos(100 * y[0]))
    assert_found(found, [(k + 0.5) * mpmath.pi / 100 for k in range(32)], 1e-15)


def test_exact_zeros_at_the_ends_and_at_a_step():
    assert_found(circle(4).crossings(lambda t, y: y[1]), [0, mpmath.pi], 1e-15)
    assert_found(circle(4).extend(8).crossings(lambda t, y: (t - 4) * (t - 8)), [4, 8], 2e-15)
    assert_found(circle(0).crossings(lambda t, y: y[1]), [0], 0)


def test_no_crossing():
    assert circle(10).crossings(lambda t, y: y[0] + 1.000001) == []
    assert circle(10).crossings(lambda t, y: 1) == []
    assert circle(0).crossings(lambda t, y: y[0]) == []


def test_high_precision():
    assert_found(circle(2, bits=128).crossings(lambda t, y: y[0]), [mpmath.pi / 2], 1e-36)
    assert_found(solve(lambda t, y: y, (-1, 1), [1], bits=128).crossings(lambda t, y: t), [0], 1e-36)


@pytest.mark.parametrize(
    "event",
    [
        lambda t, y: y[0] + 1,
        lambda t, y: 0,
        lambda t, y: y @ y - 1,
        lambda t, y: 1 / y[0],
        lambda t, y: np.log(y[0]),
    ],
)
def test_tangencies_and_singularities_are_refused(event):
    with pytest.raises(CertificationError, match="cannot be proved"):
        circle(5).crossings(event)


def test_a_zero_that_may_lie_on_either_side_of_the_end():
    with pytest.raises(CertificationError, match="end of the span"):
        circle(pi / 2).crossings(lambda t, y: y[0])


def test_a_box_gives_the_range_of_each_crossing():
    flow = solve(lambda t, y, w: [y[1], -w * w * y[0]], (0, 5.5), [1, 0], args=(Interval(1, 1.1),))
    for found in (flow.crossings(lambda t, y: y[0]), flow.crossings(lambda t, y, w: w * y[0])):
        for interval, phase in zip(found, (math.pi / 2, 3 * math.pi / 2), strict=True):
            assert Interval(phase / 1.1, phase) in interval and interval.width < 1.1 * (phase - phase / 1.1)


def test_solutions_that_cross_a_different_number_of_times():
    with pytest.raises(CertificationError):
        solve(lambda t, y: [1], (0, 1), [Interval(-1.5, -0.5)]).crossings(lambda t, y: y[0])
