"""The kernel that does nearly all the work: the interiors of convolutions.

Block d of a product is the sum of `a[i] b[d - i]`. Its interior, 0 < i < d, reads only earlier steps, so
the interiors of all the products of a tape are independent and can share the lanes of a vector. A lane
takes the half of one interior in which its first factor has the lower degree. A product fills two lanes
and a square one, and all lanes visit the same pairs of monomials.
"""

from typing import Any

import numpy

from taylor.dense.instructions import GRADED, PRODUCT
from taylor.dense.jit import jit
from taylor.dense.vectors import (
    LANES,
    floats,
    gather,
    indices,
    load,
    marked,
    multiply,
    multiply_add,
    nonzero,
    splat,
    store,
    words,
)

# Entries of the larger block taken at a time: they and their targets stay in the first-level cache.
STRIP = 128

# The lane adds `(base + slope k) small[k] large[d - k]` to `row`, for k from `first` to `last`.
_LANE = numpy.dtype(
    [
        ("row", "i8"),
        ("small", "i8"),
        ("large", "i8"),
        ("first", "i8"),
        ("last", "i8"),
        ("base", "f8"),
        ("slope", "f8"),
    ]
)
_VECTOR_BYTES = 8 * LANES


@jit
def times(a: float, b: float, floor: float) -> float:
    """`a * b`, or NaN where that underflows."""
    product = a * b
    return numpy.nan if (abs(product) < floor) & (a != 0) & (b != 0) else product


@jit
def weight(term: Any, i: int, j: int) -> float:
    """The factor of `left[i] right[j]` in a convolution."""
    return float(term.factor * i + term.extra * j if term.kind == GRADED else term.factor)


@jit
def _spread(
    machine: Any, total: Any, small: Any, work: int, k: int, count: int, half: bool, floor: float
) -> None:
    """Adds to `total` the product of `small`, a block of degree k, and a strip of `count` entries.

    `work` holds the strip, then for each level of a depth-first walk over the monomials of `small`
    the indices at which its products with the strip land. With `half`, both factors have one degree
    and each unordered pair is taken once.
    """
    strip = floats(work)
    path = indices(work + STRIP * _VECTOR_BYTES)
    levels = work + STRIP * _VECTOR_BYTES + 16 * (k + 1)
    columns = indices(levels)
    variables = len(machine.weights)
    level = monomial = degree = axis = start = 0
    while True:
        parent, targets = indices(levels + 4 * STRIP * max(level - 1, 0)), indices(levels + 4 * STRIP * level)
        successor = indices(machine.successor.ctypes.data + axis * machine.successor.strides[0])
        a = load(small, monomial)
        while half and start < count and columns[start] < monomial:
            start += 1
        if nonzero(a):
            t = start
            if half and t < count and columns[t] == monomial:
                target = targets[t] = successor[parent[t]] if level else columns[t]
                b = load(strip, t)
                value = multiply_add(multiply(a, splat(0.5)), b, load(total, target))
                store(total, target, marked(value, a, b, floor))
                t += 1
            if level and not floor:
                for u in range(t, count):
                    target = targets[u] = successor[parent[u]]
                    store(total, target, multiply_add(a, load(strip, u), load(total, target)))
            else:
                for u in range(t, count):
                    target = targets[u] = successor[parent[u]] if level else columns[u]
                    b = load(strip, u)
                    value = multiply_add(a, b, load(total, target))
                    store(total, target, marked(value, a, b, floor) if floor else value)
        elif level and degree < k:
            for u in range(start, count):
                targets[u] = successor[parent[u]]
        # On to the next monomial: a child multiplies by this variable or a later one.
        while (
            start == count or axis == variables or axis == machine.slack or degree + machine.weights[axis] > k
        ):
            if start < count and degree < k and axis < variables:
                axis += 1
            elif level:
                level -= 1
                monomial, degree = numpy.int64(path[4 * level]), numpy.int64(path[4 * level + 1])
                axis, start = numpy.int64(path[4 * level + 2]) + 1, numpy.int64(path[4 * level + 3])
            else:
                return
        path[4 * level], path[4 * level + 1] = monomial, degree
        path[4 * level + 2], path[4 * level + 3] = axis, start
        level += 1
        monomial = numpy.int64(machine.successor[axis, monomial])
        degree += machine.weights[axis]


