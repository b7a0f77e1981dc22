import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor import LimitError, TaylorError, limits
from taylor.ode.splitting import CATALOGUE, Scheme, lyndon_words, order_conditions

# The output printed by Auzinger et al. for 4 stages and order 4.
PRINTED = {
    "A": "a1 + a2 + a3 + a4 - 1",
    "B": "b1 + b2 + b3 + b4 - 1",
    "AB": "2*a2*b1 + 2*a3*b1 + 2*a3*b2 + 2*a4*b1 + 2*a4*b2 + 2*a4*b3 - 1",
    "AAB": (
        "3*a2**2*b1 + 6*a2*a3*b1 + 6*a2*a4*b1 + 3*a3**2*b1 + 3*a3**2*b2 + 6*a3*a4*b1 + 6*a3*a4*b2 + "
        "3*a4**2*b1 + 3*a4**2*b2 + 3*a4**2*b3 - 1"
    ),
    "ABB": (
        "3*a2*b1**2 + 3*a3*b1**2 + 6*a3*b1*b2 + 3*a3*b2**2 + 3*a4*b1**2 + 6*a4*b1*b2 + 6*a4*b1*b3 + "
        "3*a4*b2**2 + 6*a4*b2*b3 + 3*a4*b3**2 - 1"
    ),
    "AAAB": (
        "4*a2**3*b1 + 12*a2**2*a3*b1 + 12*a2**2*a4*b1 + 12*a2*a3**2*b1 + 24*a2*a3*a4*b1 + "
        "12*a2*a4**2*b1 + 4*a3**3*b1 + 4*a3**3*b2 + 12*a3**2*a4*b1 + 12*a3**2*a4*b2 + 12*a3*a4**2*b1 "
        "+ 12*a3*a4**2*b2 + 4*a4**3*b1 + 4*a4**3*b2 + 4*a4**3*b3 - 1"
    ),
    "AABB": (
        "6*a2**2*b1**2 + 12*a2*a3*b1**2 + 12*a2*a4*b1**2 + 6*a3**2*b1**2 + 12*a3**2*b1*b2 + "
        "6*a3**2*b2**2 + 12*a3*a4*b1**2 + 24*a3*a4*b1*b2 + 12*a3*a4*b2**2 + 6*a4**2*b1**2 + "
        "12*a4**2*b1*b2 + 12*a4**2*b1*b3 + 6*a4**2*b2**2 + 12*a4**2*b2*b3 + 6*a4**2*b3**2 - 1"
    ),
    "ABBB": (
        "4*a2*b1**3 + 4*a3*b1**3 + 12*a3*b1**2*b2 + 12*a3*b1*b2**2 + 4*a3*b2**3 + 4*a4*b1**3 + "
        "12*a4*b1**2*b2 + 12*a4*b1**2*b3 + 12*a4*b1*b2**2 + 24*a4*b1*b2*b3 + 12*a4*b1*b3**2 + "
        "4*a4*b2**3 + 12*a4*b2**2*b3 + 12*a4*b2*b3**2 + 4*a4*b3**3 - 1"
    ),
}


def symbols(letter, stages):
    return sympy.symbols(f"{letter}1:{stages + 1}")


def test_the_eight_printed_conditions():
    conditions = order_conditions(4, 4)
    assert list(conditions) == list(PRINTED)
    assert {word: str(c.to_sympy()) for word, c in conditions.items()} == PRINTED


def test_size_at_ten_stages_and_order_seven():
    conditions = order_conditions(10, 7)
    assert len(conditions) == 41
    sizes = [sum(len(c) for word, c in conditions.items() if len(word) == n) for n in range(1, 8)]
    assert sizes == [22, 46, 332, 1488, 6738, 21888, 76380]
    assert sum(sizes) == 106_894
    # The size that is held against the limit is this very number.
    with limits(terms=106_893), pytest.raises(LimitError, match="106,894"):
        order_conditions(10, 7)


