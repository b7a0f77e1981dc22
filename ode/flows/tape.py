"""Compiles a vector field to the kernels' tape, unfolding each function to its own recurrence."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np

from taylor.definition.nodes import Call, Constant, Definition, Euler, Product, Quotient, Scalar, Scale, Sum
from taylor.definition.unfolding import unfold
from taylor.exceptions import LimitError
from taylor.ode.flows import layout
from taylor.ode.flows.doubles import Exact, exact, split
from taylor.ode.flows.expressions import MOVING, VARIED, Formulas, Input, differentiate, post_order
from taylor.ode.flows.functions import Output, compiled_kind
from taylor.ode.flows.layout import Code
from taylor.rings.pointwise import RECIPROCAL
from taylor.rings.precision import precision

MOST_NODES = 2_000_000
MOST_TERMS = 4096  # in one row; with at most 1,000 states and order 1,000, sums meet the premise of (R2)

_EULER = {1: layout.THETA, -1: layout.THETA_INVERSE, 0: layout.DROP}
_ONE = Fraction(1)


@dataclass(frozen=True)
class Field:
    """`states[i]' = rates[i]`. States past the last rate are parameters, which stay constant."""

    time: Input
    states: tuple[Input, ...]
    rates: tuple[Definition, ...]
    replacements: dict[Definition, Definition] = field(default_factory=dict)


@dataclass(frozen=True)
class Tape:
    """A field's code, the values of its constant rows, and the function of each row that applies one."""

    code: Code
    constants: tuple[Exact, ...]
    constant_balls: np.ndarray
    functions: dict[int, Output]
    watched: int = -1


@dataclass(eq=False, slots=True)
class _Row:
    traits: int
    vanishing: bool = False
    kind: int | None = None  # inputs and constants have no instruction
    terms: "list[tuple[_Row, _Row, bool]]" = field(default_factory=list)
    function: Output | None = None
    index: int = -1


