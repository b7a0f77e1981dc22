import pickle
from fractions import Fraction

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from taylor import QQ, SYMBOLIC, DomainError, exp, variables
from taylor.algebras.combination import Algebra, Combination, ExactCombination
from taylor.algebras.words import concatenate

a, b = sympy.symbols("a b")


class Plain(Combination):
    _unit = ""
    _product = staticmethod(concatenate)


class Exact(ExactCombination):
    _unit = ""
    _product = staticmethod(concatenate)


def elements(kind):
    coefficients = [1, -1, Fraction(2, 3), *([a, b - 1, 1 / a] if kind is Exact else [])]
    return st.dictionaries(st.text("XY", max_size=2), st.sampled_from(coefficients), max_size=3).map(kind)


@pytest.mark.parametrize("kind", [Plain, Exact])
@settings(max_examples=40)
@given(data=st.data())
def test_ring_laws(kind, data):
    x, y, z = (data.draw(elements(kind)) for _ in range(3))
    assert (x * y) * z == x * (y * z)
    assert x * (y - z) == x * y - x * z
    assert x + y == y + x
    assert hash(x + y) == hash(y + x)
    assert len(x - x) == 0
    assert x**2 / 2 * 2 == x * x
    assert x + 1 != x
    assert pickle.loads(pickle.dumps(x)) == x


def test_scalars_on_either_side():
    x = Exact({"X": a})
    assert numpy.int64(2) * x == x * 2.0 == x + x
    assert (b * x)["X"] == a * b
    assert x / a == Exact({"X": 1})
    assert (1 - x)[""] == 1
    assert x["Y"] == 0
    assert hash(Exact({"": 3})) == hash(3)
    with pytest.raises(TypeError):
        x + "Y"
    with pytest.raises(ZeroDivisionError):
        x / 0
    with pytest.raises(DomainError, match="natural"):
        x**-1


def test_printing():
    x = Exact({"YX": 1 - a, "X": -1, "": 2, "Y": -0.1 * b})
    assert str(x) == "2 - X - 0.1*b*Y + (1 - a)*YX"
    assert x.latex() == r"2 - X - 0.1 b\,Y + \left(1 - a\right)\,YX"
    assert Plain({"X": Fraction(-1, 2)}).latex() == r"- \frac{1}{2}\,X"
    assert str(Plain()) == "0"
    assert repr(Plain({"X": 1, "Y": 1}) ** 5).endswith(" + ... (32 terms)")


def test_as_coefficients_of_a_series():
    h = variables("h", ring=Algebra(Plain, QQ, commutative=False))
    product = exp(h * Plain({"X": 1})) * exp(h * Plain({"Y": 1}))
    assert product[2] == Plain({"XX": Fraction(1, 2), "XY": 1, "YY": Fraction(1, 2)})
    h = variables("h", ring=Algebra(Exact, SYMBOLIC, commutative=False))
    assert exp(a + h * Exact({"X": b}))[2] == Exact({"XX": sympy.exp(a) * b**2 / 2})
    with pytest.raises(DomainError, match="scalar constant term"):
        exp(h + Exact({"X": 1}))[0]
