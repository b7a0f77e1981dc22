"""Certified steps, and the kernels that Python calls. Each resumes at `report[POSITION]` after ASKING."""

import math

import numpy as np

from taylor.ode.flows.kernels.balls import ONE, ZERO, Ball, add, magnitude, multiply, negate, up, widen
from taylor.ode.flows.kernels.compiling import compact, inlined, kernel, part
from taylor.ode.flows.kernels.frames import extent, map_set, reduce_reserve, reframe
from taylor.ode.flows.kernels.jets import horner, load, run_body, run_head, run_linear_head, store
from taylor.ode.flows.kernels.models import carry_model
from taylor.ode.flows.kernels.tails import clear_of_cuts, measure, prove_tails
from taylor.ode.flows.layout import (
    ASKING,
    CENTRE,
    COLLAPSED,
    DONE,
    GENERATORS,
    HI,
    HULL,
    LO,
    PAUSED,
    PEAK,
    POSITION,
    PROPOSAL,
    RAD,
    REST,
    SIDE,
    SLOPE_FACTOR,
    SLOPE_TOLERANCE,
    STEADY_STEP,
    TOLERANCE,
    WHOLE,
    WIDE,
    Code,
    Machine,
    Model,
)

Array = np.ndarray

_SHORTEST = 2.0**-800
_NEGLIGIBLE = 2.0**-930
_LENIENCE = 256.0  # a step is kept if its remainders are within this factor of their tolerances


@part
def _start(code: Code, machine: Machine, time: Ball, state: Array) -> int:
    """The constant terms at the centre and over the hull."""
    compact()
    zero = np.uint64(0)
    for side in range(2):
        jets = machine.jets[side]
        for i in range(code.n):
            centre = (state[i, HI], state[i, LO], state[i, RAD])
            store(jets, np.uint64(i), zero, widen(centre, state[i, HULL]) if side == WHOLE else centre)
        store(jets, np.uint64(code.n), zero, time)
        machine.report[SIDE] = side
        status = run_head(code.head, code.terms, jets, machine.asked[side], machine.report)
        if status != DONE:
            return status
    return DONE


@inlined
def _scale_for(length: float) -> float:
    """A power of two above `length`, so that coefficients times its powers are of moderate size."""
    return math.ldexp(1.0, math.frexp(min(max(length, _SHORTEST), 1.0 / _SHORTEST))[1])


@inlined
def _expand(code: Code, machine: Machine, side: int, scale: float, order: int, precise: int) -> None:
    jets = machine.jets[side]
    jets[code.n, 1, HI] = scale
    run_body(code.body, code.terms, jets, machine.reciprocals, scale, order, precise)


@inlined
def _yardstick(jets: Array, i: int, largest: float, tolerance: float) -> float:
    """The error that state i may gain in a step."""
    return tolerance * max(abs(jets[i, 0, HI]) + abs(jets[i, 1, HI]) / 4, largest / 1024) + _NEGLIGIBLE


@part
def _enclose(
    code: Code, machine: Machine, step: Ball, scale: float, sweeps: int, new: Array, known: bool
) -> float:
    """Encloses the centre's image and, unless `known`, the step's derivative over the hull (S1).

    Gives the largest relative remainder of that derivative, or infinity where there is no proof.
    """
    compact()
    n, zero, rough = code.n, np.uint64(0), np.int64(0)
    x = multiply(step, (1.0 / scale, 0.0, 0.0))
    radius, reach = magnitude(x), up(magnitude(x) * scale)
    for side in range(1 if known else 2):
        jets, tails = machine.jets[side], machine.tails[side]
        order = machine.order if side == CENTRE else machine.slope_order
        if side == WHOLE:
            _expand(code, machine, side, scale, order, rough)
        measure(jets, tails, rough, code.base, order, radius)
        if not prove_tails(code.body, code.terms, jets, tails, order, reach, sweeps):
            return math.inf
        if not clear_of_cuts(code.angles, jets, tails):
            return math.inf
    for i in range(n):
        value = horner(machine.jets[CENTRE], np.uint64(i), machine.order + 1, machine.precise, x)
        new[i, HI], new[i, LO], new[i, RAD] = value[0], value[1], 0.0
        machine.local[i] = up(value[2] + machine.tails[CENTRE, i, REST])
        if not magnitude(value) < math.inf:
            return math.inf
    worst = 0.0
    jets, tails, order = machine.jets[WHOLE], machine.tails[WHOLE], machine.slope_order
    for j in range(0 if known else n):
        for i in range(n):
            store(jets, np.uint64(code.base + i), zero, ONE if i == j else ZERO)
        run_linear_head(code.tangent_head, code.terms, jets)
        run_body(code.tangent_body, code.terms, jets, machine.reciprocals, scale, order, rough)
        measure(jets, tails, code.base, code.varying, order, radius)
        if not prove_tails(code.tangent_body, code.terms, jets, tails, order, reach, sweeps):
            return math.inf
        size, rest = 1.0, 0.0
        for i in range(n):
            value = horner(jets, np.uint64(code.base + i), order + 1, rough, x)
            machine.jacobian[0, i, j] = value[0]
            machine.jacobian[1, i, j] = up(value[2] + tails[code.base + i, REST])
            if not magnitude(value) < math.inf:
                return math.inf
            size, rest = max(size, abs(value[0])), max(rest, tails[code.base + i, REST])
        worst = max(worst, rest / size)
    return worst


