"""Flows from points, against closed forms and mpmath."""

import ctypes.util
import math
import pickle
import platform
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import taylor
from benchmarks.flows import POINTS
from benchmarks.random_flows import escapes, exact
from taylor import DomainError, LimitError, constant, pi
from taylor.errors import Interval
from taylor.ode import series, solve


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(80):
        yield


def assert_encloses(flow, t, truth, width=math.inf):
    for value, lower, upper, ball in zip(truth, *flow.bounds(t), flow.enclose(t), strict=True):
        value = exact(mpmath.mpf(value))
        assert float(lower) <= value <= float(upper)
        assert value in Interval(ball, ball)
        assert 2 * ball.rad() <= width


def oscillator(t, y):
    return [y[1], -y[0]]


# The right-hand side, the initial value, and the solution for |t| <= 0.9.
CLOSED_FORMS = [
    (lambda t, y: y * y, 1, lambda t: 1 / (1 - t)),
    (lambda t, y: 1 + y * y, 0, mpmath.tan),
    (lambda t, y: -2 * t * y, 1, lambda t: mpmath.exp(-t * t)),
    (lambda t, y: np.exp(-y), 0, mpmath.log1p),
    (lambda t, y: 1 / y, 2, lambda t: mpmath.sqrt(4 + 2 * t)),
    (lambda t, y: np.sqrt(y), 2, lambda t: (mpmath.sqrt(2) + t / 2) ** 2),
    (lambda t, y: y * np.log(y), 2, lambda t: 2 ** mpmath.exp(t)),
    (lambda t, y: np.cos(y), 0, lambda t: mpmath.atan(mpmath.sinh(t))),
    (lambda t, y: 31 * t**30, 0, lambda t: t**31),
    (lambda t, y: -y, 1, lambda t: mpmath.exp(-t)),
]


@settings(max_examples=300)
@given(
    st.sampled_from(CLOSED_FORMS),
    st.floats(-0.9, 0.9).filter(lambda t: abs(t) > 0.01),
    st.floats(0.01, 1),
    st.sampled_from([{}, {"bits": 2}, {"bits": 10}, {"bits": 80}, {"tol": 0.5}, {"order": 60}])
    | st.builds(lambda order: {"order": order, "tol": 0.01}, st.integers(1, 6)),
)
def test_closed_forms_are_enclosed_at_any_time_and_precision(problem, end, share, options):
    fun, y0, solution = problem
    flow = solve(fun, (0, end), [y0], **options)
    for t in (end, share * end):
        assert_encloses(flow, t, [solution(mpmath.mpf(t))])


@pytest.mark.parametrize("problem", CLOSED_FORMS)
@pytest.mark.parametrize("bits", [53, 96, 160])
def test_the_width_follows_the_bits(problem, bits):
    fun, y0, solution = problem
    flow = solve(fun, (0, 0.75), [y0], bits=bits)
    for t in (0.75, Fraction(1, 3)):
        assert_encloses(
            flow,
            t,
            [solution(mpmath.mpf(Fraction(t).numerator) / Fraction(t).denominator)],
            2.0 ** (4 - bits),
        )


@pytest.mark.parametrize("seed", range(40))
def test_random_systems(seed):
    assert escapes(seed) == (0, True)


# CAPD's width, and the first state from an integration in mpmath.
@pytest.mark.parametrize(
    ("name", "width", "truth"),
    [
        ("oscillator", 4.4e-13, "0.562379076290702991078249"),
        ("Lorenz", 5.8e-4, "14.3041462512760208207285"),
        ("van der Pol", 2.5e-12, "2.00494201041100179413752"),
        ("pendulum", 3.2e-12, "0.896182477693015934236785"),
        ("Kepler", 4.1e-9, "0.486747239438772307763192"),
        ("Rossler", 6.8e-10, "-2.09415288945726201992853"),
    ],
)
def test_the_benchmark_problems(name, width, truth):
    fun, _, y0, end = POINTS[name]
    lower, upper = solve(fun, (0, end), y0).bounds(end)
    assert float(lower[0]) <= Fraction(truth) <= float(upper[0])
    assert (upper - lower).max() < width / 100


