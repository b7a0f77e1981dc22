import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import reduce

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import taylor
import taylor.ode
from taylor import QQ, DomainError, variables
from taylor.ode.derivations import (
    Operator,
    TreeSum,
    bracket,
    expand,
    expand_directly,
    exponential,
    operators,
    trees,
)

E1, E2, E3 = operators("E1 E2 E3")
x, y, k = sympy.symbols("x y k")
F = sympy.Function("f")(x, y)
FIELDS = {"E1": [y, -x * y], "E2": [x**2, k], "E3": [1 + y**2, x]}

words = st.lists(st.sampled_from(["E1", "E2", "E3"]), max_size=4).map(tuple)
polynomials = st.dictionaries(words, st.sampled_from([1, -1, Fraction(2, 3), k]), max_size=3).map(Operator)
components = st.sampled_from([0, 1, x, y, x * y - 2, y**3, k * x**2, x**2 * y**2])
fields = st.fixed_dictionaries(dict.fromkeys(FIELDS, st.lists(components, min_size=2, max_size=2)))


def by_definition(p, fields, f):
    """Each field applied in turn, by SymPy."""

    def applied(g, name):
        return sum(a * g.diff(z) for a, z in zip(fields[name], (x, y), strict=True))

    return sum(c * reduce(applied, reversed(word), f) for word, c in p.items())


@settings(max_examples=25)
@given(polynomials, fields)
def test_chi_is_psi_after_phi(p, fields):
    operator = expand(p, fields, [x, y])
    assert operator.terms() == expand_directly(p, fields, [x, y]).terms()
    f = x**4 * y**4
    assert sympy.expand(operator(f) - by_definition(p, fields, f)) == 0


@pytest.mark.parametrize(
    "fields",
    [
        {"E1": [sympy.sin(x * y), sympy.exp(-x)], "E2": [1 / (1 + y**2), sympy.sqrt(x + k) * sympy.log(y)]},
        {"E1": [x**y, sympy.tan(x)], "E2": [sympy.atan2(y, x), 0.5]},
    ],
)
def test_fields_that_are_not_polynomials(fields):
    p, f = E1 * E2 * E1 - 2 * E2 * E2, sympy.cos(x + 2 * y)
    point = {x: sympy.Float("0.7", 40), y: sympy.Float("1.3", 40), k: 2}
    truth = by_definition(p, {n: list(map(sympy.nsimplify, v)) for n, v in fields.items()}, f).xreplace(point)
    assert abs(expand(p, fields, [x, y])(f).xreplace(point) - truth) < 1e-30


def test_a_bracket_of_arbitrary_fields_has_order_one():
    generic = {e: [sympy.Function(f"{e}{z}")(x, y) for z in "xy"] for e in FIELDS}
    p = bracket(E3, bracket(E2, E1))
    operator = expand(p, generic, [x, y])
    assert operator.order == 1
    assert sympy.expand(operator(F) - by_definition(p, generic, F)) == 0
    assert operator == expand_directly(p, generic, [x, y]) != expand(-p, generic, [x, y])


def test_cancellations_among_functions_lower_the_order():
    frame = {E1: [sympy.cos(k), sympy.sin(k)], E2: sympy.Matrix([-sympy.sin(k), sympy.cos(k)]), E3: [1, 0]}
    assert expand(E1**2 + E2**2 - E3**2, frame, (x, y)).terms() == [((0, 2), 1)]
    zero = expand(bracket(E1, E2), frame, (x, y))
    assert (zero.order, zero.terms(), zero(x), repr(zero)) == (0, [], 0, "0")
    assert expand(3, {}, x)(x) == 3 * x


@pytest.mark.parametrize("kind", ["labeled", "ordered", "heap"])
def test_psi_is_a_homomorphism_that_obeys_the_coproduct(kind):
    s = trees(E1 * E2, kind=kind)
    t = TreeSum({"o[E1:3,E3:1[E2:2]]" if kind == "heap" else "o[E1,E3[E2]]": 1}, kind)
    f, g = x**3 * y**2, y**4 + x**2

    def psi(sum_of_trees):
        return expand(sum_of_trees, FIELDS, [x, y])

    assert sympy.expand(psi(s * t)(f) - psi(s)(psi(t)(f))) == 0
    leibniz = sum(
        psi(TreeSum({u: c}, kind))(f) * psi(TreeSum({v: 1}, kind))(g) for (u, v), c in t.coproduct().items()
    )
    assert sympy.expand(psi(t)(f * g) - leibniz) == 0


