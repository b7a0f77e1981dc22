"""Says why a chain stopped. These are best guesses for a message: no bound depends on them."""

from dataclasses import dataclass

import numpy as np

from taylor.ode.flows import layout
from taylor.ode.flows.layout import ERROR, HI, HULL, Machine
from taylor.ode.flows.tape import Tape


@dataclass(frozen=True)
class Failure:
    """The cause with its remedy, and whether a smaller box might get further."""

    cause: str
    splittable: bool = True


_WITH_SINGULAR_SLOPES = ("asin", "acos", "acosh", "atanh", "log1p", "lambertw")
_ENTIRE = ("exp", "expm1", "sin", "cos", "sinh", "cosh", "tanh", "atan", "asinh", "erf")
TOO_WIDE = (
    "the enclosure has grown too wide; raise bits or lower tol, or for a box raise max_pieces or narrow it"
)
_BLOW_UP = "the solution appears to blow up, or to outgrow the doubles; stop earlier, or change variables"
_OVERFLOW = (
    "a value inside the right-hand side outgrows the doubles; the solution may blow up, or the formula may "
    "need rescaling or rewriting, as with tanh for 1 / (1 + exp(-x))"
)
_DOMAIN = "the solution reaches the edge of the domain of {}, where the field is not analytic; stop earlier"


def diagnose(tape: Tape, machine: Machine, status: int, times: np.ndarray, sets: np.ndarray) -> Failure:
    """The cause of a step that failed after the last of these."""
    sizes = np.abs(sets[:, :, HI]).max(axis=1)
    errors = sets[-1, :, ERROR].max()
    if status == layout.UNDEFINED:
        row, kind = tape.code.head[machine.report[layout.INSTRUCTION], :2].tolist()
        if kind in (layout.PLAIN, layout.EXP, layout.EXPM1, layout.SINH, layout.COSH):
            return Failure(_OVERFLOW)
        if (name := _name(tape, row)) in _ENTIRE:
            return Failure(TOO_WIDE)
        if len(times) == 1:
            return Failure(
                f"the initial values are not proved to lie in the domain of {name}, where it is analytic; "
                "start inside it, off its edge"
            )
        if errors < 1e-3 * sizes.max():
            return Failure(_DOMAIN.format(name))
    elapsed = np.abs(times[:, HI] - times[0, HI])
    if sizes[-1] > 1e4 * sizes[elapsed <= 0.9 * elapsed[-1]].max():
        return Failure(_BLOW_UP)
    if status == layout.WIDE or errors > 1e-3 * sizes.max():
        return Failure(TOO_WIDE)
    if (row := _nearest_singularity(tape, machine, times, sets)) is not None:
        return Failure(_DOMAIN.format(_name(tape, row)))
    if len(times) == 1:
        return Failure("the step size falls below the spacing of doubles at this time; shift or rescale time")
    return Failure(_BLOW_UP)


def _name(tape: Tape, row: int) -> str:
    """The function that the user wrote, as far as the tape tells: slopes hold divisions and roots too."""
    code, names = tape.code, {r: output.value.name for r, output in tape.functions.items()}
    if names[row] not in ("division", "sqrt"):
        return names[row]
    arguments = {r: code.terms[first, layout.LEFT] for r, _, first, _, _ in code.head.tolist() if r in names}
    suspects = [name for name in names.values() if name in _WITH_SINGULAR_SLOPES]
    suspects += [names[r] for r in names if arguments[r] == arguments[row] and names[r] not in _ENTIRE]
    return next((name for name in suspects if name != "division"), "division")


def _nearest_singularity(tape: Tape, machine: Machine, times: np.ndarray, sets: np.ndarray) -> int | None:
    """The row of a divisor that is about to vanish, of a tangent at its pole, or of an angle at its cut."""
    code, jets = tape.code, machine.jets[layout.CENTRE]
    scale, span = jets[code.n, 1, HI], abs(times[-1, HI] - times[0, HI])
    for row, kind, first, _, _ in code.head.tolist():
        value = abs(jets[row, 0, HI])
        if (kind == layout.ATAN2 and value > 3.14) or (kind == layout.TAN and value > 1e4):
            return row
        if kind == layout.RECIPROCAL:
            divisor = code.terms[first, layout.LEFT]
            size, rate = np.abs(jets[divisor, :2, HI]).tolist()
            if (
                size * scale < 1e-3 * span * rate
                or size < 4 * machine.jets[layout.WHOLE, divisor, 0, layout.RAD]
            ):
                return row
    return None


def stiffness(
    machine: Machine, times: np.ndarray, sets: np.ndarray, goal: float, left: int
) -> Failure | None:
    """A failure if a decayed mode holds the step so short that `left` more steps are far too few."""
    recent = min(100, len(times) - 1)
    if recent < 20:
        return None
    step = abs(times[-1, HI] - times[-1 - recent, HI]) / recent
    decay = -np.log(max(np.abs(np.linalg.eigvals(machine.jacobian[0])).min(), 1e-300))
    motion = np.abs(np.diff(sets[-1 - recent :, :, HI], axis=0)).max()
    size = np.abs(sets[:, :, HI]).max() + sets[0, :, HULL].max()
    if decay > 0.2 and motion <= 1e-3 * size and abs(goal - times[-1, HI]) > 1.5 * left * step:
        return Failure(
            f"the equation is stiff: a mode that decays at rate {decay / step:.2g} holds the step at "
            f"{step:.2g}, so about {abs(goal - times[-1, HI]) / step:.2g} more steps are needed; raise "
            "max_steps, or eliminate the fast variable",
            splittable=False,
        )
    return None
