"""Sets up the kernels' memory and runs them, answering with Arb where a function has no kernel."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from taylor.dense.jit import announcing
from taylor.exceptions import DomainError
from taylor.limits import require
from taylor.ode.flows import layout
from taylor.ode.flows.doubles import exact, join, split, sum_above
from taylor.ode.flows.layout import ERR, HI, LO, NORM, RAD, Machine, Model
from taylor.ode.flows.polynomials import basis
from taylor.ode.flows.rounding import to_nearest
from taylor.ode.flows.settings import Settings
from taylor.ode.flows.tape import Tape
from taylor.rings.precision import precision


@cache
def _reciprocals(count: int) -> np.ndarray:
    return np.array([(0.0, 0.0, 0.0)] + [split(Fraction(1, k)) for k in range(1, count)])


def new_machine(tape: Tape, settings: Settings, steps: int = 0) -> Machine:
    """Fresh working memory, with the constants loaded, for a chain of so many steps."""
    code, balls = tape.code, tape.constant_balls
    rows, depth = code.varying + len(balls), settings.order + 2
    sides = 3 if settings.degree > 1 else 2
    require("memory", 48 * sides * rows * depth, f"a flow with {rows:,} nodes at order {settings.order}")
    jets, tails = np.zeros((sides, rows, depth, 6)), np.zeros((sides, rows, 4))
    errors = sum_above(np.abs(balls[:, LO]), balls[:, RAD])
    jets[:, code.varying :, 0, :ERR] = balls
    jets[:, code.varying :, 0, ERR] = errors
    tails[:, code.varying :, NORM] = sum_above(np.abs(balls[:, HI]), errors)
    slope_order, slope_tolerance = settings.slope(steps)
    return Machine(
        jets=jets,
        tails=tails,
        asked=np.full((2, len(code.terms), 3), np.nan),
        reciprocals=_reciprocals(depth),
        jacobian=np.zeros((2, code.n, code.n)),
        local=np.zeros(code.n),
        scratch=np.zeros((4, code.n + 2, code.n)),
        control=np.array([settings.tolerance, slope_tolerance, np.inf, 0.0, 1.0, -1.0]),
        report=np.zeros(3, dtype=np.int64),
        order=settings.order,
        slope_order=slope_order,
        precise=settings.precise,
        losses=np.zeros(settings.reserve * code.n),
    )


def new_model(tape: Tape, settings: Settings, variables: int) -> Model | None:
    """Memory for Taylor models, with the constants loaded; None if the box is carried linearly."""
    if settings.degree == 1:
        return None
    tables, balls, first = basis(variables, settings.degree), tape.constant_balls, tape.code.varying
    shape, size = (first + len(balls), settings.order + 2), len(tables.degrees)
    require(
        "memory", 8 * shape[0] * shape[1] * size, f"a flow of polynomials in {variables} uncertain values"
    )
    polynomials, norms, radii = (
        np.zeros((*shape, size)),
        np.zeros((*shape, settings.degree + 2)),
        np.zeros(shape),
    )
    polynomials[first:, 0, 0], norms[first:, 0, 0] = balls[:, HI], np.abs(balls[:, HI])
    radii[first:, 0] = sum_above(np.abs(balls[:, LO]), balls[:, RAD])
    return Model(polynomials, norms, radii, np.zeros(size), tables.degrees, tables.partners, tables.places)


@to_nearest
def run(
    kernel: Callable[..., int], tape: Tape, machine: Machine, *arguments: Any, quiet: bool = False
) -> int:
    """Runs a kernel from position 0 until it has no more questions, and gives its status."""
    machine.report[layout.POSITION] = 0
    with announcing("the flow kernels", not quiet):
        while (status := kernel(tape.code, machine, *arguments)) == layout.ASKING:
            _answer(tape, machine)
    return status


def _answer(tape: Tape, machine: Machine) -> None:
    _, instruction, side = machine.report.tolist()
    row, _, first, stop, _ = tape.code.head[instruction].tolist()
    arguments = machine.jets[side, tape.code.terms[first:stop, layout.LEFT], 0, :ERR]
    try:
        with precision(128):
            value = split(
                *exact(tape.functions[row].value.enclose(*[join(*ball) for ball in arguments.tolist()]))
            )
    except DomainError:
        value = (np.nan, np.nan, np.nan)
    machine.jets[side, row, 0, :ERR] = value
    machine.asked[side, first:stop] = arguments
