"""The roots of a characteristic polynomial, with real and imaginary parts told apart, and stability."""

from functools import lru_cache
from typing import Any

import flint
import sympy

from taylor.algebras.expressions import expression, rational
from taylor.exceptions import DomainError
from taylor.rings.precision import precision

# Where radicals do not serve, irrational numbers are carried to this many bits.
BITS = 512

S = sympy.Dummy("s")


class Root(sympy.Function):
    """`Root(i, 1, c1, ..., cn)` is the i-th of the distinct roots of `s^n + c1 s^(n-1) + ... + cn`."""

    def _eval_evalf(self, prec: int) -> Any:
        return approximated(self)._eval_evalf(prec) if self.is_number else None

    def _sympystr(self, printer: Any) -> str:
        if self.is_number:
            return f"({printer._print(self.evalf(6))})"
        return f"Root({printer._print(self._polynomial())}, {self.args[0]})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        if self.is_number:
            text = rf"\left({printer._print(self.evalf(6))}\right)"
        else:
            text = (
                rf"\operatorname{{root}}_{{{self.args[0]}}}\left({printer._print(self._polynomial())}\right)"
            )
        return text if exp is None else f"{text}^{{{exp}}}"

    def _polynomial(self) -> Any:
        return sum(c * sympy.Symbol("s") ** k for k, c in enumerate(reversed(self.args[1:])))


@lru_cache(maxsize=4096)
def approximated(value: Any) -> Any:
    """The expression with each irrational number replaced by a rational one that is `BITS` bits close."""
    if value.is_Rational or value is sympy.I:
        return value
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
        return value.func(*map(approximated, value.args))
    if not value.is_number:
        return value
    if isinstance(value, Root):
        return _numerical_roots(value.args[1:])[value.args[0]]
    return expression(value.evalf(BITS // 3))


@lru_cache(maxsize=64)
def _numerical_roots(coefficients: tuple[Any, ...]) -> list[Any]:
    with precision(4 * BITS):
        parts = (approximated(c).as_real_imag() for c in reversed(coefficients))
        polynomial = flint.acb_poly([flint.acb(rational(a), rational(b)) for a, b in parts])
        found = polynomial.roots(tol=flint.arb(2) ** -(BITS + 64), maxprec=16 * BITS)
        grid = [
            [int((x * 2**BITS + 0.5).mid().floor().unique_fmpz()) for x in (z.real, z.imag)] for z in found
        ]
    return [sympy.Rational(a, 2**BITS) + sympy.I * sympy.Rational(b, 2**BITS) for a, b in sorted(grid)]


def _factors(polynomial: Any) -> list[list[Any]]:
    """The coefficients of each monic factor in `S`, repeated factors repeated."""
    numerator = sympy.Poly(sympy.numer(sympy.together(polynomial)), S)
    # Irrational coefficients count as symbols, except that sqrt(2)**2 = 2 may reveal a repeated factor.
    pieces = [(numerator.as_expr(), 1)]
    if numerator.domain.is_EX and not numerator.free_symbols_in_domain:
        pieces = sympy.sqf_list(numerator.as_expr(), S, extension=True)[1]
    found = []
    for piece, outer in pieces:
        for factor, inner in sympy.factor_list(sympy.expand(piece))[1]:
            if factor.has(S):
                coefficients = sympy.Poly(factor, S).all_coeffs()
                found += [[sympy.cancel(c / coefficients[0]) for c in coefficients]] * (inner * outer)
    return found


def _square_root(value: Any) -> Any:
    """One of the two square roots: real if `value` looks positive, else `I` times a real one."""
    if value.is_number:
        return sympy.sqrt(value)
    outside = inside = sympy.Integer(1)
    for part, sign in zip(sympy.fraction(sympy.together(value)), (1, -1), strict=True):
        content, factors = sympy.factor_list(part)
        for factor, power in [(content, 1), *factors]:
            outside *= factor ** (power // 2 if sign > 0 else -((power + 1) // 2))
            inside *= factor ** (power % 2)
    inside = sympy.expand(inside)
    if inside.is_number:
        return outside * sympy.sqrt(inside)
    # Both forms hold for all values. Where the sign is open, as in c**2 - 4, take the oscillating one.
    content, inside = inside.as_content_primitive()
    if inside.is_nonnegative or not any(
        term.could_extract_minus_sign() for term in sympy.Add.make_args(inside)
    ):
        return outside * sympy.sqrt(content) * sympy.sqrt(inside)
    return sympy.I * outside * sympy.sqrt(content) * sympy.sqrt(-inside)


def roots(polynomial: Any) -> list[Any]:
    """All roots in `S`, with multiplicity, each expanded so that sums of them collect."""
    found = []
    for factor in _factors(polynomial):
        match factor:
            case [_, a]:
                found.append(-a)
            case [_, b, c]:
                root = _square_root(sympy.expand(b * b - 4 * c))
                found += [(-b - root) / 2, (-b + root) / 2]
            case _:
                found += [Root(index, *factor) for index in range(len(factor) - 1)]
    return [sympy.expand_mul(root, deep=False) for root in found]


def require_stable(polynomial: Any) -> None:
    """Refuse unless every root may lie in the left half-plane. Signs that SymPy cannot tell are assumed."""
    for factor in _factors(polynomial):
        coefficients = factor
        if any(c.has(sympy.I) for c in factor):
            # Times its conjugate the factor is real, and has the same real parts.
            whole = sympy.Poly(factor, S).as_expr()
            coefficients = sympy.Poly(whole * whole.xreplace({sympy.I: -sympy.I}), S).all_coeffs()
        n = len(coefficients) - 1
        padded = [*coefficients, *[0] * (2 * n)]
        hurwitz = sympy.Matrix([[padded[2 * j - i + 1] for j in range(n)] for i in range(n)])
        conditions = [*coefficients, *(hurwitz[:k, :k].det("berkowitz") for k in range(2, n))]
        if any(sympy.factor(c).is_positive is False for c in conditions):
            shown = sympy.Poly(factor, S).as_expr().xreplace({S: sympy.Symbol("s")})
            raise DomainError(
                f"the system is unstable, so it has no stationary limit: its linear part has a root of "
                f"{shown} whose real part is not negative. Ask for a finite time"
            )
