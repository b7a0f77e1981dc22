"""Differential equations: validated flows, and expansions in noncommuting letters."""

from importlib import import_module
from typing import Any

_SUBMODULES = ("derivations", "splitting", "stochastic", "volterra")

__all__ = ["derivations", "splitting", "stochastic", "volterra"]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
