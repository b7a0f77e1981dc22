"""Volterra series of forced systems: generating series, kernels, responses and white-noise statistics."""

from taylor.algebras.rational import RationalWord
from taylor.ode.volterra.rational import RationalSeries
from taylor.ode.volterra.system import ForcedSystem

__all__ = ["ForcedSystem", "RationalSeries", "RationalWord"]
