import math
import pickle
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from matplotlib.figure import Figure
from scipy.linalg import expm

from taylor.ode.splitting import CATALOGUE, Scheme, WordSum, order_conditions

ORDERS = {
    "lie_trotter": 1,
    "strang": 2,
    "ruth3": 3,
    "yoshida4": 4,
    "yoshida6": 6,
    "blanes_moan4": 4,
    "blanes_moan6": 6,
}
PENDULUM = [lambda y, t: (y[0] + t * y[1], y[1]), lambda y, t: (y[0], y[1] - t * math.sin(y[0]))]


def pendulum(t):
    """The state from angle 0 at speed 1, by Jacobi's elliptic functions."""
    sn, cn = (float(mpmath.ellipfun(name, t, m=0.25).real) for name in ("sn", "cn"))
    return 2 * math.asin(sn / 2), cn


def triple_jump(w):
    return Scheme([w / 2, (1 - w) / 2, (1 - w) / 2, w / 2], [w, 1 - 2 * w, w, 0])


@pytest.mark.parametrize("name", CATALOGUE)
def test_catalogue_orders_by_conditions_series_and_slope(name):
    scheme, order = CATALOGUE[name], ORDERS[name]
    assert scheme.order() == order
    assert all(abs(c(scheme.a, scheme.b)) < 1e-12 for c in order_conditions(len(scheme.a), order).values())
    sizes = [max((abs(c) for _, c in term.items()), default=0) for term in scheme.local_error[: order + 2]]
    assert max(sizes[:-1]) < 1e-13 < 1e-8 < sizes[-1]
    steps = (8, 16, 32) if order > 3 else (64, 128, 256)
    for exact in (pendulum(4), None):
        measured = scheme.convergence(PENDULUM, (0.0, 1.0), 4.0, steps=steps, exact=exact)
        assert measured.slope == pytest.approx(order, abs=0.15)


def test_exact_leading_errors():
    assert CATALOGUE["lie_trotter"].leading_error() == {"AB": Fraction(-1, 2)}
    assert Scheme([0, 1], ["1/2", "1/2"]).leading_error() == {"AAB": Fraction(1, 12), "ABB": Fraction(-1, 24)}
    ruth = {"AAAB": Fraction(-5, 2304), "AABB": Fraction(1, 72), "ABBB": Fraction(-1, 216)}
    assert CATALOGUE["ruth3"].leading_error() == ruth


def test_words_and_brackets_part_at_length_five():
    root = sympy.cbrt(2)
    scheme = triple_jump(1 / (2 - root))
    assert scheme.order() == 4
    brackets, words = scheme.leading_error(), scheme.leading_error("words")
    assert brackets["AABAB"] == -sympy.Rational(13, 4320) - root / 432 - root**2 / 576
    assert brackets["ABABB"] == words["ABABB"] + 3 * words["AABBB"]
    assert scheme.error_norm() == pytest.approx(3.3493465002398763)
    assert scheme.error_norm("words") == pytest.approx(3.7163167907904953)
    assert CATALOGUE["yoshida6"].leading_error()["AAABABB"] == pytest.approx(-0.000187266238555559)


def commutator(word, letters):
    if len(word) == 1:
        return letters[word]
    i = min(range(1, len(word)), key=lambda i: word[i:])
    return commutator(word[:i], letters) @ commutator(word[i:], letters) - commutator(
        word[i:], letters
    ) @ commutator(word[:i], letters)


@pytest.mark.parametrize(
    "scheme",
    [
        CATALOGUE["yoshida4"],
        Scheme([0.5, 0, 0.5], [0.5, 0.5, 0], [1, 0, 0]),
        triple_jump(1 / (2 - 2 ** (1 / 3) * numpy.exp(2j * numpy.pi / 3))),
    ],
)
def test_the_leading_error_is_that_of_a_step_on_matrices(scheme):
    matrices = numpy.random.default_rng(0).normal(size=(len(scheme.coefficients), 4, 4))
    flows = [lambda y, t, m=m: expm(t * m) @ y for m in matrices]
    h, order = 0.008, scheme.order()
    # The mean over h and -h cancels the next term.
    errors = [
        (scheme.step(flows, numpy.eye(4), t) - expm(t * sum(matrices))) / t ** (order + 1) for t in (h, -h)
    ]
    letters = dict(zip("ABC", matrices, strict=False))
    leading = sum(c * commutator(word, letters) for word, c in scheme.leading_error().items())
    assert abs(sum(errors) / 2 - leading).max() < 0.003 * abs(leading).max()


