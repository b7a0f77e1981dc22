"""Proved error bounds for Taylor series."""

from taylor.errors.interval import Interval

__all__ = ["Interval"]
