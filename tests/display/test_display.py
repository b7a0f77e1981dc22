import numpy
import pytest
import sympy

from taylor import (
    CC,
    QQ,
    SYMBOLIC,
    DomainError,
    balls,
    complex_balls,
    exp,
    fix,
    from_coefficients,
    lazy,
    log,
    sin,
    variables,
)

x = variables("x", ring=QQ)


def test_readable_forms():
    a, b = variables("a b1", at=(-1, 0.1))
    assert repr(sin(x)) == "x - 1/6*x**3 + 1/120*x**5 + O(x**6)"
    assert sin(x)._repr_latex_() == r"$x - \frac{1}{6} x^{3} + \frac{1}{120} x^{5} + O(x^{6})$"
    assert repr((a + 1) * b) == "0.1*(a + 1) + (a + 1)*(b1 - 0.1)"
    assert repr(0 * x) == "0"
    assert repr(x**100) == "x**100"
    assert repr((1 + sympy.Symbol("k")) * variables("x", ring=SYMBOLIC)) == "(k + 1)*x"
    assert repr(fix(lambda y: 1 + y.integrate(x))).startswith("1 + x + 1/2*x**2")
    assert " ... " in repr(exp(x).truncate(100))


def test_printing_neither_raises_nor_runs_a_rule():
    def endless():
        return lazy(lambda: x * endless())

    calls = []
    troubled = [
        log(x),
        fix(lambda u: u.diff(x)),
        lazy(lambda: 1 / 0),
        endless(),
        (3 + x) ** 10**5,
        exp(from_coefficients(calls.append, x)),
        exp(sum(variables(" ".join(f"v{k}" for k in range(40))))),
    ]
    for f in troubled:
        assert 0 < len(repr(f)) < 2000
        assert f._repr_latex_().startswith("$")
    assert "log is not analytic" in repr(troubled[0])
    assert not calls


def test_a_curve_shows_the_values():
    for ring in (QQ, CC, balls(60)):
        ax = exp(variables("z", ring=ring)).truncate(15).plot(span=(0, 2))
        xs, ys = ax.lines[0].get_data()
        assert ys == pytest.approx(numpy.exp(xs))
        assert (xs[0], xs[-1], ax.get_xlabel()) == (0, 2, "z")


def test_a_surface_has_three_labels():
    a, b = variables("a b")
    ax = sin(a * b).truncate(6).plot(radius=(1, 2))
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_zlabel()) == ("a", "b", "f(a, b)")
    with pytest.raises(DomainError, match="3 variables"):
        variables("a b c")[0].truncate(1).plot()


def test_the_drawing_shows_what_is_forced_and_forces_nothing():
    f = exp(x)
    for read, expected in ((0, ["1", "?", "?", "?"]), (2, ["1", "1", "1/2", "?"])):
        f[read]
        assert [text.get_text() for text in f.draw(3).texts if text.get_text() != "x"][::-1] == expected


def test_printing_refuses_single_steps_that_are_too_large():
    x = variables("x", ring=QQ)
    for f in ((sum(sympy.symbols("a:e")) + variables("h", ring=SYMBOLIC)) ** 64, x**100_000 / x**99_999):
        assert "not computed yet" in repr(f)


def test_a_complex_ball_is_bracketed():
    assert repr((1 + 1j) / 3 * exp(1) * variables("z", ring=complex_balls(30))).endswith("j)*z")
