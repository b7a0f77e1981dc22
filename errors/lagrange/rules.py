"""The error of each coefficient of each node, as a computation that the fixpoint engine can interrupt.

With D_a = (d/dh)^a / a!, the error of the key (g, a) bounds |D_a g(h) - g_a| over the box. The
inequalities are numbered as in docs/lagrange.md.
"""

import itertools
import math
from collections.abc import Collection, Generator, Iterator, Sequence
from typing import Any

from flint import arb

from taylor.cotensor.reading import read
from taylor.definition import nodes
from taylor.definition.nodes import Call, Definition, follow
from taylor.definition.space import Space
from taylor.definition.unfolding import outputs
from taylor.errors.centred import function_error, product_error, quotient_error
from taylor.errors.fixpoint import Computation, untie
from taylor.errors.lagrange.existence import refusal
from taylor.errors.rounding import ball
from taylor.monomials import Exponents

Key = tuple[Definition, Exponents]

# Added to every error of a recursive definition: the existence theorem needs strict inequalities.
_MARGIN = arb((1, -(2**15)))


class Rules:
    """The system of errors of a definition on one box. `space` is over balls; `cyclic` is from `survey`."""

    def __init__(self, space: Space, radii: Sequence[arb], cyclic: Collection[Definition]) -> None:
        self._space = space
        self._radii = radii
        self._cyclic = cyclic
        self._sizes: dict[Key, arb] = {}
        self._slopes: dict[Definition, Sequence[Definition]] = {}

    def value(self, node: Definition, a: Exponents) -> arb:
        """A ball around the coefficient."""
        return read(node, self._space).at(a)

    def error(self, key: Key) -> Computation:
        """The rule of one key."""
        node, a = key
        if node not in self._cyclic and any(a) and sum(a) >= read(node, self._space).support.high:
            return arb(0)  # this derivative of a polynomial is constant
        error = yield from self._rule(node, a)
        return error + _MARGIN if self._cyclic else error

    def _rule(self, node: Definition, a: Exponents) -> Computation:
        match node:
            case nodes.Constant() | nodes.Scalar():
                return arb(0)
            case nodes.Offset(name):
                return arb(0) if any(a) else self._radii[self._space.names.index(name)]
            case nodes.Sum(left, right):
                return (yield from _ask(left, a)) + (yield from _ask(right, a))
            case nodes.Scale(operand, factor):
                return ball(abs(factor)) * (yield from _ask(operand, a))
            case nodes.Product(left, right):  # (2)
                return (yield from self._leibniz(left, right, a, self._splits(left, right, a)))
            case nodes.Quotient(numerator, divisor):  # (3)
                lower = (split for split in self._splits(divisor, None, a) if any(split))
                rest = yield from self._leibniz(divisor, node, a, lower)
                rest += yield from _ask(numerator, a)
                origin = self._space.origin
                doubt = yield from _ask(divisor, origin)
                return quotient_error(self._size(node, a), rest, self.value(divisor, origin), doubt)
            case Call():
                return (yield from self._call(node, a))
            case nodes.Along(operand, name):
                return (yield from self._along(node, operand, self._space.names.index(name), a))
            case nodes.Euler(operand, power) if abs(power) <= 1:
                return (yield from self._euler(operand, power, a))
        raise refusal(f"a function whose derivative is defined by a {type(node).__name__} node")

    def _along(self, node: Definition, g: Definition, i: int, a: Exponents) -> Computation:
        match node:
            case nodes.Derivative():  # (6)
                return (a[i] + 1) * (yield from _ask(g, _step(a, i, 1)))
            case nodes.Set():  # (9)
                return (yield from _ask(g, _step(a, i, 1)))
            case nodes.Integral() if a[i]:  # (7)
                return (yield from _ask(g, _step(a, i, -1))) / a[i]
        # (7) for an integral, and (8) for a lift, which is a product with the offset.
        error = self._radii[i] * (yield from self._reach(g, a))
        return error + (yield from _ask(g, _step(a, i, -1))) if a[i] else error

    def _euler(self, g: Definition, power: int, a: Exponents) -> Computation:
        """(10)."""
        if power == 0:
            return (yield from _ask(g, a))
        if power == -1 and any(a):
            return (yield from _ask(g, a)) / sum(a)
        error = sum(a) * (yield from _ask(g, a)) if any(a) else arb(0)
        for i, r in enumerate(self._radii):
            error += r * (a[i] + 1) * (yield from self._reach(g, _step(a, i, 1)))
        return error

    def _call(self, call: Call, a: Exponents) -> Computation:
        if not any(a):  # (4)
            errors = []
            for argument in call.operands:
                errors.append((yield from _ask(argument, a)))
            values = [self.value(argument, a) for argument in call.operands]
            return function_error(call.function.values[call.index].enclose, values, errors)
        # (5), along the variable that has the fewest terms.
        i = min((i for i, e in enumerate(a) if e), key=a.__getitem__)
        error = arb(0)
        for argument, slope in zip(call.operands, self._slopes_of(call), strict=True):
            for b in self._splits(argument, None, a):
                if b[i]:
                    error += b[i] * (yield from self._leibniz(argument, slope, a, iter([b])))
        return error / a[i]

    def _slopes_of(self, call: Call) -> Sequence[Definition]:
        if call not in self._slopes:
            members = outputs(call)
            self._slopes.update(zip(members, call.function.slopes(call.operands, members), strict=True))
        return self._slopes[call]

    def _leibniz(
        self, f: Definition, g: Definition, a: Exponents, splits: Iterator[Exponents]
    ) -> Computation:
        """The error of the sum of D_b f D_(a - b) g over the given b."""
        f, g = follow(f), follow(g)
        error = arb(0)
        for b in splits:
            c = tuple(map(int.__sub__, a, b))
            first, second = (yield from untie((f, b))), (yield from untie((g, c)))
            error += product_error(self._size(f, b), first, self._size(g, c), second)
        return error

    def _splits(self, f: Definition, g: Definition | None, a: Exponents) -> Iterator[Exponents]:
        """The b <= a, less some for which D_b f or D_(a - b) g is known to vanish everywhere."""
        tops, others = self._degrees(f), self._degrees(g)
        spans = (
            range(int(max(0, e - o)), int(min(e, t)) + 1) for e, t, o in zip(a, tops, others, strict=True)
        )
        return itertools.product(*spans)

    def _degrees(self, node: Definition | None) -> Sequence[float]:
        if node is None or follow(node) in self._cyclic:
            return [math.inf] * len(self._radii)
        return [max(0, top) for top in read(node, self._space).support.highs]

    def _size(self, node: Definition, a: Exponents) -> arb:
        if (node, a) not in self._sizes:
            self._sizes[node, a] = self.value(node, a).abs_upper()
        return self._sizes[node, a]

    def _reach(self, node: Definition, a: Exponents) -> Computation:
        """A bound of |D_a g| over the box."""
        return self._size(node, a) + (yield from _ask(node, a))


def _ask(node: Definition, a: Exponents) -> Generator[Any, arb, arb]:
    return untie((follow(node), a))


def _step(a: Exponents, i: int, step: int) -> Exponents:
    return (*a[:i], a[i] + step, *a[i + 1 :])
