import threading
from collections import Counter
from fractions import Fraction as F
from math import comb, factorial

import flint
import mpmath
import pytest
import sympy

from taylor import (
    QQ,
    RR,
    CausalityError,
    LimitError,
    Ring,
    balls,
    cos,
    exp,
    fix,
    from_coefficients,
    lazy,
    limits,
    pi,
    reals,
    sin,
    variables,
)

x, t = variables("x t", ring=QQ)
s = variables("s", ring=QQ)
CATALAN = [comb(2 * n, n) // (n + 1) for n in range(12)]


def sine(n):
    return F((0, 1, 0, -1)[n % 4], factorial(n))


def test_heat():
    u = fix(lambda u: sin(x) + u.diff(x, 2).integrate(t))
    assert all(u[i, j] == sine(i) * F((-1) ** j, factorial(j)) for i in range(9) for j in range(9))


def test_wave():
    u, _ = fix(lambda u, v: (sin(x) + v.integrate(t), u.diff(x, 2).integrate(t)))
    assert all(u[i, j] == sine(i) * sine(j + 1) * (j + 1) for i in range(9) for j in range(9))


def test_burgers():
    inviscid = fix(lambda u: x - (u * u.diff(x)).integrate(t))
    assert inviscid.truncate(8).terms() == [((1, j), (-1) ** j) for j in range(8)]
    # By the Cole-Hopf transformation, u = 2 exp(-t) sin x / (2 + exp(-t) cos x) solves u_t + u u_x = u_xx.
    viscous = fix(lambda u: 2 * sin(x) / (2 + cos(x)) + (u.diff(x, 2) - u * u.diff(x)).integrate(t))
    a, b = sympy.symbols("a b")
    known = 2 * sympy.exp(-b) * sympy.sin(a) / (2 + sympy.exp(-b) * sympy.cos(a))
    for i, j in [(1, 0), (1, 3), (3, 2), (2, 2)]:
        assert viscous[i, j] * factorial(i) * factorial(j) == known.diff(a, i, b, j).subs({a: 0, b: 0})


@pytest.mark.parametrize(
    "body",
    [
        lambda c: 1 + s * c * c,
        lambda c: 1 + c * c * s,
        lambda c: 1 + c * (s * c),
        lambda c: 1 + (c**2).lift(s),
        lambda c: 1 / (1 - s * c),
        lambda c: 1 + c * (c * ((1 + s) - 1)),
    ],
)
def test_valuations_make_catalan_productive(body):
    assert fix(body)[11] == CATALAN[11]
    assert fix(body)[:12] == CATALAN


def test_other_productive_recursions():
    assert fix(lambda tree: s * exp(tree))[7] == F(7**6, factorial(7))
    assert fix(lambda y: 1 + y * sin(s))[:8] == (1 / (1 - sin(s)))[:8]
    assert fix(lambda y: 1 + s * s * y.diff(s) + s * y)[9] == factorial(9)
    assert fix(lambda y: s * y)[70] == 0
    assert fix(lambda y: s + y.compose(s * s) * s)[:8] == [0, 1, 0, 1, 0, 0, 0, 1]
    assert fix(lambda *y: [1 + y[1].integrate(s), y[0].integrate(s)], count=2)[0][4] == F(1, 24)


@pytest.mark.parametrize(
    "body",
    [
        lambda u: u,
        lambda u: x + u * u,
        lambda u: exp(u),
        lambda u: x * u.diff(x) + 1,
        lambda u: u.diff(x).integrate(x),
        lambda u: u.diff(t, 2).integrate(t) + sin(x),
        lambda u: u.diff(x, 2).integrate(t) + u.diff(t, 2).integrate(x),
        lambda u: sin(u.diff(x)) * u + 1,
        lambda u: u.set(x) + t,
    ],
)
def test_cycles_and_descents_are_refused_every_time(body):
    u = fix(body)
    for _ in range(2):
        with pytest.raises(CausalityError, match="needs"):
            u.truncate(4)


def test_a_definition_may_not_read_itself():
    f = lazy(lambda: f[0] + s)
    with pytest.raises(CausalityError, match="while it is being built"):
        f[0]


def test_a_body_runs_once_on_first_use_and_again_only_after_failing():
    runs = []

    def body():
        runs.append(1)
        return later

    f = lazy(body)
    g = sin(f).diff(s)
    assert not runs
    with pytest.raises(NameError):
        g[0]
    later = s
    assert (g[0], f[1], len(runs)) == (1, 1, 2)


def test_definitions_without_end_are_refused():
    def fraction():
        return lazy(lambda: 1 + s * fraction())

    with limits(references=500), pytest.raises(LimitError, match="references"):
        fraction()[0]


class Counting(Ring):
    operations = 0

    def convert(self, value):
        return F(value)

    def add(self, a, b):
        self.operations += 1
        return a + b

    def multiply(self, a, b):
        self.operations += 1
        return a * b


def test_going_deeper_computes_nothing_twice():
    def work(*orders):
        ring, calls = Counting(), Counter()
        a, b = variables("a b", ring=ring)
        data = from_coefficients(lambda n: calls.update([n]) or F(1, n + 1), a)
        u = fix(lambda u: data + (u.diff(a) * exp(b)).integrate(b))
        for order in orders:
            u.truncate(order)
        assert set(calls.values()) == {1}
        return ring.operations

    assert work(20) < work(20, 30) == work(30) == work(30, 20, 30)


@pytest.mark.parametrize("ring", [QQ, balls(200)], ids=repr)
def test_long_products_agree_with_flint(ring):
    z = variables("z", ring=ring)
    f = exp(sin(z)) * (z**3 / (1 - z))
    shuffled = [f[n] for n in (150, 60, 149)]
    cap = flint.ctx.cap
    try:
        flint.ctx.cap = 151
        w = flint.fmpq_series([0, 1], prec=151)
        expected = (w.sin().exp() * w**3 / (1 - w)).coeffs()
    finally:
        flint.ctx.cap = cap
    for value, exact in zip(
        [*f[:151], *shuffled], [*expected, *(expected[n] for n in (150, 60, 149))], strict=True
    ):
        assert value == F(int(exact.p), int(exact.q)) if ring is QQ else (value - exact).contains(0)
    assert fix(lambda c: 1 + s * c * c)[300] == comb(600, 300) // 301


def test_threads_read_one_series_in_several_rings_and_leave_settings_alone():
    before = flint.ctx.prec, mpmath.mp.prec
    shared = {ring: exp(sin(variables("z", ring=ring))) for ring in (QQ, balls(30), balls(300), reals(90))}
    results = []

    def work():
        results.append([str(f[n]) for n in range(40, 0, -3) for f in shared.values()])

    threads = [threading.Thread(target=work) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(results) == 6
    assert all(result == results[0] for result in results)
    assert shared[balls(300)][40].rel_accuracy_bits() > 200
    assert (flint.ctx.prec, mpmath.mp.prec) == before


@pytest.mark.parametrize(
    "body",
    [
        lambda y: 1 + y * sin(s * y),
        lambda y: 1 + (exp(y.integrate(s)) - 1) * y,
        lambda y: 1 + y * sin(y * sin(s * y)),
    ],
)
def test_a_factor_that_holds_the_unknown_may_be_the_one_that_vanishes(body):
    iterate = 0 * s
    for _ in range(7):
        iterate = body(iterate)
    assert fix(body)[6] == iterate[6]
    assert fix(body)[:7] == iterate[:7]


def test_a_descent_through_a_composition_is_refused():
    with pytest.raises(CausalityError, match=r"u\[0\] needs u\[1\]"):
        fix(lambda u: 1 + u.diff(s).compose(s / 2))[0]
    pantograph = fix(lambda u: 1 + u.compose(s / 2).integrate(s))
    assert pantograph[100] == F(1, factorial(100) * 2 ** comb(100, 2))


def test_a_loop_variable_that_changed_before_the_first_use_is_reported():
    late = [fix(lambda u: k + u.integrate(s)) for k in range(3)]  # noqa: B023
    with pytest.warns(RuntimeWarning, match="k was 0 .* and is 2"):
        assert late[0][0] == 2
    assert [fix(lambda u, k=k: k + u.integrate(s))[0] for k in range(3)] == [0, 1, 2]


@pytest.mark.parametrize(
    "body",
    [
        lambda u: 1 + x + (1 - cos(x)) * u.diff(x),
        lambda u: exp(x) + sin(x) * sin(x) * u.diff(x) + sin(t) * u,
        lambda u: exp(x) + (sin(x) - x) * u.diff(x, 2),
        lambda u: exp(x) + sin(x * t) * u.diff(x, 3),
        lambda u: exp(x) + (exp(t) - 1) * exp(x) * u.diff(x, 2),
    ],
)
def test_a_factor_counts_with_its_whole_valuation(body):
    iterate = 0 * x
    for _ in range(7):
        iterate = body(iterate)
    assert fix(body).truncate(5).terms() == iterate.truncate(5).terms()


@pytest.mark.parametrize("ring", [RR, balls(20), balls(64), reals(80)], ids=repr)
def test_a_factor_that_vanishes_exactly_counts_whatever_the_rounding(ring):
    z = variables("z", ring=ring, at=pi)
    assert float(fix(lambda c: 1 + (z - pi) * c * c)[5]) == pytest.approx(42)
    assert float(fix(lambda y: 1 + y * sin(z))[3]) == pytest.approx(-5 / 6, rel=1e-4)
    with pytest.raises(CausalityError):
        fix(lambda y: 1 + y * (z - 3.14159265))[0]
