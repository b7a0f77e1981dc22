"""Cauchy's estimate of a tail from a bound on a larger box (N4 in docs/majorants.md)."""

from collections.abc import Callable

from flint import arb

# The search is over log2(log z): every z above the least one gives a bound, and the best is unimodal.
_LEAST, _MOST = -20.0, 7.0
_ROUNDS = 24
_GOLDEN = 0.6180339887498949


def cauchy_tail(majorant: Callable[[arb], arb], depth: int, level: int) -> arb:
    """The tail of that level of a series with `sum |f_d| z^d <= majorant(z)`; it may be infinite."""

    def bound(position: float) -> arb:
        z = (arb(level) / (depth + 1) + 2.0**position).exp().upper()
        value = majorant(z) / z ** (depth + 1)
        return value.upper() if value.is_finite() else arb.pos_inf()

    low, high = _LEAST, _MOST
    near, far = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
    at_near, at_far = bound(near), bound(far)
    for _ in range(_ROUNDS):
        if at_far < at_near:
            low, near, at_near = near, far, at_far
            far = low + _GOLDEN * (high - low)
            at_far = bound(far)
        else:
            high, far, at_far = far, near, at_near
            near = high - _GOLDEN * (high - low)
            at_near = bound(near)
    return min(at_near, at_far)