@jit
def _flush(machine: Any, lanes: Any, used: int, d: int) -> None:
    """Runs the first `used` lanes at degree d."""
    size, blocks = machine.size, machine.blocks
    vectors = 3 + size[d] + size[d // 2] + STRIP
    scratch = numpy.empty(LANES * (vectors + 1) + (d // 2 + 1) * (STRIP // 2 + 2))
    base = (numpy.int64(scratch.ctypes.data) + _VECTOR_BYTES - 1) // _VECTOR_BYTES * _VECTOR_BYTES
    header, sources = floats(base), words(base + _VECTOR_BYTES)
    total, small = floats(base + 3 * _VECTOR_BYTES), floats(base + (3 + size[d]) * _VECTOR_BYTES)
    work = base + (vectors - STRIP) * _VECTOR_BYTES
    for j in range(size[d]):
        store(total, j, splat(0.0))
    for k in range(1, d // 2 + 1):
        busy, floor = False, 0.0
        for n in range(LANES):
            header[n] = 0.0
            sources[n] = sources[LANES + n] = machine.zeros.ctypes.data
            lane = lanes[n]
            if n < used and lane.first <= k <= lane.last:
                a, b = blocks[lane.small, k], blocks[lane.large, d - k]
                if a.least != 0 and b.least != 0:
                    busy = True
                    header[n] = lane.base + lane.slope * k
                    sources[n], sources[LANES + n] = a.address, b.address
                    # Only where the least entries might underflow is every product checked.
                    if not abs(header[n]) * a.least * b.least >= machine.floor:
                        floor = machine.floor
        if not busy:
            continue
        factors, smalls, larges = load(header, 0), load(header, 1), load(header, 2)
        for i in range(size[k]):
            entry = gather(smalls, i)
            store(small, i, marked(multiply(factors, entry), factors, entry, machine.floor))
        strip, columns = floats(work), indices(work + STRIP * _VECTOR_BYTES + 16 * (k + 1))
        for begin in range(0, size[d - k], STRIP):
            count = 0
            for j in range(begin, min(begin + STRIP, size[d - k])):
                entry = gather(larges, j)
                store(strip, count, entry)
                columns[count] = j
                count += nonzero(entry)
            if count:
                _spread(machine, total, small, work, k, count, 2 * k == d, floor)
    for begin in range(0, size[d], STRIP):
        for n in range(used):
            out = floats(blocks[lanes[n].row, d].address)
            for j in range(begin, min(begin + STRIP, size[d])):
                out[j] += total[LANES * j + n]
    # Raw pointers do not keep the scratch array alive; this use does.
    scratch[0] = 0.0


@jit
def _dot(blocks: Any, term: Any, first: int, last: int, d: int, floor: float) -> float:
    """An interior in one variable, where a block is one number."""
    total = 0.0
    left, right = blocks[term.left], blocks[term.right]
    for i in range(first, last + 1):
        a, b = floats(left[i].address)[0], floats(right[d - i].address)[0]
        if a != 0 and b != 0:
            total += times(times(weight(term, i, d - i), a, floor), b, floor)
    return total


@jit
def interiors(machine: Any, step: int, begin: int, end: int) -> None:
    """Sets the blocks that instructions `begin` to `end` make at this step to their interiors.

    It reads earlier steps only, so it may be repeated, and disjoint ranges may run at once.
    """
    blocks = machine.blocks
    lanes = numpy.empty(LANES, _LANE)
    used = degree = 0
    for position in range(begin, end):
        instruction = machine.instructions[position]
        d = step + machine.lead[instruction.row]
        cleared = False
        for t in range(instruction.first, instruction.last):
            term = machine.terms[t]
            if d < 0 or (term.kind != PRODUCT and term.kind != GRADED):
                continue
            out = floats(blocks[instruction.row, d].address)
            if not cleared:
                cleared = True
                for j in range(machine.size[d]):
                    out[j] = 0.0
            # The degrees i of the left factor for which neither block is known to be zero.
            first, last = max(1, term.low_left), d - max(1, term.low_right)
            if first > last:
                continue
            first, last = max(first, d - blocks[term.right, d - first].top), blocks[term.left, last].top
            if len(machine.weights) == 1:
                out[0] += _dot(blocks, term, first, last, d, machine.floor)
                continue
            square = term.left == term.right and term.kind == PRODUCT and first + last == d
            for side in range(1 if square else 2):
                low, high = (d - last, d - first) if side else (first, last)
                if low > min(high, d // 2):
                    continue
                if used == LANES or (used and degree != d):
                    _flush(machine, lanes, used, degree)
                    used = 0
                lane = lanes[used]
                used, degree = used + 1, d
                lane.row, lane.first, lane.last = instruction.row, low, high
                lane.small, lane.large = (term.right, term.left) if side else (term.left, term.right)
                lane.base = weight(term, side * d, d - side * d) * (2 if square else 1)
                lane.slope = (weight(term, 1, 0) - weight(term, 0, 1)) * (1 - 2 * side)
    if used:
        _flush(machine, lanes, used, degree)