def test_lorenz_at_128_bits():
    fun, _, y0, end = POINTS["Lorenz"]
    balls = solve(fun, (0, end), y0, bits=128).enclose(end)
    assert all(ball.rad() < 1e-28 for ball in balls)
    assert Fraction("14.304146251276020820728523251584341575") in Interval(balls[0], balls[0])


NAMES = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh erf airyai airybi"
INTEGRANDS = [
    *[(name, getattr(taylor, name), getattr(mpmath, name)) for name in NAMES.split()],
    ("lambertw", taylor.lambertw, mpmath.lambertw),
    ("acosh", lambda z: taylor.acosh(1 + z), lambda z: mpmath.acosh(1 + z)),
    ("atan2", lambda z: taylor.atan2(z, 1 - 2 * z), lambda z: mpmath.atan2(z, 1 - 2 * z)),
    ("besselj", lambda z: taylor.besselj(1, z), lambda z: mpmath.besselj(1, z)),
    ("bessely", lambda z: taylor.bessely(0.5, z), lambda z: mpmath.bessely(0.5, z)),
    ("powers", lambda z: 2**z + z**z + (-z) ** -3, lambda z: 2**z + z**z + (-z) ** -3),
]


@pytest.mark.parametrize(("name", "ours", "theirs"), INTEGRANDS, ids=[name for name, _, _ in INTEGRANDS])
def test_every_function_of_the_state(name, ours, theirs):
    with mpmath.workdps(48):
        area = mpmath.quad(theirs, [0.25, 0.5, 0.75], method="gauss-legendre")
    for options, width in (({}, 1e-15), ({"bits": 90}, 1e-26)):
        flow = solve(lambda t, y: [1, ours(y[0])], (0, 0.5), [0.25, 0], **options)
        assert_encloses(flow, 0.5, [0.75, area], width)
    box = solve(lambda t, y: [1, ours(y[0])], (0, 0.5), [Interval(0.25, 0.3), 0], max_pieces=2)
    assert_encloses(box, 0.5, [0.75, area], 0.6 * max(1, abs(area)))


def test_a_function_that_the_user_defines_even_under_a_known_name():
    gauss = taylor.define_function("exp", lambda z, y: -2 * z * y, lambda z: (-z * z).exp())
    flow = solve(lambda t, y: gauss(t), (0, 2), [0])
    assert_encloses(flow, 2, [mpmath.sqrt(mpmath.pi) / 2 * mpmath.erf(2)], 1e-16)


def test_free_fall_rest_an_empty_span_and_backward_time():
    assert_encloses(solve(lambda t, y: [y[1], -1], (0, 10), [0, 3]), 7, [-3.5, -4], 1e-20)
    assert_encloses(solve(lambda t, y: [0], (0, 1e100), [3]), 1e99, [3], 1e-20)
    assert_encloses(solve(lambda t, y: y, (0, 50), [0]), 50, [0], 1e-200)
    empty = solve(oscillator, (1, 1), [0.1, 2])
    assert empty.t_span == (1, 1)
    assert [list(side) for side in empty.bounds(1)] == [[0.1, 2], [0.1, 2]]
    assert_encloses(
        empty.extend(0),
        0.5,
        [0.1 * mpmath.cos(0.5) - 2 * mpmath.sin(0.5), 0.1 * mpmath.sin(0.5) + 2 * mpmath.cos(0.5)],
        1e-16,
    )


def test_two_final_times_overlap_and_extend_keeps_the_old_flow():
    fun, _, y0, _ = POINTS["van der Pol"]
    short, long = solve(fun, (0, 7.3), y0), solve(fun, (0, 20), y0)
    longer = short.extend(15)
    assert (short.t_span, longer.t_span) == ((0, 7.3), (0, 15)) and short.extend(2) is short
    for a, b, times in ((short, long, np.linspace(0, 7.3, 50)), (longer, long, np.linspace(0, 15, 50))):
        (low, high), (lower, upper) = a.bounds(times), b.bounds(times)
        assert low.shape == (2, 50) and (low <= upper).all() and (lower <= high).all()
        assert (high - low).max() < 1e-14