@inlined
def _carry(
    code: Code,
    machine: Machine,
    model: Model | None,
    old: Array,
    new: Array,
    step: Ball,
    scale: float,
    sweeps: int,
) -> bool:
    """Numba drops the branch that the type of `model` rules out, so point problems compile no models."""
    if model is None:
        return True
    return carry_model(code, machine, model, old, new, multiply(step, (1.0 / scale, 0.0, 0.0)), scale, sweeps)


@part
def _take_step(
    code: Code, machine: Machine, model: Model | None, time: Ball, goal: float, old: Array, new: Array
) -> float:
    """Encloses a step towards `goal`, as long as the tolerances allow. Gives its end, or NaN."""
    compact()
    control, jets, order = machine.control, machine.jets[CENTRE], machine.order
    remaining = abs(goal - time[0])
    length, growth = min(control[PROPOSAL], 1.0 / _SHORTEST), 1.5
    while length >= max(min(remaining, 2.0**-50 * abs(time[0])), _SHORTEST):
        scale = _scale_for(length)
        _expand(code, machine, np.int64(CENTRE), scale, order, machine.precise)
        largest = last = before = 0.0  # of the states that move, or that rounding might move
        for i in range(code.n):
            largest = max(largest, min(abs(jets[i, 0, HI]), 1e6 * abs(jets[i, 1, HI])) + jets[i, 1, RAD])
        for i in range(code.n):
            allowed = _yardstick(jets, i, largest, control[TOLERANCE])
            last += abs(jets[i, order + 1, HI]) / allowed
            before += abs(jets[i, order, HI]) / allowed
        share = min((last / 4) ** (-1.0 / (order + 1)), (before / 32) ** (-1.0 / order))
        if not (share >= 2.0**-8 and last + before < math.inf):
            length = scale * (share / 2 if share > 2.0**-24 and last + before < math.inf else 2.0**-24)
            continue
        # Six leading bits: sums of times are mostly exact, and a steady field repeats its step.
        mantissa, exponent = math.frexp(min(length, share * scale))
        length = math.ldexp(np.floor(64.0 * mantissa), exponent - 6)
        if code.steady and control[STEADY_STEP] <= 1.0625 * length <= 1.25 * control[STEADY_STEP]:
            length = control[STEADY_STEP]
        end = goal if 1.03125 * length >= remaining else time[0] + math.copysign(length, goal - time[0])
        if end == time[0] and end != goal:
            break
        step = add((end, 0.0, 0.0), negate(time))
        exact = time[1] == 0.0 and time[2] == 0.0 and step[1] == 0.0
        known = code.steady and exact and abs(step[0]) == control[STEADY_STEP]
        if not known:
            control[STEADY_STEP] = -1.0
        slope_excess = (
            _enclose(code, machine, step, scale, np.int64(16), new, known) / control[SLOPE_TOLERANCE]
        )
        length = min(length, max(remaining, _SHORTEST))
        if not slope_excess < math.inf:
            length, growth = 0.6 * length, 1.1
            continue
        excess = 0.0
        for i in range(code.n):
            excess = max(
                excess, machine.tails[CENTRE, i, REST] / _yardstick(jets, i, largest, control[TOLERANCE])
            )
        factor = excess ** (-1.0 / (order + 2))
        if not known:
            control[SLOPE_FACTOR] = slope_excess ** (-1.0 / (machine.slope_order + 2))
        slope_factor = control[SLOPE_FACTOR]
        if excess <= _LENIENCE and slope_excess <= _LENIENCE:
            if not _carry(code, machine, model, old, new, step, scale, np.int64(16)):
                length, growth = 0.25 * length, 1.1
                continue
            control[PROPOSAL] = length * min(growth, 1.25 * factor, slope_factor)
            if code.steady and exact:
                control[STEADY_STEP] = abs(step[0])
            return end
        length *= max(0.01, min(0.9, factor, slope_factor))
    return math.nan