def test_series_and_sympy_agree():
    p = E1 * E2 * E1 + 2 * E2 - Fraction(1, 3)
    symbolic = {"E1": [sympy.sin(y - 2), x**2], "E2": [1, sympy.sqrt(x) / y]}
    truth = by_definition(p, symbolic, sympy.log(x) * y**3)
    u, v = variables("x y", ring=QQ, at=(1, 2))
    lazy = {E1: [taylor.sin(v - 2), u**2], E2: [1, taylor.sqrt(u) / v]}
    f = taylor.log(u) * v**3
    results = [
        expand(p, symbolic, [x, y])(f),
        expand(p, lazy, [u, v])(f),
        expand_directly(p, lazy, [u, v])(f),
    ]
    for i, j in [(0, 0), (1, 0), (1, 1), (0, 2)]:
        coefficient = truth.diff(x, i, y, j).subs({x: 1, y: 2}) / math.factorial(i) / math.factorial(j)
        assert [g[i, j] for g in results] == [coefficient] * 3


def test_the_exponential_of_a_field_is_the_series_of_its_flow():
    def field(a, b):
        return [b, (1 - a**2) * b - a]

    start = [Fraction(2), Fraction(1, 3)]
    solution = taylor.ode.series(lambda t, z: field(*z), 0, start, ring=QQ)
    flow, state = exponential(E1), variables("x y", ring=QQ, at=start)
    for n in range(8):
        symbolic = expand(flow[n], {E1: field(x, y)}, [x, y])([x, y])
        assert [c.subs({x: start[0], y: start[1]}) for c in symbolic] == [z[n] for z in solution]
        lazy = expand(flow[n], {E1: field(*state)}, state)(state)
        assert [c[0, 0] for c in lazy] == [z[n] for z in solution]


def test_an_executor_gives_the_same():
    fields = {**FIELDS, "E2": [sympy.sin(x) / 3, k / y]}
    u, v = variables("u v", ring=QQ)
    with ThreadPoolExecutor(2) as pool:
        for p in (reduce(bracket, [E1, E2, E3, E2]), (k * E1 - E2 + 1) ** 3, 0):
            serial, shared = expand(p, fields, [x, y]), expand(p, fields, [x, y], executor=pool)
            assert shared.terms() == serial.terms()
        assert expand(E1**2, {E1: [v, u]}, [u, v], executor=pool)(u)[1, 0] == 1


def test_bad_input():
    u, v = variables("u v")
    with pytest.raises(DomainError, match="no field for E2"):
        expand((E1 * E2) ** 9, {E1: [x]}, [x])
    with pytest.raises(DomainError, match="E1 has 1 components, but there are 2"):
        expand(E1, {E1: [x]}, [x, y])
    with pytest.raises(DomainError, match="depends on a coordinate"):
        expand(x * E1, {E1: [x]}, [x])
    with pytest.raises(TypeError, match="keys of fields"):
        expand(E1, {E1 * E2: [x]}, [x])
    for coordinates in ([x, x], [x, 2 * y], ["x", "y"], [u, u], [u, y]):
        with pytest.raises(TypeError, match="distinct SymPy symbols"):
            expand(E1, {E1: [1, 1]}, coordinates)
    with pytest.raises(TypeError, match="SymPy"):
        expand(E1, {E1: ["x"]}, [x])
    with pytest.raises(TypeError, match="series variables"):
        expand(E1, {E1: [u]}, [x])
    with pytest.raises(TypeError, match="apply it to a Series"):
        expand(E1, {E1: [v, u]}, [u, v])(x)
    with pytest.raises(DomainError, match="lacks x"):
        expand(E1, {E1: [x]}, [x])(u)
