"""The examples of Lamnabhi-Lagarrigue and Lamnabhi, with their misprints corrected."""

import pytest
import sympy
from sympy import Rational, exp, oo

from taylor import Series
from taylor.ode.volterra import ForcedSystem, RationalSeries

k1, k2, sigma, t, r = sympy.symbols("k1 k2 sigma t r")

# Coefficient, letters and multiples of -k1, written as in the paper: outermost first.
TABLE = {
    1: [(1, "1", "10")],
    2: [(-2, "011", "1210")],
    3: [(4, "01011", "121210"), (12, "00111", "123210")],
    4: [
        (-8, "0101011", "12121210"),
        (-24, "0011011", "12321210"),
        (-24, "0100111", "12123210"),
        (-72, "0010111", "12323210"),
        (-144, "0001111", "12343210"),
    ],
    5: [
        (16, "010101011", "1212121210"),
        (48, "001101011", "1232121210"),
        (48, "010011011", "1212321210"),
        (48, "010100111", "1212123210"),
        (144, "001011011", "1232321210"),
        (144, "010010111", "1212323210"),
        (144, "001100111", "1232123210"),
        (288, "000111011", "1234321210"),
        (288, "010001111", "1212343210"),
        (432, "001010111", "1232323210"),
        (864, "000110111", "1234323210"),
        (864, "001001111", "1232343210"),
        (1728, "000101111", "1234343210"),
        (2880, "000011111", "1234543210"),
    ],
}
e = exp(-k1 * t)
MEAN_2 = k2 / k1**2 * (e - (1 + e**2) / 2)
MEAN_4 = k2**3 / k1**5 * (k1 * t * (3 * e - 6 * e**2) + (-5 + 6 * e + 18 * e**2 - 22 * e**3 + 3 * e**4) / 4)
a, b = exp(-t), exp(-r)
CORRELATION_2 = b * (1 - a**2) / 2
CORRELATION_4 = (
    3 * r * b * (1 - a**2) / 2
    - 6 * t * b * a**2
    + (1 - 2 * a + a**2) / 4
    + b * (2 - 14 * a + 31 * a**2 - 22 * a**3 + 3 * a**4) / 4
    + b**2 * (2 + 4 * a + 13 * a**2 - 22 * a**3 + 3 * a**4) / 4
    + b**3 * 3 * (a**4 - a**2) / 4
)


def same(left, right):
    return sympy.expand(left - right) == 0


def from_paper(rows, factor):
    return RationalSeries(
        {
            (tuple(map(int, letters[::-1])), tuple(-int(n) * k1 for n in poles[::-1])): c * factor
            for c, letters, poles in rows
        }
    )


@pytest.fixture(scope="module")
def system():
    return ForcedSystem([k1, 1], {2: k2})


def test_term_counts(system):
    assert isinstance(system.series, Series)
    assert [len(system.series[k]) for k in range(7)] == [0, 1, 1, 2, 5, 14, 42]


@pytest.mark.parametrize("order", TABLE)
def test_table(system, order):
    assert system.series[order] == from_paper(TABLE[order], k2 ** (order - 1))


def test_mean_as_a_series(system):
    assert system.series[2].expectation(sigma) == from_paper([(-2, "00", "120")], k2 * sigma**2 / 2)
    assert system.series[3].expectation(sigma) == 0
    rows = [(-24, "00000", "123120"), (-144, "00000", "123420")]
    assert system.series[4].expectation(sigma) == from_paper(rows, k2**3 * sigma**4 / 4)


def test_mean(system):
    assert same(system.moment(1, t, sigma, order=3), sigma**2 * MEAN_2)
    assert same(system.moment(1, t, sigma, order=4), sigma**2 * MEAN_2 + sigma**4 * MEAN_4)
    assert same(system.series[4].expectation(1).kernel(t), MEAN_4)
    limit = -(sigma**2) * k2 / (2 * k1**2) - 5 * sigma**4 * k2**3 / (4 * k1**5)
    assert same(system.moment(1, oo, sigma, order=4), limit)


def test_autocorrelation():
    system = ForcedSystem([1, 1], {2: k2})
    expected = sigma**2 * CORRELATION_2 + sigma**4 * k2**2 * CORRELATION_4
    assert same(system.autocorrelation(t, t + r, sigma, order=4), expected)
    g = system.series
    assert same(sum(g[i].correlation(g[4 - i], t, t + r, 1) for i in (1, 2, 3)), k2**2 * CORRELATION_4)
    limit = sigma**2 * b / 2 + sigma**4 * k2**2 * (6 * r * b + 1 + 2 * b + 2 * b**2) / 4
    assert same(system.stationary_autocorrelation(r, sigma, order=4), limit)


def test_ornstein_uhlenbeck_with_a_random_start():
    alpha, c, m1, m2, t1, t2 = sympy.symbols("alpha c m1 m2 t1 t2")
    system = ForcedSystem([alpha, 1], {}, initial=[c], moments={c: m1, c**2: m2})
    noise = sigma**2 / (2 * alpha) * (1 - exp(-2 * alpha * t1)) * exp(-alpha * (t2 - t1))
    assert same(system.autocorrelation(t1, t2, sigma, order=2), noise + m2 * exp(-alpha * (t1 + t2)))
    assert system.moment(1, t, sigma, order=0) == m1 * exp(-alpha * t)
    assert system.series[0] == RationalSeries({((), (-alpha,)): c})
    settled = ForcedSystem([alpha, 1], initial=c, moments={c**2: sigma**2 / (2 * alpha)})
    assert same(settled.autocorrelation(t, t + r, sigma, order=2), sigma**2 / (2 * alpha) * exp(-alpha * r))


def test_shuffle_of_plain_words():
    def plain(letters):
        return tuple(map(int, letters)), (0,) * (len(letters) + 1)

    product = RationalSeries({plain("01"): 1}) * RationalSeries({plain("10"): 1})
    assert product == RationalSeries({plain("1001"): 2, plain("0101"): 1, plain("1010"): 1, plain("0110"): 2})


@pytest.mark.parametrize("p", range(1, 6))
def test_lemma(p):
    # (1 - a x0)^-p, where (1 - a x0)^-1 = 1 + a x0 [a].
    power = RationalSeries({((0,) * j, (k1,) * (j + 1)): sympy.binomial(p - 1, j) * k1**j for j in range(p)})
    time = power.kernel(t)
    for n in range(5):
        assert sympy.expand(time.diff(t, n).subs(t, 0)) == sympy.binomial(p + n - 1, n) * k1**n


def test_duffing_variance():
    c, eps = sympy.symbols("c eps")
    s = sigma**2 / (2 * c)
    expected = sum(n * eps**k * s ** (k + 1) for k, n in enumerate([1, -3, 24, -297, 4896, -100278]))
    assert same(ForcedSystem([1, c, 1], {3: eps}).moment(2, oo, sigma, order=12), expected)
    value = ForcedSystem([1, Rational(1, 2), 1], {3: Rational(1, 1000)}).moment(2, oo, 1, order=12)
    assert float(value) == pytest.approx(0.99702370779810494, abs=3e-12)
