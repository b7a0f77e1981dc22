"""Implicit equations and inverses, turned into differential equations.

Applying the Euler operator to F(y, x) = 0 gives J theta(y) = -R, where J is the Jacobian in y and R is
theta(F) at fixed y. So y = y(0) - theta^-1 (J^-1 R): a recursion like any other, for every reading.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from itertools import count

from taylor.definition import nodes
from taylor.definition.graph import components
from taylor.definition.nodes import Compose, Constant, Definition, Euler, Offset, Reference, Scale, Sum
from taylor.definition.space import Space, join
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.linking import prepare
from taylor.rewriting.points import constant_term, number, point
from taylor.rewriting.roots import Coordinate, Root
from taylor.rewriting.substitution import dependents, replaced, substitute
from taylor.rewriting.tangents import ONE, SMOOTH, ZERO, derivatives, minus, over, tangents, times, total
from taylor.rewriting.zeros import WITHOUT_CONSTANT, ball_ring, vanishes

_Matrix = list[list[Definition]]


class Equations:
    """An implicit system. Its unknowns are references, whose bodies are worked out on first use."""

    def __init__(
        self,
        labels: Sequence[str],
        equations: Callable[[Sequence[Definition]], list[Definition]],
        initial: Sequence[Definition],
    ) -> None:
        self.unknowns: list[Definition] = [
            Reference(_Body(self, index), label) for index, label in enumerate(labels)
        ]
        self.initial = initial
        self.bodies: list[Definition] = []
        self._equations = equations
        self._residuals: list[Definition] = []

    def residuals(self) -> list[Definition]:
        """What must vanish. The user's function runs until it has succeeded once."""
        self._residuals = self._residuals or self._equations(self.unknowns)
        return self._residuals

    def solve(self) -> None:
        """Solve the systems that this one uses, innermost first, and as one those that use each other."""
        opened = count(1)

        def operands(node: Definition) -> Sequence[Definition]:
            if (system := _unsolved(node)) is not None:
                return [*system.residuals(), *system.unknowns]
            if isinstance(node, Reference) and not node.operands:
                require("references", next(opened), "this definition, which may be making new ones for ever,")
                return [node.target]
            return node.operands if node.stage == nodes.OPEN else ()

        for group in components(self.unknowns, operands):
            systems = [system for system in dict.fromkeys(map(_unsolved, group)) if system is not None]
            if systems:
                residuals = [residual for system in systems for residual in system.residuals()]
                unknowns = [unknown for system in systems for unknown in system.unknowns]
                initial = [value for system in systems for value in system.initial]
                bodies = dict(zip(unknowns, _solve_implicit(residuals, unknowns, initial), strict=True))
                for system in systems:
                    system.bodies = [bodies[unknown] for unknown in system.unknowns]


@dataclass(frozen=True)
class _Body:
    system: Equations
    index: int

    def __call__(self) -> Definition:
        if not self.system.bodies:
            self.system.solve()
        return self.system.bodies[self.index]


def _unsolved(node: Definition) -> Equations | None:
    body = node.body if isinstance(node, Reference) else None
    return body.system if isinstance(body, _Body) and not body.system.bodies else None


def _solve_implicit(
    residuals: Sequence[Definition], unknowns: Sequence[Definition], initial: Sequence[Definition]
) -> list[Definition]:
    """The bodies of the unknowns, which are references that the residuals use and must not yet open."""
    moving = dependents(residuals, unknowns)
    # A term such as an integral of y counts as given: its coefficients only need earlier ones of y.
    # It is opaque if, like y.diff(x) or y.compose(g), it has a constant term that the Jacobian misses.
    opaque: set[Definition] = set()

    def seed(wanted: Definition | None, node: Definition) -> Definition | None:
        """For the derivative in one unknown, or with None for theta at fixed unknowns."""
        if node in unknowns:
            return ONE if node is wanted else ZERO
        if node in moving:
            if isinstance(node, SMOOTH) and not (isinstance(node, Compose) and node.outer in moving):
                return None
            if not isinstance(node, WITHOUT_CONSTANT):
                opaque.add(node)
        return Euler(node, 1) if wanted is None else ZERO

    drift, *columns = (tangents(residuals, partial(seed, wanted)) for wanted in (None, *unknowns))
    jacobian = [list(row) for row in zip(*columns, strict=True)]
    entries = [entry for row in jacobian for entry in row]

    def frozen(definitions: Sequence[Definition], values: Sequence[Definition]) -> list[Definition]:
        return replaced(definitions, dict(zip(unknowns, values, strict=True)))

    for value in initial:
        prepare(value)
        if value.space.names:
            raise DomainError(
                f"an initial value must be a number or a constant, not a series in {value.space}"
            )
    gaps = frozen(residuals, initial)
    for gap in gaps:
        prepare(gap)
    space = reduce(join, (gap.space for gap in gaps)).readable
    _require_commutative(space, "implicit")
    if not _proved_zero(gaps, space):
        ring = ball_ring(space.ring, 64)
        if ring is None or opaque:
            raise _inexact()
        guesses = [Constant(number(value, "an initial value")) for value in initial]
        root = Root(guesses, frozen(residuals, guesses), frozen(entries, guesses), ring.is_complex)
        root.enclose(64)
        initial = [Constant(Coordinate(root, k)) for k in range(len(unknowns))]
    start = frozen(entries, initial)
    n = len(unknowns)
    rates = _solve(jacobian, [start[k * n : (k + 1) * n] for k in range(n)], drift, space, "implicit")
    # The residuals stay in the graph, times 0, so that their own side conditions are checked.
    kept: Definition = Scale(total(residuals), Fraction(0))
    if opaque:
        kept = nodes.Choice(kept, kept)
        kept.check = partial(_check_residuals, residuals, kept)
    return [Sum(minus(y, Euler(rate, -1)), kept) for y, rate in zip(initial, rates, strict=True)]


def _proved_zero(gaps: Sequence[Definition], space: Space) -> bool:
    with suppress(DomainError):  # a root given to hundreds of digits is still a rounded one
        return all(vanishes(gap, space, space.origin) for gap in gaps)
    return False


def _check_residuals(residuals: Sequence[Definition], home: Definition) -> None:
    """The recursion only keeps the residuals constant, and opaque terms may have moved that constant."""
    space = home.space.readable
    if not all(vanishes(residual, space, space.origin) for residual in residuals):
        raise _inexact()


def _inexact() -> DomainError:
    return DomainError(
        "the initial value does not solve the equation; give implicit an exact root, as in taylor.sqrt(2)"
    )


def _require_commutative(space: Space, caller: str) -> None:
    if not space.ring.commutative:
        raise DomainError(
            f"{caller} needs a commutative ring, not {space.ring!r}; write the equation as y = ... for fix"
        )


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
    _require_commutative(space, "revert")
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
