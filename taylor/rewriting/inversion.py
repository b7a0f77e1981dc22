"""Implicit equations and inverses, turned into differential equations.

Applying the Euler operator to F(y, x) = 0 gives J theta(y) = -R, where J is the Jacobian in y and R is
theta(F) at fixed y. So y = y(0) - theta^-1 (J^-1 R): a recursion like any other, for every reading.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from taylor.definition.graph import reachable
from taylor.definition.nodes import Compose, Constant, Definition, Euler, Offset, Reference, Scale, Sum
from taylor.definition.space import Space, join
from taylor.exceptions import DomainError
from taylor.linking import prepare
from taylor.rewriting.points import constant_term, point
from taylor.rewriting.roots import Coordinate, Root
from taylor.rewriting.substitution import rebuild, remade, substitute
from taylor.rewriting.tangents import ONE, SMOOTH, ZERO, derivatives, minus, over, tangents, times, total
from taylor.rewriting.zeros import ball_ring, vanishes

_Matrix = list[list[Definition]]


def solve_implicit(
    residuals: Sequence[Definition], unknowns: Sequence[Definition], initial: Sequence[Definition]
) -> list[Definition]:
    """The bodies of the unknowns, which are references that the residuals use and must not yet open."""
    moving = _dependents(residuals, unknowns)

    def seeds(own: Callable[[Definition], Definition], other: Callable[[Definition], Definition]) -> Any:
        def seed(node: Definition) -> Definition | None:
            if node in unknowns:
                return own(node)
            smooth = isinstance(node, SMOOTH) and not (isinstance(node, Compose) and node.outer in moving)
            return None if smooth and node in moving else other(node)

        return seed

    # A term such as an integral of y counts as given: its coefficients only need earlier ones of y.
    drift = tangents(residuals, seeds(lambda _: ZERO, lambda node: Euler(node, 1)))
    columns = [tangents(residuals, seeds(_indicator(y), lambda _: ZERO)) for y in unknowns]
    jacobian = [list(row) for row in zip(*columns, strict=True)]

    def frozen(definitions: Sequence[Definition], values: Sequence[Definition]) -> list[Definition]:
        placed = dict(zip(unknowns, values, strict=True))
        inside = _dependents(definitions, unknowns)
        return rebuild(definitions, lambda n: placed.get(n, None if n in inside else n), remade)

    gaps = frozen(residuals, initial)
    for gap in gaps:
        prepare(gap)
    space = reduce(join, (gap.space for gap in gaps)).readable
    entries = [entry for row in jacobian for entry in row]
    if not all(vanishes(gap, space, space.origin) for gap in gaps):
        if ball_ring(space.ring, 64) is None:
            raise DomainError("the initial value does not solve the equation; give implicit an exact root")
        guesses = [Constant(p if isinstance(p := point(y), Fraction) else p.value) for y in initial]
        is_complex = ball_ring(space.ring, 64).is_complex  # type: ignore[union-attr]
        root = Root(guesses, frozen(residuals, guesses), frozen(entries, guesses), is_complex)
        root.enclose(64)
        initial = [Constant(Coordinate(root, k)) for k in range(len(unknowns))]
    start = frozen(entries, initial)
    n = len(unknowns)
    rates = _solve(jacobian, [start[k * n : (k + 1) * n] for k in range(n)], drift, space, "implicit")
    # The residuals stay in the graph, times 0, so that their own side conditions are checked.
    kept = Scale(total(residuals), Fraction(0))
    return [Sum(minus(y, Euler(rate, -1)), kept) for y, rate in zip(initial, rates, strict=True)]


def solve_inverse(series: Sequence[Definition], unknowns: Sequence[Definition]) -> list[Definition]:
    """The bodies of the inverse map's components: J(g) theta(g) = y - f(0)."""
    for component in series:
        prepare(component)
    space = reduce(join, (component.space for component in series))
    if len(space.names) != len(series):
        raise DomainError(
            f"revert needs as many series as variables, but got {len(series)} in {space}; for an equation "
            "with parameters use implicit"
        )
    space = space.readable
    start = [list(row) for row in zip(*(derivatives(series, name) for name in space.names), strict=True)]
    entries = [entry for row in start for entry in row]
    for entry in entries:
        prepare(entry)
    inner = dict(zip(space.names, unknowns, strict=True))
    moved = dict(zip(entries, substitute(entries, inner), strict=True))
    jacobian = [[entry if entry in (ZERO, ONE) else moved[entry] for entry in row] for row in start]
    image = Space(space.names, tuple(point(component, space) for component in series), space.ring)
    rates = _solve(jacobian, start, [Offset(name, image) for name in space.names], space, "revert")
    return [Sum(Constant(at, image), Euler(rate, -1)) for at, rate in zip(space.points, rates, strict=True)]


def _indicator(unknown: Definition) -> Callable[[Definition], Definition]:
    return lambda node: ONE if node is unknown else ZERO


def _dependents(roots: Sequence[Definition], unknowns: Sequence[Definition]) -> set[Definition]:
    """The nodes from which an unknown can be reached."""
    users: dict[Definition, list[Definition]] = defaultdict(list)

    def operands(node: Definition) -> tuple[Definition, ...]:
        if node in unknowns:
            return ()
        below = (node.target,) if isinstance(node, Reference) else node.operands
        for operand in below:
            users[operand].append(node)
        return below

    reachable(roots, operands)
    return set(reachable(unknowns, users.__getitem__))


def _solve(
    matrix: _Matrix, start: _Matrix, right: Sequence[Definition], space: Space, caller: str
) -> list[Definition]:
    """Gaussian elimination on series. `start` has the matrix's constant terms, and chooses the pivots."""
    n = len(matrix)
    rows = [[*row, entry] for row, entry in zip(matrix, right, strict=True)]
    start = [list(row) for row in start]
    for k in range(n):
        pivot = _pivot([row[k] for row in start[k:]], space, caller) + k
        for table in (rows, start):
            table[k], table[pivot] = table[pivot], table[k]
            for row in table[k + 1 :]:
                factor = over(row[k], table[k][k])
                row[k + 1 :] = [minus(a, times(factor, b)) for a, b in zip(row, table[k], strict=True)][
                    k + 1 :
                ]
    solution: list[Definition] = []
    for k in reversed(range(n)):
        known = total(map(times, rows[k][k + 1 : n], solution))
        solution.insert(0, over(minus(rows[k][n], known), rows[k][k]))
    return solution


def _pivot(column: list[Definition], space: Space, caller: str) -> int:
    for entry in column:
        prepare(entry)
    usable = [k for k, entry in enumerate(column) if not vanishes(entry, space, space.origin)]
    if not usable:
        raise DomainError(
            f"{caller} needs a regular Jacobian, but it is singular at the expansion point of {space}, so "
            "there is no unique analytic solution; expand at another point"
        )
    ring = ball_ring(space.ring, 64)
    if ring is None or len(usable) == 1:
        return usable[0]
    return max(usable, key=lambda k: abs(complex(constant_term(column[k], ring).mid())))
