"""A progress bar that costs nothing on short work."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

_DELAY = 1.0  # seconds of work before a bar appears unasked


def watched() -> bool:
    """Whether a person sees our messages: in a terminal or a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Counts finished work, and draws a bar once the work has lasted."""

    def __init__(self, total: float | None, label: str, enabled: bool | None) -> None:
        self._total, self._label, self._enabled = total, label, enabled
        self._due = monotonic() + (0 if enabled else _DELAY)
        self._done: float = 0
        self._bar: Any = None

    def update(self, amount: float = 1) -> None:
        """Count `amount` more."""
        self._done += amount
        if self._bar is not None:
            self._bar.update(amount)
        elif self._enabled is not False and monotonic() >= self._due:
            self._enabled = self._enabled or watched()
            if self._enabled:
                from tqdm.auto import tqdm

                self._bar = tqdm(
                    total=self._total, initial=self._done, desc=self._label, leave=False, unit_scale=True
                )

    def close(self) -> None:
        """Remove the bar."""
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress(total: float | None, label: str, enabled: bool | None = None) -> Iterator[Progress]:
    """A bar on standard error: always, never, or by default after a second where a person watches."""
    bar = Progress(total, label, enabled)
    try:
        yield bar
    finally:
        bar.close()