@pytest.mark.parametrize("bits", [53, 128])
def test_times_and_values_need_not_be_doubles(bits):
    flow = solve(lambda t, y: [y[1], -y[0], t], (Fraction(1, 3), 2 * pi), ["0.1", 0, pi], bits=bits)
    third = mpmath.mpf(1) / 3
    for t, time in ((2 * pi, 2 * mpmath.pi), (Fraction(1, 3), third), (constant("0.7"), mpmath.mpf("0.7"))):
        truth = [
            mpmath.cos(time - third) / 10,
            -mpmath.sin(time - third) / 10,
            mpmath.pi + (time**2 - third**2) / 2,
        ]
        assert_encloses(flow, t, truth, 2.0**-bits)


def test_a_float_is_that_very_double():
    assert_encloses(solve(lambda t, y: [0.1], (0, 1), [0], bits=128), 1, [0.1], 1e-38)


@pytest.mark.parametrize("scale", [1e-150, 1e-20, 1e20, 1e150])
def test_any_scale_of_time_and_state(scale):
    assert_encloses(
        solve(lambda t, y: -scale * y * y, (0, 1 / scale), [1]),
        1 / scale,
        [1 / (1 + mpmath.mpf(scale) * (1 / scale))],
        1e-16,
    )
    assert_encloses(solve(lambda t, y: -y, (0, 3), [scale]), 3, [scale * mpmath.exp(-3)], 1e-17 * scale)


def test_decay_through_underflow():
    flow = solve(lambda t, y: -y, (0, 900), [1])
    for t in (600, 700, 720, 900):
        assert_encloses(flow, t, [mpmath.exp(-t)], 1e-270)


def test_a_flat_ellipse_is_not_wrapped():
    flow = solve(lambda t, y: [y[1], -10_000 * y[0]], (0, 100), [1, 0])
    assert_encloses(flow, 100, [mpmath.cos(10_000), -100 * mpmath.sin(10_000)], 1e-11)


def test_a_long_run_under_shear_grows_slowly():
    flow = solve(lambda t, y: (y[0] ** 2 + y[1] ** 2) * np.array([-y[1], y[0]]), (0, 5000), [1, 0])
    assert_encloses(flow, 5000, [mpmath.cos(5000), mpmath.sin(5000)], 1e-9)


def _filled(t, y):
    rates = np.zeros(2)
    rates[0], rates[1] = y[1], -y[0]
    return rates


class _Model:
    def __call__(self, t, y):
        return np.asarray(_filled(t, y), dtype=float)


@pytest.mark.parametrize(
    "fun",
    [
        lambda t, y: (y[1], -y[0]),
        lambda t, y: np.array([[0, 1], [-1, 0]]) @ y,
        lambda t, y: np.dot([[0.0, 1.0], [-1.0, 0.0]], y),
        lambda t, y: np.concatenate([y[1:], -y[:1]]),
        lambda t, y: np.array([[y[1]], [-y[0]]]),
        lambda t, y: np.linalg.solve([[0, -2], [4, 0]], y * [2, 4]),
        lambda t, y: np.linalg.solve(np.array([[2 + y[0], 0], [1, 1]]), [(2 + y[0]) * y[1], y[1] - y[0]]),
        lambda t, y: y[::-1] * [1, -1] / np.linalg.norm(y),
        _filled,
        _Model(),
    ],
)
def test_right_hand_sides_written_for_scipy(fun):
    assert_encloses(solve(fun, (0, 2), np.array([1.0, 0.0])), 2, [mpmath.cos(2), -mpmath.sin(2)], 1e-15)


