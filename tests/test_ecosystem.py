"""Series among NumPy arrays, SymPy expressions and polynomials."""

import subprocess
import sys
from fractions import Fraction as F
from itertools import product

import mpmath
import numpy
import pytest
import sympy
from flint import arb

from taylor import (
    CC,
    QQ,
    RR,
    SYMBOLIC,
    DomainError,
    LimitError,
    balls,
    constant,
    derivatives,
    exp,
    from_sympy,
    gradient,
    hessian,
    jacobian,
    limits,
    monomials,
    reals,
    sin,
    variables,
)


def test_each_ring_reads_as_its_own_type():
    kinds = {RR: float, CC: complex, QQ: F, reals(70): mpmath.mpf, balls(70): arb, SYMBOLIC: sympy.Expr}
    for ring, kind in kinds.items():
        f = sin(variables("x", ring=ring))
        assert all(isinstance(value, kind) for value in (f[0], f[3], f.truncate(3)[3], f.truncate(3)[9]))


def test_a_constant_fits_any_index():
    assert (constant(3)[0], constant(3)[0, 0], constant(3)[1, 0]) == (3, 3, 0)
    assert exp(constant(1))[0] == numpy.e


def test_derivative_arrays_agree_with_sympy():
    a, b = sympy.symbols("a b")
    x, y = variables("a b", at=(1, 2))
    known, f, at = sympy.exp(a * b) / b, exp(x * y) / y, {a: 1, b: 2}
    assert gradient(f) == pytest.approx([float(known.diff(v).subs(at)) for v in (a, b)])
    assert hessian(f) == pytest.approx(numpy.array(sympy.hessian(known, (a, b)).subs(at), dtype=float))
    assert jacobian([x * y, 3, y]).tolist() == [[2, 1], [0, 0], [0, 1]]
    assert derivatives(exp(variables("x")), 300) == pytest.approx(numpy.ones(301))
    assert derivatives(1 / variables("x", ring=QQ, at=2), 1).tolist() == [F(1, 2), F(-1, 4)]


def test_series_inside_arrays():
    x, y = variables("x y")
    vector, matrix = numpy.array([x, y]), numpy.array([[1.0, 2], [3, 4]])
    assert vector.shape == (2,)
    assert (vector @ matrix @ vector).truncate(2).terms() == [((2, 0), 1), ((1, 1), 5), ((0, 2), 4)]
    assert (matrix * x)[1, 0][1, 0] == (x * matrix)[1, 0][1, 0] == 3
    assert numpy.linalg.norm(vector + [3, 4])[1, 0] == pytest.approx(0.6)  # noqa: RUF005
    vector *= y
    assert numpy.sum(vector)[0, 2] == 1
    with pytest.raises(TypeError, match="dtype=object"):
        matrix += x


def test_polynomials_evaluate_in_their_ring():
    def make(ring):
        x, t = variables("x t", ring=ring, at=(1, 0))
        return (x * x / 3 + t * x).truncate(4)

    xs, ts = numpy.meshgrid(numpy.linspace(0, 2, 4), numpy.linspace(-1, 1, 3))
    for ring in (RR, CC, QQ, reals(100)):
        assert make(ring)(xs, ts) == pytest.approx(xs * xs / 3 + ts * xs)
    assert make(QQ)(F(1, 2), 2) == F(13, 12)
    assert abs(F(mpmath.nstr(make(reals(200))(2, 0), 50)) - F(4, 3)) < 1e-48
    assert (make(balls(80))(2, 0) * 3).contains(4)
    assert make(QQ)(*variables("p q", ring=QQ))[2, 0] == F(1, 3)
    assert numpy.polynomial.polynomial.polyval2d(1, 3, make(RR).to_array()) == pytest.approx(22 / 3)
    assert (0 * variables("x")).truncate(2)(xs).shape == xs.shape


def test_numpy_polynomials_keep_the_expansion_point():
    points = numpy.linspace(1, 3, 5)
    for ring in (RR, QQ, balls(60)):
        x = variables("x", ring=ring, at=2)
        assert (x**3 - x).truncate(3).to_numpy()(points) == pytest.approx(points**3 - points)
    with pytest.raises(DomainError, match="to_array"):
        variables("x t")[0].truncate(1).to_numpy()


def test_to_and_from_sympy():
    a, k = sympy.symbols("x k")
    for expression in (
        sympy.tan(a) / a,
        (1 + a) ** k,
        sympy.exp(k * a + 1) * sympy.sqrt(2),
        sympy.besselj(1, a) / a,
    ):
        ours = from_sympy(expression, variables("x", ring=SYMBOLIC)).truncate(3).to_sympy()
        assert (ours - expression.series(a, 0, 4).removeO()).expand() == 0
    assert from_sympy(sympy.pi * sympy.sqrt(2) * a, variables("x"))[1] == pytest.approx(numpy.pi * 2**0.5)
    with pytest.raises(TypeError, match="not str"):
        from_sympy("sin(x)", variables("x"))
    with pytest.raises(DomainError, match="define_function"):
        from_sympy(sympy.gamma(a), variables("x"))
    with pytest.raises(DomainError, match="SYMBOLIC"):
        from_sympy(k * a, variables("x"))[1]


def test_variable_names_are_never_evaluated():
    assert str(variables("1/0").truncate(1).to_sympy().free_symbols) == "{1/0}"


@pytest.mark.parametrize("count", [1, 2, 3, 5])
def test_the_graded_order(count):
    rows = sorted(
        (e for e in product(range(5), repeat=count) if sum(e) < 5), key=lambda e: (sum(e), [-k for k in e])
    )
    assert [e for degree in range(5) for e in monomials.block(count, degree)] == rows
    assert list(map(tuple, monomials.table(count, 4))) == rows
    assert list(map(monomials.rank, rows)) == list(range(monomials.count(count, 4)))


def test_limits_name_the_size_and_can_be_moved():
    f = exp(sum(variables("a b c d e f g h i j")))
    with pytest.raises(LimitError, match=r"order 1,000 in 10 variables needs 2.91e\+23 coefficients"):
        f.truncate(1000)
    with pytest.raises(LimitError):
        f[(100,) * 10]
    x = variables("x")
    with pytest.raises(LimitError, match="order 1,000,000"):
        x[10**6]
    with limits(order=10**6):
        assert x[10**6] == 0


def test_import_and_small_jobs_load_nothing_heavy():
    code = (
        "import sys, taylor; x = taylor.variables('x'); (taylor.sin(x) / x).truncate(20);"
        "print(*{'numba', 'sympy', 'matplotlib', 'dask'} & set(sys.modules))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.strip()
        == ""
    )


@pytest.mark.parametrize(
    ("asked", "error"),
    [({"threads": 0}, ValueError), ({"threads": 1.5}, TypeError), ({"order": "9"}, TypeError)],
)
def test_a_limit_must_make_sense(asked, error):
    with pytest.raises(error, match="the limit on"), limits(**asked):
        pass
