"""Differential equations: validated flows, and expansions in noncommuting letters.

Examples
--------
>>> from taylor.ode import solve
>>> solve(lambda t, y: [y[1], -y[0]], (0, 1), [0, 1]).enclose(1)[0].str(15, radius=False)
'0.841470984807897'
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from taylor.ode import derivations, splitting, stochastic, volterra
    from taylor.ode.distributed import StoreError
    from taylor.ode.flows.expanding import series
    from taylor.ode.flows.flow import Flow
    from taylor.ode.flows.prolonging import prolong
    from taylor.ode.flows.solving import solve

__all__ = [
    "Flow",
    "StoreError",
    "derivations",
    "prolong",
    "series",
    "solve",
    "splitting",
    "stochastic",
    "volterra",
]

# Everything loads on first use: flows bring in Numba, and the other modules SymPy.
_SUBMODULES = ("derivations", "distributed", "splitting", "stochastic", "volterra")
_HOMES = {
    "Flow": "flows.flow",
    "StoreError": "distributed",
    "prolong": "flows.prolonging",
    "series": "flows.expanding",
    "solve": "flows.solving",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
