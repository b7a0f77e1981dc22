import pytest

from taylor.ode.distributed.polynomials import PolynomialCodec

CODEC = PolynomialCodec(("a1", "b12"))


def test_the_text_of_a_polynomial():
    a, b = CODEC.context.gens()
    assert CODEC.encode(3 * a**2 * b / 2 - 1) == "3/2*a1^2*b12 - 1"
    for p in (a * 0, (b / 3 - a - 1) ** 11, -(10**5000) * a + b**1000):
        assert CODEC.decode(CODEC.encode(p)) == p


@pytest.mark.parametrize("text", ["(a1 + 1)^9", "9^9", "9 ^9", "a1^2^2", "9**9", "a1^123456", "c1", "", 3])
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError):
        CODEC.decode(text)
