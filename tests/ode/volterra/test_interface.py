"""Printing, pictures, limits and bad input."""

import math
import pickle

import numpy
import pytest
import sympy
from matplotlib.figure import Figure

from taylor import DomainError, LimitError, limits
from taylor.ode.volterra import ForcedSystem, RationalSeries, RationalWord

t, k, c = sympy.symbols("t k c")
SYSTEM = ForcedSystem([1, 1], {2: 1})
DISPLACED = ForcedSystem([1, 1], {2: 1}, initial=[1])


def from_state(drift, y0=0, **options):
    return ForcedSystem.from_state(drift, 1, lambda y: y, y0, **options)


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (DomainError, "at least 1", lambda: ForcedSystem([])),
        (DomainError, "derivative", lambda: ForcedSystem([1])),
        (DomainError, "derivative", lambda: ForcedSystem([1, 0])),
        (DomainError, "finite", lambda: ForcedSystem([math.nan, 1])),
        (TypeError, "sympy.Symbol", lambda: ForcedSystem(["k", 1])),
        (TypeError, "map powers", lambda: ForcedSystem([1, 1], [1])),
        (DomainError, "start at 2", lambda: ForcedSystem([1, 1], {1: 1})),
        (TypeError, "integer", lambda: ForcedSystem([1, 1], {2.5: 1})),
        (DomainError, "needs 2", lambda: ForcedSystem([1, 1, 1], initial=[1])),
        (DomainError, "monomials", lambda: ForcedSystem([1, 1], initial=c, moments={2 * c: 1})),
        (DomainError, "nowhere else", lambda: ForcedSystem([c, 1], initial=c, moments={c: 1})),
        (DomainError, "equilibrium=", lambda: from_state(lambda y: 1 - y**2)),
        (DomainError, "no equilibrium", lambda: from_state(lambda y: 1 - y**2, equilibrium=2)),
        (DomainError, "drift has 2 entries", lambda: from_state(lambda y: [y, y])),
        (TypeError, "function of the state", lambda: from_state(-k)),
        (TypeError, "numpy|taylor", lambda: from_state(lambda y: math.sin(y))),
        (DomainError, "analytic", lambda: from_state(lambda y: -sympy.Abs(y)).moment(1, t, 1, order=2)),
        (DomainError, "analytic", lambda: from_state(lambda y: numpy.sqrt(y)).series[1]),
        (DomainError, "closed-form response", lambda: SYSTEM.response(sympy.exp(t**2), t, order=1)),
        (DomainError, "closed-form response", lambda: SYSTEM.response(1 / (1 + t), t, order=1)),
        (DomainError, "at rest", lambda: DISPLACED.response(sympy.Heaviside(t - 1), t, order=1)),
        (DomainError, "another symbol", lambda: SYSTEM.response(sympy.Symbol("t", real=True), t, order=1)),
        (TypeError, "Symbol", lambda: SYSTEM.response(t, 2.0, order=1)),
        (ValueError, "at least 0", lambda: SYSTEM.moment(1, t, 1, order=-1)),
        (DomainError, "t >= 0", lambda: SYSTEM.moment(1, -1, 1, order=2)),
        (DomainError, "t2 >= t1", lambda: SYSTEM.autocorrelation(2, 1, 1, order=2)),
        (DomainError, "stationary_auto", lambda: SYSTEM.autocorrelation(sympy.oo, sympy.oo, 1, order=2)),
        (DomainError, "taus", lambda: SYSTEM.kernel(3, 1, 2)),
        (DomainError, "order=", lambda: DISPLACED.kernel(3, 1)),
        (DomainError, "pole", lambda: SYSTEM.transfer(-1)),
        (DomainError, "no closed form", lambda: ForcedSystem([k, c, 1, 1]).response(1, t, order=1)),
        (DomainError, "numbers for k", lambda: ForcedSystem([k, 1]).plot_moment(2, 1, 1, order=2)),
        (DomainError, "positive", lambda: SYSTEM.plot_response(1, t, -1, order=1)),
        (DomainError, "1 and 2", lambda: SYSTEM.plot_kernel(3, 1)),
        (DomainError, "one more pole", lambda: RationalSeries({((1,), (0,)): 1})),
        (LimitError, "estimate.* needs", lambda: SYSTEM.series[40]),
        (LimitError, "estimate.* needs", lambda: ForcedSystem([1, 1, 1], {3: 1}).series[15]),
        (LimitError, "estimate.* needs", lambda: SYSTEM.moment(1, t, 1, order=2000)),
        (LimitError, "estimate.* needs", lambda: SYSTEM.response(sympy.sin(t), t, order=2000)),
    ],
)
def test_refusals(error, message, call):
    with pytest.raises(error, match=message):
        call()


def test_a_refusal_loses_nothing():
    system = ForcedSystem([1, 1], {2: 1})
    with limits(terms=20), pytest.raises(LimitError):
        system.series[6]
    assert len(system.series[6]) == 42


def test_a_series_that_does_not_grow_is_not_refused():
    assert len(ForcedSystem([1, 1]).series[200]) == 0
    assert ForcedSystem([1, 1]).moment(2, sympy.oo, 1, order=1000) == sympy.S.Half


def test_poles_that_have_no_formula_still_name_the_words():
    g = ForcedSystem([k, c, 1, 1], {2: 1}).series[1]
    assert "Root(c*s + k + s**3 + s**2, 0)" in str(g)
    assert r"\operatorname{root}" in g.latex()
    assert "(-0.43016)" in str(ForcedSystem([1, 3, 2, 1]).series[1])


def test_printing():
    g = ForcedSystem([k, 1], {2: c}).series[2]
    assert str(g) == "-2*c*[0] x1 [-k] x1 [-2*k] x0 [-k]"
    assert g.latex().count(r"\frac{1}{k x_{0} + 1}") == 2
    assert list(g) == [RationalWord((1, 1, 0), (0, -k, -2 * k, -k))]
    assert g[(1, 1, 0), (0, -k, -2 * k, -k)] == -2 * c
    assert pickle.loads(pickle.dumps(g)) == g
    assert repr(DISPLACED) == "ForcedSystem(y**2 + y + y' = u; from [1])"
    assert "&= u" in SYSTEM._repr_latex_()


def test_pictures():
    ax = SYSTEM.plot_response(sympy.S.One / 8, t, 20, order=3, ax=Figure().add_subplot())
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([1 / 8, 7 / 64, 29 / 256], abs=1e-6)
    ax = SYSTEM.plot_moment(2, 20, 0.5, order=2, ax=Figure().add_subplot())
    assert ax.lines[0].get_ydata()[-1] == pytest.approx(1 / 8)
    assert ax.get_xlabel() and ax.get_ylabel()
    x, y = SYSTEM.plot_kernel(1, 2, ax=Figure().add_subplot()).lines[0].get_data()
    assert y == pytest.approx(numpy.exp(numpy.array(x) - 2))
    assert SYSTEM.plot_kernel(2, 2, ax=Figure().add_subplot()).get_ylabel() == r"$\tau_2$"


def test_a_plot_survives_a_near_resonance():
    # In doubles 0.2^2 is not quite 4 * 0.01, so the two poles lie about 1e-9 apart.
    ax = ForcedSystem([0.01, 0.2, 1], {2: 1e-4}).plot_response(1, t, 10, order=2, ax=Figure().add_subplot())
    exact = ForcedSystem([sympy.Rational(1, 100), sympy.Rational(1, 5), 1], {2: sympy.Rational(1, 10**4)})
    assert ax.lines[-1].get_ydata()[-1] == pytest.approx(float(exact.response(1, t, order=2).subs(t, 10)))
