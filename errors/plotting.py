"""Pictures of tubes. A tube is mostly thinner than a line, so its half-width gets a log scale of its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb
from matplotlib import pyplot, ticker

from taylor.errors.horner import Floats
from taylor.errors.printing import error_text
from taylor.exceptions import DomainError
from taylor.plotting import axes
from taylor.rings.precision import precision

if TYPE_CHECKING:
    from taylor.errors.tube import Tube

_CURVE_POINTS, _GRID_POINTS, _SLICE_POINTS, _SLICES = 401, 40, 121, 5
_WIDTH = "proved half-width"
_DECADES = 12  # the least span of a log scale whose values reach that far down
_PINCH = 20  # the percentile below which half-widths belong to the pinch at the centre


@dataclass(frozen=True)
class _View:
    """The variables that are drawn, and the values of those that are held."""

    names: Sequence[str]
    sides: Sequence[tuple[float, float]]
    free: Sequence[int]
    held: Mapping[int, Any]

    def line(self, axis: int, points: int) -> Floats:
        return np.linspace(*self.sides[self.free[axis]], points)

    def point(self, *values: Any) -> list[Any]:
        given = {**self.held, **dict(zip(self.free, values, strict=True))}
        return [given[i] for i in range(len(self.names))]

    def name(self, axis: int) -> str:
        return self.names[self.free[axis]]

    @property
    def function(self) -> str:
        shown = (f"{n}={self.held[i]}" if i in self.held else n for i, n in enumerate(self.names))
        return f"f({', '.join(shown)})"


def plot(tubes: "Sequence[Tube]", ax: Any, at: Mapping[str, Any]) -> Any:
    """Tubes of one series by rising order; see `Tube.plot`."""
    view = _view(tubes, at)
    if len(view.free) == 1:
        if ax is None:
            figure = pyplot.figure(figsize=(6.4, 5.8), layout="constrained")
            ax, below = figure.subplots(2, 1, height_ratios=(3, 2))
            below.sharex(ax)
            _widths(tubes, view, below, legend=False)
        return _curves(tubes, view, ax)
    if ax is None:
        figure = pyplot.figure(figsize=(13, 4.2), layout="constrained")
        ax = figure.add_subplot(1, 3, 1, projection="3d")
        _map(tubes[0], view, figure.add_subplot(1, 3, 2))
        _slices(tubes[0], view, figure.add_subplot(1, 3, 3))
    return (_surface if ax.name == "3d" else _slices)(tubes[0], view, ax)


def plot_error(tubes: "Sequence[Tube]", ax: Any, at: Mapping[str, Any]) -> Any:
    """Half-widths alone; see `Tube.plot_error`."""
    view = _view(tubes, at)
    return (
        _widths(tubes, view, axes(ax), legend=True) if len(view.free) == 1 else _map(tubes[0], view, axes(ax))
    )


def _view(tubes: "Sequence[Tube]", at: Mapping[str, Any]) -> _View:
    box = tubes[0]._box
    names, sides = box.space.names, box.float_sides
    if unknown := set(at) - set(names):
        raise DomainError(
            f"`at` names {', '.join(map(str, unknown))}, but the variables are {', '.join(names)}"
        )
    free = [i for i, name in enumerate(names) if name not in at and sides[i][0] < sides[i][1]][:2]
    if not free:
        raise DomainError("there is nothing to draw: every variable is held, or its side has no length")
    if len(free) == 2 and len(tubes) > 1:
        raise ValueError(f"several orders need a curve; hold a variable, as at={{{names[free[1]]!r}: ...}}")
    centres = [
        float(low) if float(low) == low or r else low
        for (low, _), r in zip(box.centres, box.radii, strict=True)
    ]
    held = {i: at.get(name, centres[i]) for i, name in enumerate(names) if i not in free}
    view = _View(names, sides, free, held)
    tubes[0].enclose(*view.point(*(sides[i][0] for i in free)))  # a bad `at` fails before a figure opens
    return view


def _label(tube: "Tube") -> str:
    with precision(tube._bits):
        return f"order {tube.order}, error {error_text(tube._head.error)}"


def _band(tube: "Tube", point: Sequence[Any], xs: Floats, ax: Any, **style: Any) -> tuple[Floats, Floats]:
    lower, upper = tube.bounds(*point)
    (line,) = ax.plot(xs, lower / 2 + upper / 2, linewidth=1.3, **style)
    ax.fill_between(xs, lower, upper, color=line.get_color(), alpha=0.25, linewidth=0)
    return lower, upper


def _curves(tubes: "Sequence[Tube]", view: _View, ax: Any) -> Any:
    xs = view.line(0, _CURVE_POINTS)
    bands = [_band(tube, view.point(xs), xs, ax, label=_label(tube)) for tube in tubes]
    low, high = bands[-1][0].min(), bands[-1][1].max()
    if len(tubes) > 1 and 0 < high - low < math.inf:  # a wide tube of low order must not flatten the rest
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, 3 * low - 2 * high), min(top, 3 * high - 2 * low))
    ax.set(xlabel=view.name(0), ylabel=view.function)
    ax.legend(fontsize="small")
    return ax


def _decades(tube: "Tube", point: Sequence[Any]) -> Floats:
    """Logarithms of the half-widths, which may be too small for floats; NaN where they are zero."""
    grid = np.broadcast(*(np.asarray(x, dtype=object) for x in point))
    with precision(tube._bits):
        offsets = [tube._box.scaled(p if isinstance(p, tuple) else [p]) for p in grid]
        widths = [tube._envelope.width(u) for u in offsets]
    with precision(53):
        logs = [math.nan if w.is_zero() else float(w.log() / arb.const_log10()) for w in widths]
    return np.reshape(logs, grid.shape)


def _span(decades: Sequence[Floats]) -> tuple[float, float] | None:
    """The ends of a log scale that leaves out the depths of the pinch; None if every width is zero."""
    finite = [d[np.isfinite(d)] for d in decades if np.isfinite(d).any()]
    if not finite:
        return None
    top = max(d.max() for d in finite)
    bottom = min(max(d.min(), min(np.percentile(d, _PINCH), d.max() - _DECADES)) for d in finite)
    return math.floor(bottom), math.floor(top) + 1


def _in_decades(axis: Any) -> None:
    axis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    axis.set_major_formatter(ticker.FuncFormatter(lambda power, _: f"$10^{{{power:.0f}}}$"))


def _exact(ax: Any) -> None:
    ax.text(0.5, 0.5, "the polynomial is exact", ha="center", va="center", transform=ax.transAxes)


def _widths(tubes: "Sequence[Tube]", view: _View, ax: Any, legend: bool) -> Any:
    xs = view.line(0, _CURVE_POINTS)
    decades = [_decades(tube, view.point(xs)) for tube in tubes]
    span = _span(decades)
    # Matplotlib's log scale needs floats; beyond them the axis holds the logarithms and only looks the same.
    floats = span is None or (span[0] > -300 and span[1] < 300)
    for tube, logs in zip(tubes, decades, strict=True):
        ax.plot(xs, 10**logs if floats else logs, linewidth=1.3, label=_label(tube))
    if span is None:
        _exact(ax)
        ax.set(xlim=(xs[0], xs[-1]), yticks=[])
    elif floats:
        ax.set(yscale="log", ylim=(10.0 ** span[0], 10.0 ** span[1]))
    else:
        ax.set_ylim(span)
        _in_decades(ax.yaxis)
    ax.set(xlabel=view.name(0), ylabel=_WIDTH)
    ax.grid(alpha=0.3)
    if legend:
        ax.legend(fontsize="small")
    return ax


def _grid(view: _View) -> Sequence[Floats]:
    return np.meshgrid(view.line(0, _GRID_POINTS), view.line(1, _GRID_POINTS))


def _surface(tube: "Tube", view: _View, ax: Any) -> Any:
    grid = _grid(view)
    lower, upper = tube.bounds(*view.point(*grid))
    ax.plot_surface(*grid, lower / 2 + upper / 2, cmap="viridis", linewidth=0)
    ax.set(xlabel=view.name(0), ylabel=view.name(1), zlabel=view.function, title=_label(tube))
    ax.locator_params(nbins=4)
    ax.set_box_aspect(None, zoom=0.88)
    return ax


def _map(tube: "Tube", view: _View, ax: Any) -> Any:
    grid = _grid(view)
    decades = _decades(tube, view.point(*grid))
    span = _span([decades])
    if span is None:
        _exact(ax)
        ax.set(xlim=view.sides[view.free[0]], ylim=view.sides[view.free[1]])
    else:
        levels = ticker.MaxNLocator(16, integer=True).tick_values(*span)
        filled = ax.contourf(*grid, np.fmax(decades, span[0] - 1), levels=levels, cmap="magma", extend="min")
        _in_decades(ax.figure.colorbar(filled, ax=ax, label=_WIDTH).ax.yaxis)
    ax.set(xlabel=view.name(0), ylabel=view.name(1), title="error map")
    return ax


def _slices(tube: "Tube", view: _View, ax: Any) -> Any:
    xs = view.line(0, _SLICE_POINTS)
    for level in view.line(1, _SLICES):
        _band(tube, view.point(xs, level), xs, ax, label=f"{view.name(1)} = {level:.4g}")
    ax.set(xlabel=view.name(0), ylabel=view.function, title="slices with their tubes")
    ax.legend(fontsize="small")
    return ax
