"""Lazy Taylor series."""

from taylor import _checkout  # noqa: F401
