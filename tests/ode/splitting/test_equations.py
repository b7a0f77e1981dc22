import numpy
import pytest
import sympy
from scipy.optimize import least_squares

from taylor.ode.splitting import CATALOGUE, OrderEquations, order_conditions


def solutions(equations, tries, imaginary=False):
    """What Gauss-Newton reaches from seeded starts."""
    random = numpy.random.default_rng(1)
    for _ in range(tries):
        x = random.normal(0.1, 0.2, len(equations.unknowns))
        x = x + 0.2j * random.normal(size=len(x)) if imaginary else x
        for _ in range(60):
            move = numpy.linalg.lstsq(equations.jacobian(x), equations.residual(x))[0]
            x = x - move / max(1, 3 * numpy.linalg.norm(move))
            if abs(equations.residual(x)).max() < 1e-13:
                yield equations.scheme(x)
                break


@pytest.mark.parametrize(
    "form",
    [{}, {"symmetry": "symmetric"}, {"symmetry": "palindromic"}, {"operators": 3}, {"fixed": {"b1": 1j}}],
)
def test_residual_and_jacobian_are_those_of_the_polynomials(form):
    conditions = order_conditions(3, 3, **form)
    unknowns = sympy.symbols(conditions.unknowns)
    system = sympy.Matrix(list(conditions.to_sympy().values()))
    x = numpy.arange(len(unknowns)) / 4 - 0.5
    point = dict(zip(unknowns, map(sympy.Rational, x), strict=True))
    assert conditions.residual(x) == pytest.approx(numpy.array(system.xreplace(point), complex).ravel())
    assert conditions.jacobian(x) == pytest.approx(
        numpy.array(system.jacobian(unknowns).xreplace(point), complex)
    )


def test_the_symmetric_conditions_give_yoshidas_scheme():
    conditions = order_conditions(4, 4, symmetry="symmetric")
    found = least_squares(conditions.residual, [1, -1, 1, -1], conditions.jacobian, method="lm", xtol=1e-15)
    scheme, w = conditions.scheme(found.x), 1 / (2 - 2 ** (1 / 3))
    assert scheme.a == pytest.approx([w / 2, (1 - w) / 2, (1 - w) / 2, w / 2], abs=1e-12)
    assert scheme.b == pytest.approx([w, 1 - 2 * w, w, 0], abs=1e-12)
    assert scheme.order() == 4


@pytest.mark.parametrize(
    ("stages", "order", "operators", "symmetry", "size"),
    [
        (3, 3, 2, "palindromic", 3),
        (5, 4, 2, "palindromic", 5),
        (8, 5, 2, "palindromic", 8),
        (20, 6, 2, "palindromic", 13),
        (7, 3, 3, "palindromic", 8),
        (11, 6, 2, "symmetric", 10),
        (21, 4, 3, "symmetric", 11),
    ],
)
def test_the_reduced_set_implies_the_full_one_and_has_nothing_to_spare(
    stages, order, operators, symmetry, size
):
    equations = OrderEquations(stages, order, operators=operators, symmetry=symmetry)
    scheme = next(solutions(equations, 20, imaginary=True))
    assert scheme.order() == order
    assert len(equations.words) == size
    values = {
        f"{x}{j}": v for x, row in zip("abc", scheme.coefficients, strict=False) for j, v in enumerate(row, 1)
    }
    jacobian = equations.jacobian([values[name] for name in equations.unknowns])
    assert numpy.linalg.matrix_rank(jacobian, tol=1e-9) == size


def test_sizes_that_cannot_be_expanded_are_still_cheap():
    yoshida = CATALOGUE["yoshida6"]
    equations = OrderEquations(64, 12)
    residual = equations.residual(numpy.concatenate([numpy.tile(yoshida.a, 8), numpy.tile(yoshida.b, 8)]) / 8)
    assert len(residual) == 747
    assert abs(residual[:23]).max() < 1e-12 < abs(residual[23:41]).max()


def test_bad_vectors():
    with pytest.raises(ValueError, match="a1, a2, b1, b2"):
        OrderEquations(2, 2).residual([1, 2, 3])
    with pytest.raises(TypeError, match="substitute numbers"):
        OrderEquations(1, 1, fixed={"a1": sympy.Symbol("k")}).residual([1])
