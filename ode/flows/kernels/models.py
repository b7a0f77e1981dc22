"""Taylor models: the tape read over polynomials in the initial values, each with a bound on the rest."""

import math

import numpy as np

from taylor.ode.flows.kernels.balls import Ball, U, magnitude, up
from taylor.ode.flows.kernels.compiling import compact, fma, part
from taylor.ode.flows.kernels.tails import measure, prove_tails
from taylor.ode.flows.layout import (
    CENTRE,
    DROP,
    ERR,
    FIRST,
    GENERATORS,
    HI,
    INTEGRAL,
    KIND,
    LEFT,
    LEFT_LOW,
    LO,
    MODEL,
    NEGATED,
    PLAIN,
    REST,
    RIGHT,
    RIGHT_LOW,
    SCALAR,
    STOP,
    TAIL,
    TARGET,
    THETA,
    Code,
    Machine,
    Model,
)

Array = np.ndarray


@part
def _seal(model: Model, jets: Array, row: int, k: int, radius: float) -> None:
    """Records a model's radius and its norms from each degree up, and gives the tails its whole norm."""
    compact()
    polynomial, norms = model.polynomials[row, k], model.norms[row, k]
    total = 0.0
    for i in range(len(polynomial) - 1, -1, -1):
        total += abs(polynomial[np.uint64(i)])
        norms[model.degrees[np.uint64(i)]] = up(total)
    model.radii[row, k] = radius
    jets[row, k, ERR] = up(total + radius)


@part
def _set_constant(model: Model, jets: Array, row: int, k: int, value: float, radius: float) -> None:
    compact()
    for i in range(len(model.degrees)):
        model.polynomials[row, k, i] = value if i == 0 else 0.0
    _seal(model, jets, row, k, radius)


@part
def _sum(
    model: Model, jets: Array, terms: Array, instruction: Array, degree: int, k: int, weight: float
) -> None:
    """Coefficient k of a row: `weight` times coefficient `degree` of its sum of products (M1)."""
    compact()
    row, top = np.int64(instruction[TARGET]), model.norms.shape[2] - 1
    out, places, partners = model.polynomials[row, k], model.places, model.partners
    for index in range(len(out)):
        out[index] = 0.0
    spread = mass = roundings = 0.0
    for t in range(np.int64(instruction[FIRST]), np.int64(instruction[STOP])):
        left, right = terms[t, LEFT], terms[t, RIGHT]
        last = 0 if terms[t, SCALAR] else degree - terms[t, RIGHT_LOW]
        for j in range(np.int64(terms[t, LEFT_LOW]), last + 1):
            a, b = model.polynomials[left, j], model.polynomials[right, degree - j]
            a_norm, a_radius = model.norms[left, j, 0], model.radii[left, j]
            b_norms, b_radius = model.norms[right, degree - j], model.radii[right, degree - j]
            dropped = 0.0
            for first in range(len(out)):
                i = np.uint64(first)
                if a[i] != 0.0:
                    factor = -a[i] if terms[t, NEGATED] else a[i]
                    dropped += abs(factor) * b_norms[np.uint64(top - model.degrees[i])]
                    for second in range(np.uint64(partners[i])):
                        place = places[i, second]
                        out[place] = fma(factor, b[second], out[place])
            spread += dropped + (a_norm + a_radius) * b_radius + a_radius * b_norms[0]
            mass += a_norm * b_norms[0]
            roundings += len(out)
    for index in range(len(out)):
        out[index] *= weight
    _seal(model, jets, row, k, up(weight * up(spread + 2.0 * U * (roundings + 2.0) * up(mass))))


@part
def _run_body(model: Model, jets: Array, code: Array, terms: Array, scale: float, order: int) -> None:
    compact()
    for k in range(1, order + 2):
        for i in range(len(code)):
            kind = code[i, KIND]
            if kind == INTEGRAL:
                _sum(model, jets, terms, code[i], k - 1, k, scale / k)
            elif k <= order:
                weight = 1.0 if kind in (PLAIN, DROP) else float(k) if kind == THETA else 1.0 / k
                _sum(model, jets, terms, code[i], k, k, weight)


