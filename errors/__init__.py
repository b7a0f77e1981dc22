"""Proved error bounds for Taylor series.

The contract: the true function lies inside its tube, for the exact inputs, with rounding counted.
Where there is no proof there is no tube, but a `CertificationError` that says why.
"""

from taylor.errors.centred import Centred
from taylor.errors.certify import certify
from taylor.errors.interval import Interval
from taylor.errors.tube import Tube

__all__ = ["Centred", "Interval", "Tube", "certify"]
