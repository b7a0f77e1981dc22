"""The kernels that run a tape step by step, and move its blocks about."""

from typing import Any, NamedTuple

import numpy
from numpy.typing import NDArray

from taylor.dense.instructions import (
    CONSTANT,
    COPY,
    DERIVATIVE,
    DIVIDE,
    EULER,
    GIVEN,
    GRADED,
    HADAMARD,
    INTEGRAL,
    LIFT,
    OFFSET,
    PRODUCT,
    VALUED,
)
from taylor.dense.jit import inner, jit
from taylor.dense.products import interiors, times, weight
from taylor.dense.vectors import floats, words

DONE = -1


class Machine(NamedTuple):
    """All that the kernels see of a tape and its layout.

    `cursor` is the step in hand and the next instruction, or -1 while the step's interiors are to do.
    Only a kernel finishes an instruction, and Python cannot interrupt one, so the cursor is always true.
    """

    instructions: NDArray[Any]
    terms: NDArray[Any]
    lead: NDArray[numpy.int64]
    low: NDArray[numpy.int64]
    constants: NDArray[numpy.float64]
    cursor: NDArray[numpy.int64]
    floor: float
    blocks: NDArray[Any]
    size: NDArray[numpy.int64]
    weights: NDArray[numpy.int64]
    slack: int
    successor: NDArray[numpy.uint32]
    parent: NDArray[numpy.int64]
    exponent: NDArray[numpy.int32]
    zeros: NDArray[numpy.float64]


@inner
def _add(out: Any, block: Any, size: int, factor: float, floor: float) -> None:
    if factor != 0 and block.least != 0:
        values = floats(block.address)
        for j in range(size):
            out[j] += times(factor, values[j], floor)


@inner
def _over(a: float, b: float, floor: float) -> float:
    """`a / b`, or NaN where that underflows."""
    quotient = a / b
    return numpy.nan if (abs(quotient) < floor) & (a != 0) else quotient


@inner
def _least(address: int, size: int) -> float:
    """The least nonzero magnitude, or 0. Magnitudes are ordered as their bits, and 0 - 1 wraps to the top."""
    bits, one = words(address), numpy.uint64(1)
    least = numpy.uint64(0) - one
    for j in range(size):
        least = min(least, (bits[j] << one >> one) - one)
    return numpy.uint64(least + one).view(numpy.float64)


@inner
def _reshape(machine: Any, term: Any, out: Any, d: int) -> None:
    """Adds a term whose factor or target depends on the monomial."""
    kind, axis, floor = term.kind, term.axis, machine.floor
    if kind in (HADAMARD, EULER):
        values = floats(machine.blocks[term.left, d].address)
        for j in range(machine.size[d]):
            value = times(term.factor, values[j], floor)
            if kind == HADAMARD:
                out[j] += times(value, floats(machine.blocks[term.right, d].address)[j], floor)
            elif d:
                degree = d
                for v in range(len(machine.weights)):
                    if machine.weights[v] > 1:
                        degree -= (machine.weights[v] - 1) * machine.exponent[v, j]
                out[j] += _over(value, degree, floor) if axis < 0 else value * (degree if axis else 1)
        return
    raising = kind in (LIFT, INTEGRAL)
    lower = d - machine.weights[axis] if raising else d
    if lower < 0:
        return
    block = machine.blocks[term.left, lower if raising else d + machine.weights[axis]]
    values = floats(block.address)
    for j in range(machine.size[lower] if block.least != 0 else 0):
        raised = machine.successor[axis, j]
        power = machine.exponent[axis, j] + 1 + (lower if axis == machine.slack else 0)
        if raising:
            value = times(term.factor, values[j], floor)
            out[raised] += _over(value, power, floor) if kind == INTEGRAL else value
        else:
            out[j] += times(term.factor, values[raised], floor) * (power if kind == DERIVATIVE else 1)


