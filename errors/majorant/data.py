"""Envelopes of the data and sources of a linear equation (E1 to E3 and E7 in docs/majorants.md)."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from operator import add

from flint import arb

from taylor.definition.graph import reachable
from taylor.definition.nodes import (
    Call,
    Constant,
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
    follow,
)
from taylor.definition.unfolding import outputs
from taylor.errors.majorant.graph import Graph, is_bessel
from taylor.errors.majorant.growth import Envelope
from taylor.errors.majorant.supplied import check_majorant
from taylor.errors.rounding import ball
from taylor.rewriting.tangents import ZERO, minus, total

_CHECKED_DEPTH = 16  # how far a majorant that the user supplies is compared with its series

Measure = Callable[[Definition], arb]


class Data:
    """The envelopes of the nodes of a graph that are on no cycle.

    Variables in `frozen` are bounded value by value on a box, not coefficient by coefficient (E7).
    `measure` then bounds the sum of the absolute values of a node's terms in those variables alone.
    """

    def __init__(
        self, graph: Graph, frozen: frozenset[int] = frozenset(), measure: Measure | None = None
    ) -> None:
        self.graph = graph
        self.heads = graph.heads
        self.variables = len(graph.heads.space.names)
        self._frozen = frozen
        self._live = [k for k in range(self.variables) if k not in frozen]
        self._measure = measure
        self._exponents: dict[Definition, Definition | None] = {}
        self._exponentials: dict[Definition, Envelope | None] = {}
        self._sizes: dict[Definition, arb] = {}

    def is_factor(self, node: Definition) -> bool:
        """Whether the node counts as a constant."""
        still = self.heads.degree(node) <= 0 or self.heads.involved(node) <= self._frozen
        return still and node not in self.graph.equations

    def size(self, node: Definition) -> arb:
        """A bound on the sum of the node's terms in the frozen variables alone."""
        if node not in self._sizes:
            varies = self.heads.degree(node) > 0 and self.heads.involved(node) & self._frozen
            if varies and self._measure is not None:
                self._sizes[node] = self._measure(node)
            else:
                self._sizes[node] = self.heads.constant_term(node).abs_upper()
        return self._sizes[node]

    def operands(self, node: Definition) -> tuple[Definition, ...]:
        """The nodes whose envelopes that of `node` needs."""
        if self.is_factor(node) or self._exponential(node):
            return ()
        operands = self.graph.operands(node)
        return operands[:1] if isinstance(node, Quotient) else operands

    def envelope(self, node: Definition, operands: list[Envelope], slack: float) -> Envelope | None:
        """E1 and E2."""
        if exponential := self._whole(node):
            return exponential
        match node:
            case Offset(name):
                axis = self.heads.space.names.index(name)
                return Envelope.constant(arb(1), self.variables).lifted(axis, slack)
            case Reference() | Call() | Sum():
                return reduce(add, operands)
            case Rule() | Hadamard() if operands:
                check_majorant(node, self.operands(node)[0], self.heads, _CHECKED_DEPTH)
                return operands[0]
            case Scale(_, factor):
                return operands[0].times(ball(abs(factor)))
            case Product():
                return operands[0] * operands[1]
            case Quotient(_, divisor) if divisor not in self.graph.equations:
                reciprocal = self._whole(self.heads.reciprocal(divisor))
                return reciprocal and operands[0] * reciprocal
            case Lift() | Integral():
                return operands[0].lifted(self.graph.axis(node), slack)
            case Set() | Derivative() if self.graph.axis(node) not in self._frozen:
                return operands[0].derivative(self.graph.axis(node), slack)
            case Euler(_, power) if power <= 0:
                return operands[0]
            case Euler(operand, 1) if not (axes := self.heads.involved(operand)) & self._frozen:
                return reduce(add, (operands[0].derivative(k, slack).lifted(k, slack) for k in axes))
        return None

    def _whole(self, node: Definition) -> Envelope | None:
        """The envelope of a node that is bounded without those of its operands."""
        if self.is_factor(node):
            return Envelope.constant(self.size(node), self.variables)
        return self._exponential(node)

    def _exponential(self, node: Definition) -> Envelope | None:
        """E3: a function of a quadratic, whose n-th derivative at the centre is at most `C L^n`."""
        if not isinstance(node, Call | Quotient) or node in self.graph.equations:
            return None
        if node not in self._exponentials:
            found = None
            if (exponent := self._exponent(node)) is not None:
                found = self._of(exponent, self.heads.constant_term(node).abs_upper(), arb(1))
            elif isinstance(node, Call) and len(node.operands) == 1 and self._is_quadratic(node.operands[0]):
                bounds = derivative_bounds(node, self.graph)
                found = None if bounds is None else self._of(node.operands[0], *bounds)
            self._exponentials[node] = found
        return self._exponentials[node]

    def _is_quadratic(self, node: Definition) -> bool:
        return (
            self.heads.degree(node) <= 2 or sum(max(0, self.graph.degree(node, k)) for k in self._live) <= 2
        )

    def _of(self, g: Definition, scale: arb, speed: arb) -> Envelope:
        """The envelope of `scale * exp(speed * p)`, where p has the absolute values of `g - g(0)`."""
        names = self.heads.space.names
        rates, spreads = [arb(0)] * self.variables, [arb(0)] * self.variables
        for k in self._live:
            slope = Derivative(g, names[k])
            rates[k] = (speed * self.size(slope)).upper()
            curvature = max(self.size(Derivative(slope, names[i])) for i in self._live)
            spreads[k] = (speed * curvature / 2).upper().sqrt().upper()
        return Envelope((scale * (speed * self.size(Euler(g, 0))).exp()).upper(), (*rates,), (*spreads,))

    def _exponent(self, root: Definition) -> Definition | None:
        """A quadratic g for which the node is a constant times exp(g), if its form shows one."""
        known = self._exponents

        def parts(node: Definition) -> Sequence[Definition]:
            if node in known or self.heads.degree(node) <= 0:
                return ()
            is_power = isinstance(node, Call) and _power(node) is not None
            return (
                node.operands if is_power or isinstance(node, Reference | Scale | Product | Quotient) else ()
            )

        for node in reachable([root], parts):
            if node not in known:
                known[node] = self._logarithm(node, [known.get(part) for part in parts(node)])
        return known[root]

    def _logarithm(self, node: Definition, parts: list[Definition | None]) -> Definition | None:
        exponents = [part for part in parts if part is not None]
        if self.heads.degree(node) <= 0:
            return ZERO
        if len(exponents) < len(parts):
            return None
        match node:
            case Reference() | Scale() | Product():
                return total(exponents)
            case Quotient():
                return minus(*exponents)
            case Call() if (power := _power(node)) is not None:
                return Scale(exponents[0], power)
            case Call(_, index, (g,)) if self._is_quadratic(g) and follow(_slopes(node)[1][index]) is node:
                return g
        return None


