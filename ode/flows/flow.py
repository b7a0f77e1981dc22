"""A proved enclosure of the solutions of an initial-value problem over a span of time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb

from taylor.errors.interval import Interval
from taylor.exceptions import CertificationError, DomainError
from taylor.ode.distributed.workers import check_executor
from taylor.ode.flows import plots, reading
from taylor.ode.flows.boxes import cover
from taylor.ode.flows.chain import Chain, Problem, begin, extend, goal_for
from taylor.ode.flows.crossings import find_crossings
from taylor.ode.flows.doubles import NOTHING, Exact, split
from taylor.ode.flows.layout import HI
from taylor.ode.flows.resting import pin_resting
from taylor.ode.flows.settings import Options, choose, count
from taylor.ode.flows.tape import Field, compile_field
from taylor.ode.flows.tracing import Signature, exact_value
from taylor.progress import progress as progress_bar
from taylor.rings.precision import precision

_FROM_SCIPY = {
    **dict.fromkeys(("t", "y", "sol"), "use lower, upper = flow.bounds(times), for any times in flow.t_span"),
    **dict.fromkeys(("t_events", "y_events"), "use flow.crossings(event), then flow.bounds on its intervals"),
    **dict.fromkeys(
        ("success", "status", "message"), "a flow is proved; a failure raises CertificationError"
    ),
}


@dataclass(frozen=True, eq=False, repr=False)
class Flow:
    """Bounds on every solution from the given initial values, at every time of a span.

    `solve` and `prolong` make flows. A flow never changes.

    Examples
    --------
    >>> from taylor.ode import solve
    >>> solve(lambda t, y: -y, (0, 1), [1])
    <Flow of 1 state on [0, 1]: ... steps, final width ...>
    """

    _signature: Signature
    _problem: Problem
    _chains: tuple[Chain, ...]
    _end: Exact
    _progress: bool | None

    def __repr__(self) -> str:
        lower, upper = self.bounds(self.t_span[1])
        steps, pieces = sum(len(chain.times) - 1 for chain in self._chains), len(self._chains)
        work = f"{steps:,} steps" + (f" in {pieces:,} pieces" if pieces > 1 else "")
        states = f"{len(lower)} state" + "s" * (len(lower) > 1)
        span = ", ".join(f"{time:.15g}" for time in self.t_span)
        return f"<Flow of {states} on [{span}]: {work}, final width {(upper - lower).max():.2g}>"

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            advice = f"; {_FROM_SCIPY[name]}" if name in _FROM_SCIPY else ""
            raise AttributeError(f"'Flow' object has no attribute {name!r}{advice}", name=name, obj=self)

    @property
    def t_span(self) -> tuple[float, float]:
        """The first and the last time that are proved.

        Examples
        --------
        >>> from taylor.ode import solve
        >>> solve(lambda t, y: -y, (0, -2), [1]).t_span
        (0.0, -2.0)
        """
        return float(self._problem.start[0]), float(self._end[0])

    def bounds(self, t: Any) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds on the state, rounded outward.

        Parameters
        ----------
        t
            A time in the span, or a list of them. For an `Interval` the bounds hold throughout it.

        Returns
        -------
        lower, upper : ndarray
            Of shape `(n,)` for one time and `(n, len(t))` for a list.

        Examples
        --------
        >>> from taylor.ode import solve
        >>> lower, upper = solve(lambda t, y: -y, (0, 1), [1]).bounds([0.5, 1])
        >>> lower.round(6), bool((lower < upper).all())
        (array([[0.606531, 0.367879]]), True)
        """
        times = np.asarray(t, dtype=None if isinstance(t, np.ndarray | float) else object)
        when = self._time_balls(times.ravel())
        shown = self._signature.shown
        lower, upper = np.full((len(when), shown), np.inf), np.full((len(when), shown), -np.inf)
        for low, high in self._piece_bounds(when):
            lower, upper = np.minimum(lower, low), np.maximum(upper, high)
        return lower.T.reshape(shown, *times.shape), upper.T.reshape(shown, *times.shape)

    def enclose(self, t: Any) -> list[arb]:
        """Balls around the state at one time, at the flow's full precision.

        Examples
        --------
        >>> from taylor.ode import solve
        >>> solve(lambda t, y: y, (0, 1), [1], bits=128).enclose(1)[0].str(30, radius=False)
        '2.71828182845904523536028747135'
        """
        time = self._time(t)
        pieces = [
            reading.enclose(self._problem, chain, time)[: self._signature.shown] for chain in self._chains
        ]
        with precision(self._problem.settings.bits):
            return [_union(balls) for balls in zip(*pieces, strict=True)]

    def extend(self, t: Any, *, executor: Any = None, max_steps: int | None = None) -> "Flow":
        """A flow that goes on to time `t`, keeping the steps already proved.

        Parameters
        ----------
        t
            The new last time. If it is in the span already, the result is this flow.
        executor, max_steps
            As for `solve`. The budget is for the new steps, and by default that of this flow.

        Examples
        --------
        >>> from taylor.ode import solve
        >>> solve(lambda t, y: -y, (0, 1), [1]).extend(5).t_span
        (0.0, 5.0)
        """
        check_executor(executor)
        flow, settings = self, self._problem.settings
        with precision(settings.bits):
            end = exact_value(t, "a time")
        first, last = self._problem.start[0], self._end[0]
        if min(first, last) <= end[0] <= max(first, last):
            return self
        if (end[0] - first) * (last - first) < 0:
            raise DomainError(
                f"this flow runs from {float(first)} towards {float(last)}; call solve again to reach {t}"
            )
        if max_steps is not None:
            settings = replace(settings, max_steps=count("max_steps", max_steps))
            flow = replace(self, _problem=replace(self._problem, settings=settings))
        return flow._towards(end, executor)

    def crossings(self, event: Callable[..., Any]) -> list[Interval]:
        """An interval of time around each zero of `event(t, y)`, in the order that the flow meets them.

        Every solution has exactly one zero for each interval, inside it, and no other in the span.

        Raises
        ------
        CertificationError
            If that cannot be proved, as where the event touches zero without crossing it.

        Examples
        --------
        >>> from taylor.ode import solve
        >>> flow = solve(lambda t, y: [y[1], -y[0]], (0, 5), [1, 0])
        >>> [round(time.lower, 12) for time in flow.crossings(lambda t, y: y[0])]
        [1.570796326795, 4.712388980385]
        """
        definition = self._signature.trace_event(event)
        return find_crossings(self._problem, self._chains, self._end, definition, self._progress)

    def plot(self, ax: Any = None) -> Any:
        """Draw the tube of each state against time, and return the `Axes`.

        Examples
        --------
        >>> from taylor.ode import solve
        >>> solve(lambda t, y: -y, (0, 1), [1]).plot().get_xlabel()
        't'
        """
        times = self._drawn_times(400)
        return plots.draw_tubes(ax, times, *self.bounds(times))

    def plot_phase(self, i: int = 0, j: int = 1, ax: Any = None) -> Any:
        """Draw the enclosures in the plane of states `i` and `j`, and return the `Axes`.

        Examples
        --------
        >>> from taylor.ode import solve
        >>> solve(lambda t, y: [y[1], -y[0]], (0, 6), [1, 0]).plot_phase(0, 1).get_ylabel()
        'y[1]'
        """
        shown = self._signature.shown
        if not (-shown <= i < shown and -shown <= j < shown):
            raise IndexError(f"the states are numbered 0 to {shown - 1}; got {i} and {j}")
        plane = [i % shown, j % shown]
        when = self._time_balls(self._drawn_times(200))
        boxes = np.array([(low[:, plane], high[:, plane]) for low, high in self._piece_bounds(when)])
        return plots.draw_phase(ax, plane, boxes)

    def _drawn_times(self, least: int) -> np.ndarray:
        steps = max(len(chain.times) for chain in self._chains)
        return np.linspace(*self.t_span, max(least, min(8 * steps, 20_000 // len(self._chains))))

    def _piece_bounds(self, when: np.ndarray) -> Any:
        with progress_bar(len(self._chains), "pieces", self._progress and None) as bar:
            for chain in self._chains:
                yield [
                    side[:, : self._signature.shown] for side in reading.bounds(self._problem, chain, when)
                ]
                bar.update()

    def _time(self, t: Any) -> Exact:
        with precision(self._problem.settings.bits):
            middle, radius = exact_value(t, "a time")
        ends = [self._problem.start[0], self._end[0], *map(Fraction, self.t_span)]
        slack = radius if radius <= max(self._problem.start[1], self._end[1]) else NOTHING
        if not (min(ends) <= middle - radius + slack and middle + radius - slack <= max(ends)):
            raise self._outside(t)
        return middle, radius

    def _time_balls(self, times: np.ndarray) -> np.ndarray:
        if times.dtype != np.float64 and not all(type(t) is float for t in times):
            return np.array([split(*self._time(t)) for t in times]).reshape(-1, 3)
        when = np.zeros((len(times), 3))
        when[:, HI] = times
        inside = (min(self.t_span) <= when[:, HI]) & (when[:, HI] <= max(self.t_span))
        if not inside.all():
            raise self._outside(times[np.argmin(inside)])
        return when

    def _outside(self, t: Any) -> DomainError:
        return DomainError(f"t = {t} is outside the proved span {self.t_span}; use flow.extend(t) to go on")

    def _towards(self, end: Exact, executor: Any) -> "Flow":
        problem, chains = self._problem, self._chains
        goal = goal_for(problem, end)
        if problem.uncertain:
            with progress_bar(None, "pieces", self._progress) as bar:
                chains = cover(problem, chains, goal, executor, bar.update)
        else:
            with progress_bar(abs(goal - chains[0].end), "time", self._progress) as bar:
                chains = (extend(problem, chains[0], goal, bar.update),)
        first = max(chains, key=lambda chain: (chain.failure is not None, abs(goal - chain.end)))
        if first.failure is None:
            return replace(self, _chains=chains, _end=end)
        reached = (Fraction(first.end), NOTHING) if len(first.times) > 1 else problem.start
        pieces = f" (with the box in {len(chains):,} pieces)" if len(chains) > 1 else ""
        raise CertificationError(
            f"the flow is proved only up to t = {first.end!r}{pieces}: {first.failure.cause}. "
            "The error's `partial` is the flow up to there",
            replace(self, _chains=chains, _end=reached),
        )


def _union(balls: tuple[arb, ...]) -> arb:
    return balls[0] if len(balls) == 1 else min(b.lower() for b in balls).union(max(b.upper() for b in balls))


def start_flow(
    field: Field,
    signature: Signature,
    start: Exact,
    end: Exact,
    box: tuple[Exact, ...],
    uncertain: tuple[int, ...],
    options: Options,
) -> Flow:
    """The flow of a field from a box, whose entries listed in `uncertain` may be split."""
    spreads = [float(box[i][1] / max(abs(middle) + radius for middle, radius in box)) for i in uncertain]
    field = pin_resting(field, box, options.working_bits)
    tape = compile_field(field, options.working_bits, modelled=options.degree(spreads) > 1)
    settings = choose(options, spreads, tape.code.steady)
    problem = Problem(tape, settings, start, uncertain, quiet=options.progress is False)
    flow = Flow(signature, problem, (begin(problem, box),), start, options.progress)
    return flow if end[0] == start[0] else flow._towards(end, options.executor)