@inner
def _sweep(machine: Any, step: int, begin: int) -> int:
    """Completes the step's blocks in order. Stops at a missing constant term or a zero divisor."""
    blocks, constants, floor = machine.blocks, machine.constants, machine.floor
    for position in range(begin, len(machine.instructions)):
        instruction = machine.instructions[position]
        row, first, last = instruction.row, instruction.first, instruction.last
        d = step + machine.lead[row]
        if d < 0:
            continue
        block, size = blocks[row, d], machine.size[d]
        out = floats(block.address)
        filled = instruction.source == GIVEN
        for t in range(first, last):
            filled |= machine.terms[t].kind == PRODUCT or machine.terms[t].kind == GRADED
        if not filled:
            for j in range(size):
                out[j] = 0.0
        if d == 0 and instruction.source == VALUED:
            if numpy.isnan(constants[row]):
                return position
            out[0], last = constants[row], first
        for t in range(first, last if d >= machine.low[row] else first):
            term = machine.terms[t]
            if term.kind == COPY:
                _add(out, blocks[term.left, d], size, term.factor + term.extra * d, floor)
            elif term.kind == PRODUCT or term.kind == GRADED:
                if term.low_left == 0 and d >= term.low_right:
                    factor = times(weight(term, 0, d), constants[term.left], floor)
                    _add(out, blocks[term.right, d], size, factor, floor)
                if term.low_right == 0 and d >= max(1, term.low_left):
                    factor = times(weight(term, d, 0), constants[term.right], floor)
                    _add(out, blocks[term.left, d], size, factor, floor)
            elif term.kind == DIVIDE:
                divisor = constants[term.left] if term.left >= 0 else 1.0
                divisor = times(term.factor + term.extra * d, divisor, floor)
                if divisor == 0:
                    return position
                for j in range(size):
                    out[j] = _over(out[j], divisor, floor)
            elif term.kind == CONSTANT:
                if d == 0:
                    out[0] += term.factor
            elif term.kind == OFFSET:
                if d == machine.weights[term.axis]:
                    out[machine.successor[term.axis, 0]] += term.factor
            else:
                _reshape(machine, term, out, d)
        block.least = _least(block.address, size)
        block.top = d if block.least != 0 else blocks[row, d - 1].top if d else -1
        if d == 0:
            constants[row] = out[0]
    return DONE


@jit
def advance(machine: Any, last: int) -> int:
    """Runs through step `last`. Returns `DONE`, or a row that lacks its constant term or divides by 0."""
    cursor = machine.cursor
    while cursor[0] <= last:
        if cursor[1] < 0:
            interiors(machine, cursor[0], numpy.int64(0), len(machine.instructions))
        cursor[1] = _sweep(machine, cursor[0], max(cursor[1], 0))
        if cursor[1] != DONE:
            return int(machine.instructions[cursor[1]].row)
        cursor[0] += 1
    return DONE


@jit
def place(machine: Any, chunk: Any, first: int, last: int) -> None:
    """Gives the blocks of steps `first` to `last` their addresses in `chunk`, row after row."""
    address = numpy.int64(chunk.ctypes.data)
    for instruction in machine.instructions:
        lead = machine.lead[instruction.row]
        for d in range(max(first + lead, 0), last + lead + 1):
            machine.blocks[instruction.row, d].address = address
            address += 8 * machine.size[d]


@jit
def adopt(machine: Any, parent: Any, pairs: Any, first: int, last: int) -> None:
    """Points imported rows at the blocks of another tape, for steps `first` to `last`."""
    for n in range(len(pairs)):
        mine, theirs = pairs[n, 0], pairs[n, 1]
        machine.constants[mine] = parent.constants[theirs]
        for d in range(max(first + machine.lead[mine], 0), last + machine.lead[mine] + 1):
            machine.blocks[mine, d] = parent.blocks[theirs, d]


@jit
def export(row: Any, size: Any, degree: int, out: Any) -> bool:
    """Copies a row's blocks through `degree` to `out`, end to end. Returns whether all are finite."""
    finite, address = True, numpy.int64(out.ctypes.data)
    for d in range(degree + 1):
        source, target = floats(row[d].address), floats(address)
        for j in range(size[d]):
            target[j] = source[j]
            finite &= abs(source[j]) < numpy.inf
        address += 8 * size[d]
    return finite


@jit
def share(machine: Any, rows: Any) -> float:
    """The fraction of the tape's work that these rows need."""
    needed = numpy.zeros(len(machine.lead) + 1, numpy.bool_)
    for row in rows:
        needed[row] = True
    part, before, whole = 0, -1, 0
    while part != before:
        part, before, whole = 0, part, 0
        for position in range(len(machine.instructions) - 1, -1, -1):
            instruction = machine.instructions[position]
            for t in range(instruction.first, instruction.last):
                term = machine.terms[t]
                cost = 16 if term.kind == PRODUCT or term.kind == GRADED else 1
                whole += cost
                if needed[instruction.row]:
                    part += cost
                    needed[term.left] = needed[term.right] = True
    return part / whole if whole else 1.0