@pytest.mark.parametrize(
    ("stages", "order", "letters"), [(1, 4, "ab"), (3, 4, "ab"), (2, 3, "abc"), (2, 2, "abcd")]
)
def test_the_recurrence_equals_the_plain_series(stages, order, letters):
    error = Scheme(*(symbols(x, stages) for x in letters)).local_error
    for word, condition in order_conditions(stages, order, operators=len(letters)).items():
        assert condition.to_sympy() == sympy.expand(math.factorial(len(word)) * error[len(word)][word])


@settings(max_examples=10)
@given(st.lists(st.fractions(-2, 2, max_denominator=5), min_size=8, max_size=8))
def test_values_are_exact_and_equal_the_series(values):
    a, b = values[:4], values[4:]
    error = Scheme(a, b).local_error
    for word, condition in order_conditions(4, 5).items():
        assert condition(a, b) == math.factorial(len(word)) * error[len(word)][word]
        assert isinstance(condition(a, b), Fraction)


def test_every_form_of_a_condition_agrees():
    condition = order_conditions(3, 4)["AABB"]
    a, b = [0.3, -0.2 + 1j, 0.7], numpy.array([0.5, 0.25, -1.0])
    exponents, coefficients = condition.table()
    value = coefficients @ numpy.prod(numpy.array([*a, *b]) ** exponents, axis=1)
    assert condition(a, b) == pytest.approx(value, abs=1e-14)
    assert condition(symbols("a", 3), symbols("b", 3)).expand() == condition.to_sympy()
    assert isinstance(condition(b, b), float)
    assert sympy.expand(condition) == condition.to_sympy()
    assert pickle.loads(pickle.dumps(order_conditions(3, 4))) == order_conditions(3, 4)
    assert pickle.loads(pickle.dumps(condition)) == condition != order_conditions(3, 4)["AAAB"]


def test_symmetric_forms():
    conditions = order_conditions(4, 4, symmetry="symmetric")
    assert list(conditions) == ["A", "B", "AAB", "ABB"]
    yoshida = CATALOGUE["yoshida4"]
    for condition in conditions.values():
        assert abs(condition(yoshida.a, yoshida.b)) < 1e-14
        assert condition(yoshida.a[:2], yoshida.b[:2]) == condition(yoshida.a, yoshida.b)
    other = order_conditions(2, 2, symmetry="symmetric", fixed={"a1": 0})
    assert other.scheme([1, "1/2"]) == Scheme([0, 1], ["1/2", "1/2"])
    three = order_conditions(3, 2, operators=3, symmetry="symmetric")
    assert three.unknowns == ("a1", "b1", "c1")
    assert three.scheme(["1/2", "1/2", 1]).order() == 2


@pytest.mark.parametrize("symmetry", ["symmetric", "palindromic"])
def test_a_form_is_a_substitution_into_the_general_conditions(symmetry):
    conditions, general = order_conditions(5, 4, symmetry=symmetry), order_conditions(5, 4)
    scheme = conditions.scheme(sympy.symbols(conditions.unknowns))
    if symmetry == "symmetric":
        assert (scheme.a, scheme.b) == (scheme.a[::-1], (*scheme.b[-2::-1], 0))
    else:
        assert scheme.a == scheme.b[::-1]
    for word, condition in conditions.items():
        assert condition.to_sympy() == general[word](scheme.a, scheme.b).expand()


@pytest.mark.parametrize("value", [Fraction(1, 3), 0.25, 0.5 + 0.25j, sympy.sqrt(2), sympy.Symbol("k")])
def test_fixed_values_of_every_kind(value):
    fixed = order_conditions(3, 3, fixed={sympy.Symbol("a2"): value, "b": [None, 1]})
    assert fixed.unknowns == ("a1", "a3", "b1", "b3")
    exact = {sympy.Symbol("a2"): sympy.nsimplify(value), sympy.Symbol("b2"): 1}
    point = dict(zip(sympy.symbols(fixed.unknowns), [2, 3, 5, 7], strict=True))
    for word, condition in order_conditions(3, 3).items():
        truth = condition.to_sympy().subs(exact).expand()
        assert fixed[word].to_sympy().expand() == truth
        assert sympy.nsimplify(fixed[word]([2, 3], [5, 7]) - truth.subs(point)).expand() == 0