def test_the_leading_term_of_the_series_is_that_lie_element():
    a, b = WordSum({"A": 1}), WordSum({"B": 1})
    ab = a * b - b * a
    error = CATALOGUE["strang"].local_error
    assert error[:3] == [0, 0, 0]
    assert error[3] == (ab * b - b * ab) / 12 - (a * ab - ab * a) / 24


def test_kinds_of_coefficient():
    k = sympy.Symbol("k")
    family = Scheme([k, 1 - 2 * k, k], ["1/2", "1/2", 0])
    assert family.order() == 2
    assert family.leading_error()["ABB"] == k / 4 - sympy.Rational(1, 24)
    assert triple_jump(1 / (2 - 2 ** (1 / 3)) + 1e-7).order() == 2
    assert triple_jump(Fraction(1 / (2 - 2 ** (1 / 3)))).order() == 2
    assert triple_jump(Fraction(1 / (2 - 2 ** (1 / 3)))).order(tol=1e-12) == 4
    with mpmath.workdps(50):
        precise = triple_jump(1 / (2 - mpmath.cbrt(2)))
        assert precise.order(tol=1e-45) == 4
        assert abs(precise.local_error[3]["AAB"]) < 1e-45
    z = (3 + sympy.sqrt(3) * sympy.I) / 6
    assert Scheme([z / 2, "1/2", (1 - z) / 2], [z, 1 - z, 0]).order() == 3
    assert numpy.array(CATALOGUE["yoshida4"].b).dtype == float
    assert Scheme([1], [2]).order() == 0
    assert Scheme([1], [1], [1], [1]).order() == 1
    assert Scheme([1j], [1]).series[1] == WordSum({"A": 1j, "B": 1})
    assert pickle.loads(pickle.dumps(family)) == family


def test_a_step_takes_a1_first_and_skips_zeros():
    flows = [lambda y, t: [*y, ("A", t)], lambda y, t: [*y, ("B", t)]]
    third = Fraction(1, 3)
    assert CATALOGUE["strang"].step(flows, [], third) == [("A", third / 2), ("B", third), ("A", third / 2)]
    assert all(type(t) is float for _, t in CATALOGUE["strang"].step(flows, [], 1))


def test_convergence_plot_and_flows_that_work_in_place():
    def drift(y, t):
        y[0] += t * y[1]
        return y

    start = numpy.array([0.0, 1.0])
    flows = [drift, lambda y, t: numpy.array(PENDULUM[1](y, t))]
    measured = CATALOGUE["strang"].convergence(flows, start, 1.0, exact=pendulum(1))
    assert start.tolist() == [0, 1]
    ax = measured.plot(Figure().add_subplot(), label="Strang")
    assert ax.get_legend().get_texts()[0].get_text() == "Strang, slope 2.00"
    assert list(ax.lines[0].get_ydata()) == list(measured.errors)


def test_bad_input():
    strang = CATALOGUE["strang"]
    for lists in ([[1], [1, 0]], [[], []], [[1], [1], [1, 0]]):
        with pytest.raises(ValueError, match="lengths"):
            Scheme(*lists)
    with pytest.raises(TypeError, match="must be a list"):
        Scheme(1, 1)
    for bad in (math.inf, complex(0, math.nan), "0,5", mpmath.inf):
        with pytest.raises(ValueError, match=r"finite|0,5"):
            Scheme([bad], [1])
    with pytest.raises(ValueError, match="tol"):
        strang.order(tol=5)
    with pytest.raises(ValueError, match="basis"):
        strang.leading_error("hall")
    with pytest.raises(ValueError, match="1 flows"):
        strang.step(PENDULUM[:1], (0, 1), 0.1)
    with pytest.raises(TypeError, match="returned None"):
        strang.step([lambda y, t: None] * 2, (0, 1), 0.1)
    with pytest.raises(ValueError, match="increasing"):
        strang.convergence(PENDULUM, (0, 1), 1, steps=[8])
