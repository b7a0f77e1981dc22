"""A chain of certified steps from one box of initial values."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from taylor.errors.rounding import float_above, float_below
from taylor.exceptions import LimitError
from taylor.limits import require
from taylor.ode.flows import layout
from taylor.ode.flows.diagnosis import TOO_WIDE, Failure, diagnose, stiffness
from taylor.ode.flows.doubles import NOTHING, Exact, split
from taylor.ode.flows.kernels.steps import advance
from taylor.ode.flows.layout import ERROR, GENERATORS, HI, HULL, Model
from taylor.ode.flows.machine import new_machine, new_model, run
from taylor.ode.flows.multiprecision import Centre, sharpen
from taylor.ode.flows.polynomials import basis
from taylor.ode.flows.rounding import to_nearest
from taylor.ode.flows.settings import Settings
from taylor.ode.flows.tape import Tape

_PATIENCE = 256  # steps of a piece before it is first compared with its centre
_CRAWL = 32  # a piece is given up, to be split, if its centre alone takes steps this many times longer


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
                width
                * settings.order
                * math.comb(2 * len(self.uncertain) + settings.degree, settings.degree)
                // 4
            )
        return max(1, min(1024, 10**8 // cost))


@dataclass(frozen=True)
class Chain:
    """At `times[k]` every solution from `box` lies in `sets[k]` (F1); between them, a short step finds it."""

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
    next_race = _PATIENCE if any(chain.box[i][1] for i in problem.uncertain) else math.inf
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
            centre = sharpen(tape, machine, settings.bits, start, end, centres[-1], *new_sets)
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
            if taken >= next_race:
                next_race *= 2
                if _crawls(problem, np.concatenate(times), sets[-1][-1], goal):
                    failure = Failure(TOO_WIDE)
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


def _crawls(problem: Problem, times: np.ndarray, state: np.ndarray, goal: float) -> bool:
    """Whether the width of a set holds its steps far shorter than those of its centre, with many to go."""
    step = abs(times[-1, HI] - times[-65, HI]) / 64
    if abs(goal - times[-1, HI]) < _PATIENCE * step:
        return False
    ends, sets = times[[-1, -1]], np.zeros((2, *state.shape))
    sets[0, :, :HULL] = state[:, :HULL]
    machine = new_machine(problem.tape, problem.settings)
    run(advance, problem.tape, machine, problem.model(), ends, sets, goal, quiet=problem.quiet)
    return bool(abs(ends[1, HI] - ends[0, HI]) > _CRAWL * step)


def _exhausted(problem: Problem, taken: int, size: int) -> Failure | None:
    if taken >= problem.settings.max_steps:
        cause = f"the budget of {taken:,} steps is spent; raise max_steps or tol, or extend the partial flow"
        return Failure(cause, splittable=False)
    try:
        require("memory", 2 * (taken + 1) * size, f"keeping {taken:,} steps")
    except LimitError as error:
        return Failure(str(error), splittable=False)
    return None
