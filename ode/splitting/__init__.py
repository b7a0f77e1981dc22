"""Order conditions and local errors of splitting methods.

A scheme is `exp(h b_s B) exp(h a_s A) ... exp(h b_1 B) exp(h a_1 A)`, so the rightmost factor acts
first. Words are strings, read as products of operators.
"""

from taylor.algebras.free import WordSum
from taylor.algebras.lyndon import lyndon_bracket, lyndon_words
from taylor.ode.splitting.catalogue import CATALOGUE
from taylor.ode.splitting.conditions import OrderConditions, order_conditions
from taylor.ode.splitting.convergence import Convergence
from taylor.ode.splitting.equations import OrderEquations
from taylor.ode.splitting.goldberg import bch
from taylor.ode.splitting.polynomial import Condition
from taylor.ode.splitting.scheme import Scheme

__all__ = [
    "CATALOGUE",
    "Condition",
    "Convergence",
    "OrderConditions",
    "OrderEquations",
    "Scheme",
    "WordSum",
    "bch",
    "lyndon_bracket",
    "lyndon_words",
    "order_conditions",
]
