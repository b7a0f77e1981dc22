"""Carries a set through a step in a moving frame, against the wrapping effect (Lohner's QR method)."""

import math

import numpy as np

from taylor.ode.flows.kernels.balls import U, up
from taylor.ode.flows.kernels.compiling import fma, part
from taylor.ode.flows.layout import GENERATORS, HULL

Array = np.ndarray


@part
def map_set(old: Array, new: Array, jacobian: Array, local: Array, errors: Array) -> None:
    """The new generators and hull, and in `errors` all that the generators leave out (F2)."""
    n, width = old.shape
    gamma = 2.0 * U * (n + 2)
    for i in range(n):
        errors[i] = local[i]
        for j in range(GENERATORS, width):
            new[i, j] = 0.0
    for k in range(n):
        extent = 0.0
        for j in range(GENERATORS, width):
            extent += abs(old[k, j])
        rounding = up(gamma * up(extent))
        for i in range(n):
            slope = jacobian[0, i, k]
            errors[i] += jacobian[1, i, k] * old[k, HULL] + abs(slope) * rounding
            for j in range(GENERATORS, width):
                new[i, j] = fma(slope, old[k, j], new[i, j])
    for i in range(n):
        errors[i] = hull = up(errors[i])
        for j in range(GENERATORS, width):
            hull += abs(new[i, j])
        new[i, HULL] = up(hull)


@part
def _orient(new: Array, axes: Array, columns: Array, lengths: Array) -> None:
    """Nearly orthonormal rows `axes` that follow the longest generators: pivoted Householder, unproved."""
    n = len(new)
    for j in range(n):
        lengths[j] = 0.0
        for i in range(n):
            lengths[j] = max(lengths[j], abs(new[i, GENERATORS + j]))
        for i in range(n):
            columns[j, i] = new[i, GENERATORS + j] / lengths[j] if lengths[j] > 0.0 else 0.0
            axes[j, i] = 1.0 if i == j else 0.0
    for k in range(n - 1):
        pivot, best, norm = k, 0.0, 0.0
        for j in range(n):
            square = 0.0
            for i in range(k, n):
                square += columns[j, i] * columns[j, i]
            if square > 1e-200 and math.sqrt(square) * lengths[j] > best:
                pivot, norm = j, math.sqrt(square)
                best = norm * lengths[j]
        if best == 0.0:
            return
        lengths[pivot] = 0.0
        factor = 1.0 / (norm * (norm + abs(columns[pivot, k])))
        columns[pivot, k] += math.copysign(norm, columns[pivot, k])
        for j in range(n):
            along_column = along_axis = 0.0
            for i in range(k, n):
                along_column += columns[pivot, i] * columns[j, i]
                along_axis += columns[pivot, i] * axes[i, j]
            for i in range(k, n):
                axes[i, j] -= factor * along_axis * columns[pivot, i]
                if j != pivot:
                    columns[j, i] -= factor * along_column * columns[pivot, i]


@part
def reframe(new: Array, errors: Array, scratch: Array) -> bool:
    """Replaces the n generators of error, and `errors`, by a box in a new frame (F3)."""
    n = len(new)
    gamma = 2.0 * U * (n + 2)
    axes, defects, sides, line = scratch[0], scratch[1], scratch[2, 0], scratch[2, 1]
    _orient(new, axes, defects, line)
    for k in range(n):
        extent = 0.0
        for j in range(n):
            extent += abs(new[k, GENERATORS + j])
        errors[k] = up(errors[k] + gamma * extent)
    longest = 0.0
    for i in range(n):
        side = defect = 0.0
        for j in range(n):
            turned = inner = partials = 0.0
            for k in range(n):
                turned = fma(axes[i, k], new[k, GENERATORS + j], turned)
                inner = fma(axes[i, k], axes[j, k], inner)
                partials += abs(inner)
            side += abs(turned) + abs(axes[i, j]) * errors[j]
            defects[i, j] = up(abs(inner - (1.0 if i == j else 0.0)) + U * partials)
            defect += defects[i, j]
        sides[i] = up(side)
        if not (up(defect) <= 0.5 and sides[i] < 1e307):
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
            new[k, GENERATORS + i] = axes[i, k] * side
    return True
