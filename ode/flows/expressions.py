"""Definitions read as formulas in a few inputs: equal parts merged, constants folded, and derivatives."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, TypeVar

from flint import arb

from taylor.definition.nodes import (
    Call,
    Constant,
    Definition,
    Euler,
    Product,
    Quotient,
    Reference,
    Scalar,
    Scale,
    Sum,
)
from taylor.definition.unfolding import outputs
from taylor.exceptions import DomainError
from taylor.rings.enclosure import enclose
from taylor.rings.pointwise import RECIPROCAL

T = TypeVar("T")

# What a formula depends on. With none of these it is a number.
UNCERTAIN, MOVING, VARIED = 1, 2, 4

_FORMULAS = (Constant, Sum, Product, Quotient, Scale, Call)


class _Unreadable(dict[Any, Any]):
    def get(self, *_: Any) -> Any:
        raise TypeError(
            "inside a right-hand side, t and y[i] stand for every time and state, and have no coefficients; "
            "if you index the first argument, note that the order is fun(t, y)"
        )


class Input(Definition):
    """A state, a parameter, time, or a tangent of one of them."""

    __slots__ = ("traits",)

    def __init__(self, traits: int) -> None:
        super().__init__(())
        self.traits = traits | UNCERTAIN
        self.readings = _Unreadable()


def post_order(root: T, operands: Callable[[T], Iterable[T]], done: Any) -> Iterator[T]:
    """The nodes that are not in `done`, each after its operands. The caller adds each to `done`."""
    if root in done:
        return
    stack = [(root, iter(operands(root)))]
    open_nodes = {root}
    while stack:
        for node in stack[-1][1]:
            if node in open_nodes:
                raise DomainError(
                    "this definition refers to itself outside any integral, so it is not in initial-value "
                    "form; write it as y = y0 + (...).integrate(x)"
                )
            if node not in done:
                open_nodes.add(node)
                stack.append((node, iter(operands(node))))
                break
        else:
            node = stack.pop()[0]
            open_nodes.remove(node)
            yield node


def parts(node: Definition) -> tuple[Definition, ...]:
    """The operands of a node that a formula may hold."""
    if isinstance(node, _FORMULAS):
        return node.operands
    if isinstance(node, Reference):
        return (node.target,)
    raise DomainError(
        "a flow is given by formulas: t, y and numbers combined by arithmetic and the library's functions, "
        f"without other series, derivatives or integrals; this one holds a node of type {type(node).__name__}"
    )


class Formulas:
    """One representative for each distinct subformula, with its operands' representatives.

    `replace` may give a node to stand for another. Numbers are computed at flint's current precision.
    """

    def __init__(self, replace: Callable[[Definition], Definition | None] = lambda _: None) -> None:
        self._replace = replace
        self._same: dict[Definition, Definition] = {}
        self._by_shape: dict[tuple[Any, ...], Definition] = {}
        self.operands: dict[Definition, tuple[Definition, ...]] = {}
        self.traits: dict[Definition, int] = {}
        self.numbers: dict[Definition, Fraction | arb] = {}
        self.vanishing: set[Definition] = set()  # their constant term is zero by construction

    def add(self, root: Definition, unfolded: bool = False) -> Definition:
        """The representative of a formula. Only an unfolded function may hold `Scalar` and `Euler` nodes."""
        same = self._same
        for node in post_order(root, self._unfolded_parts if unfolded else self._parts, same):
            if (other := self._replace(node)) is not None:
                same[node] = same[other]
            elif isinstance(node, Reference):
                same[node] = same[node.target]
            else:
                operands = tuple([same[operand] for operand in node.operands])
                same[node] = first = self._by_shape.setdefault((type(node), _label(node), operands), node)
                if first is node:
                    self._describe(node, operands)
        return same[root]

    def _parts(self, node: Definition) -> tuple[Definition, ...]:
        if (other := self._replace(node)) is not None:
            return (other,)
        return () if isinstance(node, Input) else parts(node)

    def _unfolded_parts(self, node: Definition) -> tuple[Definition, ...]:
        return node.operands if isinstance(node, Scalar | Euler) else self._parts(node)

    def _describe(self, node: Definition, operands: tuple[Definition, ...]) -> None:
        traits = node.traits if isinstance(node, Input) else 0
        for operand in operands:
            traits |= self.traits[operand]
        if isinstance(node, Scalar):
            traits &= ~MOVING
        elif isinstance(node, Euler) and not traits & MOVING:
            traits = 0
        self.operands[node], self.traits[node] = operands, traits
        if not traits:
            self.numbers[node] = _number(node, [self.numbers.get(operand) for operand in operands])
        zero = [operand in self.vanishing for operand in operands]
        if (
            isinstance(node, Euler)
            or (isinstance(node, Sum) and all(zero))
            or (isinstance(node, Product | Scale) and any(zero))
            or (isinstance(node, Quotient) and zero[0])
        ):
            self.vanishing.add(node)


def _label(node: Definition) -> Any:
    """What tells a node from others of its type on the same operands."""
    match node:
        case Sum() | Product() | Quotient():
            return None
        case Scale(_, factor) | Constant(Fraction() as factor):
            return factor.as_integer_ratio()
        case Call(function, index):
            return function, index
        case Scalar(function):
            return function
        case Euler(_, power):
            return power
    return node


def _number(node: Definition, values: list[Any]) -> Fraction | arb:
    match node:
        case Constant(value):
            value = value if isinstance(value, Fraction) else enclose(value)
            if not isinstance(value, Fraction | arb):
                raise DomainError(f"a flow is real, but holds {node.value}; solve for both parts as states")
            return value
        case Euler():
            return Fraction(0)
        case Scale(_, factor):
            values.append(factor)
    if isinstance(node, Call | Scalar):
        function = node.function.values[node.index] if isinstance(node, Call) else node.function
        return function.enclose(*map(enclose, values))
    a, b = values if all(isinstance(value, Fraction) for value in values) else map(enclose, values)
    if isinstance(node, Quotient):
        if not (b > 0 or b < 0):
            raise RECIPROCAL.not_analytic([b])
        return a / b
    return a + b if isinstance(node, Sum) else a * b


def number(node: Definition) -> Fraction | arb:
    """The value of a definition without variables, at flint's current precision."""
    formulas = Formulas()
    if (value := formulas.numbers.get(formulas.add(node))) is None:
        raise DomainError("expected a number, not a formula in the state of a flow")
    return value


