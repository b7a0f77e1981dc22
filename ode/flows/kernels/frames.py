"""Carries a set through a step in a moving frame, against the wrapping effect (Lohner's QR method)."""

import math

import numpy as np

from taylor.ode.flows.kernels.balls import U, up
from taylor.ode.flows.kernels.compiling import compact, fma, inlined, part
from taylor.ode.flows.layout import ERROR, GENERATORS, HULL, RENT

Array = np.ndarray

_PRICE = 2.0


@inlined
def extent(state: Array, i: int, first: int, stop: int) -> float:
    """How far some generators reach along axis i, rounded to nearest."""
    total = 0.0
    for j in range(first, stop):
        total += abs(state[i, np.uint64(j)])
    return total


@part
def map_set(
    old: Array, new: Array, jacobian: Array, local: Array, errors: Array, kept: int, modelled: bool
) -> None:
    """The new generators and hull, and in `errors` all that the generators leave out (F2).

    If `modelled`, the generators of the box are in `new` already.
    """
    compact()
    n, width = old.shape
    gamma = 2.0 * U * (n + 2)
    for i in range(n):
        errors[i] = local[i]
        for j in range(GENERATORS, width):
            if not (modelled and GENERATORS + n <= j < width - kept):
                total = 0.0
                for k in range(n):
                    total = fma(jacobian[0, i, k], old[k, np.uint64(j)], total)
                new[i, np.uint64(j)] = total
    for k in range(n):
        rounding = up(gamma * up(extent(old, k, GENERATORS, width)))
        reach = old[k, ERROR] if modelled else old[k, HULL]
        for i in range(n):
            errors[i] += jacobian[1, i, k] * reach + abs(jacobian[0, i, k]) * rounding
    for i in range(n):
        errors[i] = up(errors[i])
        framed = extent(new, i, GENERATORS, GENERATORS + n)
        reserved = extent(new, i, width - kept, width) if kept else math.inf
        new[i, ERROR] = up(errors[i] + (reserved if reserved < framed else framed))
        new[i, HULL] = up(new[i, ERROR] + extent(new, i, GENERATORS + n, width - kept))


@part
def _triangulate(new: Array, axes: Array, columns: Array, lengths: Array, pivots: Array) -> None:
    """Pivoted Householder QR of the generators of error, in plain floats.

    Row k of `axes` is column k of Q. Generator `pivots[k]` is its length times Q `columns[pivots[k]]`.
    """
    compact()
    n = len(new)
    for k in range(n):
        lengths[k], pivots[k] = 0.0, k
        for i in range(n):
            lengths[k] = max(lengths[k], abs(new[i, GENERATORS + k]))
        for i in range(n):
            columns[k, i] = new[i, GENERATORS + k] / lengths[k] if lengths[k] > 0.0 else 0.0
            axes[k, i] = 1.0 if i == k else 0.0
    for k in range(n - 1):
        place, best, norm = k, 0.0, 0.0
        for candidate in range(k, n):
            j, square = np.uint64(pivots[candidate]), 0.0
            for i in range(k, n):
                square += columns[j, i] * columns[j, i]
            if square > 1e-200 and math.sqrt(square) * lengths[j] > best:
                place, norm = candidate, math.sqrt(square)
                best = norm * lengths[j]
        if best == 0.0:
            return
        pivots[k], pivots[place] = pivots[place], pivots[k]
        mirror = columns[np.uint64(pivots[k])]
        factor, diagonal = 1.0 / (norm * (norm + abs(mirror[k]))), -math.copysign(norm, mirror[k])
        mirror[k] -= diagonal
        for place in range(n):
            j, along_column, along_axis = np.uint64(pivots[place]), 0.0, 0.0
            for i in range(k, n):
                along_column += mirror[i] * columns[j, i]
                along_axis += mirror[i] * axes[i, j]
            for i in range(k, n):
                axes[i, j] -= factor * along_axis * mirror[i]
                if place > k:
                    columns[j, i] -= factor * along_column * mirror[i]
        mirror[k] = diagonal


