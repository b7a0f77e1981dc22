"""Plots of a polynomial or a rational function."""

from collections.abc import Callable
from typing import Any

import numpy

from taylor.definition.space import Space
from taylor.exceptions import DomainError
from taylor.plotting import axes
from taylor.rings import CC
from taylor.rings.exact import exactly


def plot(
    function: Callable[..., Any],
    space: Space,
    label: str,
    ax: Any,
    radius: Any,
    span: Any,
    style: dict[str, Any],
) -> Any:
    """A curve or a surface. Of complex values, a curve shows both parts and a surface the real one."""
    names = space.names
    if len(names) > 2:
        raise DomainError(f"cannot plot in {len(names)} variables; fix some of them with compose first")
    grids = [numpy.linspace(a, b, 600 if len(names) == 1 else 60) for a, b in _spans(space, radius, span)]
    points = numpy.meshgrid(*grids, indexing="ij")
    values = numpy.asarray(function(*points))
    if values.dtype == object:
        values = numpy.vectorize(_number)(values)
    if len(names) == 1:
        ax = axes(ax)
        ax.plot(*points, values.real, **{"label": label, **style})
        if values.imag.any():
            ax.plot(*points, values.imag, **{**style, "linestyle": "--", "label": "imaginary part"})
        ax.set(xlabel=names[0], ylabel=f"f({names[0]})")
        ax.legend()
        return ax
    ax = axes(ax, projection="3d")
    if not hasattr(ax, "plot_surface"):
        raise TypeError('a surface needs 3D axes; make them with add_subplot(projection="3d"), or pass none')
    ax.plot_surface(*points, values.real, **{"cmap": "coolwarm", "rstride": 1, "cstride": 1, **style})
    height = f"{'Re ' * bool(values.imag.any())}f({', '.join(names)})"
    ax.set(xlabel=names[0], ylabel=names[1], zlabel=height, title=label)
    ax.set_box_aspect(None, zoom=0.88)  # or the label of the height is cut off
    return ax


def _number(value: Any) -> complex:
    return complex(CC.export(CC.convert(exactly(value))))


def _spans(space: Space, radius: Any, span: Any) -> numpy.ndarray:
    shape = (len(space.names), 2)
    try:
        if span is not None:
            return numpy.broadcast_to(numpy.asarray(span, dtype=float), shape)
        centres = numpy.array([[_number(at).real] for at in space.points])
        return centres + numpy.broadcast_to(numpy.asarray(radius, dtype=float), shape[:1])[:, None] * [-1, 1]
    except ValueError:
        raise ValueError("give one radius or (start, end) span, or one for each variable") from None