def differentiate(
    root: Definition,
    known: dict[Definition, Definition | None],
    operands: Callable[[Definition], tuple[Definition, ...]] = parts,
) -> Definition | None:
    """The derivative by the chain rule, or None for zero. `known` holds those of the leaves, and grows."""
    for node in post_order(root, operands, known):
        arguments = operands(node)
        rates = [known[argument] for argument in arguments]
        known[node] = _chain_rule(node, arguments, rates) if any(rate is not None for rate in rates) else None
    return known[root]


def _chain_rule(node: Definition, arguments: tuple[Definition, ...], rates: list[Any]) -> Definition | None:
    match node:
        case Sum() | Reference():
            return _total(rates)
        case Scale(_, factor):
            return Scale(rates[0], factor)
        case Product() if arguments[0] is arguments[1]:
            return Product(Scale(arguments[0], Fraction(2)), rates[0])
        case Product():
            return _total([_times(arguments[1], rates[0]), _times(arguments[0], rates[1])])
        case Quotient():
            inverse = Quotient(Constant(Fraction(1)), arguments[1])
            return _times(inverse, _total([rates[0], _times(Scale(node, Fraction(-1)), rates[1])]))
        case Call(function, index):
            return _total(map(_times, function.slopes(node.operands, outputs(node))[index], rates))
    raise DomainError(
        "this series is not built from arithmetic, functions and integrals alone, so it has no "
        "initial-value form; write its differential equation and pass it to solve"
    )


def _times(factor: Definition, rate: Definition | None) -> Definition | None:
    return None if rate is None else Product(factor, rate)


def _total(rates: Iterable[Definition | None]) -> Definition | None:
    total = None
    for rate in rates:
        if rate is not None:
            total = rate if total is None else Sum(total, rate)
    return total
