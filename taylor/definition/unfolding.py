"""The equations that functions and quotients stand for, in primitives."""

from fractions import Fraction
from functools import reduce

from taylor.definition.nodes import (
    Call,
    Constant,
    Definition,
    Euler,
    Product,
    Quotient,
    Scalar,
    Scale,
    Sum,
    follow,
)
from taylor.rings.pointwise import RECIPROCAL

_BODY = "body"


def unfold(node: Call | Quotient) -> Definition:
    """The recursive equation of a call or a quotient. It refers back to the node."""
    if _BODY not in node.readings:
        if isinstance(node, Quotient):
            node.readings[_BODY] = _quotient(node)
        else:
            _unfold_call(node)
    return node.readings[_BODY]


def outputs(call: Call) -> list[Call]:
    """All outputs of the call's function on its operands, the call itself among them."""
    count = len(call.function.values)
    return [call if k == call.index else Call(call.function, k, call.operands) for k in range(count)]


def _quotient(q: Quotient) -> Definition:
    # q m = n, so q m(0) = n - q (m - m(0)). The order of the factors also suits noncommutative rings.
    rest = Sum(q.left, Scale(Product(q, Euler(q.right, 0)), Fraction(-1)))
    return Product(rest, Scalar(RECIPROCAL, (q.right,)))


def _unfold_call(call: Call) -> None:
    # The chain rule for theta: y = y(0) + theta^-1 (sum of theta g_i times dy/dg_i).
    members = outputs(call)
    rates = [Euler(argument, 1) for argument in call.operands]
    slopes = call.function.slopes(call.operands, members)
    bodies = [
        Sum(Scalar(value, call.operands), Euler(reduce(Sum, map(_chain, rates, row)), -1))
        for value, row in zip(call.function.values, slopes, strict=True)
    ]
    for member, body in zip(members, bodies, strict=True):
        member.readings[_BODY] = body


def _chain(rate: Definition, slope: Definition) -> Definition:
    """`rate * slope`, dividing last: log then costs one convolution instead of two."""
    match follow(slope):
        case Quotient(numerator, denominator):
            return Quotient(_chain(rate, numerator), denominator)
        case Constant(Fraction() as factor):
            return Scale(rate, factor)
    return Product(rate, slope)
