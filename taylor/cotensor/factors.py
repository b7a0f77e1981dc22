"""Sharper supports for the given factors of a recursion, from the values of their first terms."""

from collections.abc import Callable
from contextlib import suppress

from taylor.cotensor.convolution import Convolution
from taylor.cotensor.forcing import Cotensor
from taylor.cotensor.operations import Addition, Graded, Scaling
from taylor.cotensor.support import Support, bounded
from taylor.definition.graph import reachable
from taylor.exceptions import CausalityError, DomainError

_SCAN = 16  # leading coefficients of a factor that are examined


def starts_at_zero(factor: Cotensor) -> bool:
    """Whether the constant term can be computed and is zero."""
    try:
        return bool(factor.support.low or factor.space.ring.is_zero(factor.at(factor.space.origin)))
    except (CausalityError, DomainError):  # reported later, by the read that needs the term
        return False


def sharpened(factor: Cotensor, thorough: bool, proved_zero: Callable[[Cotensor], bool]) -> Cotensor:
    """The factor, or a view of it whose support counts a constant term such as sin(0).

    The factor itself is left alone, so that no other recursion depends on whether this one was read.
    `thorough` also looks past the constant term, which matters where the unknown is differentiated.
    """
    if not (starts_at_zero(factor) or proved_zero(factor)):
        return factor
    support = _scanned(factor, _beyond_constant(factor)) if thorough else factor.support.without_constant()
    if support == factor.support:
        return factor
    view = Graded(factor.space, 0)
    view.operands, view.support = (factor,), support
    return view


def _beyond_constant(root: Cotensor) -> Support:
    """The support of the terms other than the constant one: t divides those of `exp(t)` and `sin(x t)`."""
    rests: dict[Cotensor, Support] = {}

    def parts(cotensor: Cotensor) -> tuple[Cotensor, ...]:
        return cotensor.operands if isinstance(cotensor, Addition | Convolution | Graded | Scaling) else ()

    def rest(cotensor: Cotensor) -> Support:
        return rests.get(cotensor) or cotensor.support.without_constant()

    for member in reachable([root], parts):
        if isinstance(member, Convolution):
            a, b = member.operands
            support = rest(a).times(rest(b))
            for one, other in ((a, b), (b, a)):
                support = support if starts_at_zero(one) else support.union(rest(other))
        elif parts(member):
            support = rest(member.operands[0]).union(rest(member.operands[-1]))
        else:
            continue
        rests[member] = support.intersection(rest(member))
    return rest(root)


def _scanned(factor: Cotensor, support: Support) -> Support:
    """In one variable the coefficients themselves show a cancellation, as in `sin(x) - x`."""
    if support.is_empty or sum(map(bool, support.highs)) != 1:
        return support
    low = int(support.low)
    with suppress(CausalityError, DomainError):
        while low < _SCAN and factor.space.ring.is_zero(
            factor.at(tuple(low * bool(h) for h in support.highs))
        ):
            low += 1
    return bounded(low, support.high, support.lows, support.highs)