def test_an_embedded_pair_shares_its_first_stage():
    ruth = CATALOGUE["ruth3"]
    conditions = order_conditions(3, 2, fixed={"a": ruth.a[:1], "b": ruth.b[:1], "b3": 0})
    unknowns = sympy.symbols(conditions.unknowns)
    (solution,) = sympy.solve(list(conditions.to_sympy().values()), unknowns, dict=True)
    partner = conditions.scheme([solution[x] for x in unknowns])
    assert (partner.order(), partner.a[0], partner.b[0]) == (2, ruth.a[0], ruth.b[0])


def test_conditions_that_fixed_values_meet_keep_their_place(tmp_path):
    for options in ({}, {"store": tmp_path}):
        conditions = order_conditions(2, 3, fixed={"a": ["1/2", "1/2"], "b": [1, 0]}, **options)
        assert [c([], []) for c in conditions.values()] == [0, 0, 0, Fraction(-1, 4), Fraction(1, 2)]


@pytest.mark.parametrize("basis", ["brackets", "words"])
@pytest.mark.parametrize(("order", "symmetry"), [(4, None), (3, "symmetric"), (4, "symmetric")])
def test_the_symbolic_leading_error_is_that_of_a_solution(basis, order, symmetry):
    yoshida = CATALOGUE["yoshida4"]
    polynomials = order_conditions(4, order, symmetry=symmetry).leading_error(basis)
    values = {word: p(yoshida.a, yoshida.b) for word, p in polynomials.items()}
    assert values == pytest.approx(yoshida.leading_error(basis), abs=1e-14)
    assert list(values) == lyndon_words("AB", 5)


@pytest.mark.parametrize("form", [{}, {"symmetry": "palindromic", "fixed": {"a1": 0.1, "a2": 1j}}])
def test_executor_and_store_give_the_same(tmp_path, form):
    serial = order_conditions(5, 6, **form)
    with ThreadPoolExecutor(2) as pool:
        assert order_conditions(5, 6, executor=pool, **form) == serial
        assert order_conditions(5, 6, executor=pool, store=tmp_path, **form) == serial
        assert list(order_conditions(5, 6, store=tmp_path, **form).items()) == list(serial.items())
    with pytest.raises(TaylorError):
        order_conditions(5, 5, store=tmp_path, **form)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((0, 2), {}, ValueError, "stages must be at least 1"),
        ((2, 2.5), {}, TypeError, "order must be an integer"),
        ((2, 2), {"operators": 1}, ValueError, "at least 2"),
        ((2, 2), {"symmetry": "even"}, ValueError, "palindromic"),
        ((2, 2), {"fixed": {"a3": 1}}, ValueError, "a1 to b2"),
        ((2, 2), {"fixed": {"a1": math.nan}}, ValueError, "finite"),
        ((2, 2), {"fixed": {"b2": 1}, "symmetry": "symmetric"}, ValueError, "makes it 0"),
        ((4, 2), {"operators": 3, "symmetry": "symmetric"}, ValueError, "3, 5, 7"),
        ((2, 2), {"executor": 4}, TypeError, "Executor"),
        ((60, 20), {}, LimitError, "store="),
        ((3, 20), {"symmetry": "palindromic"}, LimitError, "reduction"),
        ((2, 10**6), {}, LimitError, "Lyndon"),
        ((10**9, 2), {}, LimitError, "stages"),
    ],
)
def test_bad_arguments(arguments, options, error, message):
    with pytest.raises(error, match=message):
        order_conditions(*arguments, **options)


def test_bad_calls():
    conditions = order_conditions(2, 2)
    with pytest.raises(TypeError, match="2 lists"):
        conditions["A"]([1, 2])
    with pytest.raises(ValueError, match="b has 3 entries"):
        conditions["A"]([1, 2], [1, 2, 3])
    assert "BA" not in conditions
