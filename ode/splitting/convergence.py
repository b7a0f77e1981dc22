"""A scheme's measured errors against its step size."""

from dataclasses import dataclass
from typing import Any

import numpy

from taylor.plotting import axes


@dataclass(frozen=True)
class Convergence:
    """The errors at the final time, as `Scheme.convergence` measures them.

    Attributes
    ----------
    sizes, errors : tuple of float
        Each step size, and the largest absolute error of a component.

    Examples
    --------
    >>> from taylor.ode.splitting import Convergence
    >>> round(Convergence(sizes=(0.2, 0.1), errors=(4e-3, 1e-3)).slope, 6)
    2.0
    """

    sizes: tuple[float, ...]
    errors: tuple[float, ...]

    @property
    def slope(self) -> float:
        """The measured order: the least-squares slope of log error against log step size.

        Examples
        --------
        >>> from taylor.ode.splitting import Convergence
        >>> round(Convergence((0.2, 0.1), (8e-3, 1e-3)).slope, 6)
        3.0
        """
        if not all(0 < error < numpy.inf for error in self.errors):
            raise ValueError(
                f"the errors {self.errors} have no slope; "
                "take subflows that do not commute, and steps small enough to be stable"
            )
        return float(numpy.polyfit(numpy.log(self.sizes), numpy.log(self.errors), 1)[0])

    def plot(self, ax: Any = None, *, label: str = "") -> Any:
        """Draws the errors on logarithmic axes, with the slope in the legend, and returns the `Axes`.

        Examples
        --------
        >>> from taylor.ode.splitting import Convergence
        >>> ax = Convergence((0.2, 0.1), (4e-3, 1e-3)).plot(label="Strang")
        """
        legend = f"{label}{', ' if label else ''}slope {self.slope:.2f}"
        ax = axes(ax)
        ax.loglog(self.sizes, self.errors, "o-", markersize=4, label=legend)
        ax.set(xlabel="step size h", ylabel="error at the final time")
        # Step sizes span about a decade, where the default labels of minor ticks run into each other.
        ax.set_xticks(self.sizes, [f"{h:.3g}" for h in self.sizes])
        ax.set_xticks([], minor=True)
        ax.legend(fontsize="small")
        return ax
