"""The linear part of a system: its resolvent as rational words, and a triangular form."""

from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from taylor.ode.volterra.rational import RationalSeries
from taylor.ode.volterra.roots import S, roots


def characteristic(matrix: Any) -> Any:
    """`det(S - matrix)`."""
    return sum(c * S**k for k, c in enumerate(reversed(matrix.charpoly().all_coeffs())))


def resolvent(matrix: Any) -> list[list[RationalSeries]]:
    """The entries of `(1 - x0 matrix)^-1`, which stand for those of `exp(t matrix)`."""
    n = matrix.rows
    adjugate, determinant = (S * sympy.eye(n) - matrix).adjugate(), characteristic(matrix)
    return [[_words(adjugate[i, j] / determinant) for j in range(n)] for i in range(n)]


def _words(fraction: Any) -> RationalSeries:
    """A Laplace transform as words: `1 / ((s - a) (s - b))` is `[a] x0 [b]`.

    Newton's form of the numerator needs no division, so repeated poles are no special case.
    """
    top, bottom = sympy.fraction(sympy.cancel(fraction))
    poles, leading = roots(bottom), sympy.Poly(bottom, S).LC()
    rest = [c / leading for c in sympy.Poly(top, S).all_coeffs()]
    terms = []
    while poles and rest:
        for k in range(1, len(rest)):
            rest[k] = sympy.expand(rest[k] + poles[0] * rest[k - 1])
        terms.append((((0,) * (len(poles) - 1), poles), rest.pop()))
        poles = poles[1:]
    return RationalSeries(terms)


def triangular_form(matrix: Any) -> tuple[Any, Any, list[Any]]:
    """`T`, its inverse and the diagonal, such that `T matrix T^-1` is lower triangular.

    Ranks are decided before any root is taken: chains `e, e A, e A^2, ...` give companion blocks, and
    in each the rows `e (A - a1) ... (A - ak)` drive one another in a line.
    """
    n = matrix.rows
    chains = sympy.zeros(0, n)
    blocks, inverses, diagonal = [], [], []
    for index in range(n):
        row, first = sympy.eye(n)[index, :], chains.rows
        while not (relation := _relation(chains.col_join(row))):
            chains, row = chains.col_join(row), (row * matrix).applyfunc(sympy.cancel)
        poles = roots(sum(c * S**k for k, c in enumerate(relation[first:])))
        newton, inverse = _newton(poles)
        blocks.append(newton[::-1, :])
        inverses.append(inverse[:, ::-1])
        diagonal += poles[::-1]
    back = DomainMatrix.from_Matrix(chains).to_field().inv().to_Matrix()
    return sympy.diag(*blocks) * chains, back * sympy.diag(*inverses), diagonal


def _relation(rows: Any) -> list[Any]:
    """The weights of a vanishing combination of the rows; none if they are independent."""
    return list(DomainMatrix.from_Matrix(rows.T).to_field().nullspace().to_Matrix())


def _newton(poles: list[Any]) -> tuple[Any, Any]:
    """The matrix whose row k has the coefficients of `(s - a1) ... (s - ak)`, and its inverse."""
    forward, back = sympy.eye(len(poles)), sympy.eye(len(poles))
    for k in range(1, len(poles)):
        for j in range(k):
            forward[k, j] = (forward[k - 1, j - 1] if j else 0) - poles[k - 1] * forward[k - 1, j]
            back[k, j] = (back[k - 1, j - 1] if j else 0) + poles[j] * back[k - 1, j]
    return forward, back
