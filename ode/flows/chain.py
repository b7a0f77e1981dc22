"""A chain of certified steps from one box of initial values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import comb

import numpy as np
from flint import arb

from taylor.errors.rounding import float_above, float_below
from taylor.exceptions import CertificationError, DomainError, LimitError
from taylor.limits import require
from taylor.ode.flows import layout
from taylor.ode.flows.diagnosis import Failure, diagnose, stiffness
from taylor.ode.flows.doubles import NOTHING, Exact, as_arb, join, outward, split, sum_above
from taylor.ode.flows.kernels.steps import advance, sample
from taylor.ode.flows.layout import ERROR, GENERATORS, HI, HULL, LO, RAD, Machine, Model
from taylor.ode.flows.machine import new_machine, new_model, run
from taylor.ode.flows.multiprecision import Centre, sharpen
from taylor.ode.flows.polynomials import basis, maxima
from taylor.ode.flows.rounding import to_nearest
from taylor.ode.flows.settings import Settings
from taylor.ode.flows.tape import Tape
from taylor.rings.precision import precision


@dataclass(frozen=True)
class Problem:
    """What all pieces of a flow share. The states listed in `uncertain` span the box."""

    tape: Tape
    settings: Settings
    start: Exact
    uncertain: tuple[int, ...]
    quiet: bool

    @cached_property
    def exponents(self) -> np.ndarray:
        """The monomials in the uncertain inputs that the generators of the box multiply."""
        m, degree = len(self.uncertain), self.settings.degree
        return basis(m, degree).exponents[1:] if degree > 1 else np.eye(m, dtype=np.int64)

    @property
    def sides(self) -> slice:
        """The columns of a set that hold the generators of the box."""
        return slice(GENERATORS + self.tape.code.n, GENERATORS + self.tape.code.n + len(self.exponents))

    def model(self) -> Model | None:
        """Fresh memory for Taylor models, if they are used."""
        return new_model(self.tape, self.settings, len(self.uncertain))

    @cached_property
    def batch(self) -> int:
        """How many steps take some hundredths of a second: Python hears Ctrl-C only between batches."""
        code, settings = self.tape.code, self.settings
        width = sum(1 if term else settings.order // 2 for term in code.terms[:, layout.SCALAR].tolist())
        cost = (width + 4 * code.varying) * settings.order * (2 + code.n) + (8 + settings.reserve) * code.n**3
        if settings.degree > 1:
            cost += (
                width * settings.order * comb(2 * len(self.uncertain) + settings.degree, settings.degree) // 4
            )
        return max(1, min(1024, 10**8 // cost))


@dataclass(frozen=True)
class Chain:
    """At `times[k]` every solution from `box` lies in `sets[k]` (F1); between them, `look` finds it."""

    box: tuple[Exact, ...]
    times: np.ndarray
    sets: np.ndarray
    centres: tuple[Centre, ...] | None  # in multiprecision, the exact centres that `sets` only enclose
    peak: float = 0.0
    failure: Failure | None = None

    @property
    def end(self) -> float:
        """The last time that is proved."""
        return float(self.times[-1, HI])


def goal_for(problem: Problem, end: Exact) -> float:
    """The first double that is not short of a time."""
    split(end[0])  # refuses a time past the doubles
    return float_above(end[0] + end[1]) if end[0] > problem.start[0] else float_below(end[0] - end[1])


def begin(problem: Problem, box: tuple[Exact, ...]) -> Chain:
    """The chain of no steps."""
    n, exactly_centred = len(box), problem.settings.multiprecision
    state = np.zeros((n, problem.sides.stop + n * problem.settings.reserve))
    for i, (middle, radius) in enumerate(box):
        hi, lo, error = split(middle)
        state[i, :HULL] = hi, lo, error if exactly_centred else 0.0
        if radius or error:
            column = n + problem.uncertain.index(i) if i in problem.uncertain else i
            state[i, HULL] = float_above(radius if exactly_centred else radius + Fraction(error))
            state[i, GENERATORS + column] = state[i, HULL]
            if i not in problem.uncertain:
                state[i, ERROR] = state[i, HULL]
                if problem.settings.reserve:
                    state[i, problem.sides.stop + i] = state[i, HULL]
    centres = (tuple(middle for middle, _ in box),) if exactly_centred else None
    return Chain(box, np.array([split(*problem.start)]), state[None], centres)


@to_nearest
def extend(problem: Problem, chain: Chain, goal: float, tick: Callable[[float], None] | None = None) -> Chain:
    """The chain continued to `goal`, or as far as there is a proof. `tick` hears each gain in time."""
    tape, settings = problem.tape, problem.settings
    if len(chain.times) > 1 and min(chain.times[0, HI], chain.end) <= goal <= max(
        chain.times[0, HI], chain.end
    ):
        return replace(chain, failure=None)
    machine, model = new_machine(tape, settings), problem.model()
    machine.control[layout.PEAK] = chain.peak
    times, sets = [chain.times], [chain.sets]
    centres = None if chain.centres is None else list(chain.centres)
    batch = problem.batch if centres is None else 1
    taken, status, failure = 0, layout.PAUSED, None
    next_check = settings.max_steps // 50
    while status == layout.PAUSED and failure is None:
        slope_order, machine.control[layout.SLOPE_TOLERANCE] = settings.slope(len(chain.times) + taken)
        machine = machine._replace(slope_order=slope_order)
        room = min(batch, settings.max_steps - taken) + 1
        new_times, new_sets = np.empty((room, 3)), np.empty((room, *chain.sets.shape[1:]))
        new_times[0], new_sets[0] = times[-1][-1], sets[-1][-1]
        status = run(advance, tape, machine, model, new_times, new_sets, goal, quiet=problem.quiet)
        steps = int(machine.report[layout.POSITION])
        if steps and centres is not None:
            start = problem.start if len(centres) == 1 else (Fraction(new_times[0, HI]), NOTHING)
            end = (Fraction(new_times[1, HI]), NOTHING)
            centre = _sharpen(problem, machine, start, end, centres[-1], *new_sets)
            if centre is None:
                steps, status = 0, layout.WIDE
            else:
                centres.append(centre)
        if steps:
            taken += steps
            times.append(new_times[1 : steps + 1])
            sets.append(new_sets[1 : steps + 1])
            if tick is not None:
                tick(abs(new_times[steps, HI] - new_times[0, HI]))
        if status == layout.PAUSED:
            failure = _exhausted(problem, taken, new_sets[0].nbytes)
            if taken >= next_check or failure is not None:
                next_check *= 2
                left = settings.max_steps - taken
                failure = (
                    stiffness(machine, np.concatenate(times), np.concatenate(sets), goal, left) or failure
                )
    chain = Chain(
        chain.box,
        np.concatenate(times),
        np.concatenate(sets),
        None if centres is None else tuple(centres),
        float(machine.control[layout.PEAK]),
        failure,
    )
    if status in (layout.DONE, layout.PAUSED):
        return chain
    return replace(chain, failure=diagnose(tape, machine, status, chain.times, chain.sets))


def _sharpen(
    problem: Problem,
    machine: Machine,
    start: Exact,
    end: Exact,
    centre: Centre,
    old: np.ndarray,
    new: np.ndarray,
) -> Centre | None:
    try:
        return sharpen(problem.tape, machine, problem.settings.bits, start, end, centre, old, new)
    except DomainError:
        return None


def _exhausted(problem: Problem, taken: int, size: int) -> Failure | None:
    if taken >= problem.settings.max_steps:
        cause = f"the budget of {taken:,} steps is spent; raise max_steps or tol, or extend the partial flow"
        return Failure(cause, splittable=False)
    try:
        require("memory", 2 * (taken + 1) * size, f"keeping {taken:,} steps")
    except LimitError as error:
        return Failure(str(error), splittable=False)
    return None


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


def enclose(problem: Problem, chain: Chain, time: Exact) -> list[arb]:
    """Balls around the solutions at one time, to the full precision."""
    when = np.array([split(*time)])
    machine = new_machine(problem.tape, problem.settings, len(chain.times))
    state = proved(look(problem, chain, when, machine), when)[0]
    with precision(problem.settings.bits):
        if chain.centres is None:
            return [join(*line) for line in state[:, [HI, LO, HULL]].tolist()]
        node = int(nodes_before(chain, when[:, HI])[0])
        start = problem.start if node == 0 else (Fraction(chain.times[node, HI]), NOTHING)
        centre: Centre | None = chain.centres[node]
        if time != start or time[1]:
            centre = _sharpen(problem, machine, start, time, chain.centres[node], chain.sets[node], state)
        else:
            state = chain.sets[node]
        if centre is None:
            raise _unproved(when[0, HI])
        return [
            as_arb(middle, Fraction(radius)) for middle, radius in zip(centre, state[:, HULL], strict=True)
        ]


def proved(sets: np.ndarray, when: np.ndarray) -> np.ndarray:
    """The result of `look`, unless some of it is unproved."""
    finite = np.isfinite(sets[:, :, : HULL + 1]).all(axis=(1, 2))
    if not finite.all():
        raise _unproved(when[np.argmin(finite), HI])
    return sets


def _unproved(time: float) -> CertificationError:
    return CertificationError(f"no enclosure is proved at t = {time}; ask at one time, not over a wide ball")
