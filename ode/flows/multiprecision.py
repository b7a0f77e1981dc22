"""The centre of a step in Arb, for tolerances past double-double. The kernels still do all the rest (S3)."""

from fractions import Fraction
from operator import mul

import numpy as np
from flint import arb, arb_poly

from taylor.errors.rounding import ball, float_above
from taylor.exceptions import DomainError
from taylor.ode.flows import layout
from taylor.ode.flows.doubles import Exact, as_arb, exact, split
from taylor.ode.flows.kernels.steps import absorb
from taylor.ode.flows.layout import Machine
from taylor.ode.flows.rounding import to_nearest
from taylor.ode.flows.tape import Tape
from taylor.rings.precision import precision

Centre = tuple[Fraction, ...]


def centre_jets(tape: Tape, time: arb, centre: list[arb], order: int) -> list[list[arb]]:
    """The states' coefficients through `order + 1`, at flint's current precision."""
    code, zero = tape.code, arb(0)
    terms = code.terms.tolist()
    jets = [[zero] * (order + 2) for _ in range(code.varying + len(tape.constants))]
    for row, value in [
        *enumerate([*centre, time]),
        *enumerate([as_arb(*c) for c in tape.constants], code.varying),
    ]:
        jets[row][0] = value
    jets[code.n][1] = arb(1)

    def total(first: int, stop: int, k: int) -> arb:
        value = zero
        for left, right, negated, _, _, scalar in terms[first:stop]:
            # Coefficients that are not yet known stand at zero, and meet only vanishing constant terms.
            a, b = jets[left], jets[right]
            product = a[0] * b[k] if scalar else sum(map(mul, a, b[k::-1]), zero)
            value = value - product if negated else value + product
        return value

    for row, kind, first, stop, _ in code.head.tolist():
        if kind == layout.PLAIN:
            jets[row][0] = total(first, stop, 0)
        else:
            function = tape.functions[row].value
            stop -= kind in (
                layout.POWER,
                layout.EVEN_POWER,
                layout.ODD_POWER,
            )  # the function has its exponent
            jets[row][0] = function.enclose(*[jets[term[layout.LEFT]][0] for term in terms[first:stop]])
    body = code.body.tolist()
    for k in range(1, order + 2):
        for row, kind, first, stop, _ in body:
            if kind == layout.INTEGRAL:
                jets[row][k] = total(first, stop, k - 1) / k
            elif k <= order:
                value = total(first, stop, k)
                jets[row][k] = (
                    value * k
                    if kind == layout.THETA
                    else value / k
                    if kind == layout.THETA_INVERSE
                    else value
                )
    return jets[: code.n]


@to_nearest
def sharpen(
    tape: Tape,
    machine: Machine,
    bits: int,
    start: Exact,
    end: Exact,
    centre: Centre,
    old: np.ndarray,
    new: np.ndarray,
) -> Centre | None:
    """Redoes the centre of the step that the machine has just proved, and rewrites `new` around it."""
    try:
        with precision(bits):
            step = as_arb(end[0] - start[0], end[1] + start[1])
            jets = centre_jets(tape, as_arb(*start), list(map(ball, centre)), machine.order)
            rests = machine.tails[layout.CENTRE, : len(jets), layout.REST].tolist()
            images = [
                exact(arb_poly(jet)(step) + arb(0, rest)) for jet, rest in zip(jets, rests, strict=True)
            ]
    except DomainError:
        return None
    for i, (middle, radius) in enumerate(images):
        new[i, : layout.HULL] = split(middle)
        machine.local[i] = float_above(radius)
    return tuple(middle for middle, _ in images) if absorb(machine, old, new) else None