class _Builder:
    """Gives rows to formulas. A row's terms are filled in later, since recurrences are cyclic."""

    def __init__(self, formulas: Formulas, modelled: bool) -> None:
        self.formulas, self.modelled = formulas, modelled
        self.outputs = {RECIPROCAL: Output()}
        self.twins: dict[_Row, _Row] = {}
        self.rows: dict[Definition, _Row] = {}
        self.constants: dict[Any, tuple[_Row, Exact]] = {}
        self.computed: list[_Row] = []
        self.pending: list[tuple[_Row, Definition]] = []
        self.opened: set[Definition] = set()

    def constant(self, value: Any, key: Any = None) -> _Row:
        key = value.as_integer_ratio() if key is None else key
        if key not in self.constants:
            self.constants[key] = _Row(0), exact(Fraction(value) if isinstance(value, int) else value)
        return self.constants[key][0]

    def row(self, node: Definition) -> _Row:
        formulas = self.formulas
        if node in formulas.numbers:
            value = formulas.numbers[node]
            return self.constant(value, None if isinstance(value, Fraction) else node)
        if node not in self.rows:
            self.rows[node] = row = _Row(formulas.traits[node], node in formulas.vanishing)
            if not isinstance(node, Input):
                self.computed.append(row)
                self.pending.append((row, node))
        return self.rows[node]

    def finish(self) -> None:
        while self.pending:
            if len(self.computed) > MOST_NODES:
                raise LimitError(f"the right-hand side unfolds to more than {MOST_NODES:,} operations")
            row, node = self.pending.pop()
            row.kind = layout.PLAIN
            if self.modelled:
                self.pair(row, node)
            if isinstance(node, Call):
                self.outputs[node.function.values[node.index]] = Output(node.function, node.index)
            if isinstance(node, Call | Quotient):
                node = self.formulas.add(unfold(node), unfolded=True)
            operands = self.formulas.operands[node]
            if isinstance(node, Scalar):
                row.function = self.outputs[node.function]
                row.kind, parameters = compiled_kind(node.function)
                arguments = [*map(self.row, operands), *map(self.constant, parameters)]
                row.terms = [(argument, argument, False) for argument in arguments]
            elif isinstance(node, Euler):
                row.kind, row.terms = _EULER[node.power], self.terms(operands[0])
            else:
                row.terms = self.terms(node, node)

    def pair(self, row: _Row, node: Definition) -> None:
        """Matches each constant term with a row for the function's whole series (M3)."""
        add = self.formulas.add
        if isinstance(node, Call):
            start = Scalar(node.function.values[node.index], node.operands)
            self.twins[self.row(add(start, unfolded=True))] = row
        elif isinstance(node, Scalar) and node.function is RECIPROCAL:
            self.twins[row] = self.row(add(Quotient(Constant(_ONE), node.operands[0])))

    def terms(self, root: Definition, own: Definition | None = None) -> list[tuple[_Row, _Row, bool]]:
        """A formula as a sum of products. A sum or product is written out at its first use only."""
        formulas, terms = self.formulas, []
        stack: list[tuple[Definition, Any]] = [(root, 1)]
        while stack:
            node, factor = stack.pop()
            operands = formulas.operands[node]
            fresh = node is own or not (node in self.rows or node in self.opened)
            if node in formulas.numbers:
                if node not in formulas.vanishing:
                    terms.append((self.constant(factor), self.row(node), False))
            elif isinstance(node, Scale):
                stack.append((operands[0], node.factor if factor == 1 else factor * node.factor))
            elif isinstance(node, Sum) and fresh and len(terms) + len(stack) < MOST_TERMS - 2:
                self.opened.add(node)
                stack += [(operands[1], factor), (operands[0], factor)]
            elif isinstance(node, Product) and fresh and factor in (1, -1):
                self.opened.add(node)
                # The moving part of something that does not move is zero, and must not close a cycle.
                if not any(part in formulas.vanishing and part in formulas.numbers for part in operands):
                    left, right = self.row(operands[0]), self.row(operands[1])
                    left, right = (left, right) if right.traits & MOVING else (right, left)
                    terms.append((left, right, factor == -1))
            else:
                terms.append((self.constant(factor), self.row(node), False))
        return terms

    def integrate(self, state: Input, rate: Definition | None) -> None:
        row = self.row(self.formulas.add(state))
        row.kind, row.terms = layout.INTEGRAL, [] if rate is None else self.terms(self.formulas.add(rate))
        self.computed.append(row)
        self.finish()


def compile_field(field: Field, bits: int, modelled: bool) -> Tape:
    """The tape of a field with its variational equation; if `modelled`, fit for Taylor models too."""
    with precision(bits):
        formulas = Formulas(field.replacements.get)
        builder = _Builder(formulas, modelled)
        tangents = [Input(MOVING | VARIED) for _ in field.states]
        known: dict[Definition, Definition | None] = dict(zip(field.states, tangents, strict=True))
        for state, rate in zip_longest(field.states, field.rates):
            builder.integrate(state, rate)
        for tangent, rate in zip(tangents, field.rates, strict=False):
            builder.integrate(
                tangent, differentiate(formulas.add(rate), known, formulas.operands.__getitem__)
            )
        for tangent in tangents[len(field.rates) :]:
            builder.integrate(tangent, None)
        inputs = [builder.row(formulas.add(node)) for node in (*field.states, field.time)]
        return _assemble(builder, inputs, [builder.row(tangent) for tangent in tangents], None)


def compile_event(time: Input, states: tuple[Input, ...], event: Definition, bits: int) -> Tape:
    """The tape of one formula, whose row is `watched`. The caller supplies the states' coefficients."""
    with precision(bits):
        formulas = Formulas()
        builder = _Builder(formulas, modelled=False)
        inputs = [builder.row(formulas.add(node)) for node in (*states, time)]
        watched = builder.row(formulas.add(event))
        builder.finish()
        return _assemble(builder, inputs, [], watched)


