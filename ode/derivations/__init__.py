"""Products of vector fields, simplified on labeled trees before anything is differentiated.

In a product of operators the rightmost acts first.
"""

from taylor.algebras.free import Operator
from taylor.algebras.trees import TensorSum, TreeSum
from taylor.ode.derivations.costs import Cost, cost, term_counts
from taylor.ode.derivations.differential import DifferentialOperator
from taylor.ode.derivations.phi import exponential, trees
from taylor.ode.derivations.psi import expand, expand_directly
from taylor.ode.derivations.symbols import OPERATORS, bracket, operators

__all__ = [
    "OPERATORS",
    "Cost",
    "DifferentialOperator",
    "Operator",
    "TensorSum",
    "TreeSum",
    "bracket",
    "cost",
    "expand",
    "expand_directly",
    "exponential",
    "operators",
    "term_counts",
    "trees",
]
