"""Gives new cotensors their supports, which is what makes a recursion such as `c = 1 + x*c*c` productive."""

from collections.abc import Callable

from taylor.cotensor.convolution import Convolution
from taylor.cotensor.factors import sharpened, starts_at_zero
from taylor.cotensor.forcing import Cotensor
from taylor.cotensor.operations import Shift
from taylor.cotensor.support import Support, spanning
from taylor.definition.graph import components

# In `u = x*u` the valuation climbs for ever. Stopping anywhere is sound; stopping at a fixed height makes
# the result the least fixpoint of a monotone map, whichever member of the cycle was read first.
_HIGHEST = 64


def settle(fresh: list[Cotensor], proved_zero: Callable[[Cotensor], bool]) -> None:
    """Bound the cotensors, whose other operands are bounded already.

    `proved_zero` tells whether a constant term that rounding has left other than zero is zero in truth.
    """
    new = set(fresh)
    for members in components(fresh, lambda c: [o for o in c.operands if o in new]):
        if len(members) == 1 and members[0] not in members[0].operands:
            members[0].support = members[0].bound()
        else:
            _settle_cycle(members, proved_zero)


def _settle_cycle(members: list[Cotensor], proved_zero: Callable[[Cotensor], bool]) -> None:
    """Start from knowing nothing and tighten. Each round is then true of every solution of the cycle."""
    inside = set(members)
    space = members[0].space
    uniform = all(member.space.names == space.names for member in members)
    varies = [False] * len(space.names)
    # The equations of functions and quotients are causal as they stand; a user's may need values to show it.
    is_users = any(member.label for member in members)
    descends = any(isinstance(member, Shift) and member.step < 0 for member in members)
    for member in members:
        if is_users and isinstance(member, Convolution):
            member.operands = tuple(
                o if o in inside else sharpened(o, descends, proved_zero) for o in member.operands
            )
        if uniform and isinstance(member, Shift):
            varies[member.axis] = True
        for operand in member.operands:
            if operand not in inside and operand.space.names == space.names:
                varies = [v or top > 0 for v, top in zip(varies, operand.support.highs, strict=True)]
    for member in members:
        member.support = spanning(varies if uniform else [True] * len(member.space.names))
    _tighten(members)
    if is_users:  # in y = 1 + y sin(x y) the factor that vanishes is itself in the cycle
        factors = dict.fromkeys(o for m in members if isinstance(m, Convolution) for o in m.operands)
        while vanishing := [f for f in factors if f in inside and not f.support.low and starts_at_zero(f)]:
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


def _capped(support: Support) -> Support:
    if support.low <= _HIGHEST or support.is_empty:
        return support
    return support._replace(low=_HIGHEST, lows=tuple(min(low, _HIGHEST) for low in support.lows))