@inlined
def _absorb(machine: Machine, old: Array, new: Array, modelled: bool) -> bool:
    errors = machine.scratch[3, 2]
    map_set(old, new, machine.jacobian, machine.local, errors, len(machine.losses), modelled)
    if len(machine.losses):
        reduce_reserve(new, errors, machine.losses, machine.scratch[3, 0])
    scratch = machine.scratch
    return reframe(old, new, errors, scratch, np.bool_(True)) or reframe(
        old, new, errors, scratch, np.bool_(False)
    )


@part
def _informative(machine: Machine, state: Array) -> bool:
    """Whether the errors are still below the largest size that the solution has had, unless that is noise."""
    compact()
    control, kept = machine.control, len(machine.losses)
    n, width = state.shape
    worst = 0.0
    for i in range(n):
        size = abs(state[i, HI]) + extent(state, i, GENERATORS + n, width - kept)
        if not size + state[i, HULL] < 1e307:
            return False
        control[PEAK] = max(control[PEAK], size, min(1e9 * machine.local[i], 1e-12))
        worst = max(worst, state[i, HULL] - size)
    return worst <= (control[PEAK] if control[PEAK] > 1e-200 else 1.0)


@kernel
def advance(code: Code, machine: Machine, model: Model | None, times: Array, sets: Array, goal: float) -> int:
    """Steps from `sets[report[POSITION]]` until `goal` is reached or the arrays are full."""
    compact()
    for at in range(machine.report[POSITION], len(times) - 1):
        time = (times[at, HI], times[at, LO], times[at, RAD])
        status = _start(code, machine, time, sets[at])
        if status != DONE:
            return status
        end = _take_step(code, machine, model, time, goal, sets[at], sets[at + 1])
        if math.isnan(end):
            return COLLAPSED
        if not (
            _absorb(machine, sets[at], sets[at + 1], np.bool_(model is not None))
            and _informative(machine, sets[at + 1])
        ):
            return WIDE
        times[at + 1, HI], times[at + 1, LO], times[at + 1, RAD] = end, 0.0, 0.0
        machine.report[POSITION] = at + 1
        if end == goal:
            return DONE
    return PAUSED


@kernel
def absorb(machine: Machine, old: Array, new: Array) -> bool:
    """Carries `old` through the last step again, after Python has improved `machine.local`."""
    compact()
    return _absorb(machine, old, new, np.bool_(False))


@kernel
def sample(
    code: Code,
    machine: Machine,
    model: Model | None,
    times: Array,
    sets: Array,
    nodes: Array,
    when: Array,
    out: Array,
) -> int:
    """The centre and hull at each ball of time `when[i]`, by a step from node `nodes[i]`; else NaN."""
    compact()
    for i in range(machine.report[POSITION], len(nodes)):
        machine.report[POSITION] = i
        at = nodes[i]
        time = (times[at, HI], times[at, LO], times[at, RAD])
        status = _start(code, machine, time, sets[at])
        if status == ASKING:
            return status
        step = add((when[i, HI], when[i, LO], when[i, RAD]), negate(time))
        scale = _scale_for(magnitude(step))
        _expand(code, machine, np.int64(CENTRE), scale, machine.order, machine.precise)
        rest = _enclose(code, machine, step, scale, np.int64(256), out[i], np.bool_(False))
        carried = _carry(code, machine, model, sets[at], out[i], step, scale, np.int64(256))
        errors, modelled = machine.scratch[3, 2], np.bool_(model is not None)
        map_set(sets[at], out[i], machine.jacobian, machine.local, errors, len(machine.losses), modelled)
        if not (status == DONE and rest < math.inf and carried):
            for j in range(code.n):
                out[i, j, HULL] = math.nan
    return DONE


@kernel
def observe(
    code: Code, machine: Machine, rows: Array, when: Array, states: Array, rates: Array, out: Array
) -> int:
    """Values and time derivatives of some rows over each hull; left as they are where undefined.

    A tape that does not integrate its states takes their derivatives from `rates`.
    """
    compact()
    jets = machine.jets[WHOLE]
    for i in range(machine.report[POSITION], len(when)):
        machine.report[POSITION] = i
        status = _start(code, machine, (when[i, HI], when[i, LO], when[i, RAD]), states[i])
        if status == ASKING:
            return status
        if status == DONE:
            for j in range(code.n):
                store(jets, np.uint64(j), np.uint64(1), (rates[i, j, HI], rates[i, j, LO], rates[i, j, RAD]))
            _expand(code, machine, np.int64(WHOLE), 1.0, np.int64(1), np.int64(2))
            for j in range(len(rows)):
                for k in range(2):
                    out[i, j, k, HI], out[i, j, k, LO], out[i, j, k, RAD] = load(
                        jets, np.uint64(rows[j]), np.uint64(k)
                    )
    return DONE
