"""What every benchmark shares: timing, optional peers, and the rows of the table."""

import gc
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from time import perf_counter
from typing import Any


@dataclass(frozen=True)
class Row:
    """One measurement, beside a peer's if there is one. Less is better in both."""

    problem: str
    ours: float
    peer: str | None = None
    theirs: float | None = None
    unit: str = "s"
    target: str = ""
    note: str = ""

    def cells(self) -> list[str]:
        """The row as it is printed."""
        theirs = "" if self.theirs is None else f"{self.peer} {_figure(self.theirs, self.unit)}"
        ratio = f"{self.theirs / self.ours:.3g}" if self.theirs is not None and self.ours else ""
        return [self.problem, _figure(self.ours, self.unit), theirs, ratio, self.target, self.note]


HEADINGS = ["Problem", "lazy-taylor", "Peer", "Peer / ours", "Target", "Note"]


def _figure(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        return f"{value * 1e3:.3g} ms" if value >= 1e-4 else f"{value * 1e6:.3g} us"
    return f"{value if isinstance(value, int) else format(value, '.3g')} {unit}".strip()


def best(job: Callable[[], Any], repeat: int = 5) -> float:
    """The least wall time of several runs, in seconds."""
    times = []
    for _ in range(repeat):
        gc.collect()
        start = perf_counter()
        job()
        times.append(perf_counter() - start)
    return min(times)


def optional(module: str) -> Any:
    """A peer's module, or None if it is not installed."""
    try:
        return import_module(module)
    except ImportError:
        return None
