"""The tape's coefficients, against the tree at high precision and against closed forms."""

import subprocess
import sys
import warnings
from math import comb, factorial

import numpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taylor
from taylor import (
    RR,
    CausalityError,
    DomainError,
    UnderflowWarning,
    atan2,
    constant,
    cos,
    exp,
    fix,
    from_coefficients,
    implicit,
    log,
    pi,
    reals,
    revert,
    sin,
    sqrt,
    variables,
)
from taylor.definition.nodes import follow
from taylor.dense import expansion
from taylor.linking import prepare
from taylor.monomials import table


def taped(series, order):
    """What the tape gives, however small the job."""
    space = prepare(series.definition)
    return expansion.expand(follow(series.definition), space, order)


def agree(build, names, order, at=None):
    def make(ring):
        xs = variables(names, ring=ring, at=at)
        return build(*xs) if isinstance(xs, tuple) else build(xs)

    values, exact = taped(make(RR), order), make(reals(120))
    assert values is not None
    expected = numpy.array([float(exact[tuple(e)]) for e in table(len(names.split()), order).tolist()])
    scale = numpy.maximum.accumulate(1 + abs(expected))
    assert (abs(values - expected) <= 1e-10 * scale).all()


# Each keeps constant terms moderate and away from singularities.
UNARY = [
    lambda f, x: sin(f),
    lambda f, x: exp(cos(f)),
    lambda f, x: log(2 + f * f),
    lambda f, x: (2 + sin(f)) ** -1.5,
    lambda f, x: -f,
    lambda f, x: 0.3 * f,
    lambda f, x: f * f,
    lambda f, x: x * f,
    lambda f, x: f / pi,
    lambda f, x: f.integrate(x),
    lambda f, x: f.lift(x),
    lambda f, x: f.diff(x),
    lambda f, x: f.set(x),
]
BINARY = [
    lambda f, g: f + g,
    lambda f, g: f - g,
    lambda f, g: f * g,
    lambda f, g: f / (2 + cos(g)),
    lambda f, g: f.hadamard(g),
]
PICK = st.integers(0, 99)
PROGRAMS = st.lists(st.tuples(st.sampled_from(UNARY + BINARY), PICK), min_size=1, max_size=6)


def run(program, xs, start):
    """Each step combines the last result with a variable or an earlier result, so nodes are shared."""
    pool = [*xs, start]
    for operation, pick in program:
        other = xs[pick % len(xs)] if operation in UNARY else pool[pick % len(pool)]
        pool.append(operation(pool[-1], other))
    return pool


def seed(xs):
    return 0.5 + sum((0.25 + 0.125 * i) * x for i, x in enumerate(xs))


@settings(max_examples=120, deadline=None)
@given(PROGRAMS, st.sampled_from([("x", 9, 0.5), ("x y", 6, None), ("x y z", 4, None)]))
def test_expressions_agree_with_the_tree(program, shape):
    agree(lambda *xs: run(program, xs, seed(xs))[-1], *shape)


@settings(max_examples=50, deadline=None)
@given(PROGRAMS)
def test_equations_agree_with_the_tree(program):
    def build(x, t):
        return fix(lambda u: 1 / (2 - x) + run(program[:4], [x], u)[-1].integrate(t))

    agree(build, "x t", 3)


@settings(max_examples=60, deadline=None)
@given(PROGRAMS, st.lists(st.tuples(PICK, st.integers(0, 6)), min_size=2, max_size=5))
def test_the_order_of_requests_does_not_matter(program, requests):
    xs = variables("x y z")
    shared = run(program, xs, seed(xs))
    for pick, order in requests:
        ys = variables("x y z")
        alone = taped(run(program, ys, seed(ys))[pick % len(shared)], order)
        difference = abs(taped(shared[pick % len(shared)], order) - alone)
        assert (difference <= 1e-11 * numpy.maximum.accumulate(1 + abs(alone))).all()


FUNCTIONS = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf"


@pytest.mark.parametrize("name", FUNCTIONS.split())
def test_every_function_with_and_without_weights(name):
    function, start = getattr(taylor, name), 1.5 if name == "acosh" else 0.375
    agree(lambda x, y: function(start + x - y / 2 + x * y), "x y", 6)
    agree(lambda x, t: fix(lambda u: start + x + function(u).diff(x).integrate(t)), "x t", 3)


@pytest.mark.parametrize(
    ("build", "names"),
    [
        (lambda x, y: atan2(1 + x, y - 2), "x y"),
        (lambda x, y: (2 + x) ** (y + 0.5) + 2**x + (1 + y) ** pi, "x y"),
        (lambda x, y: sin(x) / x * sqrt(constant(2)) + y, "x y"),
        (lambda x, y: implicit(lambda w: w * exp(w) - x - y * y, 0), "x y"),
        (lambda x, y: revert([x + y * y, y + sin(x)])[1], "x y"),
        (
            lambda x, t: fix(lambda u: implicit(lambda w: w * exp(w) - x - t, 0) + u.diff(x).integrate(t)),
            "x t",
        ),
        (lambda x: fix(lambda c: 1 + x * c * c), "x"),
        (lambda x: fix(lambda c: 1 + c * (c * x)), "x"),
        (lambda x: fix(lambda c: 1 / (1 - x * c)), "x"),
        (lambda x: fix(lambda c: x * exp(c)), "x"),
        (lambda x: fix(lambda s, c: (c.integrate(x), 1 - s.integrate(x)))[1], "x"),
        (lambda x, t: fix(lambda u: sin(x) + (u.diff(x, 2) - u * u.diff(x)).integrate(t)), "x t"),
        (lambda t, x: fix(lambda u: cos(x) + t * x + u.diff(x, 2).integrate(t).integrate(t)), "t x"),
        (lambda x, y, t: fix(lambda u: exp(x * y) + (u.diff(x, 2) + u * u.diff(y)).integrate(t)), "x y t"),
    ],
)
def test_particular_definitions(build, names):
    agree(build, names, 6 if len(names) < 5 else 4)


