"""Substitution of series into a series, by the powers of the inner ones."""

from fractions import Fraction
from math import inf

from taylor.cotensor.convolution import Convolution
from taylor.cotensor.forcing import Cotensor, Thunk
from taylor.cotensor.operations import Graded, Monomial
from taylor.cotensor.support import Support, bounded, nowhere, only
from taylor.definition.space import Space
from taylor.monomials import Exponents, block


class Composition(Cotensor):
    """The sum of `outer[b]` times the product of `(inner[i] - its constant term) ** b[i]`.

    The last operand is the outer series, in its own variables.
    """

    __slots__ = ("powers",)
    translates = False

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self.powers: dict[Exponents, Cotensor] = {}

    def bound(self) -> Support:
        *inner, outer = (operand.support for operand in self.operands)
        variables = len(self.space.names)
        moving = [s for s in map(Support.without_constant, inner) if not s.is_empty]
        if outer.is_empty or (outer.low and not moving):
            return nowhere(variables)
        if not moving or not outer.high:
            return only(self.space.origin)
        lows = tuple(outer.low * min(s.lows[axis] for s in moving) for axis in range(variables))
        tops = (max(s.highs[axis] for s in moving) for axis in range(variables))
        highs = tuple(outer.high * top if top else 0 for top in tops)
        low, high = outer.low * min(s.low for s in moving), outer.high * max(s.high for s in moving)
        return bounded(low, high, lows, highs)

    def compute(self, exponents: Exponents) -> Thunk:
        *inner, outer = self.operands
        ring = self.space.ring
        least = min(operand.support.without_constant().low for operand in inner)
        top = min(outer.support.high, 0 if least == inf else sum(exponents) // least)
        left, right = [], []
        for degree in range(int(top) + 1):
            for index in block(len(inner), degree):
                power = self._power(index)
                if power.support.holds(exponents):
                    factor = yield outer, index
                    if not ring.is_zero(factor):
                        left.append(factor)
                        right.append((yield power, exponents))
        return ring.dot(left, right) if left else ring.zero

    def _power(self, index: Exponents) -> Cotensor:
        """A product of powers. Lower degrees are always asked for first, so it recurses one level at most."""
        if index not in self.powers:
            axis = next((axis for axis, exponent in enumerate(index) if exponent), 0)
            unit = tuple(int(other == axis) for other in range(len(index)))
            power: Cotensor
            if not any(index):
                power = Monomial(self.space, self.space.origin, Fraction(1))
            elif index == unit:
                power = Graded(self.space, 0)
                power.operands = (self.operands[axis],)
            else:
                power = Convolution(self.space)
                rest = tuple(e - u for e, u in zip(index, unit, strict=True))
                power.operands = (self._power(unit), self._power(rest))
            power.support = power.bound()
            self.powers[index] = power
        return self.powers[index]
