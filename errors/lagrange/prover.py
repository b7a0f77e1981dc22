"""Taylor models: the errors of the top coefficients bound the remainder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from taylor.cotensor.reading import read
from taylor.definition.nodes import Call, Definition, Product, Quotient, Reference, follow
from taylor.definition.space import Space
from taylor.errors.fixpoint import Computation, NoFixpoint, tie
from taylor.errors.lagrange.existence import refusal, survey
from taylor.errors.lagrange.rules import Key, Rules
from taylor.errors.proof import Proof, Remainder
from taylor.errors.rounding import ball
from taylor.exceptions import CertificationError, DomainError
from taylor.limits import require
from taylor.lock import LOCK
from taylor.monomials import block, count
from taylor.progress import progress
from taylor.rings import CC, balls
from taylor.rings.precision import precision

_LEAST_BITS = 64  # for the arithmetic of errors, however short the coefficients are


@dataclass
class _Work:
    """What is known at one precision. `errors` only ever holds bounds that are proved."""

    rules: Rules
    errors: dict[Key, arb]
    convolves: bool


class Lagrange:
    """The paper's method at work on a prepared definition and a box."""

    def __init__(self, definition: Definition, radii: Sequence[Fraction]) -> None:
        self._definition = definition
        self._radii = tuple(radii)
        self._work: dict[int, _Work] = {}

    def prove(self, order: int, bits: int) -> Proof:
        """A proof at that order from balls of that precision, or `CertificationError`."""
        n = len(self._radii)
        require("order", order, "the tube")
        require("coefficients", count(n, order), "the tube")
        root = follow(self._definition)
        with LOCK, precision(max(bits, _LEAST_BITS)):
            work = self._work.get(bits) or self._start(bits)
            if work.convolves:
                require("terms", count(2 * n, order), "the Lagrange method at this order")
            coefficients = [
                work.rules.value(root, a) for degree in range(order + 1) for a in block(n, degree)
            ]
            work.errors = self._tie(work, [(root, a) for a in block(n, order)])
        remainder = Remainder(terms={a: work.errors[root, a] for a in block(n, order)})  # (1)
        return Proof("lagrange", self._definition, self._radii, order, order, coefficients, remainder, bits)

    def _start(self, bits: int) -> _Work:
        """Proves that every node is analytic on the box, from its errors at orders 0 and 1."""
        members, cyclic = survey(self._definition)
        own = self._definition.space.readable
        space = own.over(balls(bits))
        first = [space.origin, *block(len(space.names), 1)]
        keys = [(node, a) for a in first for node in members if not isinstance(node, Reference)]
        try:
            for node, a in [(self._definition, space.origin), *keys]:
                read(node, space).at(a)
        except DomainError as error:
            if own.ring is CC or getattr(own.ring, "is_complex", False):
                raise refusal("a series with complex values") from error
            raise
        convolves = any(_convolves(node, space) for node in members)
        work = _Work(Rules(space, [ball(r).upper() for r in self._radii], cyclic), {}, convolves)
        work.errors = self._tie(work, keys)
        self._work[bits] = work
        return work

    def _tie(self, work: _Work, keys: list[Key]) -> dict[Key, arb]:
        try:
            with progress(None, "certifying") as bar:

                def system(key: Key) -> Computation:
                    bar.update()
                    return work.rules.error(key)

                return tie(system, keys, work.errors)
        except NoFixpoint:
            reason = "no guess of the errors of the recursive definition dominates its own image"
        except DomainError as error:
            reason = f"within the errors that it finds, {str(error).partition(';')[0]}"
        radii = ", ".join(f"{float(r):.6g}" for r in self._radii)
        raise CertificationError(
            f"the Lagrange method has no proof on radius {radii if len(self._radii) == 1 else f'({radii})'}: "
            f'{reason}; try a smaller radius, or method="majorant"'
        )


def _convolves(node: Definition, space: Space) -> bool:
    """Whether the node's rule meets every pair of coefficients of two series that do not end."""
    endless = (read(operand, space).support.high == math.inf for operand in node.operands)
    match node:
        case Product():
            return all(endless)
        case Quotient():
            return list(endless)[1]
    return isinstance(node, Call) and any(endless)
