"""The linear and coefficientwise operations on cotensors, and the cotensors that need no operand."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from taylor.cotensor.forcing import DEADLINE, Cotensor, Thunk
from taylor.cotensor.support import Support, nowhere, only, spanning
from taylor.definition.nodes import Rule, coefficient_value
from taylor.definition.space import Space
from taylor.exceptions import DomainError, LimitError
from taylor.monomials import Exponents
from taylor.rings.pointwise import Pointwise


class Monomial(Cotensor):
    """One term: a constant or a variable's offset."""

    __slots__ = ("exponents",)

    def __init__(self, space: Space, exponents: Exponents, value: Any) -> None:
        super().__init__(space)
        self.exponents = exponents
        element = space.ring.convert(value)
        if not space.ring.is_zero(element):
            self.values[exponents] = element

    def bound(self) -> Support:
        return only(self.exponents) if self.values else nowhere(len(self.exponents))


class Tabulated(Cotensor):
    """The coefficients of a user's rule."""

    __slots__ = ("axes", "rule")

    def __init__(self, space: Space, rule: Rule) -> None:
        super().__init__(space)
        self.rule = rule
        self.axes = [space.names.index(name) for name in rule.names]

    def bound(self) -> Support:
        return spanning([axis in self.axes for axis in range(len(self.space.names))])

    def compute(self, exponents: Exponents) -> Thunk:
        own = tuple(exponents[axis] for axis in self.axes)
        if own not in self.rule.known:
            _refuse_while_printing()
        return self.space.ring.convert(self.rule.at(own))
        yield  # never reached: a thunk is a generator, even if it demands nothing


class Alias(Cotensor):
    """The operand itself. Only `u = u` needs one."""

    __slots__ = ()

    def bound(self) -> Support:
        return self.operands[0].support

    def compute(self, exponents: Exponents) -> Thunk:
        return (yield self.operands[0], exponents)


class Addition(Cotensor):
    """The sum of two cotensors."""

    __slots__ = ()

    def bound(self) -> Support:
        return self.operands[0].support.union(self.operands[1].support)

    def compute(self, exponents: Exponents) -> Thunk:
        a = yield self.operands[0], exponents
        b = yield self.operands[1], exponents
        ring = self.space.ring
        return b if a is ring.zero else a if b is ring.zero else ring.add(a, b)


class Scaling(Cotensor):
    """A cotensor times a rational number."""

    __slots__ = ("ratio",)

    def __init__(self, space: Space, factor: Fraction) -> None:
        super().__init__(space)
        self.ratio = factor.as_integer_ratio()

    def bound(self) -> Support:
        return self.operands[0].support if self.ratio[0] else nowhere(len(self.space.names))

    def compute(self, exponents: Exponents) -> Thunk:
        return self.space.ring.scale((yield self.operands[0], exponents), *self.ratio)


class Entrywise(Cotensor):
    """The Hadamard product."""

    __slots__ = ()

    def bound(self) -> Support:
        return self.operands[0].support.intersection(self.operands[1].support)

    def compute(self, exponents: Exponents) -> Thunk:
        a = yield self.operands[0], exponents
        return self.space.ring.multiply(a, (yield self.operands[1], exponents))


class Shift(Cotensor):
    """Lift (step 1) or set (step -1) in one variable; weighted, they integrate and differentiate.

    The weight is the paper's Hadamard factor Delta, the larger of the two exponents involved.
    """

    __slots__ = ("axis", "step", "weighted")

    def __init__(self, space: Space, name: str, step: int, weighted: bool) -> None:
        super().__init__(space)
        if name not in space.names:
            raise DomainError(f"{name!r} is not a variable of this series in {space}; pass one of those")
        self.axis = space.names.index(name)
        self.step = step
        self.weighted = weighted

    def bound(self) -> Support:
        return self.operands[0].support.shifted(self.axis, self.step)

    def compute(self, exponents: Exponents) -> Thunk:
        axis = self.axis
        source = exponents[axis] - self.step
        value = yield self.operands[0], (*exponents[:axis], source, *exponents[axis + 1 :])
        if not self.weighted:
            return value
        return self.space.ring.scale(value, *((1, exponents[axis]) if self.step > 0 else (source, 1)))


class Graded(Cotensor):
    """The part of degree d > 0 times `d ** power`: the Euler operator and its kin."""

    __slots__ = ("power",)

    def __init__(self, space: Space, power: int) -> None:
        super().__init__(space)
        self.power = power

    def bound(self) -> Support:
        return self.operands[0].support.without_constant()

    def compute(self, exponents: Exponents) -> Thunk:
        value = yield self.operands[0], exponents
        weight = sum(exponents) ** abs(self.power)
        if weight == 1:
            return value
        return self.space.ring.scale(value, *((weight, 1) if self.power > 0 else (1, weight)))


class Evaluation(Cotensor):
    """A function of the operands' constant terms."""

    __slots__ = ("function",)
    translates = False
    guards = True

    def __init__(self, space: Space, function: Pointwise) -> None:
        super().__init__(space)
        self.function = function

    def bound(self) -> Support:
        return only(self.space.origin)

    def compute(self, exponents: Exponents) -> Thunk:
        arguments = []
        for operand in self.operands:
            arguments.append((yield operand, exponents))
        return self.space.ring.evaluate(self.function, arguments)


class Image(Alias):
    """A user's function of each coefficient. The operand is read in the ring that the function expects."""

    __slots__ = ("function",)

    def __init__(self, space: Space, function: Callable[[Any], Any]) -> None:
        super().__init__(space)
        self.function = function

    def compute(self, exponents: Exponents) -> Thunk:
        operand = self.operands[0]
        ring = operand.space.ring
        value = (yield operand, exponents) if ring == self.space.ring else operand.at(exponents)
        if ring.is_zero(value):
            return self.space.ring.zero
        _refuse_while_printing()
        return self.space.ring.convert(coefficient_value(self.function(ring.export(value))))


def _refuse_while_printing() -> None:
    if DEADLINE.get() is not None:
        raise LimitError("printing does not run a user's rule")
