"""Whose tail each tail is bounded from, and at which level; see "Levels" in docs/majorants.md."""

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
    Mapped,
    Reference,
    Rule,
    Set,
)
from taylor.definition.unfolding import unfold
from taylor.errors.majorant.heads import Heads
from taylor.errors.majorant.supplied import supplied_majorant
from taylor.exceptions import CertificationError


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

    def operands(self, node: Definition) -> tuple[Definition, ...]:
        """The nodes whose tails the rule of `node` reads."""
        if node not in self._operands:
            self._operands[node] = () if self.heads.degree(node) <= 0 else self._own_operands(node)
        return self._operands[node]

    def _own_operands(self, node: Definition) -> tuple[Definition, ...]:
        match node:
            case Reference():
                return (node.target,)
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

    def levels(self, apart: tuple[int, ...]) -> dict[Definition, int] | None:
        """The least levels that the rules allow for this grouping of the variables, if there are any."""

        def cost(node: Definition) -> int:
            match node:
                case Derivative():
                    return 1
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
