"""Singular points that rounding hides: in floats, tan(pi / 2) is merely large."""

from contextlib import suppress
from typing import Any

from flint import acb, arb

from taylor.definition.graph import reachable
from taylor.definition.nodes import Call, Definition, Quotient
from taylor.definition.space import Space
from taylor.exceptions import DomainError, TaylorError
from taylor.linking import prepare
from taylor.lock import LOCK
from taylor.rewriting.points import constant_term
from taylor.rewriting.zeros import LAST_BITS, ball_ring, start_ball
from taylor.rings import CC, Ring
from taylor.rings.doubles import Doubles
from taylor.rings.multiprecision import Multiprecision
from taylor.rings.pointwise import RECIPROCAL, Pointwise
from taylor.rings.precision import precision

_REGULAR = "regular"
_IRRATIONAL_SINGULARITIES = ("tan", "tanh", "lambertw")


def admissible(root: Definition) -> Space:
    """`prepare`, and over floats a `DomainError` for a function that starts at one of its singular points."""
    space = prepare(root)
    if _REGULAR not in root.readings and isinstance(space.ring, Doubles | Multiprecision):
        with LOCK:
            members = reachable([root], lambda n: () if _REGULAR in n.readings else n.operands)
            for node in members:
                if type(node) is Quotient:
                    _examine(RECIPROCAL, node.right, space.ring)
                elif type(node) is Call:
                    function = node.function.values[node.index]
                    if function.singular or function.name in _IRRATIONAL_SINGULARITIES:
                        _examine(function, node.operands[0], space.ring)
            for node in members:
                node.readings[_REGULAR] = True
    return space


def _examine(function: Pointwise, argument: Definition, ring: Ring) -> None:
    """Raise if even a very narrow ball reaches the singularity. Other faults are left to the reading."""
    if _is_analytic(function, start_ball(argument), 64):
        return
    bits = max(LAST_BITS, 4 * getattr(ring, "bits", 0))
    ball = start_ball(argument, bits)  # unlike a reading, it does not stop at the very singularity sought
    if ball is None:
        try:
            ball = constant_term(argument, ball_ring(ring, bits))
        except TaylorError:
            return
    if ring is CC:
        ball = acb(ball)
    if ball.rad() < arb((1, -bits // 2)) and not _is_analytic(function, ball, bits):
        centre = next((point for point in function.singular if acb(ball).contains(acb(point))), None)
        if centre is None:
            centre = float(ball) if isinstance(ball, arb) else complex(ball)
        raise function.not_analytic([centre])


def _is_analytic(function: Pointwise, ball: Any, bits: int) -> bool:
    if ball is not None:
        with precision(bits), suppress(DomainError):
            function.enclose(ball)
            return True
    return False
