import math
import pickle
from fractions import Fraction

import numpy
import pytest
import sympy

import taylor
from taylor import DomainError, LimitError
from taylor.ode.stochastic import SDE, CompactForm, Expansion, brownian_path, expectation, shuffle

a, t = sympy.symbols("a t")


def ito(drift, diffusion=None, y0=1):
    return SDE(drift, diffusion, y0, calculus="ito")


@pytest.mark.parametrize("library", [numpy, taylor, sympy])
def test_functions_of_any_library(library):
    sde = ito(lambda y: library.sin(a * y) / 2, lambda y: Fraction(1, 3) * library.exp(-y), 0)
    assert sde.series[1] == Expansion({(0,): Fraction(1, 18), (1,): Fraction(1, 3)})
    assert sde.moment(1, t, order=2) == 0
    assert sde.series[2][1, 0] == a / 6 - sympy.Rational(1, 27)


def test_arrays_and_matrices():
    plain = ito(lambda y: [numpy.sin(y[0]), numpy.sin(y[1])], lambda y: [[y[0], 0], [0, y[1]]], [1, a])
    arrays = ito(numpy.sin, numpy.diag, numpy.array([1, a]))
    matrices = ito(
        lambda y: sympy.Matrix(y).applyfunc(sympy.sin), lambda y: sympy.diag(*y), sympy.Matrix([1, a])
    )
    expected = plain.picard(2, max_length=2)
    assert arrays.picard(2, max_length=2) == matrices.picard(2, max_length=2) == expected


def test_a_system_of_one_gives_tuples():
    assert ito(lambda y: [y[0]], lambda y: [[2]], [1]).picard(1) == (Expansion({(0,): 1, (1,): 2}),)


def test_constants_are_exact():
    sde = ito(lambda y: taylor.pi * y, lambda y: 0.1, taylor.constant("0.1"))
    assert dict(sde.picard(1).items()) == {(0,): sympy.pi / 10, (1,): sympy.Rational(0.1)}


def test_parameters_may_have_any_name():
    clashing = sympy.symbols("Y h t z0 p0")
    assert ito(lambda y: sum(clashing) * y).series[1] == Expansion({(0,): sum(clashing)})


def test_nothing_to_expand():
    assert (
        ito(None).picard(3) == ito(lambda y: y, lambda y: y, 0).picard(3) == ito(lambda y: y).picard(0) == 0
    )
    assert ito(None).series[:2] == [1, 0]
    assert ito(None).picard(3).expectation(t) == 0


def test_pickling():
    sde = ito(lambda y: a * y, numpy.cos)
    level = sde.series[2]
    assert pickle.loads(pickle.dumps(sde)).series[2] == pickle.loads(pickle.dumps(level)) == level


def test_printing():
    sde = SDE(lambda y: [y[1], -a], lambda y: [[0, 0], [1 + y[0], 0.1]], [0, 1], calculus="stratonovich")
    assert repr(sde).splitlines() == [
        "dY_0 = Y_1 dt, Y_0(0) = 0",
        "dY_1 = -a dt + (Y_0 + 1) o dW_1 + 0.1 o dW_2, Y_1(0) = 1",
    ]
    assert r"\left(Y_{0} + 1\right)\,\circ dW_{1}" in sde._repr_latex_()
    assert Expansion({(1, 0): -a, (): 1})._repr_latex_() == r"$\displaystyle 1 - a\,J_{1,0}$"
    assert repr(ito(None, lambda y: a).series).startswith("1 + a*J(1)*h")
    assert CompactForm(2, 1).monomials().latex() == r"Q^{0} + (Q^{0} \triangleright Q^{1})"


def test_plots():
    sde, path = ito(lambda y: -y, lambda y: 1, 2), brownian_path(1, 20, seed=0)
    ax = sde.plot(1, order=12)
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(2 / math.e)
    top = ax.collections[0].get_paths()[0].vertices
    assert top[top[:, 0] == 1, 1].max() == pytest.approx(2 / math.e + math.sqrt((1 - math.e**-2) / 2))
    assert Expansion({(1,): 1}).plot(path, ax) is ax
    assert ax.lines[-1].get_xydata() == pytest.approx(path)


def test_progress(capsys):
    ito(lambda y: y, lambda y: y).picard(3, progress=True)
    assert "words" in capsys.readouterr().err


