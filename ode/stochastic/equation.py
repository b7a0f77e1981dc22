"""A stochastic differential equation as SymPy expressions, read from the user's functions."""

from dataclasses import dataclass
from typing import Any

from taylor.algebras.printing import signed_sum, term
from taylor.ode.arguments import entries
from taylor.ode.tracing import to_expression, trace


@dataclass(frozen=True)
class Equation:
    """`dY_j = sum_i columns[i][j] dX_i`, from `start`. Column 0 is the drift, in the user's calculus."""

    states: tuple[Any, ...]
    start: tuple[Any, ...]
    columns: tuple[tuple[Any, ...], ...]
    ito: bool
    system: bool


def read_equation(drift: Any, diffusion: Any, y0: Any, calculus: str) -> Equation:
    """The equation that the arguments of `SDE` describe, with their shapes checked."""
    import sympy

    if not isinstance(calculus, str) or calculus not in ("ito", "stratonovich"):
        raise ValueError(f'calculus must be "ito" or "stratonovich", not {calculus!r}')
    listed = entries(y0, "y0")
    system = listed is not None
    start = tuple(map(to_expression, [y0] if listed is None else listed))
    m = len(start)
    if not m:
        raise ValueError("y0 is empty; give one initial value for each component")
    states = tuple(sympy.Dummy(f"Y_{j}" if system else "Y") for j in range(m))

    slopes = [sympy.S.Zero] * m if drift is None else trace(drift, states, not system, "drift")
    if _shape(slopes) not in [(m,), (m, 1), *[()] * (m == 1)]:
        raise ValueError(f"drift must give {m} value{'s' * (m > 1)}, one per component; {_described(slopes)}")
    rows = [[]] * m if diffusion is None else trace(diffusion, states, not system, "diffusion")
    shape = _shape(rows)
    if shape is None or not ((len(shape) == 2 and shape[0] == m) or (m == 1 and len(shape) < 2)):
        raise ValueError(
            f"diffusion must give a matrix with {m} row{'s' * (m > 1)}, one per component, and a column "
            f"per noise, such as [[s], [0]] for one noise or numpy.diag for several; {_described(rows)}"
        )
    flat = _flat(rows)
    noises = len(flat) // m
    columns = (tuple(_flat(slopes)), *(tuple(flat[i::noises]) for i in range(noises)))
    return Equation(states, start, columns, calculus == "ito", system)


def _shape(value: Any) -> tuple[int, ...] | None:
    """The shape of nested lists, or None if they are ragged."""
    if not isinstance(value, list):
        return ()
    inner = {_shape(entry) for entry in value} or {()}
    first = inner.pop()
    return None if inner or first is None else (len(value), *first)


def _described(value: Any) -> str:
    shape = _shape(value)
    return "its rows differ in length" if shape is None else f"it gave shape {shape}"


def _flat(value: Any) -> list[Any]:
    return [entry for part in value for entry in _flat(part)] if isinstance(value, list) else [value]


def written(equation: Equation, latex: bool) -> list[str]:
    """One line per component."""
    import sympy

    names = {state: sympy.Symbol(state.name) for state in equation.states}
    noises = len(equation.columns) - 1
    circle = "" if equation.ito else r"\circ " if latex else "o "
    drivers = [
        "dt",
        *(f"{circle}dW" + (f"_{{{i + 1}}}" if latex else f"_{i + 1}") * (noises > 1) for i in range(noises)),
    ]
    lines = []
    for j, (state, start) in enumerate(zip(equation.states, equation.start, strict=True)):
        fields = (column[j].xreplace(names) for column in equation.columns)
        right = signed_sum([term(f, d, latex, " ") for f, d in zip(fields, drivers, strict=True) if f != 0])
        y, y0 = term(names[state], "", latex), term(start, "", latex)
        lines.append(rf"d{y} &= {right}, & {y}(0) &= {y0}" if latex else f"d{y} = {right}, {y}(0) = {y0}")
    return lines
