"""Other forms of the equations, for where signs spoil the norms; see "Other forms" in docs/majorants.md.

They take more products than the forms that users write, so they come second.
"""

from collections.abc import Sequence
from fractions import Fraction

from taylor.definition.graph import components
from taylor.definition.nodes import (
    Call,
    Compose,
    Definition,
    Euler,
    Lift,
    Product,
    Quotient,
    Reference,
    Scale,
)
from taylor.errors.majorant.graph import Entire, Graph, is_bessel
from taylor.rewriting.tangents import ONE, SMOOTH, ZERO, over, tangents, times, total

_MOST_UNKNOWNS = 6  # the adjugate takes the fourth power of their number in products

_Matrix = Sequence[Sequence[Definition]]


def other_forms(graph: Graph) -> dict[Definition, tuple[Definition, ...]]:
    """For some nodes, another node with the same terms above degree 0."""
    return _divided_first(graph) | _undivided(graph) | _differential(graph)


def _undivided(graph: Graph) -> dict[Definition, tuple[Definition, ...]]:
    """R10: Bessel's equation divides by the argument, whose zeros are no singularities of J."""
    calls = (node for cycle in graph.cycles for node in cycle if isinstance(node, Call))
    return {c: (Entire(c.function, c.index, c.operands),) for c in calls if is_bessel(c)}


def _divided_first(graph: Graph) -> dict[Definition, tuple[Definition, ...]]:
    """A2: in the equation of a power of g, theta g / g is often far smaller than its two factors."""
    forms: dict[Definition, tuple[Definition, ...]] = {}
    for node in (node for cycle in graph.cycles for node in cycle):
        match node:
            case Quotient(Product(Euler() as rate, factor), divisor):
                forms[node] = (Product(Quotient(rate, divisor), factor),)
    return forms


def _differential(graph: Graph) -> dict[Definition, tuple[Definition, ...]]:
    """A1: `y = F(y)` needs the norm of dF/dy below 1, and `theta y = (1 - dF/dy)^-1 G` only an inverse."""
    recursive = dict.fromkeys(node for cycle in graph.cycles for node in cycle)

    def pointwise(node: Definition) -> list[Definition]:
        plain = isinstance(node, (*SMOOTH, Lift)) and not isinstance(node, Compose)
        return [operand for operand in node.operands if operand in recursive] if plain else []

    forms: dict[Definition, tuple[Definition, ...]] = {}
    for members in components(recursive, pointwise):
        unknowns = [node for node in members if type(node) is Reference]
        if len(members) > 1 and len(unknowns) <= _MOST_UNKNOWNS:
            columns = [_rates(set(members), unknowns, unknown) for unknown in unknowns]
            adjugate, determinant = _inverse(list(zip(*columns, strict=True)))
            forcing = _rates(set(members), unknowns, None)
            for unknown, row in zip(unknowns, adjugate, strict=True):
                forms[unknown] = (Euler(over(total(map(times, row, forcing)), determinant), -1),)
    return forms


def _rates(members: set[Definition], unknowns: list[Reference], moving: Reference | None) -> list[Definition]:
    """The derivative of F in the unknown `moving`; for None, theta F with the unknowns held still."""

    def seed(node: Definition) -> Definition | None:
        if node in unknowns:
            return ONE if node is moving else ZERO
        if node not in members:
            return Euler(node, 1) if moving is None else ZERO
        if isinstance(node, Lift):
            lifted = Lift(tangents([node.operand], seed)[0], node.name, node.space)
            return total([lifted, node]) if moving is None else lifted
        return None

    return tangents([unknown.target for unknown in unknowns], seed)


def _inverse(jacobian: _Matrix) -> tuple[_Matrix, Definition]:
    """The adjugate and determinant of 1 - J, by Faddeev and LeVerrier: pivots would add false poles."""
    size = range(len(jacobian))
    step: list[list[Definition]] = [[ONE if i == j else ZERO for j in size] for i in size]
    adjugate: _Matrix = [[ZERO for _ in size] for _ in size]
    determinant: Definition = ONE
    for k in size:
        adjugate = [[total([adjugate[i][j], step[i][j]]) for j in size] for i in size]
        step = [[total(times(jacobian[i][n], step[n][j]) for n in size) for j in size] for i in size]
        coefficient = Scale(total(step[i][i] for i in size), Fraction(-1, k + 1))
        determinant = total([determinant, coefficient])
        for i in size:
            step[i][i] = total([step[i][i], coefficient])
    return adjugate, determinant
