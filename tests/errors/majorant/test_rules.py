"""Each rule at a fixed, low depth, where no further terms can hide a mistake in it.

The truth is a partial sum of the tail in exact rationals, with the weights written out anew.
Most series here have positive coefficients, so that the bounds are nearly attained.
"""

import math
from fractions import Fraction as F

import pytest
from flint import arb
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from taylor import QQ, atan, balls, besselj, cos, exp, fix, from_coefficients, log, sin, sqrt, variables
from taylor.errors.fixpoint import NoFixpoint
from taylor.errors.majorant.heads import Heads, Norms
from taylor.errors.majorant.rules import Tails
from taylor.errors.majorant.search import Problem, Search
from taylor.errors.majorant.weights import Polydisc, Simplex
from taylor.errors.rounding import fraction
from taylor.linking import prepare
from taylor.monomials import block
from taylor.rings.precision import precision

z = variables("z", ring=QQ)
x, t = variables("x t", ring=QQ)
GEOMETRIC = from_coefficients(lambda n: 1, z, majorant=1 / (1 - z))
SLOW = 1 / (1 - z / 100)
IN_X, IN_T, IN_BOTH = 1 / (1 - x), 1 / (1 - t), 1 / (1 - x - t)

SERIES = {
    "variable": t + 0 * x,
    "sum": IN_X + 3 * IN_T,
    "product": IN_BOTH * IN_T,
    "product of tails": (IN_BOTH - 1) * (IN_BOTH - 1),
    "quotient": IN_X / (3 - IN_BOTH),
    "derivative in x": (x**9 * IN_BOTH).diff(x),
    "derivative in t": (x**9).integrate(t).diff(t),
    "second derivative": (t**10 * IN_T).diff(t, 2),
    "set across groups": (t**9).integrate(x).set(x),
    "set in t": (x**9).integrate(t).set(t),
    "set within a group": (t**9 * IN_T).set(t),
    "lift": IN_BOTH.lift(x),
    "integral in x": IN_T.integrate(x),
    "integral in t": IN_X.integrate(t),
    "integral that gains": IN_T.integrate(t),
    "function": exp(IN_BOTH - 1),
    "logarithm": log(1 - x - t),
    "power": 1 / sqrt(1 - x - t * t),
    "composition": GEOMETRIC.compose(x + t * IN_T),
    "composition, nearly linear": GEOMETRIC.hadamard(SLOW, majorant=SLOW).compose(x + x**4),
    "ode with a parameter": fix(lambda y: IN_X + (y * y).integrate(t)),
    "algebraic": fix(lambda c: 1 + (x + t) * c * c / 2),
    "burgers": fix(lambda u: exp(x) - 1 + (u * u.diff(x)).integrate(t)),
    "wave": fix(lambda u: IN_X + u.diff(x, 2).integrate(t).integrate(t)),
    "factor in time": (1 + 20 * t + 5 * x) * t**9,
    "factor in both": (1 + 4000 * x * t) * (x * t) ** 4,
    "factor of high degree": (1 + (4 * x) ** 2) * x**3,
    "polynomial in x": fix(lambda u: x**3 + (x * x * u.diff(x, 2)).integrate(t)),
    "polynomial in x, nonlinear": fix(
        lambda u: x + (u * u.diff(x)).integrate(t) + (x * u.diff(x, 2)).integrate(t)
    ),
    "heat": fix(lambda u: exp(x) + u.diff(x, 2).integrate(t)),
}
RADII = (F(1, 8), F(1, 32))
WEIGHTS = [
    Polydisc(RADII),
    Polydisc(RADII, (1,), 3),
    Simplex(RADII, (1,), F(1, 3)),
    Simplex(RADII, (0, 1), F(1)),
]


def weight(weights, i, j):
    plain = weights.radii[0] ** i * weights.radii[1] ** j
    if isinstance(weights, Polydisc):
        return plain * math.prod(F(weights.damping, k + 1) for k in range(j, weights.damping))
    share = weights.share / len(weights.times)
    return plain / ((1 - share) ** i * share**j * math.comb(i + j, j))


def problem_of(f, bits=128):
    return Problem(f.definition, Heads(prepare(f.definition).over(balls(bits))))


def bound(problem, weights, depth, level):
    levels = problem.graph.levels(weights.apart)
    if levels is None or weights.drag(1) > depth + 1:
        return None
    raised = {node: k + level for node, k in levels.items()}
    norms = Norms(problem.heads, weights, depth)
    try:
        return fraction(Tails(problem.graph, raised, norms, problem.growth, problem.outer).solve())
    except NoFixpoint:
        return None


@pytest.mark.parametrize("name", SERIES)
def test_each_rule_bounds_the_weighted_tail(name):
    f, ratios = SERIES[name], []
    with precision(64):
        problem = problem_of(f)
        for weights in WEIGHTS:
            blocks = [sum(abs(f[a]) * weight(weights, *a) for a in block(2, d)) for d in range(17)]
            for depth in (0, 2, 3, 7):
                for level in (0, 1, 2):
                    true = sum(F(d, depth + 1) ** level * blocks[d] for d in range(depth + 1, 17))
                    if (proved := bound(problem, weights, depth, level)) is not None:
                        assert proved >= true, (weights, depth, level)
                        ratios.append(proved / true if true else math.inf)
    assert len(ratios) >= 6
    assert min(ratios) < (200 if name == "heat" else 3)


