"""The tail of each primitive from the tails of its operands; labels are those of docs/majorants.md.

The tail of level K of f is `sum over d > N of (d / M)^K |f_d|`, where M = N + 1. It grows with K.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

from flint import arb, arb_poly

from taylor.definition.nodes import (
    Call,
    Compose,
    Definition,
    Derivative,
    Euler,
    Hadamard,
    Integral,
    Lift,
    Offset,
    Product,
    Quotient,
    Reference,
    Rule,
    Scale,
    Set,
    Sum,
)
from taylor.errors.fixpoint import Computation, tie, untie
from taylor.errors.majorant.cauchy import cauchy_tail
from taylor.errors.majorant.data import derivative_bounds
from taylor.errors.majorant.graph import Entire, Graph
from taylor.errors.majorant.growth import Growth
from taylor.errors.majorant.heads import Norms
from taylor.errors.majorant.supplied import check_majorant, missing_majorant
from taylor.errors.majorant.weights import Polydisc
from taylor.errors.rounding import ball, fraction
from taylor.exceptions import CertificationError

Bound = Callable[..., arb]  # from the tails of the operands, in order
# For an outer series and a polydisc: the norms of its blocks there, and its tail, which may be infinite.
Outer = Callable[[Definition, tuple[Fraction, ...], int], tuple[list[arb], arb]]

_INFINITE = arb.pos_inf()


class Tails:
    """The system `t = T(t)` of a graph, at one depth and in one choice of weights."""

    def __init__(
        self,
        graph: Graph,
        levels: Mapping[Definition, int],
        norms: Norms,
        growth: Mapping[Definition, list[Growth]],
        outer: Outer,
    ) -> None:
        self.graph = graph
        self.levels = levels
        self.norms = norms
        self.growth = growth
        self.outer = outer
        self._bounds: dict[Definition, Bound] = {}

    def solve(self) -> arb:
        """A bound on the root's tail by the fixpoint theorem (F), or `NoFixpoint`."""
        return tie(self._system, [self.graph.root])[self.graph.root]

    def _system(self, node: Definition) -> Computation:
        if self.norms.heads.degree(node) <= self.norms.depth:
            return arb(0)
        tails = []
        for operand in self.graph.operands(node):
            tails.append((yield from untie(operand)))
        if node not in self._bounds:
            self._bounds[node] = self._rule(node)
        return self._bounds[node](*tails)

    def _rule(self, node: Definition) -> Bound:
        norms, weights, level = self.norms, self.norms.weights, self.levels[node]
        m = arb(norms.depth + 1)
        if node in self.growth:
            reach = [weights.reach(k) for k in range(len(weights.radii))]
            tail = min(cauchy_tail(partial(g.on_box, reach), norms.depth, level) for g in self.growth[node])
            return lambda: weights.excess() * tail
        if isinstance(node, Entire):
            return self._entire(node, level)
        if node in self.graph.replaced or isinstance(node, Reference | Call):
            return lambda t: t
        match node:
            case Offset(name):  # reached at depth 0 only
                reach_of_name = weights.reach(norms.heads.space.names.index(name))
                return lambda: weights.excess() * reach_of_name
            case Sum():  # R1
                return lambda s, t: s + t
            case Scale(_, factor):  # R1
                return _affine(ball(abs(factor)))
            case Euler(_, power):  # R2
                return _affine(m**power)
            case Product(left, right):
                return self._product(left, right, level)
            case Quotient(_, right):
                return self._quotient(node, right, level)
            case Set() if not self.graph.crosses(node, weights.apart):  # R5
                k = self.graph.axis(node)
                return _affine(weights.drag(k) / weights.reach(k))
            case Derivative() if (degree := self.graph.multiplier(node, weights.apart)) is not None:  # R5
                k = self.graph.axis(node)
                return _affine(max(degree, weights.drag(k)) / weights.reach(k))
            case Derivative() | Set():  # R5
                return _affine(m / weights.reach(self.graph.axis(node)))
            case Integral(operand) if self.graph.gains(node, weights.apart):  # R7
                return self._raised(operand, weights.reach(self.graph.axis(node)) / m, level - 1)
            case Integral(operand):  # R6
                k = self.graph.axis(node)
                return self._raised(operand, weights.reach(k) / weights.drag(k), level)
            case Lift(operand):  # R6
                return self._raised(operand, weights.reach(self.graph.axis(node)), level)
            case Compose():
                return self._composition(node, level)
            case Rule() | Hadamard():  # R9
                if node.majorant is None:
                    raise missing_majorant(node)
                check_majorant(node, self.graph.operands(node)[0], norms.heads, norms.depth)
                return lambda t: t
        raise CertificationError(
            "nothing is known about the late coefficients of a series made by map; "
            "use from_coefficients with a majorant instead"
        )

    def _raised(self, operand: Definition, factor: arb, power: int) -> Bound:
        """An operator that raises the degree by one, so that the top block joins the tail."""
        m = arb(self.norms.depth + 1)
        return _affine(factor * ((m + 1) / m) ** power, factor * self.norms.blocks(operand).w[-1])

    def _product(self, left: Definition, right: Definition, level: int) -> Bound:
        """R3."""
        overflow = self.norms.overflow(left, right, level)
        p, q = self.norms.action(left, level), self.norms.action(right, level)
        return lambda s, t: overflow + p * t + q * s + 2**level * s * t

    def _quotient(self, node: Definition, divisor: Definition, level: int) -> Bound:
        """R4: the residual of the head, divided through an approximate reciprocal."""
        norms = self.norms
        reciprocal = norms.heads.reciprocal(divisor)
        q, r = norms.action(node, level), norms.action(reciprocal, level)
        residual, defect = norms.overflow(node, divisor, level), norms.overflow(reciprocal, divisor, level)

        def bound(s: arb, t: arb) -> arb:
            room = 1 - 2**level * (defect + r * t)
            return r * (s + residual + q * t) / room if room > 0 else _INFINITE

        return bound

    def _entire(self, node: Entire, level: int) -> Bound:
        """R10."""
        norms, (argument,) = self.norms, node.operands
        scale, speed = derivative_bounds(node, self.graph) or (_INFINITE, arb(1))
        head = arb_poly([0, *norms.blocks(argument).v[1:]])
        overflow = norms.weights.excess() * cauchy_tail(lambda z: (speed * head(z)).exp(), norms.depth, level)
        size = norms.size(argument, level, start=1)
        return lambda t: scale * (overflow + speed * t * (speed * (size + 2**level * t)).exp())

    def _composition(self, node: Compose, level: int) -> Bound:
        """R8."""
        norms, weights, depth = self.norms, self.norms.weights, self.norms.depth
        recursive = len(self.graph.operands(node)) > len(node.inner)
        inner = [arb_poly([0, *norms.blocks(g).v[1:]]) for g in node.inner]
        sizes = [norms.size(g, level, start=1) for g in node.inner]
        if recursive:  # the outer series is among the unknowns, so it must be measured on the same box
            if weights != Polydisc(weights.radii, weights.times):
                return lambda *_: _INFINITE
            radii, blocks, outer_tail = weights.radii, norms.blocks(node.outer).v, _INFINITE
        else:
            radii = tuple(map(_somewhat_above, sizes))
            blocks, outer_tail = self.outer(node.outer, radii, depth)
        reach = [ball(r) for r in radii]
        outer = arb_poly(blocks)
        slope = outer.derivative()(arb(1))

        def majorant(z: arb) -> arb:
            return outer(max((g(z) / r).upper() for g, r in zip(inner, reach, strict=True)))

        overflow = weights.excess() * cauchy_tail(majorant, depth, level)

        def bound(*tails: arb) -> arb:
            used = max(((s + 2**level * t) / r).upper() for s, t, r in zip(sizes, tails, reach, strict=False))
            if not used <= 1:
                return _INFINITE
            moved = max((t / r).upper() for t, r in zip(tails, reach, strict=False))
            late = weights.excess() * (tails[-1] if recursive else outer_tail) * used ** (depth + 1)
            return overflow + slope * moved + late

        return bound


def _affine(slope: arb, offset: arb | int = 0) -> Bound:
    return lambda t: offset + slope * t


def _somewhat_above(size: arb) -> Fraction:
    """A radius with room for the tail of an inner series."""
    return fraction((size * (1 + 2.0**-8) + 2.0**-200).upper())
