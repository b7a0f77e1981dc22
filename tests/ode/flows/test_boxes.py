"""Uncertain initial values and parameters."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from benchmarks.flows import BOXES, kepler, laub_loomis, pendulum
from taylor.errors import Interval
from taylor.ode import solve


def trajectories(fun, box, times, points):
    """`[state, trajectory, time]` from a grid on the box."""
    starts = np.transpose(list(product(*[np.linspace(*side, points) for side in box])))

    def together(t, y):
        return np.ravel(fun(t, y.reshape(starts.shape)))

    done = solve_ivp(together, (0, times[-1]), starts.ravel(), "DOP853", times, rtol=1e-13, atol=1e-13)
    return done.y.reshape(*starts.shape, -1)


def check(fun, box, end, points, **options):
    """The final widths, and their ratio to the sampled ones."""
    times = np.linspace(0, end, 30)
    lower, upper = solve(fun, (0, end), [Interval(*side) for side in box], **options).bounds(times)
    samples = trajectories(fun, box, times, points)
    assert (lower <= samples.min(axis=1) + 1e-10).all() and (samples.max(axis=1) - 1e-10 <= upper).all()
    widths = (upper - lower)[:, -1]
    return widths, widths / np.ptp(samples[:, :, -1], axis=1)


@pytest.mark.parametrize("name", BOXES)
def test_the_benchmark_boxes(name):
    fun, _, box, end, targets = BOXES[name]
    widths, ratios = check(fun, box, end, 15)
    assert (widths < targets).all() and (ratios < 1.02).all()


def test_seven_uncertain_states_in_one_piece():
    box = [(value - 0.01, value + 0.01) for value in (1.2, 1.05, 1.5, 2.4, 1, 0.1, 0.45)]
    assert (check(laub_loomis, box, 20, 2, max_pieces=1)[1] < 1.05).all()


def test_boxes_through_functions():
    assert (check(pendulum, [(0.9, 1.1), (-0.1, 0.1)], 10, 9)[1] < 1.04).all()
    check(kepler, [(0.49, 0.51), (0, 0.01), (0, 0), (1.73, 1.73)], -2, 3, max_pieces=4)


def test_a_linear_field_carries_a_box_exactly():
    assert (check(lambda t, y: [y[1], -y[0]], [(1, 2), (-1, 1)], 100, 2)[1] < 1 + 1e-7).all()


# Monotone in y0, so the ends of the interval give the true hull.
MONOTONE = [
    (lambda t, y: y * y, lambda t, a: a / (1 - a * t)),
    (lambda t, y: np.exp(-y), lambda t, a: mpmath.log(mpmath.exp(a) + t)),
    (lambda t, y: 1 / (y + 1), lambda t, a: mpmath.sqrt((a + 1) ** 2 + 2 * t) - 1),
    (lambda t, y: np.sin(y), lambda t, a: 2 * mpmath.atan(mpmath.tan(a / 2) * mpmath.exp(t))),
    (lambda t, y: t * y * np.log(y), lambda t, a: a ** mpmath.exp(t * t / 2)),
]


@settings(max_examples=200)
@given(
    st.sampled_from(MONOTONE),
    st.floats(0.3, 0.6),
    st.sampled_from([1e-14, 1e-8, 1e-5, 0.01, 0.3]),
    st.floats(0.05, 0.7),
    st.sampled_from(
        [{}, {"order": 1, "tol": 0.01}, {"order": 2, "tol": 0.1}, {"order": 4, "tol": 0.5}, {"bits": 60}]
    ),
)
def test_the_true_hull_is_inside_at_any_precision(problem, start, width, end, options):
    fun, solution = problem
    flow = solve(fun, (0, end), [Interval(start, start + width)], max_pieces=3, **options)
    with mpmath.workdps(40):
        for t in (end / 3, end):
            (lower,), (upper,) = flow.bounds(t)
            least, most = (solution(mpmath.mpf(t), mpmath.mpf(a)) for a in (start, start + width))
            assert lower <= least and most <= upper
            assert flow.enclose(t)[0].rad() >= float(most - least) / 2


def test_an_extreme_inside_the_box():
    lower, upper = solve(lambda t, y, p: [p * p], (0, 1), [0], args=(Interval(-1, 1),)).bounds(1)
    assert -0.02 < lower[0] <= 0 and 1 <= upper[0] < 1.02


@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (lambda t, y, k: -k * y, (Interval(1, 2),)),
        (lambda t, y, k: -k * y, (arb(1.5, 0.5),)),
        (lambda t, y, p: -p["k"][1] * y, ({"k": [0, Interval(1, 2)]},)),
        (lambda t, y, a: a @ y, (np.array([[Interval(-2, -1)]]),)),
        (lambda t, y, a, b: -(a - b + 1.5) * y, (Interval(0, 0.5),) * 2),
    ],
)
def test_parameters_are_constant_and_stay_out_of_the_state(fun, args):
    lower, upper = solve(fun, (0, 2), [1], args=args).bounds(2)
    assert lower.shape == (1,)
    assert np.exp(-4) - 0.002 < lower[0] <= np.exp(-4) and np.exp(-2) <= upper[0] < np.exp(-2) + 0.002


def test_a_narrow_interval_in_high_precision():
    ball = solve(
        lambda t, y: -y * y, (0, 1), [Interval(1, "1.000000000000000000000000000004")], bits=128
    ).enclose(1)[0]
    assert Interval(0.5, "0.5000000000000000000000000000009999") in Interval(ball, ball)
    assert ball.rad() < 0.51e-30


def test_extending_a_box_splits_it_further():
    fun, _, box, end, targets = BOXES["van der Pol box"]
    lower, upper = solve(fun, (0, 0.5), [Interval(*side) for side in box]).extend(end).bounds(end)
    samples = trajectories(fun, box, [end], 5)[:, :, 0]
    assert (lower <= samples.min(axis=1)).all() and (samples.max(axis=1) <= upper).all()
    assert (upper - lower < targets).all()


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_an_executor_changes_nothing(pool, monkeypatch):
    arguments = (lambda t, y: np.sin(y) / (2 + t), (0, 8), [Interval(-4, 4)])
    times, submitted = np.linspace(0, 8, 9), []
    with pool(1) as executor:
        submit = executor.submit
        monkeypatch.setattr(executor, "submit", lambda *task: submitted.append(task) or submit(*task))
        shared = solve(*arguments, executor=executor)
    assert len(submitted) > 2
    assert np.array_equal(shared.bounds(times), solve(*arguments).bounds(times))