@pytest.mark.parametrize("p", [1 + 20 * t + 5 * x, 1 + 4000 * x * t, 3 * x - 900 * t * t + 70 * x**3])
@pytest.mark.parametrize("level", [0, 2])
def test_a_factor_on_the_simplex_enlarges_no_monomial_by_more_than_its_action(p, level):
    weights, depth = WEIGHTS[2], 3
    terms = [(a, abs(p[a])) for d in range(depth + 1) for a in block(2, d)]

    def size(i, j):
        return (i + j) ** level * weight(weights, i, j)

    monomials = (a for d in (4, 5, 30) for a in block(2, d))
    true = max(sum(c * size(i + m, j + n) for (i, j), c in terms) / size(m, n) for m, n in monomials)
    with precision(64):
        assert (
            true
            <= fraction(Norms(problem_of(p).heads, weights, depth).action(p.definition, level))
            < 3 * true
        )


def test_a_series_composed_with_itself_is_measured_on_its_own_box():
    f = fix(lambda f: 1 + f.compose(z / 2).integrate(z))
    terms = [F(2**n, math.factorial(n) * 2 ** math.comb(n, 2)) for n in range(30)]
    with precision(64):
        search = Search(problem_of(f), (F(2),))
        for depth in range(2, 8):
            assert 1 <= fraction(search.tail(depth, arb(0))) / sum(terms[depth + 1 :]) < 1.2


@pytest.mark.parametrize("inner", [z, z / (1 - z / 8), z + z**5 / 100])
def test_bessel_is_bounded_past_the_singularity_of_its_equation(inner):
    f = besselj(1, F(1, 2) + inner)
    with precision(64):
        problem = problem_of(f)
        search = Search(problem, (F(1),))
        terms = [abs(c) for d in range(40) for _, c in problem.heads.terms(f.definition, d)]
        for depth in range(8):
            assert 1 < search.tail(depth, arb(0)) / sum(terms[depth + 1 :]) < 1000


@pytest.mark.parametrize(
    ("step", "degree"),
    [
        (lambda u: u.diff(x, 2).lift(x).integrate(x), 3),
        (lambda u: x * u.set(x) / (1 + t) + x**5, 5),
        (lambda u: u * exp(u.diff(x, 3)), 3),
        (lambda u: u.diff(x).lift(x).integrate(x), math.inf),
        (lambda u: u / (1 + x), math.inf),
        (lambda u: u * u.diff(x, 2), math.inf),
        (lambda u: exp(u.diff(x, 2)), math.inf),
    ],
)
def test_degrees_are_found_through_cycles(step, degree):
    u = fix(lambda u: x**3 + step(u).integrate(t))
    assert problem_of(u).whole.degree(u.definition, 0) == degree


def grown(children):
    pairs = st.tuples(children, children)
    functions = st.sampled_from([exp, sin, cos, atan, lambda g: log(1 + g), lambda g: sqrt(1 + g)])
    operators = st.sampled_from(["diff", "integrate", "set", "lift"])
    return st.one_of(
        pairs.map(lambda p: p[0] - p[1]),
        pairs.map(lambda p: p[0] * p[1]),
        pairs.map(lambda p: p[0] / (1 + p[1] - p[1][0, 0])),
        st.tuples(functions, children).map(lambda p: p[0](p[1] - p[1][0, 0])),
        st.tuples(children, operators, st.sampled_from([x, t])).map(lambda p: getattr(p[0], p[1])(p[2])),
    )


EXPRESSIONS = st.recursive(st.sampled_from([x, t, 1 + x * t, x - 2 * t, IN_BOTH]), grown, max_leaves=5)
EQUATIONS = [
    lambda a, b: a,
    lambda a, b: fix(lambda u: a + (b * u * u).integrate(t)),
    lambda a, b: fix(lambda u: a + (b * u.diff(x) - u * u).integrate(t)),
    lambda a, b: fix(lambda u: a + (x - t * b) * u * u),
    lambda a, b: fix(lambda u: a + (b * u).integrate(t).integrate(x)),
]


@settings(max_examples=60, deadline=None)
@given(EXPRESSIONS, EXPRESSIONS, st.sampled_from(EQUATIONS), st.integers(0, 5), st.sampled_from([6, 12, 64]))
def test_random_tails_are_bounded_at_any_precision(a, b, equation, depth, bits):
    f = equation(a, b)
    radii = (F(1, 8), F(1, 16))
    with precision(64):
        proved = Search(problem_of(f, bits), radii).tail(depth, arb(0))
    assume(proved.is_finite())
    exponents = (e for d in range(depth + 1, 10) for e in block(2, d))
    assert fraction(proved) >= sum(abs(f[i, j]) * radii[0] ** i * radii[1] ** j for i, j in exponents)
