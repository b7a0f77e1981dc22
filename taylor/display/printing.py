"""Series and polynomials as text and as LaTeX."""

import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from time import monotonic
from typing import Any

from taylor import monomials
from taylor.cotensor.forcing import DEADLINE
from taylor.cotensor.reading import read
from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition
from taylor.definition.space import Space, shown
from taylor.exceptions import LimitError, UnderflowWarning
from taylor.limits import limits
from taylor.lock import LOCK
from taylor.monomials import Exponents
from taylor.rewriting.singularities import admissible
from taylor.rings.exact import is_sympy

_PATIENCE = 0.5  # seconds
_BYTES = 2**24
_ORDER, _MONOMIALS, _TERMS, _NODES, _CHARACTERS = 5, 40, 30, 5000, 400

_Terms = Sequence[tuple[Exponents, Any]]


@dataclass(frozen=True)
class Style:
    """How one notation writes each part of a formula."""

    number: Callable[[Any], str]
    name: Callable[[str], str]
    power: str
    times: str
    brackets: str
    dots: str
    words: str


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return f"{value:.6g}".strip("()") if isinstance(value, complex) else str(value)


def _latex(value: Any) -> str:
    if isinstance(value, Fraction) and value.denominator > 1:
        return rf"{'-' * (value < 0)}\frac{{{abs(value.numerator)}}}{{{value.denominator}}}"
    if is_sympy(value):
        from sympy import latex

        return str(latex(value))
    if hasattr(value, "_repr_latex_"):
        return str(value._repr_latex_()).strip("$")
    return re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", _text(value)).replace("+/-", r"\pm")


def _latex_name(name: str) -> str:
    letters, digits = re.fullmatch(r"(.+?)_?(\d*)", name).groups()  # type: ignore[union-attr]
    letters = letters if len(letters) == 1 else rf"\mathrm{{{_escaped(letters)}}}"
    return f"{letters}_{{{digits}}}" if digits else letters


def _escaped(text: str) -> str:
    return re.sub(r"([_$%&#{}])", r"\\\1", text.replace("\\", "").replace("^", ""))


TEXT = Style(_text, str, "{}**{}", "*", "({})", "...", "<{}>")
LATEX = Style(_latex, _latex_name, "{}^{{{}}}", " ", r"\left({}\right)", r"\dots", r"\text{{{}}}")


def series(node: Definition, style: Style) -> str:
    """The first terms. It gives up within a second, runs no coefficient rule, and never raises."""
    if not LOCK.acquire(timeout=_PATIENCE):
        return style.words.format("Series, in use by another thread")
    token = DEADLINE.set(monotonic() + _PATIENCE)
    try:
        quiet = warnings.catch_warnings(action="ignore", category=UnderflowWarning)
        with quiet, limits(order=_NODES, references=_NODES // 10, terms=_NODES, memory=_BYTES):
            return _leading_terms(node, style)
    except Exception as error:
        reason = "not computed yet" if isinstance(error, LimitError) else f"{type(error).__name__}: {error}"
        where = f" in {node.space}" if node.space.names else ""
        text = f"Series{where}; {reason}"[:_CHARACTERS]
        return style.words.format(_escaped(text) if style is LATEX else text)
    finally:
        DEADLINE.reset(token)
        LOCK.release()


def polynomial(terms: _Terms, space: Space, style: Style) -> str:
    """A sum of terms, shortened in the middle if it is long."""
    offsets = _offsets(space, style)
    if len(terms) <= _TERMS:
        return _sum([_term(*term, offsets, style) for term in terms] or ["0"])
    ends = [_term(*term, offsets, style) for term in (*terms[: _TERMS // 2], terms[-1])]
    return _sum([*ends[:-1], style.dots, ends[-1]])


def _leading_terms(node: Definition, style: Style) -> str:
    if len(reachable([node])) > _NODES:
        raise LimitError("too large to print")
    space = admissible(node)
    cotensor, ring, variables = read(node, space), space.ring, len(space.names)
    offsets = _offsets(space, style)
    start = 0 if cotensor.support.is_empty else int(cotensor.support.low)
    if variables > 1 and monomials.count(variables - 1, start) > _MONOMIALS * variables:
        start = 0
    terms, degree = [], start
    with suppress(LimitError):
        while degree <= min(start + _ORDER, cotensor.support.high):
            if degree > start + 1 and monomials.count(variables, degree) > _MONOMIALS * (1 + start):
                break
            values = [(exponents, cotensor.at(exponents)) for exponents in monomials.block(variables, degree)]
            terms += [_term(e, ring.export(v), offsets, style) for e, v in values if not ring.is_zero(v)]
            degree += 1
    if degree > cotensor.support.high:
        return _sum(terms or ["0"])
    if degree == 0:
        raise LimitError("nothing is known")
    size = offsets[0] if variables == 1 else f"|{', '.join(offsets)}|"
    return _sum([*terms, f"O({size if degree == 1 else style.power.format(size, degree)})"])


def _offsets(space: Space, style: Style) -> list[str]:
    offsets = []
    for name, at in zip(map(style.name, space.names), space.points, strict=True):
        text = shown(at)
        gap = f"+ {text[1:]}" if isinstance(at, Fraction) and at < 0 else f"- {_bracketed(text, style)}"
        offsets.append(name if at == 0 else style.brackets.format(f"{name} {gap}"))
    return offsets


def _term(exponents: Exponents, value: Any, offsets: list[str], style: Style) -> str:
    try:
        number = style.number(value)
    except ValueError:  # Python refuses to write an integer of thousands of digits
        number = style.dots
    number = number if len(number) <= _CHARACTERS else style.dots
    factors = [
        x if e == 1 else style.power.format(x, e) for x, e in zip(offsets, exponents, strict=True) if e
    ]
    if factors and number in ("1", "-1"):
        return number[:-1] + style.times.join(factors)
    return style.times.join([_bracketed(number, style) if factors else number, *factors])


def _bracketed(text: str, style: Style) -> str:
    is_sum = re.search(r"(?<![e{])[+-]", re.sub(r"\[[^]]*\]", "ball", text)[1:])
    return style.brackets.format(text) if is_sum else text


def _sum(terms: list[str]) -> str:
    return terms[0] + "".join(f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in terms[1:])
