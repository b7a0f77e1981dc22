"""Stochastic expansions: the solution of an SDE as a sum of iterated integrals.

A word is a tuple. Letter 0 is time and 1..n are the Brownian motions; the first letter is the innermost
integral and the last the outermost.

Examples
--------
>>> from taylor.ode.stochastic import SDE
>>> SDE(lambda y: 1 - y, lambda y: 2, 0, calculus="ito").picard(2)
J(0) + 2*J(1) - J(0,0) - 2*J(1,0)
"""

from taylor.ode.stochastic.expansion import Expansion
from taylor.ode.stochastic.integrals import expectation, half_shuffle, shuffle
from taylor.ode.stochastic.monomials import CompactForm
from taylor.ode.stochastic.paths import brownian_path
from taylor.ode.stochastic.sde import SDE

__all__ = ["SDE", "CompactForm", "Expansion", "brownian_path", "expectation", "half_shuffle", "shuffle"]
