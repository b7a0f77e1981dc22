"""Algebraic laws, exactly, on random series in two variables."""

from fractions import Fraction as F

from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor import QQ, atan, balls, cos, exp, fix, log, revert, sin, variables
from taylor.cotensor import Leaf, Nil, Node

x, t = variables("x t", ring=QQ)
ORDER = 4
few = settings(max_examples=30)

STEPS = [
    lambda f, g, x, t: f + g,
    lambda f, g, x, t: f * g,
    lambda f, g, x, t: f - 3 * g,
    lambda f, g, x, t: f / (1 + x * g),
    lambda f, g, x, t: sin(t * f) + g,
    lambda f, g, x, t: exp(x * f),
    lambda f, g, x, t: f.integrate(t),
    lambda f, g, x, t: f.diff(x),
    lambda f, g, x, t: f.set(t) + g.lift(x),
    lambda f, g, x, t: f.hadamard(g),
    lambda f, g, x, t: fix(lambda u: f + (u.diff(x) * g).integrate(t)),
]
recipes = st.tuples(
    st.fractions(-2, 2, max_denominator=3),
    st.lists(st.tuples(st.sampled_from(STEPS), st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=4),
)


def build(recipe, ring=QQ):
    a, b = variables("x t", ring=ring)
    pool = [a + recipe[0], b - a * a, 1 + a * b]
    for step, i, j in recipe[1]:
        pool.append(step(pool[-1 - i % len(pool)], pool[j % len(pool)], a, b))
    return pool[-1]


series = recipes.map(build)


def same(f, g):
    return (f - g).truncate(ORDER).terms() == []


@few
@given(series, series, series)
def test_ring_laws(f, g, h):
    assert same(f * g, g * f)
    assert same((f * g) * h, f * (g * h))
    assert same(f * (g + h), f * g + f * h)
    assert same(f * (1 + t * g) / (1 + t * g), f)
    assert not same(f, f + x**ORDER)


@few
@given(series, series)
def test_a_product_is_the_cauchy_sum(f, g):
    assert (f * g)[2, 2] == sum(f[i, j] * g[2 - i, 2 - j] for i in range(3) for j in range(3))
    assert f.hadamard(g)[1, 2] == f[1, 2] * g[1, 2]


@few
@given(series, series, st.sampled_from([x, t]))
def test_leibniz_and_chain_rules(f, g, v):
    assert same((f * g).diff(v), f.diff(v) * g + f * g.diff(v))
    p, q = g - g[0, 0], x * t - t
    assert same(sin(p).diff(v), cos(p) * p.diff(v))
    assert same(atan(p).diff(v), p.diff(v) / (1 + p * p))
    assert same(log(exp(p)), p)
    chain = f.diff(x).compose(p, q) * p.diff(v) + f.diff(t).compose(p, q) * q.diff(v)
    assert same(f.compose(p, q).diff(v), chain)


@few
@given(series, st.sampled_from([x, t]))
def test_set_after_lift_and_derivative_after_integral(f, v):
    assert same(f.lift(v), f * v)
    assert same(f.lift(v).set(v), f)
    assert same(f.integrate(v).diff(v), f)


@few
@given(series, series)
def test_compose_after_revert(f, g):
    forward = [t + x * x * f, 2 * x - t + x * t * g]
    inverse = revert(forward)
    for k, variable in enumerate((x, t)):
        assert same(forward[k].compose(*inverse), variable)
        assert same(inverse[k].compose(*forward), variable)


@few
@given(recipes, st.permutations([(i, j) for i in range(4) for j in range(3)]))
def test_the_order_of_reading_changes_nothing(recipe, paths):
    f, polynomial = build(recipe), build(recipe).truncate(5)
    assert [f[path] for path in paths] == [polynomial[path] for path in paths]


@few
@given(recipes, st.sampled_from([2, 3, 8, 53]))
def test_balls_contain_the_exact_coefficients(recipe, bits):
    exact, enclosed = build(recipe), build(recipe, balls(bits))
    for path in [(0, 0), (1, 1), (3, 0), (2, 2)]:
        ball, value = enclosed[path], fmpq(*exact[path].as_integer_ratio())
        assert abs(ball.mid().fmpq() - value) <= ball.rad().fmpq()


def terms_of(tree, path, axis, depth):
    match tree:
        case Node(left, value, right):
            if value:
                yield path, value
            yield from terms_of(left, path, axis - 1, depth)
            if depth:
                yield from terms_of(
                    right, tuple(e + (k == axis) for k, e in enumerate(path)), axis, depth - 1
                )
        case Nil():
            assert axis == -1
        case Leaf():
            assert axis >= 0


@few
@given(series)
def test_the_tree_holds_each_term_once(f):
    assert sorted(terms_of(f.tree, (0, 0), 1, ORDER)) == sorted(f.truncate(ORDER).terms())


def test_polynomials_end_in_leaves():
    a, b, c = variables("a b c", ring=QQ)
    p = (1 + a - F(1, 2) * b * c) ** 3
    assert sorted(terms_of(p.tree, (0, 0, 0), 2, 10**9)) == sorted(p.truncate(6).terms())
    assert (0 * a).tree == Leaf()


def test_branches_are_memoised_and_force_no_value():
    f = exp(x + t)
    node = f.tree.right.right.left.right
    assert node is f.tree.right.right.left.right
    assert not node.is_forced
    assert node.value == F(1, 2)
    assert node.is_forced
