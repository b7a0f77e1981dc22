"""What all plots share. Matplotlib is imported on first use."""

from typing import Any


def axes(ax: Any = None, projection: str | None = None) -> Any:
    """`ax` itself, or the axes of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot(projection=projection)
