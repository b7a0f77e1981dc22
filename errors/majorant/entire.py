"""Linear equations with constant coefficients, of any order, whose data are entire (E4 to E7).

Such an equation is bounded as a whole, with no head: the tail then follows from Cauchy's estimate.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import add

from flint import arb

from taylor.definition.graph import components
from taylor.definition.nodes import Definition, Derivative, Integral, Product, Quotient, Reference, Scale, Sum
from taylor.errors.fixpoint import Computation, NoFixpoint, tie, untie
from taylor.errors.majorant.data import Data
from taylor.errors.majorant.graph import least_levels
from taylor.errors.majorant.growth import Envelope, Growth, Mixture, largest
from taylor.errors.rounding import ball

# A polynomial factor costs an exponential of small rate; which rate is best depends on box and depth.
_SLACKS = (4.0, 1.0, 2.0**-2, 2.0**-4, 2.0**-8, 2.0**-24)
_MARGIN = 1.03  # how far the rate in time stays above the least one that works
_RATES = (-80.0, 80.0)  # the range searched, as powers of two


def linear_growth(data: Data, slacks: Sequence[float] = _SLACKS) -> dict[Definition, list[Growth]]:
    """Majorants, one for each slack, for the nodes of the partial differential equations that have any."""
    found: dict[Definition, list[Growth]] = {}
    for known in _Estimator(data).estimates(slacks):
        for node in data.graph.equations:
            if node in known:
                found.setdefault(node, []).append(known[node])
    return found


class _Estimator:
    """Works up from the data to the equations, once for each slack."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self.graph = data.graph
        self.variables = data.variables
        self._operands = data.operands
        self._critical: dict[tuple[Definition, tuple[float, ...]], float | None] = {}

    def estimates(self, slacks: Sequence[float]) -> list[dict[Definition, Growth]]:
        ordered = components(self.graph.equations, self._operands)
        results = []
        for slack in slacks:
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
                elif envelope := self.data.envelope(node, [data[o] for o in self._operands(node)], slack):
                    known[node] = envelope
            results.append(known)
        return results

    def _equation(
        self, members: Sequence[Definition], data: Mapping[Definition, Envelope], slack: float
    ) -> Mapping[Definition, Growth]:
        """E4 and E5: one majorant, up to a factor for each member, if the component is linear."""
        inside = set(members)
        times = {self.graph.axis(m) for m in members if isinstance(m, Integral)}
        if not times or not all(self._is_linear(m) for m in members):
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

    def _is_linear(self, node: Definition) -> bool:
        match node:
            case Product(left, right):
                return self.data.is_factor(left) or self.data.is_factor(right)
            case Quotient(_, divisor):
                return self.data.is_factor(divisor)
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
                    return scales[other] * self.data.size(constant)
                case Quotient(_, divisor):
                    return scales[0] * self.data.size(self.graph.heads.reciprocal(divisor))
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
