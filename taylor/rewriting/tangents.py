"""The chain rule on definitions."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce

from taylor.definition import nodes
from taylor.definition.nodes import Compose, Constant, Definition, Product, Quotient, Scale, Sum
from taylor.definition.unfolding import outputs
from taylor.linking import prepare
from taylor.rewriting.substitution import rebuild, substitute

ZERO, ONE = Constant(Fraction(0)), Constant(Fraction(1))

# The operations through which the chain rule passes.
SMOOTH = (Sum, Scale, Product, Quotient, nodes.Call, Compose, nodes.Reference)


def tangents(
    roots: Sequence[Definition], seed: Callable[[Definition], Definition | None]
) -> list[Definition]:
    """The roots' images under a derivation. `seed` gives a node's image, or None if it is smooth."""

    def seeded(node: Definition) -> Definition | None:
        return ZERO if isinstance(node, Constant) else seed(node)

    return rebuild(roots, seeded, _chain_rule)


def derivatives(roots: Sequence[Definition], name: str) -> list[Definition]:
    """Partial derivatives of prepared definitions, with the differentiation carried out where it can be."""

    def seed(node: Definition) -> Definition | None:
        if name not in node.space.names:
            return ZERO
        match node:
            case nodes.Offset(own):
                return ONE if own == name else ZERO
            case nodes.Integral(operand, own) if own == name:
                return operand
        smooth = isinstance(node, SMOOTH) and not isinstance(node, Compose)
        return None if smooth else nodes.Derivative(node, name)

    return tangents(roots, seed)


def total(terms: Iterable[Definition]) -> Definition:
    """A sum that leaves out zeros."""
    kept = [term for term in terms if term is not ZERO]
    return reduce(Sum, kept) if kept else ZERO


def times(a: Definition, b: Definition) -> Definition:
    """A product that leaves out zeros and ones."""
    if ZERO in (a, b):
        return ZERO
    return b if a is ONE else a if b is ONE else Product(a, b)


def minus(a: Definition, b: Definition) -> Definition:
    """A difference that leaves out zeros."""
    return a if b is ZERO else total([a, Scale(b, Fraction(-1))])


def over(a: Definition, b: Definition) -> Definition:
    """A quotient that leaves out zeros and ones."""
    return a if a is ZERO or b is ONE else Quotient(a, b)


def _chain_rule(node: Definition, rates: list[Definition]) -> Definition:
    if all(rate is ZERO for rate in rates):
        return ZERO
    match node:
        case Sum():
            return total(rates)
        case Scale(_, factor):
            return Scale(rates[0], factor)
        case Product(left, right):
            return total([times(rates[0], right), times(left, rates[1])])
        case Quotient(_, right):
            return over(minus(rates[0], times(node, rates[1])), right)
        case nodes.Call(function, index, arguments):
            return total(map(times, function.slopes(arguments, outputs(node))[index], rates))
        case Compose(outer, inner):
            names = prepare(outer).names
            partials = [derivatives([outer], name)[0] for name in names]
            for partial in partials:
                prepare(partial)
            return total(map(times, substitute(partials, dict(zip(names, inner, strict=True))), rates))
    return rates[0]
