"""Gives new cotensors their supports, which is what makes a recursion such as `c = 1 + x*c*c` productive."""

from taylor.cotensor.convolution import Convolution
from taylor.cotensor.forcing import Cotensor
from taylor.cotensor.operations import Graded, Shift
from taylor.cotensor.support import Support, spanning
from taylor.definition.graph import components
from taylor.exceptions import DomainError

# In `u = x*u` the valuation climbs for ever. Stopping anywhere is sound; stopping at a fixed height makes
# the result the least fixpoint of a monotone map, whichever member of the cycle was read first.
_HIGHEST = 64


def settle(fresh: list[Cotensor]) -> None:
    """Bound the cotensors, whose other operands are bounded already."""
    new = set(fresh)
    for members in components(fresh, lambda c: [o for o in c.operands if o in new]):
        if len(members) == 1 and members[0] not in members[0].operands:
            members[0].support = members[0].bound()
        else:
            _settle_cycle(members)


def _settle_cycle(members: list[Cotensor]) -> None:
    """Start from knowing nothing and tighten. Each round is then true of every solution of the cycle."""
    inside = set(members)
    space = members[0].space
    uniform = all(member.space.names == space.names for member in members)
    varies = [False] * len(space.names)
    for member in members:
        if isinstance(member, Convolution):
            member.operands = tuple(o if o in inside else _sharpened(o) for o in member.operands)
        if uniform and isinstance(member, Shift):
            varies[member.axis] = True
        for operand in member.operands:
            if operand not in inside and operand.space.names == space.names:
                varies = [v or top > 0 for v, top in zip(varies, operand.support.highs, strict=True)]
    for member in members:
        member.support = spanning(varies if uniform else [True] * len(member.space.names))
    changed = True
    while changed:
        changed = False
        for member in members:
            support = _capped(member.bound())
            if support != member.support:
                support = support.intersection(member.support)
                changed |= support != member.support
                member.support = support


def _sharpened(factor: Cotensor) -> Cotensor:
    """A factor from outside a cycle, with a valuation that counts a constant term such as sin(0)."""
    try:
        if factor.support.low or not factor.space.ring.is_zero(factor.at(factor.space.origin)):
            return factor
    except DomainError:  # reported later, in the name of the function that the user called
        return factor
    view = Graded(factor.space, 0)
    view.operands = (factor,)
    view.support = view.bound()
    return view


def _capped(support: Support) -> Support:
    if support.low <= _HIGHEST or support.is_empty:
        return support
    return support._replace(low=_HIGHEST, lows=tuple(min(low, _HIGHEST) for low in support.lows))
