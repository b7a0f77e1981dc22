"""Gives new cotensors their supports, which is what makes a recursion such as `c = 1 + x*c*c` productive."""

from taylor.cotensor.convolution import Convolution
from taylor.cotensor.forcing import Cotensor
from taylor.cotensor.operations import Graded, Shift
from taylor.cotensor.support import Support, spanning
from taylor.definition.graph import components
from taylor.exceptions import CausalityError, DomainError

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
    _tighten(members)
    # In y = 1 + y sin(x y) only its value shows that a factor starts at 0. Functions alone never need this.
    if any(member.label for member in members):
        factors = dict.fromkeys(o for m in members if isinstance(m, Convolution) for o in m.operands)
        while vanishing := [factor for factor in factors if factor in inside and _starts_at_zero(factor)]:
            for factor in vanishing:
                factor.support = factor.support.without_constant()
            _tighten(members)


def _tighten(members: list[Cotensor]) -> None:
    changed = True
    while changed:
        changed = False
        for member in members:
            support = _capped(member.bound())
            if support != member.support:
                support = support.intersection(member.support)
                changed |= support != member.support
                member.support = support


def _starts_at_zero(factor: Cotensor) -> bool:
    """Whether the constant term, which the support allows, can be computed and is zero."""
    try:
        return not factor.support.low and factor.space.ring.is_zero(factor.at(factor.space.origin))
    except (CausalityError, DomainError):  # reported later, by the read that needs the term
        return False


def _sharpened(factor: Cotensor) -> Cotensor:
    """A factor from outside a cycle, with a valuation that counts a constant term such as sin(0)."""
    if not _starts_at_zero(factor):
        return factor
    view = Graded(factor.space, 0)
    view.operands = (factor,)
    view.support = view.bound()
    return view


def _capped(support: Support) -> Support:
    if support.low <= _HIGHEST or support.is_empty:
        return support
    return support._replace(low=_HIGHEST, lows=tuple(min(low, _HIGHEST) for low in support.lows))