GOOD = ito(lambda y: -y, lambda y: 1)
PAIR = ito(lambda y: -y, None, [1, 2])


@pytest.mark.parametrize(
    ("job", "error", "message"),
    [
        (lambda: SDE(None, None, 0, calculus="Ito?"), ValueError, "stratonovich"),
        (lambda: ito(a), TypeError, "function of the state"),
        (lambda: ito(math.sin), TypeError, "numpy.sin"),
        (lambda: ito(lambda y: y if y > 0 else 0), TypeError, "analytic"),
        (lambda: ito(lambda y: 1 if y == 0 else y), TypeError, "compared"),
        (lambda: ito(lambda y: sympy.sin(y) + numpy.cos(y)), TypeError, "not both"),
        (lambda: ito(abs), TypeError, "analytic"),
        (lambda: ito(lambda y: sympy.Max(y, 0)), DomainError, "Max of the state"),
        (lambda: ito(lambda y: None), TypeError, "return"),
        (lambda: ito(lambda y: "y"), TypeError, "Symbol"),
        (lambda: ito(lambda y: y * taylor.variables("s")), DomainError, "component of the state"),
        (lambda: ito(None, y0="1"), TypeError, "Symbol"),
        (lambda: ito(None, y0=math.nan), DomainError, "finite"),
        (lambda: ito(None, y0=[]), ValueError, "empty"),
        (lambda: ito(lambda y: y[0], y0=[1, 2]), ValueError, "2 values"),
        (lambda: ito(None, lambda y: y, [1, 2]), ValueError, "numpy.diag"),
        (lambda: ito(None, lambda y: [[1], [1, 2]], [1, 2]), ValueError, "differ in length"),
        (lambda: ito(numpy.log, y0=0).series, DomainError, "analytic at Y = 0"),
        (lambda: ito(numpy.sqrt, y0=-1).moment(1, t, order=1), DomainError, "not real"),
        (lambda: ito(lambda y: 1 / y, y0=0).picard(1), DomainError, "analytic"),
        (lambda: ito(lambda y: y**1.5, y0=0).picard(1), DomainError, "analytic"),
        (lambda: ito(numpy.sin).picard(2), DomainError, "max_length"),
        (lambda: ito(numpy.sin).objects(), DomainError, "degree"),
        (lambda: ito(lambda y: a).plot(1, order=2), DomainError, "symbols a"),
        (lambda: ito(lambda y: t * y).moment(1, t, order=2), DomainError, "component with drift 1"),
        (lambda: GOOD.picard(-1), ValueError, "at least 0"),
        (lambda: GOOD.picard(2.5), TypeError, "integer"),
        (lambda: GOOD.picard(2, method="q"), ValueError, "monomials"),
        (lambda: GOOD.picard(2, executor=2), TypeError, "Executor"),
        (lambda: GOOD.picard(2, method="direct", store="unused"), ValueError, "no executor or store"),
        (lambda: GOOD.picard(2)["01"], TypeError, "tuple of letters"),
        (lambda: GOOD.picard(2)[0], TypeError, "tuple of letters"),
        (lambda: GOOD.picard(2).subs({"a": 1}), TypeError, "symbols"),
        (lambda: GOOD.picard(2).expectation("t"), TypeError, "Symbol"),
        (lambda: GOOD.picard(2).expectation(1, drivers={1: t}), TypeError, "symbol"),
        (lambda: GOOD.instantiate((1,)), TypeError, "component"),
        (lambda: GOOD.moment(-1, t, order=1), ValueError, "at least 0"),
        (lambda: PAIR.moment(1, t, order=1), ValueError, r"\(1, 0\)"),
        (lambda: Expansion({(1,): 1 / a}).subs({a: 0}), DomainError, "finite"),
        (lambda: shuffle((1,), (-1,)), ValueError, "letter"),
        (lambda: expectation((1, 1), -1), DomainError, "time"),
        (lambda: brownian_path(1, 0), ValueError, "step"),
        (lambda: brownian_path(1, 10**6, paths=10**6), LimitError, "memory"),
        (lambda: CompactForm(8, 2).monomials(), LimitError, "monomials"),
    ],
)
def test_bad_input(job, error, message):
    with pytest.raises(error, match=message):
        job()