def test_plain_arguments_arrive_unchanged():
    def fun(t, y, count, name, matrix):
        assert (count, name) == (2, "spring")
        return [matrix[i] @ y for i in range(count)]

    flow = solve(fun, (0, 1), [0, 1], args=(2, "spring", np.array([[0, 1], [-1, 0]])))
    assert_encloses(flow, 1, [mpmath.sin(1), mpmath.cos(1)], 1e-16)


def test_a_long_formula_needs_no_recursion():
    flow = solve(lambda t, y: sum(y[0] * Fraction(k, 5000 * 4999 // 2) for k in range(5000)), (0, 1), [1])
    assert_encloses(flow, 1, [mpmath.e], 1e-12)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: solve(lambda t, y: [math.sin(y[0])], (0, 1), [1]), TypeError, "numpy.sin"),
        (lambda: solve(lambda t, y: [1 if y[0] > 0 else 0], (0, 1), [1]), TypeError, "analytic"),
        (lambda: solve(lambda t, y: [y[0][0]], (0, 1), [1]), TypeError, "no coefficients"),
        (lambda: solve(lambda t, y: None, (0, 1), [1]), TypeError, "must return"),
        (lambda: solve(lambda t, y: [1, 2], (0, 1), [1]), ValueError, "2 values"),
        (lambda: solve(lambda t, y: 1j * y, (0, 1), [1]), DomainError, "real"),
        (lambda: solve(lambda t, y: taylor.variables("x"), (0, 1), [1]), DomainError, "other series"),
        (lambda: solve(lambda y: y, (0, 1), [1]), TypeError, "time first"),
        (lambda: solve(oscillator, (0, 1), [1, 0], rtol=1e-9), TypeError, "tol="),
        (lambda: solve(oscillator, (0, 1), [1, 0], colour=1), TypeError, "no option 'colour'"),
        (lambda: solve(oscillator, (0, 1), [(0, 1), 0]), ValueError, "Interval"),
        (lambda: solve(oscillator, (0, 1), [1, 0]).y, AttributeError, "flow.bounds"),
        (lambda: solve(oscillator, 1, [1, 0]), ValueError, "pair"),
        (lambda: solve(oscillator, (0, math.inf), [1, 0]), DomainError, "finite"),
        (lambda: solve(oscillator, (0, 1), 1), ValueError, "list"),
        (lambda: solve(oscillator, (0, 1), []), ValueError, "list"),
        (lambda: solve(oscillator, (0, 1), [math.nan, 0]), DomainError, "finite"),
        (lambda: solve(oscillator, (0, 1), [10**400, 0]), DomainError, "1e308"),
        (lambda: solve(oscillator, (0, 1), [1, 0], args=3), TypeError, "tuple"),
        (lambda: solve(oscillator, (0, 1), [1, 0], order=0), ValueError, "at least 1"),
        (lambda: solve(oscillator, (0, 1), [1, 0], order=10**9), LimitError, "at most"),
        (lambda: solve(oscillator, (0, 1), [1, 0], tol=0), ValueError, "between"),
        (lambda: solve(oscillator, (0, 1), [1, 0], bits=10**4), LimitError, "at most"),
        (lambda: solve(oscillator, (0, 1), [1, 0], executor=2), TypeError, "Executor"),
        (lambda: solve(oscillator, (0, 1), [1, 0]).bounds([0.5, 1.5]), DomainError, "extend"),
        (lambda: solve(oscillator, (0, 1), [1, 0]).bounds(math.nan), DomainError, "outside"),
        (lambda: solve(oscillator, (0, 1), [1, 0]).enclose(-1), DomainError, "outside"),
        (lambda: solve(oscillator, (0, 1), [1, 0]).extend(-1), DomainError, "solve again"),
        (lambda: solve(oscillator, (0, 1), [1, 0]).plot_phase(0, 2), IndexError, "0 to 1"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_a_flow_pickles():
    flow = solve(lambda t, y: [taylor.airyai(y[0]) + np.arctan2(t, 1) / y[0] ** 1.5], (0, 1), [1])
    copy = pickle.loads(pickle.dumps(flow))
    assert np.array_equal(copy.extend(2).bounds(1.5), flow.extend(2).bounds(1.5))
    assert copy.crossings(lambda t, y: t - 0.5) == flow.crossings(lambda t, y: t - 0.5)


def test_no_global_state_changes():
    before = flint.ctx.prec, mpmath.mp.prec, np.geterr()
    assert isinstance(solve(oscillator, (0, 1), [1, 0], bits=200).enclose(0.5)[0], arb)
    assert (flint.ctx.prec, mpmath.mp.prec, np.geterr()) == before


@pytest.mark.skipif(platform.system() != "Linux" or platform.machine() != "x86_64", reason="needs FE_UPWARD")
def test_a_foreign_rounding_mode_is_suspended_and_given_back():
    library, upward = ctypes.CDLL(ctypes.util.find_library("m")), 0x800
    fun, _, y0, _ = POINTS["pendulum"]
    expected = solve(fun, (0, 10), y0).enclose(7.5)
    library.fesetround(upward)
    try:
        found = solve(fun, (0, 10), y0).enclose(7.5)
        assert library.fegetround() == upward
    finally:
        library.fesetround(0)
    assert [ball.mid() for ball in found] == [ball.mid() for ball in expected]


def test_a_progress_bar_on_request(capsys):
    solve(oscillator, (0, 10), [1, 0], progress=True)
    assert "time" in capsys.readouterr().err
    solve(oscillator, (0, 10), [1, 0], progress=False)
    assert capsys.readouterr().err == ""


def test_plots_are_labelled_and_cover_the_solution():
    flow = solve(oscillator, (0, 7), [Interval(0.9, 1.1), 0])
    tube, phase = flow.plot(), flow.plot_phase(0, 1)
    assert (tube.get_xlabel(), phase.get_xlabel(), phase.get_ylabel()) == ("t", "y[0]", "y[1]")
    assert tube.get_ylim()[1] > 1.1 and phase.get_xlim()[0] < -1.1
    assert flow.plot(tube) is tube


def test_series_of_a_solution():
    x, v = series(lambda t, y: [y[1], y[0] - y[0] ** 3 / 100], 0, [0, 1], ring=taylor.QQ)
    assert x[:6] == [0, 1, 0, Fraction(1, 6), 0, Fraction(47, 6000)] and v[2] == Fraction(1, 2)
    (y,) = series(lambda t, y, k: k * y / t, 2, [8], ring=taylor.QQ, args=(3,))
    assert y[:5] == [8, 12, 6, 1, 0]
    assert series(lambda t, y: [y[1], -1], 0, [0, 0])[0][2] == -0.5


@pytest.mark.parametrize("direction", [1, -1])
def test_bounds_over_an_interval_of_time(direction):
    flow = solve(oscillator, (0, 20 * direction), [1, 0])
    lower, upper = flow.bounds(
        [Interval(*sorted([direction, 15 * direction])), Interval(*sorted([0, direction]))]
    )
    assert -1.03 < lower[0, 0] <= -1 and 1 <= upper[0, 0] < 1.03
    assert 0.5 < lower[0, 1] <= math.cos(1) and 1 <= upper[0, 1] < 1.01
    assert flow.enclose(Interval(*sorted([0, 4 * direction])))[0].contains(arb(0, 0.99))
    with pytest.raises(DomainError, match="outside"):
        flow.bounds(Interval(-1, 1))


@pytest.mark.parametrize("bits", [53, 128])
def test_an_equilibrium_that_only_rounding_disturbs(bits):
    flow = solve(lambda t, y: [y[1], -np.sin(y[0])], (0, 10), [pi, 0], bits=bits, max_steps=100)
    assert_encloses(flow, 10, [mpmath.pi, 0], 1e-25)


def test_a_solution_that_is_all_rounding_noise():
    assert_encloses(solve(lambda t, y: np.sin(t) ** 2 + np.cos(t) ** 2 - 1, (0, 100), [0]), 100, [0], 1e-20)
