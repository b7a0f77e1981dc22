"""Pictures of a flow, from its bounds at many times."""

from typing import Any

import numpy as np

from taylor.plotting import axes


def draw_tubes(ax: Any, times: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Any:
    """A band for each state. Its edges are drawn too, so that a narrow band shows as a line."""
    ax = axes(ax)
    for i, (low, high) in enumerate(zip(lower, upper, strict=True)):
        (edge,) = ax.plot(times, low, linewidth=1, label=f"y[{i}]")
        ax.plot(times, high, linewidth=1, color=edge.get_color())
        ax.fill_between(times, low, high, color=edge.get_color(), alpha=0.3, linewidth=0)
    ax.set_xlabel("t")
    ax.set_ylabel("y")
    if 1 < len(lower) <= 10:
        ax.legend()
    return ax


def draw_phase(ax: Any, plane: list[int], boxes: np.ndarray) -> Any:
    """The rectangles `boxes[piece, lower or upper, time, axis]`, and a line through their middle."""
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgb

    ax = axes(ax)
    middle = (boxes[:, 0].min(axis=0) + boxes[:, 1].max(axis=0)) / 2
    (line,) = ax.plot(*middle.T, linewidth=0.8)
    lower, upper = boxes[:, 0].reshape(-1, 2), boxes[:, 1].reshape(-1, 2)
    corners = np.stack([np.where(pick, upper, lower) for pick in ([0, 0], [1, 0], [1, 1], [0, 1])], axis=1)
    # Opaque, since thousands of rectangles overlap.
    tint = 0.65 + 0.35 * np.array(to_rgb(line.get_color()))
    ax.add_collection(PolyCollection(list(corners), facecolors=[tint], edgecolors=[tint], linewidths=0.5))
    ax.autoscale_view()
    ax.set_xlabel(f"y[{plane[0]}]")
    ax.set_ylabel(f"y[{plane[1]}]")
    return ax
