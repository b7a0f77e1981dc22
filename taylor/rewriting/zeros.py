"""Proofs that coefficients vanish. They hold for the exact definition, so no ring's rounding decides."""

from collections import Counter
from contextlib import suppress
from itertools import product
from math import inf
from typing import Any

from flint import arb

from taylor.cotensor.reading import read
from taylor.definition import nodes
from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition, follow
from taylor.definition.space import Space
from taylor.exceptions import DomainError
from taylor.monomials import Exponents
from taylor.rewriting.closed_form import closed_form
from taylor.rings import CC, QQ, SYMBOLIC, Ring, balls, complex_balls, symbolic
from taylor.rings.balls import Balls
from taylor.rings.doubles import Doubles
from taylor.rings.enclosure import enclose
from taylor.rings.multiprecision import Multiprecision
from taylor.rings.precision import precision

_START = "start"
_FIRST_BITS, LAST_BITS = 64, 1024
WITHOUT_CONSTANT = (nodes.Offset, nodes.Lift, nodes.Integral, nodes.Euler)


def ball_ring(ring: Ring, bits: int) -> Any:
    """The balls that enclose a ring of numbers; None for symbols and algebras."""
    if ring is not QQ and not isinstance(ring, Doubles | Multiprecision | Balls):
        return None
    return complex_balls(bits) if ring is CC or getattr(ring, "is_complex", False) else balls(bits)


def vanishes(node: Definition, space: Space, exponents: Exponents) -> bool:
    """Whether a coefficient is proved zero. `DomainError` if it is zero to 150 digits, with no proof."""
    if ball_ring(space.ring, _FIRST_BITS) is None:
        value = read(node, space).at(exponents)
        return symbolic.vanishes(value) if space.ring is SYMBOLIC else bool(space.ring.is_zero(value))
    if not any(exponents) and (start := start_ball(node)) is not None and (start.is_zero() or start != 0):
        return bool(start.is_zero())
    ball = None
    for bits in (_FIRST_BITS, LAST_BITS):
        with suppress(DomainError):
            ball = read(node, space.over(ball_ring(space.ring, bits))).at(exponents)
            if ball.is_zero() or not ball.contains(0):
                return bool(ball.is_zero())
    if ball is None or not abs(ball).upper() < arb((1, -LAST_BITS // 2)):
        return False
    with suppress(DomainError):
        return not read(node, space.over(QQ)).at(exponents)
    with suppress(DomainError):
        if symbolic.vanishes(read(node, space.over(SYMBOLIC)).at(exponents)):
            return True
    raise DomainError(
        f"a coefficient of a series in {space} is below 1e-150, but there is no proof that it is zero; "
        "if you know it is, drop it yourself with f.set(x)"
    )


def valuation(node: Definition, space: Space, axis: int, enough: int) -> int:
    """A power of one variable's offset that is proved to divide the series. The search stops at `enough`."""
    support = read(node, space).support
    power = int(min(support.lows[axis], enough))
    if all(top < inf for other, top in enumerate(support.highs) if other != axis):
        while power < enough:
            box = [[power] if i == axis else range(int(top) + 1) for i, top in enumerate(support.highs)]
            if not all(vanishes(node, space, exponents) for exponents in product(*box)):
                break
            power += 1
        return power
    # Each power of the variable has infinitely many coefficients: argue by factors, or by the closed form.
    parts = factors(node)
    if list(parts) != [follow(node)]:
        found = sum(times * valuation(part, space, axis, enough) for part, times in parts.items())
        return min(enough, max(power, found))
    return _by_closed_form(node, space, axis, power, enough)


def factors(root: Definition) -> Counter[Definition]:
    """The factors of a product, with their multiplicities and without rational ones."""

    def below(node: Definition) -> tuple[Definition, ...]:
        return node.operands if isinstance(node, nodes.Product | nodes.Scale | nodes.Reference) else ()

    found = Counter([root])
    order = reachable([root], below)
    for node in reversed(order):
        if below(node):
            times = found.pop(node)
            for operand in below(node):
                found[operand] += times
    # What is left of a product that is its own factor, as in u = x * u, is dropped.
    return Counter({node: times for node, times in found.items() if not below(node)})


def _by_closed_form(node: Definition, space: Space, axis: int, power: int, enough: int) -> int:
    first = tuple(power if other == axis else 0 for other in range(len(space.names)))
    if power == enough or not vanishes(node, space, first):
        return power
    import sympy

    offsets = {name: sympy.Dummy(name) for name in space.names}
    offset = offsets[space.names[axis]]
    with suppress(DomainError):
        derivative = closed_form(node, offsets, space.names[axis]).diff(offset, power)
        while power < enough and symbolic.vanishes(derivative.subs(offset, 0)):
            derivative, power = derivative.diff(offset), power + 1
    return power


def start_ball(root: Definition, bits: int = _FIRST_BITS) -> Any:
    """A real ball around the constant term of a plain expression, or None. Most divisions need no more."""
    key = _START, bits

    def unknown(node: Definition) -> list[Definition]:
        operands = () if isinstance(node, WITHOUT_CONSTANT) else node.operands
        return [operand for operand in operands if key not in operand.readings]

    with precision(bits):
        for node in reachable([root], unknown):
            try:
                node.readings[key] = _start_of(node, [o.readings.get(key) for o in node.operands])
            except DomainError:
                node.readings[key] = None
    return root.readings[key]


def _start_of(node: Definition, parts: list[Any]) -> Any:
    if isinstance(node, WITHOUT_CONSTANT):
        return arb(0)
    if not all(isinstance(part, arb) for part in parts):
        return None
    match node:
        case nodes.Sum():
            return parts[0] + parts[1]
        case nodes.Product():
            return parts[0] * parts[1]
        case nodes.Scale(_, factor):
            return parts[0] * enclose(factor)
        case nodes.Call(function, index):
            return function.values[index].enclose(*parts)
        case nodes.Quotient():
            return None if parts[1].contains(0) else parts[0] / parts[1]
        case nodes.Reference():
            return parts[0]
        case nodes.Constant(value):
            ball = enclose(value)
            return ball if isinstance(ball, arb) else None
    return None
