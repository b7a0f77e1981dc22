"""Turn a definition into a listing.

Each node becomes a form, a short list of terms. Forms merge through sums and scalings, so a row is only
spent on a node that is used twice or is the operand of something that is not linear.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any
from weakref import WeakKeyDictionary

from taylor.definition import nodes
from taylor.definition.nodes import Definition, Function, follow
from taylor.dense.instructions import (
    CONSTANT,
    COPY,
    DERIVATIVE,
    DIVIDE,
    EULER,
    FLOOR,
    GIVEN,
    GRADED,
    HADAMARD,
    INTEGRAL,
    LIFT,
    OFFSET,
    PRODUCT,
    SET,
    SUMMED,
    VALUED,
    Listing,
    Term,
    Unsupported,
)
from taylor.rings import RR

Form = list[Term]
Finder = Callable[[Definition], tuple[Any, int] | None]

_ALONG = {nodes.Set: SET, nodes.Derivative: DERIVATIVE, nodes.Lift: LIFT, nodes.Integral: INTEGRAL}


def representable(value: Any) -> float:
    """An element of RR as a float that has lost nothing to the range of exponents."""
    if type(value) is not float or not (value == 0 or FLOOR <= abs(value) < inf):
        raise Unsupported
    return value


def converted(value: Any) -> float:
    """A constant of a definition as a float."""
    if type(value) is Fraction:
        numerator, denominator = value.as_integer_ratio()
        if abs(numerator.bit_length() - denominator.bit_length()) < 1000:
            return numerator / denominator
    return representable(RR.convert(value))


def _times(a: float, b: float) -> float:
    product = a * b
    if not FLOOR <= abs(product) < inf and a and b:
        raise Unsupported
    return product


def _copy(row: int) -> Form:
    return [(COPY, 1.0, row, -1, 0, 0, 0, 0.0)]


class _Lowering:
    def __init__(
        self, names: tuple[str, ...], find: Finder | None, inside: tuple[Function, ...] = ()
    ) -> None:
        self.listing = Listing()
        self.names = names
        self.find = find
        self.inside = inside
        self.forms: dict[Definition, Form] = {}
        self.held = self.listing.held
        self.calls: dict[tuple[Any, ...], list[int]] = {}

    def lower(self, roots: list[Definition]) -> None:
        """Gives a form to the roots and to all below them."""
        order, shared = self._walk(roots)
        forms, held = self.forms, self.held
        for node in order:
            form = forms[node] = _HANDLERS.get(type(node), _Lowering._other)(self, node)
            if self.listing.shifted and node in held:
                # A recursive use came first and has reserved the row.
                if form != _copy(held[node]):
                    self.emit(held[node], form)
                    forms[node] = _copy(held[node])
            elif node in shared and (len(form) > 1 or form[0][0] > COPY):
                self.row(node)

    def _walk(self, roots: list[Definition]) -> tuple[list[Definition], set[Definition]]:
        """The nodes still to lower, operands first, and those among them that are used twice."""
        order: list[Definition] = []
        seen, shared, find = set(self.forms), set(), self.find
        stack: list[Definition | None] = list(roots)
        entered: list[Definition] = []
        while stack:
            node = stack.pop()
            if node is None:
                order.append(entered.pop())
            elif node in seen:
                shared.add(node)
            else:
                seen.add(node)
                if find and node.readings and (found := find(node)):
                    self.listing.imports.setdefault(found[0], []).append((self.reserve(node), found[1]))
                elif node.operands:
                    entered.append(node)
                    stack.append(None)
                    stack += node.operands
                else:
                    order.append(node)
        return order, shared

    def fresh(self) -> int:
        self.listing.rows += 1
        return self.listing.rows - 1

    def reserve(self, node: Definition) -> int:
        """A row that stands for the node and is filled elsewhere."""
        row = self.held[node] = self.fresh()
        self.forms[node] = _copy(row)
        return row

    def emit(self, row: int, form: Form, source: int = SUMMED) -> int:
        terms = self.listing.terms
        self.listing.instructions.append((row, len(terms), len(terms) + len(form), source))
        terms += form
        return row

    def row(self, node: Definition) -> int:
        """The row that holds the node."""
        row = self.held.get(node)
        if row is not None:
            return row
        form = self.forms.get(node)
        if form is None:
            self.listing.shifted = True
            return self.reserve(node)
        if len(form) == 1 and form[0][:2] == (COPY, 1.0):
            row = form[0][2]
        else:
            row = self.emit(self.fresh(), form)
            if len(form) > 1 or form[0][0] > COPY:
                self.forms[node] = _copy(row)
        self.held[node] = row
        return row

    def form(self, node: Definition) -> Form:
        return self.forms.get(node) or _copy(self.row(node))

    def multiple(self, node: Definition) -> tuple[float, int]:
        """The node as a factor times a row."""
        form = self.forms.get(node)
        if form and len(form) == 1 and form[0][0] == COPY:
            return form[0][1], form[0][2]
        return 1.0, self.row(node)

    def constant(self, node: Definition) -> float | None:
        form = self.forms.get(node)
        return form[0][1] if form and len(form) == 1 and form[0][0] == CONSTANT else None

    def scaled(self, node: Definition, factor: float) -> Form:
        if not factor:
            # The node still runs, so that a fault in it is noticed.
            self.row(node)
            return [(CONSTANT, 0.0, -1, -1, 0, 0, 0, 0.0)]
        form = self.form(node)
        if len(form) > 1:
            # Distributing the factor over a sum would round before the sum has cancelled.
            return [(COPY, factor, self.row(node), -1, 0, 0, 0, 0.0)]
        kind, old, left, right, axis, _, _, _ = form[0]
        return [(kind, _times(old, factor), left, right, axis, 0, 0, 0.0)]

    def axis(self, name: str) -> int:
        if name not in self.names:
            raise Unsupported
        return self.names.index(name)

    def _constant(self, node: nodes.Constant) -> Form:
        return [(CONSTANT, converted(node.value), -1, -1, 0, 0, 0, 0.0)]

    def _offset(self, node: nodes.Offset) -> Form:
        return [(OFFSET, 1.0, -1, -1, self.axis(node.name), 0, 0, 0.0)]

    def _sum(self, node: nodes.Sum) -> Form:
        left, right = self.form(node.left), self.form(node.right)
        if len(left) == 1:
            if len(right) == 1:
                return left + right
            left, right = right, left
        # A form of several terms has one user, so it may grow in place. The brackets stay as written.
        left += right if len(right) == 1 else _copy(self.row(node.right))
        return left

    def _scale(self, node: nodes.Scale) -> Form:
        return self.scaled(node.operand, converted(node.factor))

    def _product(self, node: nodes.Product) -> Form:
        for one, other in (node.operands, node.operands[::-1]):
            form = self.forms.get(one)
            if form and len(form) == 1 and form[0][0] < COPY:
                if form[0][0] == CONSTANT:
                    return self.scaled(other, form[0][1])
                factor, row = self.multiple(other)
                return [(LIFT, _times(factor, form[0][1]), row, -1, form[0][4], 0, 0, 0.0)]
        return self._bilinear(node, PRODUCT)

    def _bilinear(self, node: Definition, kind: int = HADAMARD) -> Form:
        p, left = self.multiple(node.operands[0])
        q, right = self.multiple(node.operands[1])
        return [(kind, _times(p, q), left, right, 0, 0, 0, 0.0)]

    def _quotient(self, node: nodes.Quotient) -> Form:
        """`q = (n - q (m - m[0])) / m[0]`: one convolution."""
        divisor = self.constant(node.right)
        factor, m = self.multiple(node.right) if divisor is None else (divisor, -1)
        form = list(self.form(node.left))
        row = self.held[node] if node in self.held else self.reserve(node)
        if divisor is None:
            form.append((PRODUCT, -factor, m, row, 0, 1, 0, 0.0))
        form.append((DIVIDE, factor, m, -1, 0, 0, 0, 0.0))
        return _copy(self.emit(row, form))

    def _call(self, node: nodes.Call) -> Form:
        key: tuple[Any, ...] = (node.function, *map(self.row, node.operands))
        if key not in self.calls:
            self.calls[key] = self._paste(_template(node.function, len(key) - 1, self.inside), key[1:])
        row = self.calls[key][node.index]
        self.held.setdefault(node, row)
        return _copy(row)

    def _paste(self, template: "_Template", arguments: tuple[int, ...]) -> list[int]:
        """Appends the template with fresh rows; returns those of its outputs."""
        listing, source = self.listing, template.listing
        first, offset = listing.rows, len(listing.terms)
        listing.rows += source.rows - len(arguments)
        rows = [*arguments, *range(first, listing.rows), -1]
        listing.terms += [(k, f, rows[a], rows[b], v, i, j, e) for k, f, a, b, v, i, j, e in source.terms]
        listing.instructions += [(rows[r], i + offset, j + offset, s) for r, i, j, s in source.instructions]
        for row, (functions, outputs, operands) in source.requests.items():
            listing.requests[rows[row]] = functions, [rows[r] for r in outputs], [rows[r] for r in operands]
        listing.shifted |= source.shifted
        return rows[len(arguments) : len(arguments) + template.outputs]

    def _other(self, node: Definition) -> Form:
        match node:
            case nodes.Reference():
                return _copy(self.row(node.target))
            case nodes.Along() if type(node) in _ALONG:
                kind = _ALONG[type(node)]
                self.listing.shifted |= kind in (SET, DERIVATIVE)
                factor, row = self.multiple(node.operand)
                return [(kind, factor, row, -1, self.axis(node.name), 0, 0, 0.0)]
            case nodes.Euler(operand, power):
                factor, row = self.multiple(operand)
                return [(EULER, factor, row, -1, power, 0, 0, 0.0)]
            case nodes.Scalar(function, operands):
                arguments = [self.row(operand) for operand in operands]
                row = self.emit(self.fresh(), [], VALUED)
                self.listing.requests[row] = (function,), [row], arguments
                return _copy(row)
            case nodes.Rule() if not self.inside:
                row = self.emit(self.reserve(node), [], GIVEN)
                self.listing.rules[row] = node
                return _copy(row)
        raise Unsupported

    def equation(self, output: int, arguments: list[int], slopes: list[Definition]) -> Form:
        """The terms of y in `m theta y = the sum of n theta g`, for slopes `n / m`.

        Here theta multiplies a block by its degree, which is a derivation whatever the weights.
        """
        parts = _fractions(slopes)
        scale, m = (1.0, -1) if parts[0][2] is None else self.multiple(parts[0][2])
        form: Form = []
        pending = m >= 0
        for g, (factor, numerator, _) in zip(arguments, parts, strict=True):
            if (value := self.constant(numerator)) is not None:
                form.append((COPY, 0.0, g, -1, 0, 0, 0, _times(factor, value)))
                continue
            inner, n = self.multiple(numerator)
            # For a power both convolutions are of g with y, so they are one.
            merged = pending and (g, n) == (m, output)
            form.append((GRADED, _times(factor, inner), g, n, 0, 1, 0, -scale if merged else 0.0))
            pending = pending and not merged
        if pending:
            form.append((GRADED, 0.0, m, output, 0, 1, 1, -scale))
        return [*form, (DIVIDE, 0.0, m, -1, 0, 0, 0, scale)]


_HANDLERS: dict[type, Callable[[_Lowering, Any], Form]] = {
    nodes.Constant: _Lowering._constant,
    nodes.Offset: _Lowering._offset,
    nodes.Sum: _Lowering._sum,
    nodes.Scale: _Lowering._scale,
    nodes.Product: _Lowering._product,
    nodes.Hadamard: _Lowering._bilinear,
    nodes.Quotient: _Lowering._quotient,
    nodes.Call: _Lowering._call,
}


def _fractions(slopes: list[Definition]) -> list[tuple[float, Definition, Definition | None]]:
    """Each slope as `factor * n / m`, with one m for all; m is None where they share none."""
    parts: list[tuple[float, Definition, Definition | None]] = []
    for slope in slopes:
        factor, node = 1.0, follow(slope)
        while isinstance(node, nodes.Scale):
            factor, node = _times(factor, converted(node.factor)), follow(node.operand)
        if not isinstance(node, nodes.Quotient) or (parts and parts[0][2] is not node.right):
            return [(1.0, whole, None) for whole in slopes]
        parts.append((factor, node.left, node.right))
    return parts


@dataclass(frozen=True)
class _Template:
    """A function's equation, lowered once. The first rows are its arguments, and the next its outputs."""

    listing: Listing
    outputs: int


