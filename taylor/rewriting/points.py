"""Numbers given by a definition, such as an expansion point `pi / 2` or the value `f(0)`."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

from flint import acb, ctx

from taylor.cotensor.reading import read
from taylor.definition.nodes import Constant, Definition, Offset, Scale, Sum, follow
from taylor.definition.space import Space
from taylor.exceptions import DomainError
from taylor.linking import prepare
from taylor.rewriting.zeros import ball_ring, vanishes
from taylor.rings import QQ, SYMBOLIC, Ring, balls, complex_balls
from taylor.rings.exact import Computable, exactly
from taylor.rings.precision import precision

_SAME_BITS = 512


def constant_term(node: Definition, ring: Ring) -> Any:
    """The constant term of a definition, as an element of the ring."""
    space = prepare(node).over(ring)
    return read(node, space).at(space.origin)


class ValueOf(Computable):
    """The constant term of a definition."""

    def __init__(self, node: Definition) -> None:
        self.node = node
        with precision(_SAME_BITS):
            self.ball = acb(self.enclose())

    def enclose(self) -> Any:
        try:
            return constant_term(self.node, balls(ctx.prec))
        except DomainError:
            ball = constant_term(self.node, complex_balls(ctx.prec))
        if not isinstance(self.node, Constant) and self.node.space.ring is not None:
            constant_term(self.node, self.node.space.ring)  # a real ring must not slip into complex values
        return ball

    def symbolic(self) -> Any:
        return constant_term(self.node, SYMBOLIC)

    def __eq__(self, other: object) -> bool:
        """Equal by proof: the balls only rule equality out."""
        if not isinstance(other, ValueOf) or not self.ball.overlaps(other.ball):
            return False
        if self.node is other.node or (isinstance(self.node, Constant) and isinstance(other.node, Constant)):
            mine, theirs = self.ball, other.ball
            return self.node is other.node or (mine.contains(theirs) and theirs.contains(mine))
        with suppress(DomainError):
            return bool((self.symbolic() - other.symbolic()).simplify() == 0)
        return False

    def __hash__(self) -> int:
        return hash(complex(self.ball.mid()))

    def __str__(self) -> str:
        return str(float(self.ball.real) if self.ball.imag.mid().is_zero() else complex(self.ball))


def point(node: Definition, space: Space | None = None) -> Fraction | Constant:
    """A definition's constant term in the form that `Space.at` takes."""
    if isinstance(node, Constant) and not hasattr(node.value, "rad"):
        return node.value if isinstance(node.value, Fraction) else node
    space = space or prepare(node)
    if ball_ring(space.ring, 64) is None:
        value = exactly(space.ring.export(constant_term(node, space.ring)))
        return value if isinstance(value, Fraction) else Constant(value)
    with suppress(DomainError):
        return QQ.export(constant_term(node, QQ))
    if vanishes(node, space, space.origin):
        return Fraction(0)
    value = ValueOf(node)
    exact = exactly(value.ball)
    return exact if isinstance(exact, Fraction) else Constant(value)


def number(node: Definition, what: str) -> Any:
    """The exact value of a definition that must be a constant, fit for `Ring.convert`."""
    prepare(node)
    if node.space.names:
        raise DomainError(f"{what} must be a number or a constant, not a series in {node.space}")
    value = point(node)
    return value if isinstance(value, Fraction) else value.value


def starts_at(node: Definition, value: Any, space: Space) -> bool:
    """Whether the constant term is proved to be this value. An uncertain number is known to equal itself."""
    start = follow(node)
    if isinstance(value, ValueOf) and start is follow(value.node):
        return True
    match start:
        case Sum(Constant(at), Offset()) if at is value:
            return True
    if vanishes(Sum(node, Scale(Constant(value), Fraction(-1))), space, space.origin):
        return True
    read(node, space)  # a series that is not defined says so itself
    return False