@part
def _choose_frame(old: Array, new: Array, errors: Array, scratch: Array, thrifty: bool) -> None:
    """The new frame's vectors as the rows of `scratch[0]`, and nearly their dual in `scratch[1]`. Unproved.

    Making a generator orthogonal to the longer ones wraps the old errors once. Leaving it skew wraps each
    fresh error instead. So it is left skew until the fresh errors add up to its own side: rent, then buy.
    """
    compact()
    n = len(new)
    frame, dual, columns, lengths, pivots = scratch[0], scratch[1], scratch[2], scratch[3, 0], scratch[3, 1]
    _triangulate(new, dual, columns, lengths, pivots)
    for k in range(n - 1, -1, -1):
        j = np.uint64(pivots[k])
        fresh = skew = 0.0
        for i in range(n):
            frame[k, i] = dual[k, i]
            fresh += abs(dual[k, i]) * errors[i]
        for i in range(k):
            skew += abs(columns[j, i])
        rent = old[j, RENT] + fresh / abs(columns[j, k] * lengths[j])
        new[k, RENT] = rent if thrifty and rent < _PRICE and skew < 1e9 * abs(columns[j, k]) else 0.0
        for earlier in range(k):
            columns[j, earlier] = columns[j, earlier] / columns[j, k] if new[k, RENT] > 0.0 else 0.0
            for i in range(n):
                frame[k, i] += columns[j, earlier] * dual[earlier, i]
    for k in range(n - 1, 0, -1):
        j = np.uint64(pivots[k])
        for earlier in range(k):
            for i in range(n):
                dual[earlier, i] -= columns[j, earlier] * dual[k, i]


@part
def reframe(old: Array, new: Array, errors: Array, scratch: Array, thrifty: bool) -> bool:
    """Replaces the n generators of error, and `errors`, by a box in a new frame (F3)."""
    compact()
    n = len(new)
    gamma = 2.0 * U * (n + 2)
    _choose_frame(old, new, errors, scratch, thrifty)
    frame, dual, defects, sides, line = scratch[0], scratch[1], scratch[2], scratch[3, 0], scratch[3, 1]
    for k in range(n):
        line[k] = up(errors[k] + gamma * extent(new, k, GENERATORS, GENERATORS + n))
    longest = 0.0
    for i in range(n):
        side = defect = 0.0
        for j in range(n):
            turned = inner = partials = 0.0
            for k in range(n):
                turned = fma(dual[i, k], new[k, GENERATORS + j], turned)
                inner = fma(dual[i, k], frame[j, k], inner)
                partials += abs(inner)
            side += abs(turned) + abs(dual[i, j]) * line[j]
            defects[i, j] = up(abs(inner - (1.0 if i == j else 0.0)) + U * partials)
            defect += defects[i, j]
        sides[i] = up(side)
        if not (up(defect) <= (1e-4 if thrifty else 0.5) and sides[i] < 1e307):
            return False
        longest = max(longest, sides[i])
    for i in range(n):
        side = sides[i]
        for j in range(n):
            side += defects[i, j] * (2.0 * longest)
        line[i] = up(side)
    for i in range(n):
        side = sides[i]
        for j in range(n):
            side += defects[i, j] * line[j]
        side = up(side)
        for k in range(n):
            new[k, GENERATORS + i] = frame[i, k] * side
    return True


@part
def reduce_reserve(new: Array, errors: Array, losses: Array, sides: Array) -> None:
    """Wraps `errors`, and the n generators of the reserve that lose least by it, in a box (F4; Girard).

    Whichever of frame and reserve has fallen far behind the other starts afresh from it.
    """
    compact()
    n, width = new.shape
    kept = len(losses)
    first = width - kept
    frame_wins = reserve_wins = 0.0
    for i in range(n):
        framed, reserved = extent(new, i, GENERATORS, GENERATORS + n), extent(new, i, first, width)
        frame_wins += reserved / (framed + new[i, ERROR])
        reserve_wins += framed / (reserved + new[i, ERROR])
    for i in range(n):
        sides[i] = errors[i]
        if frame_wins > 16.0 * n:
            for j in range(kept):
                new[i, first + j] = new[i, GENERATORS + j] if j < n else 0.0
        elif reserve_wins > 64.0 * n:
            for j in range(n):
                new[i, GENERATORS + j] = up(extent(new, i, first, width)) if i == j else 0.0
    for j in range(kept):
        total = longest = 0.0
        for i in range(n):
            share = abs(new[i, first + j]) / new[i, ERROR]
            total, longest = total + share, max(longest, share)
        losses[j] = total - longest
    for slot in range(n):
        best = slot
        for j in range(slot + 1, kept):
            if losses[j] < losses[best]:
                best = j
        losses[best] = losses[slot]
        for i in range(n):
            sides[i] += abs(new[i, first + best])
            new[i, first + best] = new[i, first + slot]
    for i in range(n):
        for slot in range(n):
            new[i, first + slot] = up(sides[i]) if i == slot else 0.0
