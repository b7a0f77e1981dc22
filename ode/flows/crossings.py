"""Finds every zero of an event along a flow, and proves that each is simple and none is missed (C1)."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from taylor.definition.nodes import Constant, Definition
from taylor.errors.interval import Interval
from taylor.errors.rounding import ends, float_above, float_below
from taylor.exceptions import CertificationError, DomainError
from taylor.ode.flows.boxes import bisect
from taylor.ode.flows.chain import Chain, Problem, extend, goal_for
from taylor.ode.flows.doubles import NOTHING, Exact, as_arb, outward, spanning
from taylor.ode.flows.expressions import Formulas
from taylor.ode.flows.kernels.steps import observe
from taylor.ode.flows.layout import HI, LO, RAD, Machine
from taylor.ode.flows.machine import new_machine, run
from taylor.ode.flows.reading import enclose, look
from taylor.ode.flows.tape import Field, Tape, compile_event
from taylor.progress import progress as progress_bar
from taylor.rings.enclosure import enclose as as_ball
from taylor.rings.precision import precision

_CELLS_PER_STEP = 64
_SPARE_CELLS = 50_000
_SPARE_PIECES = 64


class _Undecided(CertificationError):
    def __init__(self, time: float, why: str) -> None:
        super().__init__(f"the crossings near t = {time:.15g} cannot be proved: {why}")


_TANGENT = (
    "the event is undefined there, or it and its rate both come too close to zero; shift the level, "
    "or use more bits or narrower inputs"
)
_AT_AN_END = "the event may be zero at this end of the span; extend the flow, or shift the level"


class _Watcher:
    """Evaluates an event along the chains of one flow."""

    def __init__(self, problem: Problem, event: Field, steps: int) -> None:
        self.problem, self.event = problem, event
        self.tape = compile_event(event.time, event.states, event.rates[0], problem.settings.bits)
        self.machine = new_machine(self.tape, problem.settings)
        self.stepper = new_machine(problem.tape, problem.settings, steps)

    def over(self, chain: Chain, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds `[cell, value or rate]` on cells of time that each lie within one step."""
        when = spanning(first, last)
        states = look(self.problem, chain, when, self.stepper)
        rates = np.zeros((*states.shape[:2], 3))
        rates = self._observe(self.problem.tape, self.stepper, range(states.shape[1]), when, states, rates)[
            :, :, 1
        ]
        out = self._observe(self.tape, self.machine, [self.tape.watched], when, states, rates.copy())[:, 0]
        out[np.isnan(rates).any(axis=(1, 2))] = np.nan
        return outward(out[..., HI], out[..., LO], out[..., RAD])

    def _observe(self, tape: Tape, machine: Machine, rows: Sequence[int], *arrays: np.ndarray) -> np.ndarray:
        out = np.full((len(arrays[0]), len(rows), 2, 3), np.nan)
        for first in range(0, len(out), 4096):
            parts = [array[first : first + 4096] for array in (*arrays, out)]
            run(observe, tape, machine, np.array(rows), *parts, quiet=self.problem.quiet)
        return out

    def signs(self, chain: Chain, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The signs of value and rate on each cell, zero where they are not proved."""
        lower, upper = self.over(chain, first, last)
        return (lower > 0).astype(int) - (upper < 0)

    def at(self, chain: Chain, time: Exact) -> Fraction | arb:
        """The event at one time, in exact arithmetic as far as its inputs are exact."""
        field, problem = self.event, self.problem
        with precision(problem.settings.bits):
            if time == problem.start:
                state = [as_arb(*entry) if entry[1] else entry[0] for entry in chain.box]
            else:
                state = enclose(problem, chain, time)
            values = zip(
                (*field.states, field.time), (*state, as_arb(*time) if time[1] else time[0]), strict=True
            )
            constants: dict[Definition, Definition] = {node: Constant(value) for node, value in values}
            formulas = Formulas(constants.get)
            try:
                return formulas.numbers[formulas.add(field.rates[0])]
            except DomainError:
                raise _Undecided(float(time[0]), _TANGENT) from None


def find_crossings(
    problem: Problem, chains: tuple[Chain, ...], end: Exact, event: Field, progress: bool | None
) -> list[Interval]:
    """The k-th interval holds the k-th zero of every solution."""
    watcher = _Watcher(problem, event, max(len(chain.times) for chain in chains))
    found: list[list[tuple[Any, Any]]] = []
    waiting, spare = list(chains), _SPARE_PIECES if problem.uncertain and end != problem.start else 0
    with progress_bar(len(chains), "crossings", progress and None) as bar:
        while waiting:
            chain = waiting.pop()
            try:
                found.append(_zeros(watcher, chain, *sorted([problem.start, end])))
                bar.update()
            except _Undecided as error:
                halves = bisect(problem, chain) if spare else []
                halves = [extend(problem, half, goal_for(problem, end)) for half in halves]
                if not halves or any(half.failure for half in halves):
                    raise CertificationError(str(error)) from None
                waiting, spare = waiting + halves, spare - 1
    if len(counts := {len(zeros) for zeros in found}) > 1:
        raise CertificationError(
            f"the solutions cross from {min(counts)} to {max(counts)} times, so their crossings cannot be "
            "paired; change the span or the level, or narrow the inputs"
        )
    intervals = [
        Interval(min(a for a, _ in zeros), max(b for _, b in zeros)) for zeros in zip(*found, strict=True)
    ]
    return intervals if end >= problem.start else intervals[::-1]


def _zeros(watcher: _Watcher, chain: Chain, early: Exact, late: Exact) -> list[tuple[Any, Any]]:
    """The zeros along one chain, by increasing time."""
    if early == late:
        return [] if _sign_at(watcher, chain, early) else [_ends(early)]
    first, last, signs = _cells(watcher, chain, early, late)
    values, rates = signs.T
    # On a run of cells where the value may vanish, the rate has one sign throughout.
    changes = np.flatnonzero(np.diff(np.concatenate([[0], values == 0, [0]])))
    opening, closing, brackets = [], [], []
    for a, b in changes.reshape(-1, 2).tolist():
        before = values[a - 1] if a > 0 else _sign_at(watcher, chain, early)
        after = values[b] if b < len(values) else _sign_at(watcher, chain, late)
        if before == 0:
            opening.append(_ends(early))
        elif after == 0:
            closing.append(_ends(late))
        elif before != after:
            brackets.append((first[a], last[b - 1], rates[a]))
    inner = _narrow(watcher, chain, *np.array(brackets).T) if brackets else []
    if watcher.problem.settings.multiprecision:
        inner = [_newton(watcher, chain, *zero) for zero in inner]
    return opening + inner + closing


def _ends(time: Exact) -> tuple[Fraction, Fraction]:
    return time[0] - time[1], time[0] + time[1]


def _sign_at(watcher: _Watcher, chain: Chain, time: Exact) -> int:
    value = watcher.at(chain, time)
    if not (value > 0 or value < 0 or value == 0):
        raise _Undecided(float(time[0]), _AT_AN_END)
    return int(value > 0) - int(value < 0)


def _cells(
    watcher: _Watcher, chain: Chain, early: Exact, late: Exact
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cells that cover the span in order, on each of which the value or the rate has a proved sign."""
    nodes = np.sort(chain.times[:, HI])
    # Every inner edge lies strictly inside the span, so its ends are in the outermost cells.
    inside = float_above(_ends(early)[1]), float_below(_ends(late)[0])
    nodes = nodes[(inside[0] < nodes) & (nodes < inside[1])]
    edges = np.concatenate([[float_below(_ends(early)[0])], nodes, [float_above(_ends(late)[1])]])
    first, last = edges[:-1], edges[1:]
    resolution = 2.0**-60 * (edges[-1] - edges[0])
    budget = _CELLS_PER_STEP * len(edges) + _SPARE_CELLS
    settled = []
    while len(first):
        signs = watcher.signs(chain, first, last)
        decided = signs.any(axis=1)
        settled.append((first[decided], last[decided], signs[decided]))
        budget -= len(first)
        first, last = first[~decided], last[~decided]
        middle = first + (last - first) / 2
        stuck = (middle <= np.maximum(first, inside[0])) | (middle >= np.minimum(last, inside[1]))
        stuck |= (last - first < resolution) | (2 * len(first) > budget)
        if len(settled) > 4 and len(first):  # no cell around a point that is undecided can be decided
            stuck[:16] |= ~watcher.signs(chain, middle[:16], middle[:16]).any(axis=1)
        if stuck.any():
            raise _Undecided(middle[stuck].min(), _TANGENT)
        first, last = np.concatenate([first, middle]), np.concatenate([middle, last])
    first, last, signs = map(np.concatenate, zip(*settled, strict=True))
    order = np.argsort(first)
    return first[order], last[order], signs[order]


def _narrow(
    watcher: _Watcher, chain: Chain, first: np.ndarray, last: np.ndarray, rates: np.ndarray
) -> list[tuple[Any, Any]]:
    """Moves both ends of each bracket inward, to times at which the value still has its outer sign."""
    outer, inner = np.concatenate([first, last]), np.concatenate([last, first])
    wanted, shares = np.concatenate([-rates, rates]), np.linspace(0, 1, 5)
    for _ in range(64):
        widths = np.tile(outer[len(first) :] - outer[: len(first)], 2)
        active = np.flatnonzero(
            (np.abs(inner - outer) > widths / 128) & (np.nextafter(outer, inner) != inner)
        )
        if not len(active):
            break
        a, b = outer[active, None], inner[active, None]
        points = np.clip(a + (b - a) * shares, np.minimum(a, b), np.maximum(a, b))
        points[:, 0] = outer[active]
        trials = points[:, 1:-1].ravel()
        held = watcher.signs(chain, trials, trials)[:, 0].reshape(-1, 3) == wanted[active, None]
        moves = np.cumprod(held, axis=1).sum(axis=1)
        outer[active], inner[active] = (points[np.arange(len(active)), moves + k] for k in (0, 1))
    return list(zip(*outer.reshape(2, -1).tolist(), strict=True))


def _newton(watcher: _Watcher, chain: Chain, first: float, last: float) -> tuple[Any, Any]:
    """Interval Newton steps, for a bracket narrower than doubles can be."""
    lower, upper = (float(bound[0, 1]) for bound in watcher.over(chain, np.array([first]), np.array([last])))
    low, high = Fraction(first), Fraction(last)
    if not (math.isfinite(upper - lower) and (lower > 0 or upper < 0)):
        return low, high
    for _ in range(watcher.problem.settings.bits // 10):
        middle, width = (low + high) / 2, high - low
        value = watcher.at(chain, (middle, NOTHING))
        with precision(watcher.problem.settings.bits):
            least, most = ends(as_ball(value) / arb(lower).union(upper))
        low, high = max(low, middle - most), min(high, middle - least)
        if not 0 < high - low < width / 1024:
            break
    return low, high
