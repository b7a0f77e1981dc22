"""Solves an initial-value problem written as for SciPy."""

from collections.abc import Callable, Sequence
from typing import Any, Never

from taylor.ode.flows.flow import Flow, start_flow
from taylor.ode.flows.settings import MAX_PIECES, MAX_STEPS, Options
from taylor.ode.flows.tracing import entries, exact_value, is_uncertain, signature_of
from taylor.rings.precision import precision

_FROM_SCIPY = {
    **dict.fromkeys(("rtol", "atol"), "use tol=, or leave it out: the bounds are proved whatever it is"),
    **dict.fromkeys(("t_eval", "dense_output"), "flow.bounds(times) works at any times in the span"),
    **dict.fromkeys(("method", "jac", "vectorized"), "leave it out: Taylor steps need only the formula"),
    **dict.fromkeys(("first_step", "max_step", "min_step"), "leave it out: no step can skip over anything"),
    "events": "call flow.crossings(event) on the result",
}


def solve(
    fun: Callable[..., Any],
    t_span: Sequence[Any],
    y0: Any,
    *,
    args: Sequence[Any] = (),
    order: int | None = None,
    tol: float | None = None,
    bits: int = 53,
    progress: bool | None = None,
    executor: Any = None,
    max_steps: int = MAX_STEPS,
    max_pieces: int = MAX_PIECES,
    **unknown: Never,
) -> Flow:
    """Enclose the solution of `y' = fun(t, y, *args)` at every time of a span, with a proof.

    Parameters
    ----------
    fun
        The right-hand side, as for SciPy's `solve_ivp`. It is called on series, so it may use arithmetic,
        NumPy's functions and matrices, but no branch on `t` or `y`. A float in it means that very double.
    t_span
        The first and last time. The last may be the earlier.
    y0
        The initial values: numbers, or `Interval`s and `arb` balls for all the values in them.
    args
        Further arguments for `fun`. An `Interval` among them is an uncertain constant.
    order
        The order of the Taylor steps. By default it follows from `tol`.
    tol
        The relative truncation error aimed at in one step. It steers the width, and never the validity,
        of the bounds. By default it follows from `bits` and from the width of the inputs.
    bits
        The precision aimed at, up to 800. Read more than 53 bits with `Flow.enclose`.
    progress
        Whether to show a bar. By default one appears on long runs in a terminal or a notebook.
    executor
        A `concurrent.futures.Executor` or a Dask client for the pieces of a split box.
    max_steps, max_pieces
        The budgets: steps of one call, and pieces of the box.

    Returns
    -------
    Flow

    Raises
    ------
    CertificationError
        If the proof stops short. It names the time and the cause; its `partial` is the flow up to there.

    Examples
    --------
    >>> import numpy
    >>> from taylor.ode import solve
    >>> flow = solve(lambda t, y: [y[1], -numpy.sin(y[0])], (0, 100), [1, 0])
    >>> lower, upper = flow.bounds(100)
    >>> bool((upper - lower).max() < 1e-13)
    True
    """
    for name in unknown:
        raise TypeError(f"solve has no option {name!r}; {_FROM_SCIPY.get(name, 'see help(solve)')}")
    options = Options(order, tol, bits, progress, executor, max_steps, max_pieces)
    try:
        first, last = t_span
    except (TypeError, ValueError):
        raise ValueError(f"t_span must be a pair (first time, last time), not {t_span!r}") from None
    values = entries(y0)
    signature, parameters = signature_of(len(values), () if args is None else args)
    field = signature.trace(fun, signature.shown)
    values += parameters
    if is_uncertain(first):
        raise TypeError("the first time must be one number; put its uncertainty in a parameter")
    with precision(options.working_bits):
        start, end = exact_value(first, "a time"), exact_value(last, "a time")
        box = tuple(exact_value(value, "an initial value") for value in values)
    uncertain = tuple(i for i, value in enumerate(values) if is_uncertain(value))
    return start_flow(field, signature, start, end, box, uncertain, options)
