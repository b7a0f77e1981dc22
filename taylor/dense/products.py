"""The kernel that does nearly all the work: the interiors of convolutions.

Block d of a product is the sum of `a[i] b[d - i]`. Its interior, 0 < i < d, reads only earlier steps, so
the interiors of all the products of a tape are independent and can share the lanes of a vector. A lane
takes the half of one interior in which its first factor has the lower degree. A product fills two lanes
and a square one, and all lanes visit the same pairs of monomials.
"""

from typing import Any

import numpy

from taylor.dense.instructions import GRADED, PRODUCT
from taylor.dense.jit import inner, jit
from taylor.dense.vectors import (
    LANES,
    add,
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
    transposed,
    words,
)

# Entries of the larger block taken at a time: they and their targets stay in the first-level cache.
STRIP = 128
# The most that a step keeps of its multiplication table, which all its vectors share.
TABLE_BYTES = 2**23

# The lane adds `(base + slope k) small[k] large[degree - k]` to `row`, for k from `first` to `last`.
_LANE = numpy.dtype(
    [
        ("row", "i8"),
        ("degree", "i8"),
        ("bucket", "i8"),
        ("small", "i8"),
        ("large", "i8"),
        ("first", "i8"),
        ("last", "i8"),
        ("base", "f8"),
        ("slope", "f8"),
    ]
)
_BUCKETS = 61
_VECTOR_BYTES = 8 * LANES
_ROW_BYTES = 4 * STRIP
# A header is four vectors: the weights, the addresses of the small and of the large blocks, and two flags.
_HEADER, _BUSY, _FLOOR = 4, 3 * LANES, 3 * LANES + 1


@inner
def times(a: float, b: float, floor: float) -> float:
    """`a * b`, or NaN where that underflows."""
    product = a * b
    return numpy.nan if (abs(product) < floor) & (a != 0) & (b != 0) else product


@inner
def weight(term: Any, i: int, j: int) -> float:
    """The factor of `left[i] right[j]` in a convolution."""
    return float(term.factor * i + term.extra * j if term.kind == GRADED else term.factor)


@inner
def _tabulate(machine: Any, table: int, begin: int, d: int, done: int, k: int) -> None:
    """Extends a strip's table from degree `done` to k. `[i, j]` is monomial i times `begin + j`."""
    size = machine.size
    for degree in range(done + 1, k + 1):
        width = min(STRIP, size[d - degree] - begin)
        for i in range(size[degree - 1] if degree else 0, size[degree]):
            row = indices(table + _ROW_BYTES * i)
            if i == 0:
                for j in range(width):
                    row[j] = begin + j
            else:
                parent = indices(table + _ROW_BYTES * machine.parent[i, 0])
                successor = indices(machine.successor[machine.parent[i, 1]].ctypes.data)
                for j in range(width):
                    row[j] = successor[parent[j]]


@inner
def _spread(
    total: Any, a: Any, targets: Any, strip: Any, columns: Any, start: int, count: int, floor: float
) -> None:
    """Adds `a` times the strip to the targets of its columns, looking for underflow if `floor` is not 0."""
    if floor:
        for t in range(start, count):
            b, target = load(strip, t), targets[columns[t]]
            store(total, target, marked(multiply_add(a, b, load(total, target)), a, b, floor))
    else:
        for t in range(start, count):
            target = targets[columns[t]]
            store(total, target, multiply_add(a, load(strip, t), load(total, target)))


@inner
def _pack(machine: Any, lanes: Any, used: int, k: int, address: int) -> None:
    """Writes a header for degree k, then the lanes' small blocks of that degree, weighted and interleaved."""
    header, sources = floats(address), words(address)
    busy, floor = False, 0.0
    for n in range(LANES):
        header[n] = 0.0
        sources[LANES + n] = sources[2 * LANES + n] = machine.zeros.ctypes.data
        lane = lanes[n]
        if n < used and lane.first <= k <= lane.last:
            a, b = machine.blocks[lane.small, k], machine.blocks[lane.large, lane.degree - k]
            if a.least != 0 and b.least != 0:
                busy = True
                header[n] = lane.base + lane.slope * k
                sources[LANES + n], sources[2 * LANES + n] = a.address, b.address
                # Only where the least entries might underflow is every product checked.
                if not abs(header[n]) * a.least * b.least >= machine.floor:
                    floor = machine.floor
    header[_BUSY], header[_FLOOR] = busy, floor
    factors, smalls = load(header, 0), load(header, 1)
    for i in range(machine.size[k] if busy else 0):
        entry = gather(smalls, i)
        store(header, _HEADER + i, marked(multiply(factors, entry), factors, entry, machine.floor))


