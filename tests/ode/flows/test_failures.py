"""Where there is no proof: the time, the cause, and the part that is proved."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.flows import lorenz, pendulum
from taylor import CertificationError, limits
from taylor.errors import Interval
from taylor.ode import solve
from taylor.ode.flows import chain


def failure(*arguments, **options):
    with pytest.raises(CertificationError) as caught:
        solve(*arguments, **options)
    assert repr(caught.value.partial.t_span[1]) in str(caught.value)
    return caught.value


@pytest.mark.parametrize(
    ("fun", "y0", "limit", "cause"),
    [
        (lambda t, y: y**2, [1], 1, "blow up"),
        (lambda t, y: np.exp(y), [0], 1, "blow up"),
        (lambda t, y: y**2, [Interval(0.5, 1)], 1, "blow up"),
        (lambda t, y: -np.sqrt(y), [1], 2, "domain of sqrt"),
        (lambda t, y: [-1, np.log(y[0])], [1, 0], 1, "domain of log"),
        (lambda t, y: np.arcsin(t), [0], 1, "domain of asin"),
        (lambda t, y: -1 / y, [1], 0.5, "domain of division"),
        (lambda t, y: np.tan(t), [0], math.pi / 2, "domain of tan"),
        (lambda t, y: np.arctan2(np.sin(t), np.cos(t)), [0], math.pi, "domain of atan2"),
        (lambda t, y: [-1, 0 * np.log(y[0])], [1, 0], 1, "domain of log"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"order": 3, "tol": 1e-5}])
def test_the_proof_stops_just_short_of_a_singularity(fun, y0, limit, cause, options):
    error = failure(fun, (0, 4), y0, **options)
    assert limit * (0.9 if options else 0.999) < error.partial.t_span[1] <= limit
    assert options or cause in str(error)


def test_the_partial_flow_is_a_flow():
    partial = pickle.loads(pickle.dumps(failure(lambda t, y: y**2, (0, 2), [1]))).partial
    lower, upper = partial.bounds(0.75)
    assert lower[0] <= 4 <= upper[0] < lower[0] + 1e-14
    with pytest.raises(CertificationError):
        partial.extend(2)


def test_blow_up_backward_in_time_and_in_high_precision():
    assert -1 < failure(lambda t, y: -(y**2), (0, -2), [1], bits=100).partial.t_span[1] < -0.999


def test_a_start_outside_the_domain():
    error = failure(lambda t, y: np.log(y), (0, 1), [Interval(-1, 1)])
    assert error.partial.t_span == (0, 0) and "domain of log" in str(error)


def test_overflow():
    assert 690 < failure(lambda t, y: y, (0, 1000), [1]).partial.t_span[1] < 710


def test_stiffness_is_named_long_before_the_budget_is_spent():
    assert "stiff" in str(failure(lambda t, y: -1e9 * (y - np.cos(t)), (0, 10), [1], max_steps=100_000))


def test_chaos_outruns_the_precision():
    assert "too wide" in str(failure(lorenz, (0, 100), [15, 15, 36]))


def test_a_box_that_no_budget_could_carry_is_given_up_early():
    error = failure(lorenz, (0, 25), [Interval(15, 15.1), 15, 36], max_pieces=256)
    assert "too wide" in str(error) and error.partial.t_span[1] > 2


def test_a_spent_budget_can_be_renewed():
    error = failure(pendulum, (0, 100), [1, 0], max_steps=50)
    assert "50 steps" in str(error)
    lower, upper = error.partial.extend(100, max_steps=1000).bounds(100)
    low, high = solve(pendulum, (0, 100), [1, 0]).bounds(100)
    assert (lower <= high).all() and (low <= upper).all()


def test_the_memory_limit_keeps_what_is_proved():
    with limits(memory=200_000):
        assert "memory" in str(failure(pendulum, (0, 1e5), [1, 0]))


def test_an_interrupt_between_batches_leaves_the_flow_whole(monkeypatch):
    flow, original, calls = solve(pendulum, (0, 1), [1, 0]), chain.run, []

    def interrupted(*arguments, **options):
        calls.append(len(arguments[4]))
        if len(calls) == 3:
            raise KeyboardInterrupt
        return original(*arguments, **options)

    before = flow.extend(3).bounds(3)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(chain, "run", interrupted)
        flow.extend(1e5)
    assert max(calls) <= 1025
    assert np.array_equal(flow.extend(3).bounds(3), before)


@pytest.mark.parametrize(
    ("fun", "span"),
    [(lambda t, y: -1e300 * y, (0, 1e-300)), (lambda t, y: 1e30 * y * y, (Fraction(1, 10), 0.1))],
)
def test_a_span_shorter_than_any_step_ends_the_search(fun, span):
    assert "rescale time" in str(failure(fun, span, [1]))


def test_an_overflow_inside_the_formula_is_named():
    assert "inside the right-hand side" in str(failure(lambda t, y: 1 / (1 + np.exp(-t)), (-1000, 0), [0]))


def test_a_wide_box_is_not_blamed_on_the_domain_of_an_entire_function():
    assert "too wide" in str(failure(lambda t, y: np.arctan(y), (0, 1), [Interval(-10, 10)], max_pieces=1))
