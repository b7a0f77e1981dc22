"""What the four expansions share: how they read arguments, refuse mistakes and print."""

import pickle
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy

import taylor
from taylor import LimitError, from_sympy, variables
from taylor.ode.derivations import bracket, expand, exponential, operators, trees
from taylor.ode.splitting import CATALOGUE, Scheme, order_conditions
from taylor.ode.stochastic import SDE, Expansion, brownian_path
from taylor.ode.volterra import ForcedSystem

t, x, y = sympy.symbols("t x y")
REAL_X = sympy.Symbol("x", real=True)
A, B = operators("A B")
OU = SDE(lambda y: -y, lambda y: 1, 1, calculus="ito")
LAG, RICCATI = ForcedSystem([1, 1]), ForcedSystem([1, 1], {2: 1})


@pytest.mark.parametrize(
    ("error", "message", "mistake"),
    [
        (TypeError, "state alone", lambda: SDE(lambda t, y: y, None, 1, calculus="ito")),
        (TypeError, "state alone", lambda: ForcedSystem.from_state(lambda t, y: y, 1, lambda y: y, 0)),
        (TypeError, "in order", lambda: SDE(lambda y: y, None, {1, 2}, calculus="ito")),
        (TypeError, "lambdify", lambda: OU.moment(1, numpy.ones(3), order=2)),
        (ValueError, "stationary", lambda: OU.moment(1, sympy.oo, order=2)),
        (ValueError, "transpose", lambda: OU.picard(2).evaluate(brownian_path(1, 20, seed=0).T)),
        (TypeError, "letters, poles", lambda: RICCATI.series[1][0]),
        (TypeError, "Symbol", lambda: LAG.response(sympy.sin(t), 2, order=1)),
        (KeyError, "Lyndon", lambda: order_conditions(2, 2)["BA"]),
        (ValueError, "itself an unknown", lambda: order_conditions(2, 2, fixed={"a1": sympy.Symbol("a2")})),
        (TypeError, "in order", lambda: expand(A, {A: {x: 1, y: 2}}, [x, y])),
        (TypeError, "in order", lambda: expand(A, {A: [1, 2]}, {x, y})),
        (TypeError, "is a function", lambda: expand(A, {A: lambda z: z}, [x, y])),
        (TypeError, "coordinates must", lambda: expand(A, {A: [1, 2]}, "x y")),
        (ValueError, "same symbol", lambda: expand(A, {A: [REAL_X]}, [x])),
        (ValueError, "same symbol", lambda: expand(A, {A: [x]}, [x])(REAL_X**2)),
        (TypeError, "not components", lambda: bracket([y, x], [x, y])),
        (LimitError, "power 1000", lambda: OU.picard(2) ** 1000),
        (LimitError, "this power", lambda: Expansion({(1,): 1}) ** 10**7),
        (LimitError, "at the most", lambda: CATALOGUE["yoshida6"].series[30]),
        (LimitError, "at the most", lambda: CATALOGUE["strang"].local_error.truncate(30)),
        (LimitError, "power 15", lambda: exponential(A + B)[15]),
        (LimitError, "order 13", lambda: RICCATI.series[13]),
        (LimitError, "order 12", lambda: RICCATI.kernel(t, *sympy.symbols("s:12"))),
        (LimitError, "order 13", lambda: ForcedSystem([2, 1, 1], {2: 1}).response(sympy.sin(t), t, order=13)),
    ],
)
def test_a_mistake_is_named(error, message, mistake):
    with pytest.raises(error, match=message):
        mistake()


def test_a_guard_lets_sparse_series_through():
    assert len(Scheme([1], [1]).series[40]) == 41  # the words B...BA...A


def test_a_guarded_series_prints_and_pickles():
    series = Scheme([1], [1]).series
    assert repr(taylor.log(series)).startswith("(A + B)*h + (-1/2*AB + 1/2*BA)*h**2")
    assert pickle.loads(pickle.dumps(series))[2]["BA"] == 1


@pytest.mark.parametrize("infinity", [sympy.oo, numpy.inf, numpy.float32("inf"), mpmath.inf])
def test_any_infinity_is_stationary(infinity):
    assert LAG.moment(2, infinity, 3, order=2) == sympy.Rational(9, 2)


def test_single_values_of_any_type():
    assert OU.moment(1, numpy.array(0.5), order=2) == sympy.Rational(5, 8)
    for start, value in ((taylor.pi, sympy.pi), (numpy.array(2.0), 2)):
        system = ForcedSystem.from_state(lambda z: -z, 1, lambda z: z, start)
        assert system.response(0, t, order=1) == value * sympy.exp(-t)


def test_an_input_may_be_a_function_and_the_time_a_number():
    exact = (sympy.sin(t) - sympy.cos(t) + sympy.exp(-t)) / 2
    assert LAG.response(numpy.sin, t, order=1) == exact
    assert LAG.response(lambda s: sympy.sin(s), 2, order=1) == exact.subs(t, 2)
    assert LAG.response(1, 2.0, order=1) == 1 - sympy.exp(-2)


def test_flows_by_letter():
    flows = {"B": lambda y, t: y * (1 + t), "A": lambda y, t: y + t}
    assert Scheme([1], [1]).step(flows, 2, Fraction(1, 2)) == Fraction(15, 4)


def test_terms_come_as_a_polynomial_gives_them():
    a1, a2, b1, b2 = variables("a1 a2 b1 b2", ring=taylor.QQ)
    conditions = order_conditions(2, 2)
    assert conditions["A"].terms() == (a1 + a2 - 1).truncate(2).terms()
    assert conditions["B"].terms() == (b1 + b2 - 1).truncate(2).terms()
    assert expand(A * A + 3, {A: [x]}, [x]).terms() == [((0,), 3), ((1,), x), ((2,), x**2)]
    assert OU.picard(1).values() == [-1, 1]


def test_sympy_typesets_every_result():
    expected = {
        r"J_{1}": Expansion({(1,): 1}),
        r"\frac{1}{2}\,AA + BA + \frac{1}{2}\,BB": Scheme([1], [1]).series[2],
        r"A B": A * B,
        r"\mathrm{o[A]}": trees(A),
        r"\mathrm{o[A]} \otimes \mathrm{o}": trees(A).tensor(1),
        r"x_{1}\frac{1}{x_{0} + 1}": LAG.series[1],
        r"2 a_{2} b_{1} - 1": order_conditions(2, 2)["AB"],
        r"x\,\partial_{x} + x^{2}\,\partial_{x}^{2}": expand(A * A, {A: [x]}, [x]),
        OU.latex(): OU,
    }
    assert list(map(sympy.latex, expected.values())) == list(expected)


@pytest.mark.parametrize("name", ["airyai", "airybi"])
def test_the_slopes_of_airy_functions(name):
    series = from_sympy(getattr(sympy, name)(x).diff(x), variables("x", at=1))
    truth = [float(getattr(mpmath, name)(1, derivative=k + 1) / mpmath.factorial(k)) for k in range(4)]
    assert series[:4] == pytest.approx(truth, rel=1e-13)