_TEMPLATES: WeakKeyDictionary[Function, _Template] = WeakKeyDictionary()


def _template(function: Function, arity: int, inside: tuple[Function, ...]) -> _Template:
    if (template := _TEMPLATES.get(function)) is not None:
        return template
    if function in inside:
        raise Unsupported
    lowering = _Lowering((), None, (*inside, function))
    listing = lowering.listing
    arguments = [Definition(()) for _ in range(arity)]
    outputs = [Definition(()) for _ in function.values]
    inputs, results = [*map(lowering.reserve, arguments)], [*map(lowering.reserve, outputs)]
    lowering.calls[function, *inputs] = results
    slopes = [list(row) for row in function.slopes(arguments, outputs)]
    lowering.lower([part for row in slopes for _, *parts in _fractions(row) for part in parts if part])
    forms = [lowering.equation(y, inputs, row) for y, row in zip(results, slopes, strict=True)]
    for row, form in zip(results, forms, strict=True):
        lowering.emit(row, form, VALUED)
        listing.requests[row] = function.values, results, inputs
    # An output reads its slopes at lower degrees only, while they may read it at the same degree.
    listing.instructions[:] = listing.instructions[-len(results) :] + listing.instructions[: -len(results)]
    listing.held.clear()
    template = _TEMPLATES[function] = _Template(listing, len(results))
    return template


def lower(root: Definition, names: tuple[str, ...], find: Finder | None = None) -> Listing:
    """The listing of `root`. It imports each node for which `find` gives a tape and a row."""
    lowering = _Lowering(names, find)
    lowering.lower([root])
    lowering.row(root)
    return lowering.listing