@part
def _horner(model: Model, row: int, degree: int, x: Ball, out: Array) -> float:
    """Writes a row's polynomial at x into `out`, and gives its radius (M2)."""
    compact()
    x_error, x_size = up(abs(x[1]) + x[2]), magnitude(x)
    radius = mass = 0.0
    for i in range(len(out)):
        out[i] = 0.0
    for k in range(degree, -1, -1):
        spread, mass = mass * x_error + model.radii[row, k], 0.0
        for i in range(len(out)):
            out[i] = fma(out[i], x[0], model.polynomials[row, k, i])
            mass += abs(out[i])
        radius = up(radius * x_size + (spread + U * mass))
    return radius


@part
def _load_state(model: Model, jets: Array, state: Array, i: int, k: int, value: float, radius: float) -> None:
    compact()
    model.polynomials[i, k, 0] = value
    for j in range(1, len(model.degrees)):
        model.polynomials[i, k, j] = state[i, GENERATORS + len(state) + j - 1]
    _seal(model, jets, i, k, radius)


@part
def _apply_functions(code: Code, machine: Machine, model: Model, state: Array) -> bool:
    """Models of the functions' values, by expanding the tape along the ray from the centre (M3)."""
    compact()
    centre, jets, tails = machine.jets[CENTRE], machine.jets[MODEL], machine.tails[MODEL]
    zero, one, degree = np.int64(0), np.int64(1), model.norms.shape[2] - 2
    for row in range(code.base):
        _set_constant(model, jets, row, zero, centre[row, 0, HI], centre[row, 0, ERR])
        for k in range(1, degree + 1 if row <= code.n else 1):
            _set_constant(model, jets, row, k, 0.0, 0.0)
        if row < code.n:
            _load_state(model, jets, state, row, one, 0.0, 0.0)
    nodes = code.body[code.n :]
    _run_body(model, jets, nodes, code.terms, 1.0, degree)
    measure(jets, tails, zero, code.base, degree, 1.0)
    if not prove_tails(nodes, code.terms, jets, tails, degree, 1.0, np.int64(64)):
        return False
    for i in range(len(code.twins)):
        start, twin = np.int64(code.twins[i, 0]), np.int64(code.twins[i, 1])
        radius = _horner(model, twin, degree, (1.0, 0.0, 0.0), model.polynomials[start, 0])
        _seal(model, jets, start, zero, up(radius + tails[twin, TAIL]))
    return True


@part
def carry_model(
    code: Code, machine: Machine, model: Model, old: Array, new: Array, x: Ball, scale: float, sweeps: int
) -> bool:
    """Overwrites the new centre, its error and the box's generators by the polynomial's image (M4)."""
    compact()
    centre, jets, tails = machine.jets[CENTRE], machine.jets[MODEL], machine.tails[MODEL]
    n, order, zero = code.n, machine.order, np.int64(0)
    if len(code.twins) and not _apply_functions(code, machine, model, old):
        return False
    for i in range(n):
        _load_state(model, jets, old, i, zero, centre[i, 0, HI], centre[i, 0, ERR])
    _set_constant(model, jets, n, zero, centre[n, 0, HI], centre[n, 0, ERR])
    _set_constant(model, jets, n, np.int64(1), scale, 0.0)
    for i in range(len(code.head)):
        if code.head[i, KIND] == PLAIN:
            _sum(model, jets, code.terms, code.head[i], zero, zero, 1.0)
    _run_body(model, jets, code.body, code.terms, scale, order)
    measure(jets, tails, zero, code.base, order, magnitude(x))
    if not prove_tails(code.body, code.terms, jets, tails, order, up(magnitude(x) * scale), sweeps):
        return False
    for i in range(n):
        machine.local[i] = up(_horner(model, i, order + 1, x, model.image) + tails[i, REST])
        new[i, HI], new[i, LO] = model.image[0], 0.0
        for j in range(1, len(model.image)):
            new[i, GENERATORS + n + j - 1] = model.image[j]
        if not machine.local[i] < math.inf:
            return False
    return True