def derivative_bounds(call: Call, graph: Graph) -> tuple[arb, arb] | None:
    """C and L such that the n-th derivative of the function, at the centre, is at most `C L^n` (E3)."""
    start = graph.heads.constant_term
    if is_bessel(call):
        return abs(start(call.operands[0]).imag).exp().upper(), arb(1)
    members, slopes = _slopes(call)
    forms = [_linear_form(slope, members) for slope in slopes]
    linear = [form for form in forms if form is not None]
    if len(linear) < len(forms):
        return None
    sizes = [start(member).abs_upper() for member in members]
    if any(constant for _, constant in linear):
        sizes.append(arb(1))
    return max(sizes), ball(max(weight + constant for weight, constant in linear))


def _power(call: Call) -> Fraction | None:
    return call.function.recipe[1] if call.function.recipe[0] == "power" else None


def _slopes(call: Call) -> tuple[list[Call], list[Definition]]:
    """The outputs of a function of one argument, and the slope of each."""
    members = outputs(call)
    return members, [row[0] for row in call.function.slopes(call.operands, members)]


def _linear_form(node: Definition, members: Sequence[Definition]) -> tuple[Fraction, Fraction] | None:
    """For a rational combination of `members` and 1: the total weight of the members, and that of 1."""
    node = follow(node)
    if node in members:
        return Fraction(1), Fraction(0)
    match node:
        case Constant(Fraction() as value):
            return Fraction(0), abs(value)
        case Scale(operand, factor) if form := _linear_form(operand, members):
            return abs(factor) * form[0], abs(factor) * form[1]
        case Sum(left, right) if (a := _linear_form(left, members)) and (b := _linear_form(right, members)):
            return a[0] + b[0], a[1] + b[1]
    return None
