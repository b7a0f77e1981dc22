"""What an expansion would cost on the tree, to decide whether the tape is worth loading."""

from math import comb

from taylor.definition import nodes
from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition
from taylor.definition.space import Space

# An operation is one multiplication in a convolution of the tree, which takes some tenths of a microsecond.
LOADING = 400_000  # about what importing Numba and reading the kernels from disk costs
STARTING = 20_000  # below this a job in one variable is too quick to gain from a tape
AFFORDABLE = 20_000_000  # what the tree may be asked to spend on a job that underflows on the tape
_FORCING = 8  # operations that the tree spends on any coefficient, besides its products
_UNFOLDED = 6  # nodes in the equation of a function or a quotient


def tree_work(root: Definition, space: Space, order: int) -> int:
    """Operations, estimated from the variables that a node depends on, and its degree if a polynomial."""
    everything = frozenset(space.names)
    names: dict[Definition, frozenset[str]] = {}
    degrees: dict[Definition, int] = {}
    operations = 0
    for node in reachable([root]):
        # An operand that is still missing closes a cycle.
        used = frozenset().union(*(names.get(operand, everything) for operand in node.operands))
        below = [degrees.get(operand, order) for operand in node.operands]
        degree, convolutions = max(below, default=0), 0
        match node:
            case nodes.Offset(name) | nodes.Lift(_, name) | nodes.Integral(_, name):
                used, degree = used | {name}, degree + 1
            case nodes.Rule(own):
                used, degree = frozenset(own), order
            case nodes.Product():
                degree, convolutions = sum(below), 1
            case nodes.Quotient():
                below, degree, convolutions = below[1:], order, 1
            case nodes.Call(function):
                degree, convolutions = order, len(function.values)
        names[node], degrees[node] = used, min(degree, order)
        n = len(used)
        coefficients = comb(n + degrees[node], n)
        operations += (
            _FORCING * coefficients * (_UNFOLDED if isinstance(node, nodes.Call | nodes.Quotient) else 1)
        )
        if convolutions:
            operations += convolutions * min(
                comb(2 * n + order, order), coefficients * comb(n + min(below), n)
            )
    return operations
