"""Linear equations with constant coefficients, of any order, whose data are entire (E1 to E6).

Such an equation is bounded as a whole, with no head: the tail then follows from Cauchy's estimate.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from operator import add

from flint import arb

from taylor.definition.graph import components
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
from taylor.errors.fixpoint import Computation, NoFixpoint, tie, untie
from taylor.errors.majorant.graph import Graph, least_levels
from taylor.errors.majorant.growth import Envelope, Growth, Mixture, largest
from taylor.errors.majorant.supplied import check_majorant
from taylor.errors.rounding import ball

# A polynomial factor costs an exponential of small rate; which rate is best depends on box and depth.
_SLACKS = (4.0, 1.0, 2.0**-2, 2.0**-4, 2.0**-8, 2.0**-24)
_MARGIN = 1.03  # how far the rate in time stays above the least one that works
_RATES = (-80.0, 80.0)  # the range searched, as powers of two
_CHECKED_DEPTH = 16  # how far a majorant that the user supplies is compared with its series


def linear_growth(graph: Graph) -> dict[Definition, list[Growth]]:
    """Majorants, several each, for the nodes of the partial differential equations that have any."""
    equations = [
        node for cycle in graph.cycles if any(isinstance(m, Derivative) for m in cycle) for node in cycle
    ]
    found: dict[Definition, list[Growth]] = {}
    for known in _Estimator(graph).estimates(equations) if equations else ():
        for node in equations:
            if node in known:
                found.setdefault(node, []).append(known[node])
    return found


class _Estimator:
    """Works up from the data to the equations, once for each slack."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.heads = graph.heads
        self.variables = len(graph.heads.space.names)
        self._exponentials: dict[Definition, Envelope | None] = {}
        self._critical: dict[tuple[Definition, tuple[float, ...]], float | None] = {}

    def estimates(self, roots: Sequence[Definition]) -> list[dict[Definition, Growth]]:
        ordered = components(roots, self._operands)
        results = []
        for slack in _SLACKS:
            known: dict[Definition, Growth] = {}
            for component in ordered:
                inside = set(component)
                inputs = {o: known.get(o) for n in component for o in self._operands(n) if o not in inside}
                data = {o: growth for o, growth in inputs.items() if isinstance(growth, Envelope)}
                if len(data) < len(inputs):
                    continue
                node = component[0]
                if len(component) > 1 or node in self._operands(node):
                    known.update(self._equation(component, data, slack))
                elif envelope := self._datum(node, [data[o] for o in self._operands(node)], slack):
                    known[node] = envelope
            results.append(known)
        return results

    def _operands(self, node: Definition) -> tuple[Definition, ...]:
        if self._exponential(node):
            return ()
        operands = self.graph.operands(node)
        return operands[:1] if isinstance(node, Quotient) else operands

    def _datum(self, node: Definition, operands: list[Envelope], slack: float) -> Envelope | None:
        """E1 and E2."""
        if self.heads.degree(node) <= 0:
            return self._size(node)
        if exponential := self._exponential(node):
            return exponential
        match node:
            case Offset(name):
                axis = self.heads.space.names.index(name)
                return Envelope.constant(arb(1), self.variables).lifted(axis, slack)
            case Reference() | Call() | Sum():
                return reduce(add, operands)
            case Rule() | Hadamard() if operands:
                check_majorant(node, self._operands(node)[0], self.heads, _CHECKED_DEPTH)
                return operands[0]
            case Scale(_, factor):
                return operands[0].times(ball(abs(factor)))
            case Product():
                return operands[0] * operands[1]
            case Quotient(_, divisor) if reciprocal := self._reciprocal(divisor):
                return operands[0] * reciprocal
            case Lift() | Integral():
                return operands[0].lifted(self.graph.axis(node), slack)
            case Set() | Derivative():
                return operands[0].derivative(self.graph.axis(node), slack)
            case Euler(_, power) if power <= 0:
                return operands[0]
            case Euler(operand, 1):
                axes = self.heads.involved(operand)
                return reduce(add, (operands[0].derivative(k, slack).lifted(k, slack) for k in axes))
        return None

    def _size(self, node: Definition) -> Envelope:
        return Envelope.constant(abs(self.heads.constant_term(node)), self.variables)

    def _reciprocal(self, divisor: Definition) -> Envelope | None:
        """The envelope of one over a constant, or over an exponential."""
        size = self._size(self.heads.reciprocal(divisor))
        if self.heads.degree(divisor) <= 0:
            return size
        call = follow(divisor)
        envelope = self._exponential(call)
        if envelope and isinstance(call, Call) and follow(_slopes(call)[1][call.index]) is call:
            return replace(envelope, scale=size.scale)
        return None

    def _exponential(self, node: Definition) -> Envelope | None:
        """E3: a function such as exp or sin, whose slopes are linear in its outputs, of a quadratic."""
        if (
            not isinstance(node, Call)
            or len(node.operands) > 1
            or not 0 < self.heads.degree(node.operands[0]) <= 2
        ):
            return None
        if node not in self._exponentials:
            members, slopes = _slopes(node)
            forms = [_linear_form(slope, members) for slope in slopes]
            linear = [form for form in forms if form is not None]
            self._exponentials[node] = None
            if len(linear) == len(forms):
                sizes = [self._size(member).scale for member in members]
                if any(constant for _, constant in linear):
                    sizes.append(arb(1))
                speed = ball(max(weight + constant for weight, constant in linear))
                self._exponentials[node] = Envelope(max(sizes), *self._exponent(node.operands[0], speed))
        return self._exponentials[node]

    def _exponent(self, quadratic: Definition, speed: arb) -> tuple[tuple[arb, ...], tuple[arb, ...]]:
        """Rates and spreads with `speed * (g - g(0)) << rates . x + (spreads . x)^2`."""
        rates = tuple((speed * abs(c)).upper() for _, c in self.heads.terms(quadratic, 1))
        squares = largest(
            [speed * abs(c) * e / 2 for e in exponents] for exponents, c in self.heads.terms(quadratic, 2)
        )
        return rates, tuple(square.sqrt().upper() for square in squares)

    def _equation(
        self, members: Sequence[Definition], data: Mapping[Definition, Envelope], slack: float
    ) -> Mapping[Definition, Growth]:
        """E4 and E5: one majorant, up to a factor for each member, if the component is linear."""
        inside = set(members)
        times = {self.graph.axis(m) for m in members if isinstance(m, Integral)}
        if not times or not all(self._is_linear(m, inside) for m in members):
            return {}
        whole = reduce(add, data.values(), Envelope.constant(arb(0), self.variables))
        rates = largest([whole.rates, [slack * spread for spread in whole.spreads]])
        width = max(
            (2 * b / s).upper() if b > 0 else arb(0) for b, s in zip(whole.spreads, rates, strict=True)
        )

        def raised(floor: float) -> tuple[arb, ...]:
            return tuple(max(rate, arb(floor)) if k in times else rate for k, rate in enumerate(rates))

        critical = self._critical_rate(members, inside, raised, rates)
        if critical is None:
            return {}
        final = raised(critical * _MARGIN)
        try:
            scales = self._scales(members, {o: envelope.scale for o, envelope in data.items()}, final)
        except NoFixpoint:
            return {}
        if width.is_zero():
            return {m: Envelope(scales[m], final, whole.spreads) for m in members}
        for speed in (1, 2):
            speeds = tuple(speed if k in times else 1 for k in range(self.variables))
            if powers := self._powers(members, inside, speeds):
                return {m: Mixture(scales[m], final, speeds, width, powers[m]) for m in members}
        return {}

    def _is_linear(self, node: Definition, inside: set[Definition]) -> bool:
        match node:
            case Product(left, right):
                return any(o not in inside and self.heads.degree(o) <= 0 for o in (left, right))
            case Quotient(_, divisor):
                return self.heads.degree(divisor) <= 0
        return isinstance(node, Reference | Sum | Scale | Derivative | Integral)

    def _scales(
        self, members: Sequence[Definition], data: Mapping[Definition, arb], rates: Sequence[arb]
    ) -> dict[Definition, arb]:
        """The factors M with `member << M exp(rates . x)`, or `NoFixpoint`."""

        def system(node: Definition) -> Computation:
            scales = []
            for operand in self._operands(node):
                scales.append((yield from untie(operand)))
            match node:
                case Scale(_, factor):
                    return scales[0] * ball(abs(factor))
                case Product(left, right):
                    constant, other = (left, 1) if left in data else (right, 0)
                    return scales[other] * self._size(constant).scale
                case Quotient(_, divisor):
                    return scales[0] * self._size(self.heads.reciprocal(divisor)).scale
                case Derivative():
                    return scales[0] * rates[self.graph.axis(node)]
                case Integral():
                    return scales[0] / rates[self.graph.axis(node)]
            return reduce(add, scales)

        return tie(system, members, data)

    def _critical_rate(
        self,
        members: Sequence[Definition],
        inside: set[Definition],
        raised: Callable[[float], tuple[arb, ...]],
        rates: Sequence[arb],
    ) -> float | None:
        """About the least rate in time at which the factors exist. They are linear in those of the data."""
        key = (members[0], tuple(map(float, rates)))
        units = {o: arb(1) for m in members for o in self._operands(m) if o not in inside}

        def works(position: float) -> bool:
            try:
                self._scales(members, units, raised(2.0**position))
            except NoFixpoint:
                return False
            return True

        if key not in self._critical:
            low, high = _RATES
            possible = works(high)
            while possible and high - low > 0.02:
                middle = (low + high) / 2
                low, high = (low, middle) if works(middle) else (middle, high)
            self._critical[key] = 2.0**high if possible else None
        return self._critical[key]

    def _powers(
        self, members: Sequence[Definition], inside: set[Definition], speeds: Sequence[int]
    ) -> dict[Definition, int] | None:
        """Powers h >= 0 of y that rise with each derivative and may fall with each integral (E5)."""

        def cost(node: Definition) -> int:
            if isinstance(node, Derivative | Integral):
                return speeds[self.graph.axis(node)] * (1 if isinstance(node, Derivative) else -1)
            return 0

        levels = least_levels([members], lambda n: [o for o in self._operands(n) if o in inside], cost)
        if levels is None:
            return None
        highest = max(levels.values())
        return {m: highest - level for m, level in levels.items()}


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
