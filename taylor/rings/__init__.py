"""Coefficient rings."""

from taylor.rings.balls import balls, complex_balls
from taylor.rings.base import Ring
from taylor.rings.doubles import CC, RR
from taylor.rings.multiprecision import reals
from taylor.rings.rationals import QQ
from taylor.rings.symbolic import SYMBOLIC

__all__ = ["CC", "QQ", "RR", "SYMBOLIC", "Ring", "balls", "complex_balls", "reals"]
