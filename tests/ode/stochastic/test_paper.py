"""The examples of Ladroue and Papavasiliou (2013), with their misprints corrected.

iterates.json has, for iterates 1 to 4 of dY = a (1 - Y) dt + b Y**2 o dW from 0 and from y0, values that
a separate program computed. A row of a mean is the exponents of a, b, y0, t and a coefficient.
"""

import json
from pathlib import Path

import pytest
import sympy

from taylor.ode.stochastic import SDE, CompactForm, Expansion, expectation, half_shuffle, shuffle

a, b, y0, t = sympy.symbols("a b y0 t")
ITERATES = json.loads(Path(__file__).with_name("iterates.json").read_text())


def example(start):
    return SDE(lambda y: a * (1 - y), lambda y: b * y**2, start, calculus="stratonovich")


def spelled(terms):
    return {tuple(map(int, word)): c for word, c in terms.items()}


def test_shuffles():
    assert shuffle((1, 3), (4, 2)) == spelled(
        dict.fromkeys(["1342", "1432", "1423", "4132", "4123", "4213"], 1)
    )
    expected = {"01011": 1, "01101": 2, "01110": 3, "10101": 1, "10110": 2, "11010": 1}
    assert shuffle([0, 1, 0], [1, 1]) == spelled(expected)
    assert half_shuffle((0, 1, 0), (1, 1)) == spelled({"01011": 1, "01101": 2, "10101": 1})
    assert Expansion({(1,): 1}) ** 5 == Expansion({(1,) * 5: 120})


def test_expectations():
    assert expectation((0, 1, 1, 0, 0), t) == t**4 / 48
    assert expectation((0, 1, 1, 0, 0, 1), t) == 0
    assert expectation((2, 2, 1, 1, 3, 3), t) == t**3 / 48
    assert expectation((2, 2, 0, 1, 1, 3, 3, 0, 0, 0), t) == t**7 / 40320
    assert expectation((1, 0, 1), t) == expectation((1, 2), t) == expectation((1, 1, 1), t) == 0
    assert expectation((), t) == 1


def test_ornstein_uhlenbeck_third_iterate():
    third = SDE(lambda y: a * (1 - y), lambda y: b, 0, calculus="stratonovich").picard(3)
    assert dict(third) == spelled({"0": a, "1": b, "00": -(a**2), "10": -a * b, "000": a**3, "100": a**2 * b})


@pytest.mark.parametrize("r", [1, 2, 3, 4])
@pytest.mark.parametrize(("name", "start"), [("zero", 0), ("symbolic", y0)])
def test_iterates(name, start, r):
    known, sde = ITERATES[name][r - 1], example(start)
    e = sde.picard(r)
    assert len(e) == known["words"]
    assert max(map(len, e)) == known["maxlen"]
    mean = e.expectation(t)
    assert mean == sum(sympy.Rational(c) * a**i * b**j * y0**k * t**n for i, j, k, n, c in known["mean"])
    wrong = known["first_wrong_power"]
    error = sympy.Poly(sde.moment(1, t, order=wrong) - start - mean, t)
    assert min(n for (n,) in error.monoms()) == wrong > r // 2
    if r == 4:
        assert sum(c for _, c in e.subs({a: 2, b: 3, y0: 5}).items()) == known["sum_at_2_3_5"]
    else:
        assert sum(len(sympy.Add.make_args(c)) for _, c in e.items()) == known["monomials"]


def test_the_counts_of_the_fourth_iterate():
    assert [ITERATES[name][3]["words"] for name in ("zero", "symbolic")] == [676, 10_710]


@pytest.mark.parametrize(("start", "r"), [(0, 4), (y0, 3)])
def test_the_q_route_and_direct_iteration_agree(start, r):
    sde = example(start)
    assert sde.picard(r, method="monomials") == sde.picard(r, method="direct") == sde.picard(r)
    assert sde.picard(r) != sde.picard(r - 1)


def test_the_objects_q():
    assert example(y0).objects() == {
        0: Expansion({(0,): a * (1 - y0), (1,): b * y0**2}),
        1: Expansion({(0,): -a, (1,): 2 * b * y0}),
        2: Expansion({(1,): b}),
    }


def test_the_compact_form_by_hand():
    q, y = example(y0).objects(), Expansion()
    for _ in range(3):
        y = sum((y**k).integrate(q[k]) for k in q)
    assert y == example(y0).picard(3)


def test_the_stages_of_the_compact_form():
    assert [len(CompactForm(r, 2).monomials()) for r in range(6)] == [0, 1, 3, 10, 66, 2278]
    assert str(CompactForm(3, 2)).splitlines()[-1] == "Y3 = Q0 + Y2 |> Q1 + Y2**2 |> Q2"
    sde = example(y0)
    assert sum(n * sde.instantiate(m) for m, n in CompactForm(3, 2).monomials().items()) == sde.picard(3)


def test_the_compact_form_of_a_cubic_system():
    sde = SDE(
        lambda y: [y[0] ** 2 * y[1], a],
        lambda y: [[y[1]], [y[0] * y[1] ** 2]],
        [1, 2],
        calculus="stratonovich",
    )
    sums = CompactForm(3, 3, dimension=2).monomials(max_length=4)
    staged = tuple(sum(n * sde.instantiate(m) for m, n in total.items()) for total in sums)
    assert staged == sde.picard(3, max_length=4, method="direct")
    assert sde.objects()[0, (1, 1)] == Expansion({(0,): 2})


def test_true_taylor_mean():
    expected = a**7 / 5040 - 61 * a**6 * b**2 / 420 + 27 * a**5 * b**4 / 140
    assert example(0).moment(1, t, order=7).coeff(t, 7) == expected
