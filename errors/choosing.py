"""Chooses among proofs: by method, by precision and by order. Every candidate is proved already."""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

from flint import arb

from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition
from taylor.errors.budget import budget, coefficients, norm, remainder, scaled
from taylor.errors.lagrange import Lagrange
from taylor.errors.majorant import Majorant
from taylor.errors.proof import Proof
from taylor.errors.rounding import ball
from taylor.errors.tube import Tube
from taylor.exceptions import CertificationError, DomainError
from taylor.limits import current
from taylor.monomials import count
from taylor.rings.precision import precision

_FIRST_BITS = 128  # precisions are this times a power of two, so that refining often finds its work done
_MOST_BITS = 2**14  # unless the tolerance itself asks for more
_DOUBTFUL_BITS = 2**11  # up to here, a function that is not proved analytic gets another chance
_NEGLIGIBLE = 32
_USELESS = 2**20
_BELOW_FLOATS = arb((1, -1100))
_CHEAP = 30_000  # products of coefficients up to which the Lagrange method is always given its turn
_LAGRANGE_COST = 100  # what one of its products costs in the units of limits(terms=...)


class Request(NamedTuple):
    """What a tube is to meet. At least one of the two is given."""

    order: int | None
    tol: Fraction | None


class Certifier:
    """The provers of one series on one box. It keeps them, so that refining reuses their work."""

    def __init__(
        self, definition: Definition, radii: tuple[Fraction, ...], method: str, bits: int | None
    ) -> None:
        self._method = method
        self._fixed = bits
        self._variables = len(radii)
        self._nodes = len(reachable([definition]))
        self._own_bits = getattr(definition.space.ring, "bits", 0)
        self._majorant = Majorant(definition, radii, adaptive=bits is None)
        self._lagrange = Lagrange(definition, radii)

    def tube(self, request: Request, refine: Callable[[Any, Any], Tube]) -> Tube:
        """The tightest tube that the method has for the request."""
        order, tol = request
        make = cache(partial(Tube, refine=refine, tol=tol))
        with precision(_FIRST_BITS):
            proof = self._proof(request, make)
            if order is not None and tol is not None and not (_meets(proof, tol) or make(proof).error <= tol):
                raise self._unmet(proof, tol, "give a higher order or none")
            return make(proof)

    def _proof(self, request: Request, make: Callable[[Proof], Tube]) -> Proof:
        if self._method == "lagrange":
            return self._by_lagrange(request)
        try:
            proof = self._by_majorant(request, make)
        except CertificationError:
            if self._method == "auto":
                with suppress(CertificationError):
                    proof = self._by_lagrange(request)
                    if _is_useful(proof) and make(proof).error < math.inf:  # else the refusal tells more
                        return proof
            raise
        cheap = self._nodes * count(2 * self._variables, proof.order + 2) <= _CHEAP
        if self._method == "auto" and (cheap or (_is_loose(proof) and self._affords(proof.order))):
            with suppress(CertificationError):
                other = self._settled(partial(self._lagrange.prove, proof.order), request.tol)
                return min(proof, other, key=lambda p: make(p).error)
        return proof

    def _by_majorant(self, request: Request, make: Callable[[Proof], Tube]) -> Proof:
        if request.order is None and request.tol is not None:
            return self._least_by_majorant(request.tol, make)
        return self._settled(partial(self._majorant.prove, request.order or 0), request.tol)

    def _by_lagrange(self, request: Request) -> Proof:
        if request.order is None and request.tol is not None:
            return self._least_by_lagrange(request.tol)
        return self._settled(partial(self._lagrange.prove, request.order or 0), request.tol)

    def _least_by_majorant(self, tol: Fraction, make: Callable[[Proof], Tube]) -> Proof:
        deep = self._settled(partial(self._majorant.reach, tol), tol)
        at = cache(lambda order: replace(deep, order=order))
        if not _meets(at(deep.depth), tol):
            raise self._unmet(at(deep.depth), tol, "allow more work with limits(terms=...)")
        order = bisect_left(range(deep.depth), True, key=lambda k: _meets(at(k), tol))
        # That order suffices whatever the signs of the terms. Counting them is slower, and may save more.
        step, growing = 1, True
        while step:
            better = step <= order and make(at(order - step)).error <= tol
            order -= step if better else 0
            growing &= better
            step = 2 * step if growing else step // 2
        if _is_loose(at(order)):
            with suppress(CertificationError):
                return min(at(order), self._majorant.prove(order, deep.bits), key=lambda p: make(p).error)
        return at(order)

    def _least_by_lagrange(self, tol: Fraction) -> Proof:
        proofs: dict[int, Proof] = {}

        def meets(order: int) -> bool:
            proofs[order] = self._settled(partial(self._lagrange.prove, order), tol)
            return _meets(proofs[order], tol)

        low, high, trend = 0, 2, math.inf
        while not meets(high):
            before, trend = trend, math.inf
            if low:
                trend = float((_error(proofs[high]) / _error(proofs[low - 1])).log()) / (high - low + 1)
            low, high = high + 1, high + max(2, high // self._variables)
            noisy = budget(proofs[low - 1]).noise > ball(tol)
            if noisy or not self._affords(high) or (low > 16 and trend > 0 and trend > 0.9 * before):
                raise self._unmet(min(proofs.values(), key=_error), tol, 'try method="majorant"')
        return proofs[low + bisect_left(range(low, high), True, key=meets)]

    def _affords(self, order: int) -> bool:
        return _LAGRANGE_COST * count(2 * self._variables, order) <= current().terms

    def _settled(self, prove: Callable[[int], Proof], tol: Fraction | None) -> Proof:
        """A proof from enough bits that rounding is a small part of `tol`, or else of its own error."""
        if self._fixed is not None:
            return prove(self._fixed)
        asked = 0 if tol is None else tol.denominator.bit_length() - tol.numerator.bit_length()
        bits = _rung(max(asked + 32, self._own_bits + 16))
        most = max(_MOST_BITS, 4 * bits)
        last = arb.pos_inf()
        while True:
            try:
                proof = prove(bits)
            except DomainError:
                if bits >= _DOUBTFUL_BITS:
                    raise
                bits *= 4
                continue
            account = budget(proof)
            noise = account.noise
            allowed = (account.truncation if tol is None else ball(tol)) / _NEGLIGIBLE
            if tol is None:
                goes_on = _has_more(proof) and not account.truncation.is_zero()
                allowed = allowed.max(_BELOW_FLOATS if goes_on else _size(proof) * 2.0**-100)
            # Noise that more bits did not lessen comes from inputs that are wide balls.
            if noise <= allowed or not noise * 2**10 < last or proof.bits >= most:
                return proof
            missing = float((noise / allowed).log()) / math.log(2) if allowed > 0 else 0
            bits, last = min(most, _rung(proof.bits + max(1, math.ceil(missing)) + 4)), noise

    def _unmet(self, proof: Proof, tol: Fraction, remedy: str) -> CertificationError:
        account = budget(proof)
        if account.noise < account.truncation:
            advice = f"ask for less, take a smaller radius, or {remedy}"
        elif self._fixed is not None:
            advice = f"rounding at {self._fixed} bits is in the way, so give more bits or leave them out"
        else:
            advice = "the inputs are balls too wide for that"
        asked, reached = (x.str(3, radius=False) for x in (ball(tol), _error(proof)))
        return CertificationError(
            f"no proof of an error below {asked}: the least proved is {reached}, "
            f"at order {proof.order}; {advice}"
        )


def _rung(bits: int) -> int:
    return max(_FIRST_BITS, 1 << (bits - 1).bit_length())


def _error(proof: Proof) -> arb:
    account = budget(proof)
    return (account.truncation + account.noise).upper()


def _meets(proof: Proof, tol: Fraction) -> bool:
    """With a little room for the tube's own rounding."""
    return bool(_error(proof) * (1 + 2.0**-19) <= ball(tol))


def _is_useful(proof: Proof) -> bool:
    """Whether the remainder is in some proportion to the polynomial."""
    size = norm(scaled(coefficients(proof), proof.radii).values())
    return bool(remainder(proof) <= _USELESS * size.max(arb(1)))


def _is_loose(proof: Proof) -> bool:
    """Whether the bound of the unknown terms is a notable part of the error."""
    return bool(remainder(proof) * _NEGLIGIBLE > _error(proof))


def _has_more(proof: Proof) -> bool:
    """Whether the series visibly goes on past the order. If not, no precision makes rounding negligible."""
    start = count(len(proof.radii), min(proof.order, proof.depth - 2))
    return any(not c.contains(0) for c in proof.coefficients[start:])


def _size(proof: Proof) -> arb:
    """The size of the series on the box, or 1 if that is more."""
    return (abs(proof.coefficients[0]) + budget(replace(proof, order=0)).truncation).upper().min(arb(1))