@pytest.mark.parametrize("order", [9, 17])
def test_blocks_of_many_strips(order):
    """At the higher order the multiplication table is too large to keep whole."""
    s = sum((i + 1) / 8 * x for i, x in enumerate(variables("a b c d e f")))
    values = taped((exp(s) * exp(2 * s)) ** 2 * exp(s / 2) * exp(1.5 * s), order)
    factorials = numpy.array([factorial(k) for k in range(order + 1)])
    exponents = table(6, order)
    expected = (numpy.arange(1.0, 7.0) ** exponents / factorials[exponents]).prod(axis=1)
    numpy.testing.assert_allclose(values, expected, rtol=1e-13)


def test_lanes_with_different_zeros():
    agree(lambda x, y, z: (1 + x + z * z) ** -1.5 * sin(z) * exp(y) + sin(z * cos(x + y)) ** 2, "x y z", 12)


def test_heat_at_order_80_ignores_underflow_that_it_does_not_need():
    x, t = variables("x t")
    values = taped(fix(lambda u: sin(x) + u.diff(x, 2).integrate(t)), 80)
    expected = [
        i % 2 * (-1) ** (i // 2 + j) / (factorial(i) * factorial(j)) for i, j in table(2, 80).tolist()
    ]
    assert values == pytest.approx(expected, rel=1e-13, abs=0)


def test_a_long_sum_and_a_deep_chain():
    x, y = variables("x y")
    f = sum((k * x * y for k in range(10_000)), x)
    for _ in range(3_000):
        f = 2 * (0.5 * (f + y))
    assert taped(f, 2).tolist() == [0, 1, 3_000, 0, comb(10_000, 2), 0]


def test_a_rule_is_asked_once_per_coefficient():
    x, y = variables("x y")
    asked = []
    f = from_coefficients(lambda j: asked.append(j) or 1, y) / (1 - x - y)
    taped(f, 140)
    values = taped(f, 150)
    assert sorted(asked) == list(range(151))
    assert values == pytest.approx([comb(i + j + 1, j) for i, j in table(2, 150).tolist()], rel=1e-13)


def test_a_rule_that_fails_beyond_what_is_needed():
    x, y = variables("x y")
    data = [1] * 140
    f = x**2 * from_coefficients(lambda i: data[i], x) / (1 - x - y) / (1 - y)
    assert f.truncate(141)[141, 0] == 140


@pytest.mark.parametrize(
    ("build", "error"),
    [
        (lambda x, y: log(x + y), DomainError),
        (lambda x, y: 0 * sqrt(x - 1) + y, DomainError),
        (lambda x, y: 1 / (x + y), DomainError),
        (lambda x, y: exp(1e200 * x + y), DomainError),
        (lambda x, y: exp(800 + x + y), DomainError),
        (lambda x, y: fix(lambda u: x + y + u.diff(x)), CausalityError),
    ],
)
def test_errors_come_from_the_tree(build, error):
    taped(exp(sum(variables("x y"))), 1)
    with pytest.raises(error):
        build(*variables("x y")).truncate(4)


@pytest.mark.parametrize("names", ["x y", "x"])
@pytest.mark.parametrize(
    "build",
    [
        lambda x: exp(1e-100 * x),
        lambda x: sin(1e-170 * x) * sin(1e-170 * (x + x * x)),
        lambda x: (1e-170 * x + 1e-170 * x * x) ** 2,
        lambda x: (1e-200 + x) * (1e-200 + x),
        lambda x: 1e-200 * (1e-200 * x),
        lambda x: 1e-200 * x / (1e200 + x),
        lambda x: (1e-200 * exp(x)).hadamard(1e-200 * exp(x)),
        lambda x: exp(x - 800),
    ],
)
def test_underflow_is_left_to_the_tree(build, names):
    xs = variables(names)
    assert taped(build(xs[0] if " " in names else xs), 4) is None


def test_the_tree_rescues_what_passes_out_of_range():
    x, y = variables("x y")
    tiny = sin(1e-170 * (x + y))
    taped(tiny, 1)
    assert (1e300 * (tiny * tiny + tiny * tiny)).truncate(2)[1, 1] == pytest.approx(4e-40, rel=1e-14, abs=0)


def test_underflow_too_large_for_the_tree_warns():
    x, y = variables("x y")
    with pytest.warns(UnderflowWarning, match=r"reals\(bits\)"):
        p = exp(x + y).truncate(200)
    assert p[100, 70] == pytest.approx(1 / (factorial(100) * factorial(70)), rel=1e-12, abs=0)
    with warnings.catch_warnings(action="error"):
        exp(x + y).truncate(160)


def test_small_jobs_do_not_load_numba():
    script = """
import sys
from taylor import exp, fix, sin, variables
x = variables("x")
fix(lambda f: 0.35 + (-0.26 + (x * f).integrate(x)).integrate(x)).truncate(150)
x, t = variables("x t")
fix(lambda u: sin(x) + u.diff(x, 2).integrate(t)).truncate(25)
assert "numba" not in sys.modules
sin(exp(x + t)).truncate(80)
assert "numba" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
