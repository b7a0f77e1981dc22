"""Whose tail each tail is bounded from, and at which level; see "Levels" in docs/majorants.md."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from taylor.definition.graph import components, reachable
from taylor.definition.nodes import (
    Along,
    Call,
    Compose,
    Definition,
    Derivative,
    Euler,
    Hadamard,
    Integral,
    Lift,
    Mapped,
    Product,
    Quotient,
    Reference,
    Rule,
    Scale,
    Set,
    Sum,
)
from taylor.definition.unfolding import unfold
from taylor.errors.majorant.heads import Heads
from taylor.errors.majorant.supplied import supplied_majorant
from taylor.exceptions import CertificationError

_SWEEPS = 16  # after so many, degrees that still rise are taken to be unbounded


class Entire(Call):
    """A call that is bounded from its argument, through the derivatives of its function (R10)."""

    __slots__ = ()


def is_bessel(call: Call) -> bool:
    """Whether it is J of an integer order, which is entire although its equation is singular at 0."""
    return call.function.recipe[0] == "besselj" and call.function.recipe[1].denominator == 1


class Graph:
    """The nodes below `root`, each with the operands from which its tail is bounded.

    A node in `replaced` takes the operands given there: one node with the same tail, or none at all
    if its tail is bounded by other means.
    """

    def __init__(
        self,
        root: Definition,
        heads: Heads,
        replaced: Mapping[Definition, tuple[Definition, ...]] | None = None,
    ) -> None:
        self.root = root
        self.heads = heads
        self.replaced = dict(replaced or {})
        self._operands = dict(self.replaced)
        self._degrees: dict[int, dict[Definition, float]] = {}

    def operands(self, node: Definition) -> tuple[Definition, ...]:
        """The nodes whose tails the rule of `node` reads."""
        if node not in self._operands:
            self._operands[node] = () if self.heads.degree(node) <= 0 else self._own_operands(node)
        return self._operands[node]

    def _own_operands(self, node: Definition) -> tuple[Definition, ...]:
        match node:
            case Reference():
                return (node.target,)
            case Entire():
                return node.operands
            case Call():
                return (unfold(node),)
            case Rule() | Hadamard():
                return () if node.majorant is None else (supplied_majorant(node, self.heads.space),)
            case Mapped():
                return ()
            case Compose(outer, inner):
                if node not in reachable([outer]):
                    return inner
                if outer.space.over(self.heads.space.ring) != self.heads.space:
                    raise CertificationError(
                        "a series that is defined by composing itself can be certified in its own "
                        "variables only; define it in all the variables of the problem"
                    )
        return node.operands

    @cached_property
    def components(self) -> list[Sequence[Definition]]:
        """The strongly connected components, dependencies first."""
        return list(components([self.root], self.operands))

    @cached_property
    def cycles(self) -> list[Sequence[Definition]]:
        """The components that are recursive."""
        return [c for c in self.components if len(c) > 1 or c[0] in self.operands(c[0])]

    @cached_property
    def equations(self) -> dict[Definition, None]:
        """The nodes of the recursive components that take derivatives, in order."""
        differential = (c for c in self.cycles if any(isinstance(member, Derivative) for member in c))
        return dict.fromkeys(node for cycle in differential for node in cycle)

    def axis(self, node: Along) -> int:
        """The position of the variable along which the node acts."""
        return self.heads.space.names.index(node.name)

    def gains(self, node: Integral, apart: tuple[int, ...]) -> bool:
        """Whether the integral divides the block of degree d by d + 1 (W5)."""
        k = self.axis(node)
        return k in apart or self.heads.involved(node.operand) <= {k, *apart}

    def crosses(self, node: Set, apart: tuple[int, ...]) -> bool:
        """Whether the operand involves variables outside the group of the node's own (W4)."""
        k, involved = self.axis(node), self.heads.involved(node.operand)
        return bool(involved - {k} if k in apart else involved & set(apart))

    def multiplier(self, node: Derivative, apart: tuple[int, ...]) -> int | None:
        """In a polydisc, a bound on the operand's degree in the variable of the derivative, if any (D)."""
        if apart or node not in self.equations:
            return None
        degree = self.degree(node.operand, self.axis(node))
        return None if degree == math.inf else int(max(degree, 0))

    def degree(self, node: Definition, k: int) -> float:
        """A bound on the node's degree in variable k, which unlike its support sees through cycles (D)."""
        if k not in self._degrees:
            self._degrees[k] = self._least_degrees(k)
        return self._degrees[k].get(node, self.heads.degrees(node)[k])

    def _least_degrees(self, k: int) -> dict[Definition, float]:
        """Bounds on the degrees in variable k that dominate their image, found from below."""
        degrees: dict[Definition, float] = {}
        for component in self.components:
            supports = {node: self.heads.degrees(node)[k] for node in component}
            degrees.update(dict.fromkeys(component, -math.inf))
            for _ in range(_SWEEPS):
                before = [degrees[node] for node in component]
                for node in component:
                    degrees[node] = min(supports[node], self._degree(node, k, degrees))
                if before == [degrees[node] for node in component]:
                    break
            else:
                degrees.update(supports)
        return degrees

    def _degree(self, node: Definition, k: int, degrees: Mapping[Definition, float]) -> float:
        known = [degrees[operand] for operand in self.operands(node)]
        if not known or node in self.replaced or isinstance(node, Entire):
            return math.inf
        match node:
            case Product():
                return -math.inf if -math.inf in known else sum(known)
            case Quotient() if known[1] <= 0:
                return known[0]
            case Lift() | Integral() if self.axis(node) == k:
                return known[0] + 1
            case Set() | Derivative() if self.axis(node) == k:
                return known[0] - 1 if known[0] > 0 else -math.inf
            case Reference() | Call() | Sum() | Scale() | Euler() | Along():
                return max(known)
        return math.inf

    def levels(self, apart: tuple[int, ...]) -> dict[Definition, int] | None:
        """The least levels that the rules allow for this grouping of the variables, if there are any."""

        def cost(node: Definition) -> int:
            match node:
                case Derivative():
                    return int(self.multiplier(node, apart) is None)
                case Set():
                    return int(self.crosses(node, apart))
                case Integral():
                    return -int(self.gains(node, apart))
                case Euler(_, power):
                    return power
            return 0

        return least_levels(self.components, self.operands, cost)


def least_levels(
    ordered: Sequence[Sequence[Definition]],
    operands: Callable[[Definition], Iterable[Definition]],
    cost: Callable[[Definition], int],
) -> dict[Definition, int] | None:
    """The least K >= 0 with `K[operand] >= K[node] + cost(node)`, or None if a cycle has positive cost.

    `ordered` holds the strongly connected components, dependencies first.
    """
    levels = {node: 0 for component in ordered for node in component}
    for component in reversed(ordered):
        costs = {node: cost(node) for node in component}
        ceiling = max(levels[node] for node in component) + sum(max(c, 0) for c in costs.values())
        pending = list(component)
        while pending:
            node = pending.pop()
            needed = levels[node] + costs[node]
            if needed > ceiling:  # no path that visits each node once climbs so high
                return None
            for operand in operands(node):
                if levels[operand] < needed:
                    levels[operand] = needed
                    if operand in costs:
                        pending.append(operand)
    return levels