def _assemble(builder: _Builder, inputs: list[_Row], seeds: list[_Row], watched: _Row | None) -> Tape:
    plain = [row for row in builder.computed if not row.traits & VARIED]
    varied = [row for row in builder.computed if row.traits & VARIED]
    base = inputs + [row for row in plain if row.kind != layout.INTEGRAL]
    varying = base + seeds + [row for row in varied if row.kind != layout.INTEGRAL]
    constants = list(builder.constants.values())
    for index, row in enumerate(varying + [row for row, _ in constants]):
        row.index = index
    terms: list[tuple[int, ...]] = []
    ranges = {}
    for row in builder.computed:
        ranges[row] = (len(terms), len(terms) + len(row.terms))
        terms += [
            (a.index, b.index, negated, a.vanishing, b.vanishing, not a.traits & MOVING)
            for a, b, negated in row.terms
        ]

    def program(rows: list[_Row], needs: Callable[[_Row], list[_Row]]) -> np.ndarray:
        order = _schedule(rows, needs)
        place = {row: i for i, row in enumerate(order)}
        early = {r for row in order for term in row.terms for r in term[:2] if place.get(r, -1) >= place[row]}
        return _table([(row.index, row.kind, *ranges[row], row in early) for row in order], 5)

    code = Code(
        head=program(_head_rows(plain), _head_needs),
        body=program(_body_rows(plain), _body_needs),
        tangent_head=program(_head_rows(varied), _head_needs),
        tangent_body=program(_body_rows(varied), _body_needs),
        terms=_table(terms, 6),
        angles=np.array([r.index for r in plain if _is_angle(r)], dtype=np.uint32),
        twins=_table([(row.index, twin.index) for row, twin in builder.twins.items()], 2),
        n=len(inputs) - 1,
        base=len(base),
        varying=len(varying),
        steady=all(
            r.traits & VARIED or not r.traits for row in varied for term in row.terms for r in term[:2]
        ),
    )
    values = tuple(value for _, value in constants)
    return Tape(
        code,
        values,
        np.array([split(*value) for value in values]).reshape(-1, 3),
        {row.index: row.function for row in plain if row.function is not None},
        -1 if watched is None else watched.index,
    )


def _is_angle(row: _Row) -> bool:
    """Whether the row is a call of atan2: the sum of its constant term and the rest."""
    return row.kind == layout.PLAIN and any(right.kind == layout.ATAN2 for _, right, _ in row.terms)


def _table(lines: list[Any], width: int) -> np.ndarray:
    return np.array(lines, dtype=np.uint32).reshape(-1, width)


def _head_rows(rows: list[_Row]) -> list[_Row]:
    return [row for row in rows if row.kind != layout.INTEGRAL and not row.vanishing]


def _body_rows(rows: list[_Row]) -> list[_Row]:
    """States first: their coefficient k needs nothing of order k."""
    return sorted((row for row in rows if row.traits & MOVING), key=lambda row: row.kind != layout.INTEGRAL)


def _head_needs(row: _Row) -> list[_Row]:
    return [r for a, b, _ in row.terms if not (a.vanishing or b.vanishing) for r in (a, b)]


def _body_needs(row: _Row) -> list[_Row]:
    """The rows whose coefficient k enters this row's coefficient k."""
    if row.kind == layout.INTEGRAL:
        return []
    return [r for a, b, _ in row.terms for r, other in ((a, b), (b, a)) if not other.vanishing]


def _schedule(rows: list[_Row], needs: Callable[[_Row], list[_Row]]) -> list[_Row]:
    members = set(rows)
    order: dict[_Row, None] = {}
    for root in rows:
        for row in post_order(root, lambda row: [r for r in needs(row) if r in members], order):
            order[row] = None
    return list(order)
