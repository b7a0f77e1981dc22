"""Reads a definition as a cotensor."""

from contextlib import suppress
from fractions import Fraction

from taylor import dense
from taylor.cotensor import operations
from taylor.cotensor.composition import Composition
from taylor.cotensor.convolution import Convolution
from taylor.cotensor.forcing import Cotensor, Thunk
from taylor.cotensor.support import Support, spanning
from taylor.cotensor.valuations import settle
from taylor.definition import nodes
from taylor.definition.graph import reachable
from taylor.definition.nodes import Call, Definition, Quotient, Reference
from taylor.definition.space import Space
from taylor.definition.unfolding import unfold
from taylor.exceptions import CausalityError, DomainError
from taylor.lock import LOCK
from taylor.monomials import Exponents
from taylor.rings import QQ, RR
from taylor.rings.balls import Balls
from taylor.rings.exact import exactly

_Key = tuple[Definition, Space]

_SUSPECT = 1e-6  # a float below this may be a rounded zero

_SHIFTS = {
    nodes.Set: (-1, False),
    nodes.Lift: (1, False),
    nodes.Derivative: (-1, True),
    nodes.Integral: (1, True),
}


def read(node: Definition, space: Space) -> Cotensor:
    """The cotensor of a prepared definition in a space that contains its own. It is built once."""
    cotensor = node.readings.get(space)
    if cotensor is None or not cotensor.admitted:
        with LOCK, space.ring.context():
            cotensor = _Builder().build(node, space)
            _admit(cotensor)
    return cotensor


def _admit(root: Cotensor) -> None:
    """Force the constant terms that show whether the definition makes sense.

    Supports answer for many coefficients without looking: unchecked, `(x * log(x))[0]` would be 0,
    and so would `u[1]` for `u = 1 + u`.
    """
    members = reachable([root], lambda c: () if c.admitted else c.operands)
    for member in members:
        if member.guards or (member.label and member.support.high == 0):
            member.at(member.space.origin)
    for member in members:
        member.admitted = True


class _Builder:
    """Makes the cotensors that a graph lacks, and shows them to others only when they are complete."""

    def __init__(self) -> None:
        self._found: dict[_Key, Cotensor] = {}
        self._fresh: list[tuple[Cotensor, list[_Key]]] = []
        self._nodes: dict[Cotensor, Definition] = {}

    def build(self, node: Definition, space: Space) -> Cotensor:
        root = self._find(node, space)
        for cotensor, wanted in self._fresh:  # the list grows as operands are found
            cotensor.operands = (*(self._find(*key) for key in wanted), *cotensor.operands)
        settle([cotensor for cotensor, _ in self._fresh], self._proved_zero)
        for (member, home), cotensor in self._found.items():
            if home.ring is RR and cotensor.recall is None:
                cotensor.recall = dense.stored(member, home)
            member.readings.setdefault(home, cotensor)
        return root

    def _find(self, node: Definition, space: Space) -> Cotensor:
        """The node's cotensor. References, calls and quotients share that of what they stand for."""
        aliases: dict[Definition, None] = {}
        while (cotensor := node.readings.get(space) or self._found.get((node, space))) is None:
            behind = _behind(node, space)
            if behind is None or node in aliases:
                aliases[node] = None
                cotensor = self._make(node, space)
                break
            aliases[node] = None
            node = behind
        for alias in aliases:
            self._found[alias, space] = cotensor
            if type(alias) is Reference and not cotensor.label:
                cotensor.label = alias.label
        self._nodes[cotensor] = node
        return cotensor

    def _proved_zero(self, factor: Cotensor) -> bool:
        """Whether a constant term such as that of `x - pi` at pi is zero, though rounding hides it."""
        from taylor.rewriting.zeros import ball_ring, vanishes

        space = factor.space
        if space.ring is QQ or ball_ring(space.ring, 64) is None:
            return False
        with suppress(CausalityError, DomainError):
            value = factor.at(space.origin)
            if value.contains(0) if isinstance(space.ring, Balls) else abs(value) < _SUSPECT:
                return vanishes(self._nodes[factor], space, space.origin)
        return False

    def _make(self, node: Definition, space: Space) -> Cotensor:
        cotensor = _operation(node, space)
        wanted = [(operand, space) for operand in node.operands]
        match node:
            case nodes.Compose(outer):
                wanted[-1] = (outer, outer.space.readable.over(space.ring))
            case nodes.Mapped(operand):
                wanted = [(operand, space.over(operand.space.readable.ring))]
            case Call():
                cotensor.operands = (_PowerSeries(node, space),)
                self._fresh.append((cotensor.operands[0], wanted))
        self._fresh.append((cotensor, wanted))
        return cotensor


def _behind(node: Definition, space: Space) -> Definition | None:
    if isinstance(node, Reference):
        return node.target
    if isinstance(node, Quotient) or (isinstance(node, Call) and space.ring.commutative):
        return unfold(node)
    return None


def _operation(node: Definition, space: Space) -> Cotensor:
    match node:
        case nodes.Sum():
            return operations.Addition(space)
        case nodes.Product():
            return Convolution(space)
        case nodes.Scale(_, factor):
            return operations.Scaling(space, factor)
        case nodes.Euler(_, power):
            return operations.Graded(space, power)
        case nodes.Constant(value):
            return operations.Monomial(space, space.origin, value)
        case nodes.Offset(name):
            return operations.Monomial(space, tuple(int(n == name) for n in space.names), Fraction(1))
        case nodes.Along(_, name):
            return operations.Shift(space, name, *_SHIFTS[type(node)])
        case nodes.Scalar(function):
            return operations.Evaluation(space, function)
        case nodes.Hadamard():
            return operations.Entrywise(space)
        case nodes.Rule():
            return operations.Tabulated(space, node)
        case nodes.Mapped(_, function):
            return operations.Image(space, function)
        case nodes.Compose() | Call():
            return Composition(space)
    return operations.Alias(space)


class _PowerSeries(Cotensor):
    """A function's own Taylor series about its argument's constant term, for a noncommutative ring.

    The chain rule fails there, so a call is this series composed with the argument.
    """

    __slots__ = ("function", "index", "scalar")
    translates = False
    guards = True

    def __init__(self, call: Call, space: Space) -> None:
        if len(call.operands) > 1:
            raise DomainError(f"{call.function.values[call.index].name} needs a commutative ring")
        super().__init__(Space(("z",), (Fraction(0),), space.ring))
        self.function, self.index = call.function, call.index
        self.scalar: Cotensor | None = None

    def bound(self) -> Support:
        return spanning([True])

    def compute(self, exponents: Exponents) -> Thunk:
        ring = self.space.ring
        scalars = ring.scalars or QQ
        if self.scalar is None:
            start = yield self.operands[0], self.operands[0].space.origin
            if ring.is_zero(start) or start == ring.one:
                point = Fraction(not ring.is_zero(start))
            else:
                point = exactly(scalars.export(ring.scalar_part(start)))
            home = self.space.over(scalars)
            argument = nodes.Sum(nodes.Constant(point), nodes.Offset("z", home))
            self.scalar = read(Call(self.function, self.index, (argument,)), home)
        return ring.convert(exactly(scalars.export(self.scalar.at(exponents))))
