"""Reads a chain at any time, by a step of its own from the node before."""

from fractions import Fraction

import numpy as np
from flint import arb

from taylor.exceptions import CertificationError
from taylor.ode.flows.chain import Chain, Problem
from taylor.ode.flows.doubles import NOTHING, Exact, as_arb, hull, join, outward, spanning, split, sum_above
from taylor.ode.flows.kernels.steps import sample
from taylor.ode.flows.layout import ERROR, HI, HULL, LO, RAD, Machine
from taylor.ode.flows.machine import new_machine, run
from taylor.ode.flows.multiprecision import Centre, sharpen
from taylor.ode.flows.polynomials import maxima
from taylor.rings.precision import precision

_HALVINGS = 10  # of a step, for a range over an interval of time


def nodes_before(chain: Chain, times: np.ndarray) -> np.ndarray:
    """For each time the last node that is not past it, or else the first."""
    sign = -1.0 if chain.end < chain.times[0, HI] else 1.0
    return np.maximum(np.searchsorted(sign * chain.times[:, HI], sign * times, side="right") - 1, 0)


def sets_at(problem: Problem, chain: Chain, when: np.ndarray, machine: Machine | None = None) -> np.ndarray:
    """Sets that hold the solutions throughout each ball of time `when[i]`; NaN where unproved."""
    nodes = nodes_before(chain, when[:, HI])
    found = chain.sets[nodes]
    between = np.flatnonzero((when != chain.times[nodes]).any(axis=1) | (when[:, RAD] != 0))
    if len(between):
        machine = machine or new_machine(problem.tape, problem.settings, len(chain.times))
        batch, model = problem.batch, problem.model()
        for part in (between[first : first + batch] for first in range(0, len(between), batch)):
            out = np.empty((len(part), *found.shape[1:]))
            arrays = (model, chain.times, chain.sets, nodes[part], when[part], out)
            run(sample, problem.tape, machine, *arrays, quiet=problem.quiet)
            found[part] = out
    return found


def extremes(problem: Problem, sets: np.ndarray) -> np.ndarray:
    """How far the solutions reach from the centres: `[about that far or no further, down or up, ...]`."""
    coefficients, errors = sets[..., problem.sides], sets[..., ERROR]
    corners, bounds = maxima(np.stack([-coefficients, coefficients]), problem.exponents)
    return np.stack(
        [np.maximum(corners - errors, 0.0), np.minimum(sum_above(bounds, errors), sets[..., HULL])]
    )


def look(problem: Problem, chain: Chain, when: np.ndarray, machine: Machine | None = None) -> np.ndarray:
    """As `sets_at`, with each centre and hull moved to fit a polynomial's range; the generators are void."""
    sets = sets_at(problem, chain, when, machine)
    if problem.settings.degree > 1:
        down, up = extremes(problem, sets)[1]
        lower, upper = (
            outward(sets[..., HI], sets[..., LO], down)[0],
            outward(sets[..., HI], sets[..., LO], up)[1],
        )
        sets[..., HI], sets[..., LO] = lower / 2 + upper / 2, 0.0
        sets[..., HULL] = np.maximum(sum_above(upper, -sets[..., HI]), sum_above(sets[..., HI], -lower))
    return sets


def bounds(problem: Problem, chain: Chain, when: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lower and upper bounds `[time, state]` over balls of time, which may span many steps."""
    long = _is_long(when)
    lower, upper = np.empty((2, len(when), len(chain.box)))
    lower[~long], upper[~long] = hull(_proved(look(problem, chain, when[~long]), when[~long]))
    for i in np.flatnonzero(long):
        lower[i], upper[i] = _range(problem, chain, *outward(*when[i]))
    return lower, upper


def _range(
    problem: Problem, chain: Chain, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds between two times, from cells that are halved while they reach far past their own midpoints."""
    nodes = np.sort(chain.times[:, HI])
    edges = np.concatenate([[start], nodes[(start < nodes) & (nodes < end)], [end]])
    first, last = edges[:-1], edges[1:]
    lower, upper, least, most = (np.full(len(chain.box), side) for side in (np.inf, -np.inf) * 2)
    for remaining in range(_HALVINGS, -1, -1):
        cells = spanning(first, last)
        low, high = hull(_proved(look(problem, chain, cells), cells))
        inner = hull(look(problem, chain, cells * [1, 0, 0]))
        least, most = np.minimum(least, inner[0].min(axis=0)), np.maximum(most, inner[1].max(axis=0))
        loose = (np.maximum(least - low, high - most) > (most - least) / 100).any(axis=1) & (remaining > 0)
        lower, upper = (
            np.vstack([lower, low[~loose]]).min(axis=0),
            np.vstack([upper, high[~loose]]).max(axis=0),
        )
        if not loose.any():
            break
        first, last = np.append(first[loose], cells[loose, HI]), np.append(cells[loose, HI], last[loose])
    return lower, upper


def _is_long(when: np.ndarray) -> np.ndarray:
    return when[:, RAD] > 2.0**-40 * np.abs(when[:, HI]) + 1e-300


def enclose(problem: Problem, chain: Chain, time: Exact) -> list[arb]:
    """Balls around the solutions at one time, to the full precision."""
    when = np.array([split(*time)])
    if _is_long(when)[0]:
        with precision(64):
            return [
                arb(low).union(high)
                for low, high in np.transpose(bounds(problem, chain, when))[:, 0].tolist()
            ]
    machine = new_machine(problem.tape, problem.settings, len(chain.times))
    state = _proved(look(problem, chain, when, machine), when)[0]
    with precision(problem.settings.bits):
        if chain.centres is None:
            return [join(*line) for line in state[:, [HI, LO, HULL]].tolist()]
        node = int(nodes_before(chain, when[:, HI])[0])
        start = problem.start if node == 0 else (Fraction(chain.times[node, HI]), NOTHING)
        centre: Centre | None = chain.centres[node]
        if time != start or time[1]:
            centre = sharpen(
                problem.tape,
                machine,
                problem.settings.bits,
                start,
                time,
                chain.centres[node],
                chain.sets[node],
                state,
            )
        else:
            state = chain.sets[node]
        if centre is None:
            raise _unproved(when[0, HI])
        return [
            as_arb(middle, Fraction(radius)) for middle, radius in zip(centre, state[:, HULL], strict=True)
        ]


def _proved(sets: np.ndarray, when: np.ndarray) -> np.ndarray:
    """The result of `look`, unless some of it is unproved."""
    finite = np.isfinite(sets[:, :, : HULL + 1]).all(axis=(1, 2))
    if not finite.all():
        raise _unproved(when[np.argmin(finite), HI])
    return sets


def _unproved(time: float) -> CertificationError:
    return CertificationError(f"no enclosure is proved at t = {time}; try a lower tol")
