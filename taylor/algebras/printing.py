"""Sums of coefficients times names, as text and in LaTeX."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from taylor.algebras.expressions import expression
from taylor.rings.exact import is_sympy


class Typeset(ABC):
    """Gives its `latex` to notebooks and to `sympy.latex`."""

    __slots__ = ()

    @abstractmethod
    def latex(self) -> str:
        """The object in LaTeX, without dollar signs."""

    def _latex(self, printer: Any) -> str:
        return self.latex()

    def _repr_latex_(self) -> str | None:
        return f"$\\displaystyle {self.latex()}$"


def _readable(coefficient: Any) -> Any:
    """For printing alone: a SymPy expression with decimals for the long fractions that floats leave."""
    if not is_sympy(coefficient):
        return coefficient
    import sympy

    long = [x for x in coefficient.atoms(sympy.Rational) if x.q % 2**40 == 0 and abs(x.p) > 2**30]
    return coefficient.xreplace({x: sympy.Float(x, 15) for x in long})


def signed_sum(parts: Sequence[str]) -> str:
    """Printed terms, joined by their signs."""
    signed = (f" - {p[1:].lstrip()}" if p.startswith("-") else f" + {p}" for p in parts[1:])
    return parts[0] + "".join(signed) if parts else "0"


def term(coefficient: Any, name: str, latex: bool, times: str = "*") -> str:
    """A coefficient times the printed name of a basis element."""
    import sympy

    coefficient = _readable(coefficient)
    text = sympy.sstr(coefficient, full_prec=False) if is_sympy(coefficient) else str(coefficient)
    is_sum = (" + " in text or " - " in text) and getattr(coefficient, "is_Add", True)
    if name and text in ("1", "-1"):
        return text[:-1] + name
    if latex:
        text = sympy.latex(expression(coefficient) if isinstance(coefficient, Fraction) else coefficient)
    if not name:
        return text
    if is_sum:
        text = rf"\left({text}\right)" if latex else f"({text})"
    return rf"{text}\,{name}" if latex else f"{text}{times}{name}"
