"""A tape: a scheduled listing, the blocks computed so far, and the place to resume."""

from bisect import bisect_right
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_double
from functools import partial
from heapq import heappop, heappush
from itertools import count
from math import isfinite
from typing import Any

import numpy
from numpy.typing import NDArray

from taylor.definition.nodes import Rule
from taylor.definition.space import Space
from taylor.dense import products, sweep
from taylor.dense.instructions import BLOCK, GRADED, INSTRUCTION, PRODUCT, TERM, Listing, Unsupported
from taylor.dense.layout import layout
from taylor.dense.lowering import converted, representable
from taylor.dense.schedule import Schedule
from taylor.dense.vectors import LANES
from taylor.limits import current, require
from taylor.monomials import table
from taylor.progress import Progress, progress
from taylor.rings import RR
from taylor.rings.exact import exactly

# Multiplications between two returns to Python, which hears Ctrl-C and draws progress: some 50 ms.
_SLICE = 2e8
# Multiplications in a step from which threads repay the cost of starting them.
_SHARED = 4e6

# Multiplications that take as long as the Python around one run of the kernels.
_CALL = 5e5

_SERIALS = count()


class Tape:
    """Holds no node but its rules, so that it is freed with the last series that holds it.

    Attributes
    ----------
    imports
        The earlier tapes that it reads, each with pairs of a row here and the row there.
    """

    def __init__(self, space: Space, listing: Listing, schedule: Schedule, floor: float) -> None:
        self.space = space
        self.weights = schedule.weights
        self.lead = schedule.lead
        self.imports = [(parent, numpy.array(pairs)) for parent, pairs in listing.imports.items()]
        self._serial = next(_SERIALS)
        self._requests = listing.requests
        self._rules = listing.rules
        self._ahead = max(self.lead)
        self._leads = (
            Counter(self.lead[instruction[0]] for instruction in schedule.instructions)
            if self._ahead
            else {0: len(schedule.instructions)}
        )
        self._chunks: list[NDArray[numpy.float64]] = []
        self._placed = -self._ahead - 1  # the last step whose blocks have addresses
        terms = numpy.fromiter(schedule.terms, TERM, len(schedule.terms))
        self._convolves = (terms["kind"] == PRODUCT) | (terms["kind"] == GRADED)
        # A lone product costs as much as a full vector of them.
        self._width = max(int(numpy.count_nonzero(self._convolves)), LANES // 2)
        self._layout = layout(self.weights, 1)
        self._fixed = (
            numpy.fromiter(schedule.instructions, INSTRUCTION, len(schedule.instructions)),
            terms,
            numpy.array(self.lead),
            numpy.array(schedule.low),
            numpy.full(listing.rows, numpy.nan),
            numpy.array([-self._ahead, -1]),
            floor,
        )
        self._fit(numpy.empty((listing.rows, 0), BLOCK))

    def _fit(self, blocks: NDArray[Any]) -> None:
        t = self._layout
        self.machine = sweep.Machine(
            *self._fixed, blocks, t.size, t.weights, t.slack, t.successor, t.parent, t.exponent, t.zeros
        )

    def itself(self) -> "Tape":
        """As a bound method, the strong counterpart of a weak reference."""
        return self

    @property
    def step(self) -> int:
        """The first step that is not complete."""
        return int(self.machine.cursor.item(0))

    def share(self, rows: list[int]) -> float:
        """The fraction of the tape's work that these rows need."""
        return float(sweep.share(self.machine, numpy.array(rows)))

    def coefficient(self, row: int, exponents: tuple[int, ...]) -> float | None:
        """A coefficient, if it has been computed and is in range."""
        position = self._layout.position(exponents)
        if position is None or position[0] >= self.step + self.lead[row]:
            return None
        degree, index = position
        value = c_double.from_address(self.machine.blocks.item(row, degree)[0] + 8 * index).value
        return value if isfinite(value) else None

    def coefficients(self, row: int, order: int) -> tuple[NDArray[numpy.float64], bool]:
        """A row through total degree `order`, in graded order, and whether it is all in range."""
        degree = order * max(self.weights)
        if (step := degree - self.lead[row]) >= self.step:
            self._reach(max(step, self._cheap()))
        values = numpy.empty(self._layout.start[degree + 1])
        finite = sweep.export(self.machine.blocks[row], self._layout.size, degree, values)
        if degree > order:
            degrees, indices = self._layout.locate(table(len(self.weights), order))
            values = values[numpy.array(self._layout.start)[degrees] + indices]
            finite = bool(numpy.isfinite(values).all())
        return values, finite

    def _cheap(self) -> int:
        """The last step that a resumed tape can reach for less than it costs to be resumed once more."""
        step, pairs = self.step + self._ahead, self._layout.pairs
        if step <= 0 or self._rules or self.imports:
            return -self._ahead
        return bisect_right(pairs, pairs[step] + _CALL / max(self._width, len(self.lead))) - self._ahead - 2

    def _reach(self, step: int) -> None:
        """Runs this tape through `step`, after the tapes that it imports as far as it needs them."""
        plan: list[tuple[Tape, int]] = []
        steps, waiting = {self: step}, [(-self._serial, self)]
        while waiting:
            # Tapes import older ones only, so the newest has heard every demand on it.
            tape = heappop(waiting)[1]
            if steps[tape] >= tape.step:
                plan.append((tape, steps[tape]))
                for parent, pairs in tape.imports:
                    wanted = steps[tape] + max(tape.lead[a] - parent.lead[b] for a, b in pairs.tolist())
                    if parent not in steps:
                        heappush(waiting, (-parent._serial, parent))
                    steps[parent] = max(wanted, steps.get(parent, wanted))
        require("memory", sum(tape._bytes(last) for tape, last in plan), "this expansion")
        for tape, last in reversed(plan):
            tape._allocate(last)
            tape._run(last)

    def _entries(self, last: int) -> int:
        """The number of coefficients that the steps through `last` make."""
        start = self._layout.start
        return sum(rows * start[max(last + lead + 1, 0)] for lead, rows in self._leads.items())

    def _bytes(self, last: int) -> int:
        """The memory in use once step `last` is done."""
        degree = max(last + self._ahead, 0)
        if self._layout.degree < degree:
            self._layout = layout(self.weights, degree)
        tables = min(products.TABLE_BYTES, int(2 * self._layout.pairs[degree + 1]))
        scratch = (16 * LANES * self._layout.size.item(degree) + tables) * current().threads
        return 8 * self._entries(last) + scratch + BLOCK.itemsize * len(self.lead) * (degree + 1)

    def _allocate(self, last: int) -> None:
        """Finds room for the steps through `last`. Blocks never move, so other tapes may point at them."""
        first, blocks = self._placed + 1, self.machine.blocks
        if last < first:
            return
        if last + self._ahead >= blocks.shape[1]:
            old = blocks
            blocks = numpy.empty((len(old), max(last + self._ahead + 1, 2 * old.shape[1], 32)), BLOCK)
            if old.size:
                blocks[:, : old.shape[1]] = old
        if blocks is not self.machine.blocks or self._layout.size is not self.machine.size:
            self._fit(blocks)
        chunk = numpy.empty(self._entries(last) - self._entries(first - 1))
        sweep.place(self.machine, chunk, first, last)
        for parent, pairs in self.imports:
            sweep.adopt(self.machine, parent.machine, pairs, first, last)
        for row, rule in self._rules.items():
            degrees = range(max(first + self.lead[row], 0), last + self.lead[row] + 1)
            if degrees:
                values = self._tabulate(rule, degrees)
                offset = (blocks["address"][row, degrees[0]] - chunk.ctypes.data) // chunk.itemsize
                chunk[offset : offset + len(values)] = values
        self._chunks.append(chunk)
        self._placed = last

    def _tabulate(self, rule: Rule, degrees: range) -> list[float]:
        axes = [self.space.names.index(name) for name in rule.names]
        values = []
        for degree in degrees:
            for exponents in self._layout.block(degree):
                own = tuple(exponents[axis] for axis in axes)
                try:
                    values.append(converted(exactly(rule.at(own))) if sum(own) == sum(exponents) else 0.0)
                except Exception as error:
                    # The tape asks for whole blocks. Only the tree knows if this coefficient is needed.
                    raise Unsupported from error
        return values

    def _run(self, last: int) -> None:
        threads = current().threads
        slice_ = (_SLICE if threads == 1 else _SHARED) / self._width
        pairs, step = self._layout.pairs, self.step
        # `pairs[s + ahead]` bounds the work per product before step s.
        total = pairs[last + self._ahead + 1] - pairs[step + self._ahead]
        if total <= slice_:
            self._advance(last)
            return
        with progress(total * self._width, "expanding") as bar:
            while (step := self.step) <= last:
                done = pairs[step + self._ahead]
                stop = min(last, bisect_right(pairs, done + slice_) - self._ahead - 2)
                if stop >= step:
                    self._advance(stop)
                    bar.update((pairs[stop + self._ahead + 1] - done) * self._width)
                else:
                    self._large_step(step, pairs[step + self._ahead + 1] - done, threads, bar)

    def _large_step(self, step: int, pairs: float, threads: int, bar: Progress) -> None:
        """Does the interiors in pieces. Each block has one writer, so threads change no digit."""
        machine = self.machine
        if machine.cursor[1] < 0:
            before = numpy.concatenate([[0], self._convolves.cumsum()])
            load = (before[machine.instructions["last"]] - before[machine.instructions["first"]]).cumsum()
            pieces = threads * numpy.ceil(pairs * self._width / (_SLICE * threads))
            each = max(self._width / pieces, LANES // 2)
            cuts = numpy.searchsorted(load, numpy.arange(each, load[-1], each), side="right").tolist()
            ranges = [0, *cuts], [*cuts, len(load)]
            with ThreadPoolExecutor(threads) as pool:
                work = partial(products.interiors, machine, step)
                for _ in (map if threads == 1 else pool.map)(work, *ranges):
                    bar.update(pairs * self._width / (len(cuts) + 1))
            machine.cursor[1] = 0
        self._advance(step)

    def _advance(self, last: int) -> None:
        machine = self.machine
        constants = machine.constants
        while (row := sweep.advance(machine, last)) != sweep.DONE:
            if row not in self._requests or isfinite(constants.item(row)):
                raise Unsupported
            functions, outputs, operands = self._requests[row]
            arguments = [representable(constants.item(operand)) for operand in operands]
            for function, output in zip(functions, outputs, strict=True):
                constants[output] = representable(RR.evaluate(function, arguments))
