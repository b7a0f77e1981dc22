"""Goes deeper than the order asked for, and takes more bits, until the tail no longer matters."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from flint import arb

from taylor.definition.nodes import Definition
from taylor.errors.majorant.estimates import blur, cost, growth
from taylor.errors.majorant.heads import Heads
from taylor.errors.majorant.search import Problem, Search
from taylor.errors.majorant.weights import Polydisc
from taylor.errors.proof import Proof, Remainder
from taylor.errors.rounding import ball
from taylor.exceptions import CertificationError
from taylor.limits import current, require
from taylor.monomials import count
from taylor.progress import progress
from taylor.rings import CC
from taylor.rings.balls import balls, complex_balls
from taylor.rings.precision import precision

_NORM_BITS = 64  # norms are sums of positive terms, so they need no more
_MOST_BITS = 2**14  # failed proofs are tried again with twice the bits, up to this many
_NEGLIGIBLE = 64  # the tail no longer matters once it is this many times less than the error
_SEEKING, _POLISHING = 3, 8  # so many times less work than is allowed goes into no proof, and a good one
_STRIDING, _STRIDE = 8, 3  # after that part of the work has gone into failed searches, rungs go in threes
_TELLING_DEPTH = 24  # from here on the growth of the coefficients says something
_ADVISING_DEPTH = 40  # about as deep as smaller boxes are tried, in several variables
_ANY = arb(2) ** 2**20  # a goal that every finite tail meets
_SHRINKINGS = (0.95, 0.8, 0.6, 0.4, 0.2, 0.1, 0.01)


class _Found(NamedTuple):
    depth: int
    tail: arb
    error: arb  # what to compare proofs of different depths by


class Majorant:
    """The method at work on a prepared definition and a box. With `adaptive` it may take more bits."""

    def __init__(self, definition: Definition, radii: Sequence[Fraction], adaptive: bool = True) -> None:
        self._definition = definition
        self._radii = tuple(radii)
        self._adaptive = adaptive
        self._readings: dict[int, _Reading] = {}

    def prove(self, order: int, bits: int) -> Proof:
        """A proof at that order whose tail is a small part of its error, as far as the work allows."""
        require("order", order, "the tube")
        require("coefficients", count(len(self._radii), order), "the tube")
        return self._deepen(order, bits, None)

    def reach(self, tol: Fraction, bits: int) -> Proof:
        """A proof of order 0 whose tail is a small part of `tol`, as far as the work allows."""
        return self._deepen(0, bits, tol)

    def _deepen(self, order: int, bits: int, tol: Fraction | None) -> Proof:
        adaptive = self._adaptive
        blurred_at, last_blur = -1, arb(0)
        with precision(_NORM_BITS), progress(None, "certifying") as bar:
            while True:
                if bits not in self._readings:
                    self._readings[bits] = _Reading(self._definition, self._radii, bits)
                reading = self._readings[bits]
                best, previous, retry = None, arb.pos_inf(), False
                for found in reading.attempts(order, tol):
                    bar.update(1)
                    if found.tail.is_finite() and (best is None or found.error < best.error):
                        best = found
                    if adaptive and bits < _MOST_BITS and not found.tail < previous:
                        noise = blur(reading.heads, found.depth)
                        if noise * 2**20 > (found.tail if found.tail.is_finite() else 2.0**-20):
                            # Inputs that are wide balls keep their blur however many bits there are.
                            retry = adaptive = found.depth > blurred_at or noise * 2**20 < last_blur
                            blurred_at, last_blur = found.depth, noise
                    if retry:
                        break
                    previous = found.tail
                if retry:
                    bits *= 2
                elif best is None:
                    raise reading.refusal(found.depth)
                else:
                    return reading.proof(order, best)


class _Reading:
    """The work at one precision."""

    def __init__(self, definition: Definition, radii: tuple[Fraction, ...], bits: int) -> None:
        self.definition = definition
        self.radii = radii
        self.bits = bits
        own = definition.space.readable
        is_complex = own.ring is CC or getattr(own.ring, "is_complex", False)
        self.heads = Heads(own.over(complex_balls(bits) if is_complex else balls(bits)))
        self._coefficients: list[list[Any]] = []
        self._corners: list[list[Any]] = []
        self._extend(2)  # a definition that does not produce should say so itself
        self._problem = Problem(definition, self.heads)
        self._search = Search(self._problem, radii)
        self._tails: dict[int, tuple[arb, bool]] = {}

    def attempts(self, order: int, tol: Fraction | None) -> Iterator[_Found]:
        """Tails at growing depths, until one is negligible, the work runs out, or there is no hope."""
        allowed = current().terms
        needed = 3 * cost(self._problem.whole, order)
        depths = _depths(order, len(self.radii))
        depth = next(depths)
        if not self._affords(depth, max(allowed, needed)):
            depth = order
        proved, previous, start = False, arb.pos_inf(), self._search.effort
        while True:
            self._extend(depth)
            size, least = self._between(order, depth)
            goal = ((least if tol is None else ball(tol)) / _NEGLIGIBLE).upper()
            tail = self._tail(depth, goal)
            if tail <= goal:
                yield _Found(depth, tail, arb(0))
                return
            yield _Found(depth, tail, (tail + size if tol is None else tail).upper())
            proved |= tail.is_finite()
            good = tail < (size if tol is None else ball(tol))
            work = max(needed, allowed // (_POLISHING if good else 1 if proved else _SEEKING))
            if not tail < previous and self._diverges(depth, work):
                return
            spent = self._search.effort - start
            # Failed searches try every weight, so once they are dear only some rungs get one.
            strides = 1 if proved or spent * _STRIDING < work else _STRIDE
            reachable = [d for d in islice(depths, strides) if self._affords(d, work)]
            if not reachable or spent > work:
                return
            depth, previous = reachable[-1], tail

    def proof(self, order: int, found: _Found) -> Proof:
        """By the fixpoint theorem (F) and W1, the tail bounds `sum |f_a| r^a` over |a| > depth."""
        coefficients = [c for block in self._coefficients[: found.depth + 1] for c in block]
        remainder = Remainder(tails={found.depth + 1: found.tail})
        return Proof(
            "majorant", self.definition, self.radii, order, found.depth, coefficients, remainder, self.bits
        )

    def refusal(self, depth: int) -> CertificationError:
        """Says why there is no proof, and on which smaller box there is one."""
        now, before = (max(growth(self.heads, d), -1.0) for d in (depth, depth // 2))
        # A power of the degree adds twice as much to the growth at half the depth.
        settled = depth >= _TELLING_DEPTH and abs(now - before) < max(0.1, min(abs(now) / 4, 0.4))
        factor = math.exp(before - 2 * now if settled else -now)
        if blur(self.heads, depth) > 1:
            why = f"rounding at {self.bits} bits, or the width of the inputs, swamps the late coefficients"
        elif settled and factor < 1.001:
            why = (
                "the coefficients of the series, or of a part of its definition, suggest that it converges "
                f"only within a radius of about {self._shown(factor)}"
            )
        elif now > 0:
            why = f"the terms still grow at order {depth}, too fast to turn within limits(terms=...)"
        else:
            why = f"the bounds do not close by order {depth}, which is as far as limits(terms=...) allows"
        advice = "try a smaller radius"
        if len(self.radii) > 1:
            depth = min(depth, next(_depths(_ADVISING_DEPTH, len(self.radii))))
        for shrinking in _SHRINKINGS:
            scale = min(factor, 1) * shrinking
            smaller = tuple(Fraction(f"{float(r) * scale:.3g}") for r in self.radii)
            if Search(self._problem, smaller).tail(depth, _ANY).is_finite():
                advice = f"radius {self._shown(scale)} would work"
                break
        return CertificationError(f"no proof of convergence on radius {self._shown(1, 6)}: {why}; {advice}")

    def _shown(self, scale: float, digits: int = 3) -> str:
        text = ", ".join(f"{float(r) * scale:.{digits}g}" for r in self.radii)
        return text if len(self.radii) == 1 else f"({text})"

    def _tail(self, depth: int, goal: arb) -> arb:
        """The search at that depth. It is run again only if it had stopped at a goal that is now too high."""
        tail, stopped = self._tails.get(depth, (arb.pos_inf(), True))
        if stopped and not tail <= goal:
            tail = self._search.tail(depth, goal)
            self._tails[depth] = tail, tail <= goal
        if not tail <= goal:  # the estimates of growth and blur must see the series itself
            self.heads.rows(self.definition, Polydisc(self._search.radii), depth)
        return tail if any(self.radii) or not tail.is_finite() else arb(0)

    def _extend(self, depth: int) -> None:
        """Reads the series to that depth. Of each block it keeps the norm and the value at a few corners."""
        n = len(self.radii)
        with precision(max(self.bits, _NORM_BITS)):
            radii = [ball(r) for r in self.radii]
            for degree in range(len(self._corners), depth + 1):
                terms = list(self.heads.terms(self.definition, degree))
                scaled = [(a, math.prod(map(pow, radii, a), start=c)) for a, c in terms if not c.is_zero()]
                corners = [sum((-c if a[k] % 2 else c for a, c in scaled), arb(0)) for k in range(n)]
                whole = [sum((abs(c) for _, c in scaled), arb(0)), sum((c for _, c in scaled), arb(0))]
                self._coefficients[degree:] = [[c for _, c in terms]]
                self._corners.append([*whole, *corners, whole[1] * (-1) ** degree])

    def _between(self, order: int, depth: int) -> tuple[arb, arb]:
        """The norm of the terms between order and depth, and an error that no bound can get below."""
        with precision(max(self.bits, _NORM_BITS)):
            columns = zip(*self._corners[order + 1 : depth + 1], strict=True)
            size, *corners = [sum(column, arb(0)) for column in columns] or [arb(0)]
            whole = sum((block[0] for block in self._corners[: depth + 1]), arb(0))
            rounding = whole.rad() + (arb(1) if whole.is_zero() else whole) * arb(2) ** -self.bits
        return size.upper(), max(abs(value).upper() for value in (rounding, *corners))

    def _affords(self, depth: int, allowed: int) -> bool:
        limits = current()
        fits = depth <= limits.order and count(len(self.radii), depth) <= limits.coefficients
        return fits and cost(self._problem.whole, depth) <= allowed

    def _diverges(self, depth: int, allowed: int) -> bool:
        """Whether the blocks grow, and would still at the greatest depth allowed if their trend held."""
        if depth < _TELLING_DEPTH:
            return False
        now, before = growth(self.heads, depth), growth(self.heads, depth // 2)
        doublings = next(k for k in range(1, 64) if not self._affords(depth << k, allowed))
        return now > 0 and now > doublings * abs(before - now)


def _depths(order: int, variables: int) -> Iterator[int]:
    """Depths above the order, from a fixed ladder, so that one proof's work serves the next."""
    depth = 2
    while True:
        depth += max(2, depth // (2 + 2 * variables))
        if depth > order:
            yield depth