@inner
def _interleave(addresses: Any, begin: int, width: int, strip: Any, columns: Any) -> int:
    """Fills the strip with the entries from `begin` on that are not zero in every lane. Returns how many."""
    count, whole = 0, width - width % LANES
    for j in range(0, whole, LANES):
        entries = transposed(addresses, begin + j)
        for n in range(LANES):
            store(strip, count, entries[n])
            columns[count] = j + n
            count += nonzero(entries[n])
    for j in range(whole, width):
        entry = gather(addresses, begin + j)
        store(strip, count, entry)
        columns[count] = j
        count += nonzero(entry)
    return count


@inner
def _unpack(machine: Any, lanes: Any, used: int, total: int, scratch: int) -> None:
    """Adds each lane of the vectors at address `total` to its block."""
    d, addresses = lanes[0].degree, words(scratch)
    for n in range(LANES):
        addresses[n] = total + n * _VECTOR_BYTES
        addresses[LANES + n] = machine.blocks[lanes[min(n, used - 1)].row, d].address
    sources, size = load(floats(scratch), 0), machine.size[d]
    for j in range(size // LANES):
        sums = transposed(sources, LANES * LANES * j)
        for n in range(LANES):
            if n < used:
                out = floats(addresses[LANES + n])
                store(out, j, add(load(out, j), sums[n]))
    for j in range(size - size % LANES, size):
        for n in range(used):
            floats(addresses[LANES + n])[j] += floats(total)[LANES * j + n]


@inner
def _flush(machine: Any, lanes: Any, used: int, scratch: int, tables: Any, reached: Any) -> None:
    """Runs the first `used` lanes, which have one degree.

    `reached[s]` is the degree to which the table of strip s stands in `tables`. Where they do not all fit,
    the rest take turns in its first rows.
    """
    size, d = machine.size, lanes[0].degree
    columns, strip = indices(scratch), floats(scratch + _ROW_BYTES)
    address = scratch + _ROW_BYTES + STRIP * _VECTOR_BYTES
    total, packed = floats(address), address + size[d] * _VECTOR_BYTES
    for j in range(size[d]):
        store(total, j, splat(0.0))
    address, last = packed, 0
    for n in range(used):
        last = max(last, min(lanes[n].last, d // 2))
    for k in range(1, last + 1):
        _pack(machine, lanes, used, k, address)
        address += (_HEADER + size[k]) * _VECTOR_BYTES
    offset, deepest = size[d // 2], d // 2
    for s, begin in enumerate(range(0, size[d - 1], STRIP)):
        while size[d - deepest] <= begin:
            deepest -= 1
        table, address = numpy.int64(tables.ctypes.data), packed
        if offset + size[deepest] <= len(tables):
            table, offset = table + _ROW_BYTES * offset, offset + size[deepest]
        else:
            reached[s] = -1
        for k in range(1, min(last, deepest) + 1):
            header = floats(address)
            address += (_HEADER + size[k]) * _VECTOR_BYTES
            floor, width = header[_FLOOR], min(STRIP, size[d - k] - begin) if header[_BUSY] else 0
            count = _interleave(load(header, 2), begin, width, strip, columns)
            if count and reached[s] < k:
                _tabulate(machine, table, begin, d, reached[s], k)
                reached[s] = k
            start = numpy.int64(0)
            for i in range(size[k] if count else 0):
                a, targets = load(header, _HEADER + i), indices(table + _ROW_BYTES * i)
                if nonzero(a):
                    if 2 * k == d:
                        # The two halves of a product meet here: each takes a triangle, and half the diagonal.
                        while start < count and begin + columns[start] < i:
                            start += 1
                        if start < count and begin + columns[start] == i:
                            _spread(
                                total,
                                multiply(a, splat(0.5)),
                                targets,
                                strip,
                                columns,
                                start,
                                start + 1,
                                floor,
                            )
                            start += 1
                    _spread(total, a, targets, strip, columns, start, count, floor)
    _unpack(machine, lanes, used, packed - size[d] * _VECTOR_BYTES, scratch)


@inner
def _dot(blocks: Any, term: Any, first: int, last: int, d: int, floor: float) -> float:
    """An interior in one variable, where a block is one number."""
    total = 0.0
    left, right = blocks[term.left], blocks[term.right]
    for i in range(first, last + 1):
        a, b = floats(left[i].address)[0], floats(right[d - i].address)[0]
        if a != 0 and b != 0:
            total += times(times(weight(term, i, d - i), a, floor), b, floor)
    return total


@inner
def _pattern(machine: Any, row: int) -> int:
    """A hash of the variables in the row's linear part. Rows that agree here tend to have the same zeros."""
    values, pattern = floats(machine.blocks[row, 1].address), 0
    for j in range(machine.size[1]):
        pattern = (2 * pattern + (values[j] != 0)) % 1_000_003
    return pattern


@inner
def _enlist(machine: Any, step: int, begin: int, end: int, lanes: Any) -> int:
    """Clears the blocks that have interiors, and lists the lanes that will fill them. Returns how many."""
    blocks, used = machine.blocks, 0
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
                lane = lanes[used]
                used += 1
                lane.row, lane.degree, lane.first, lane.last = instruction.row, d, low, high
                lane.small, lane.large = (term.right, term.left) if side else (term.left, term.right)
                lane.base = weight(term, side * d, d - side * d) * (2 if square else 1)
                lane.slope = (weight(term, 1, 0) - weight(term, 0, 1)) * (1 - 2 * side)
                lane.bucket = (
                    7 * _pattern(machine, lane.small) + _pattern(machine, lane.large) + d
                ) % _BUCKETS
    return used


@jit
def interiors(machine: Any, step: int, begin: int, end: int) -> None:
    """Sets the blocks that instructions `begin` to `end` make at this step to their interiors.

    It reads earlier steps only, so it may be repeated, and disjoint ranges may run at once.
    """
    lanes, group = numpy.empty(2 * len(machine.terms), _LANE), numpy.empty(LANES, _LANE)
    listed = _enlist(machine, step, begin, end, lanes)
    if not listed:
        return
    size, d = machine.size, 0
    for n in range(listed):
        d = max(d, lanes[n].degree)
    vectors, rows = _ROW_BYTES // _VECTOR_BYTES + STRIP + size[d], size[d // 2]
    for k in range(1, d // 2 + 1):
        vectors += _HEADER + size[k]
        rows += (size[k] - size[k - 1]) * (size[d - k] // STRIP + 1)
    space = numpy.empty(LANES * (vectors + 1))
    scratch = (numpy.int64(space.ctypes.data) + _VECTOR_BYTES - 1) // _VECTOR_BYTES * _VECTOR_BYTES
    reached = numpy.empty(size[d] // STRIP + 1, numpy.int64)
    tables = numpy.empty(
        (min(rows + len(reached), size[d // 2] + TABLE_BYTES // _ROW_BYTES), STRIP), numpy.uint32
    )
    # A pair of monomials is skipped only if it is zero in every lane, so like lanes go together.
    starts, order = numpy.zeros(_BUCKETS + 1, numpy.int64), numpy.empty(listed, numpy.int64)
    for n in range(listed):
        starts[lanes[n].bucket + 1] += 1
    for bucket in range(_BUCKETS):
        starts[bucket + 1] += starts[bucket]
    for n in range(listed):
        order[starts[lanes[n].bucket]] = n
        starts[lanes[n].bucket] += 1
    used, tabulated = numpy.int64(0), -1
    for n in range(listed):
        group[used] = lanes[order[n]]
        used += 1
        d = group[0].degree
        if used == LANES or n + 1 == listed or lanes[order[n + 1]].degree != d:
            if tabulated != d:
                reached[:] = -1
            _flush(machine, group, used, scratch, tables, reached)
            used, tabulated = numpy.int64(0), d
    # An address does not keep its array alive; this use does.
    space[0] = 0.0
