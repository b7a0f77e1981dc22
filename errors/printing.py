"""Printed tubes. What is printed is itself true: the digits that are dropped are added to the error."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import acb, arb

from taylor.errors.box import Box
from taylor.errors.budget import coefficients, displacement, norm, scaled
from taylor.errors.digits import DOWN, UP, decimal, magnitude, text
from taylor.errors.proof import Proof
from taylor.errors.rounding import ball, fraction

_NEGLIGIBLE = 32  # printing may add one part in so many to the error, for each of two causes
_LEAST_DIGITS, _SIDE_DIGITS, _ERROR_DIGITS = 6, 15, 3
_DOUBLE_DIGITS = 17
_FAR = 100_000  # powers of ten that are too long to write out as integers


def statement(proof: Proof, box: Box, error: arb, latex: bool = False, most: int | None = None) -> str:
    """The polynomial, its error and the box. `error` holds for the midpoints; past `most` terms, dots."""
    middles = {a: c.mid() for a, c in coefficients(proof).items() if sum(a) <= proof.order}
    digits = _digits(norm(scaled(middles, proof.radii).values()), error, proof.bits)
    parts = {a: [decimal(part, digits) for part in _parts(c)] for a, c in middles.items()}
    shown = {a: acb(*map(ball, pair)) for a, pair in parts.items() if any(pair)}
    lost = {a: shown.get(a, 0) - c for a, c in middles.items()}
    total = error + norm(scaled(lost, proof.radii).values())

    sensitivity = displacement(shown, proof.radii, [ball(low) / 2**20 for low, _ in box.centres]) * 2**20
    places = max(_SIDE_DIGITS, _digits(sensitivity, error, proof.bits))
    centres = [decimal(low, places) for low, _ in box.centres]
    shifts = [
        ball(max(abs(c - low), abs(c - high))) for c, (low, high) in zip(centres, box.centres, strict=True)
    ]
    total += displacement(shown, proof.radii, shifts)

    names = [_name(name, latex) for name in box.space.names]
    offsets = [_offset(name, c, latex) for name, c in zip(names, centres, strict=True)]
    kept = list(shown)
    if most is not None and len(kept) > most:
        terms = [_term(parts[a], a, offsets, latex) for a in (*kept[: most - 1], kept[-1])]
        terms.insert(-1, r"\cdots" if latex else "...")
    else:
        terms = [_term(parts[a], a, offsets, latex) for a in kept]
    body = " + ".join(terms or ["0"]).replace("+ -", "- ")
    sign, separator = (r"\pm", r",\quad ") if latex else ("+/-", " for ")
    return f"{body} {sign} {error_text(total, latex)}{separator}{box_text(box, latex)}"


def error_text(error: arb, latex: bool = False) -> str:
    """An error to three digits, rounded up."""
    if error.is_zero() or abs(power := int(float(error.log_base(10)))) < _FAR:
        return text(decimal(error, _ERROR_DIGITS, UP), latex)
    mantissa = error_text(error / arb(10) ** power)
    return rf"{mantissa} \cdot 10^{{{power}}}" if latex else f"{mantissa}e{power}"


def box_text(box: Box, latex: bool = False) -> str:
    """The box, rounded inward."""
    sign = r"\le" if latex else "<="
    sides = []
    for name, (low, high) in zip(box.space.names, box.sides, strict=True):
        if low == high:
            sides.append(f"{_name(name, latex)} = {low}")
            continue
        digits = _SIDE_DIGITS + max(0, magnitude(max(abs(low), abs(high)) / abs(high - low)) - 9)
        first, last = text(decimal(low, digits, UP), latex), text(decimal(high, digits, DOWN), latex)
        sides.append(f"{first} {sign} {_name(name, latex)} {sign} {last}")
    return (r",\ " if latex else ", ").join(sides)


def _digits(size: arb, error: arb, bits: int) -> int:
    """Enough significant digits for terms of that total size, but no more than the bits hold."""
    if error.is_zero() or size.is_zero():
        return _DOUBLE_DIGITS
    needed = magnitude(fraction((size * _NEGLIGIBLE / error).mid())) + 3
    return max(_LEAST_DIGITS, min(needed, bits // 3))


def _parts(value: Any) -> tuple[arb, arb]:
    return (value.real, value.imag) if isinstance(value, acb) else (value, arb(0))


def _name(name: str, latex: bool) -> str:
    return r"\mathit{" + name.replace("_", r"\_") + "}" if latex and len(name) > 1 else name


def _offset(name: str, centre: Fraction, latex: bool) -> str:
    return f"({name} {'-' if centre > 0 else '+'} {text(abs(centre), latex)})" if centre else name


def _term(parts: Sequence[Fraction], exponents: Sequence[int], offsets: Sequence[str], latex: bool) -> str:
    real, imag = parts
    number = text(real, latex)
    if imag:
        number = f"({number} + {text(imag, latex)}{' i' if latex else 'j'})"
    powers = [
        offset if e == 1 else f"{offset}^{{{e}}}" if latex else f"{offset}**{e}"
        for offset, e in zip(offsets, exponents, strict=True)
        if e
    ]
    times = r"\," if latex else "*"
    if powers and number in ("1", "-1"):
        return number[:-1] + times.join(powers)
    return times.join([number, *powers])
