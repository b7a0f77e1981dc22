"""What an expansion would cost on the tree, to decide whether the tape is worth loading."""

from math import comb

from taylor.definition import nodes
from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition
from taylor.definition.space import Space

# An operation is one multiplication in a convolution of the tree, some tenths of a microsecond.
LOADING = 250_000  # of the order of what importing Numba and reading the kernels from disk costs
STARTING = 20_000  # below this a job in one variable is too quick to gain from a tape
AFFORDABLE = 5_000_000  # what the tree may be asked to spend on a job that underflows on the tape
_FORCING = 8  # operations that the tree spends on any coefficient, besides its products
_UNFOLDED = 6  # nodes in the equation of a function or a quotient


def tree_work(root: Definition, space: Space, order: int) -> int:
    """Operations, estimated from the variables that each node depends on and its degree if a polynomial."""
    unknown = frozenset(space.names), order, 0
    # Of each node: its variables, its degree, and the most derivatives on a path down from it.
    facts: dict[Definition, tuple[frozenset[str], int, int]] = {}
    forced = products = 0
    recursive = False
    for node in reachable([root]):
        operands = [facts.get(operand, unknown) for operand in node.operands]
        recursive = recursive or any(operand is unknown for operand in operands)
        used = frozenset().union(*(names for names, _, _ in operands))
        below = [degree for _, degree, _ in operands]
        depth = max((depth for _, _, depth in operands), default=0) + isinstance(node, nodes.Derivative)
        degree, convolutions, copies = max(below, default=0), 0, 1
        match node:
            case nodes.Offset(name) | nodes.Lift(_, name) | nodes.Integral(_, name):
                used, degree = used | {name}, degree + 1
            case nodes.Rule(own):
                used, degree = frozenset(own), order
            case nodes.Product():
                degree, convolutions = sum(below), 1
            case nodes.Quotient():
                below, degree, convolutions, copies = below[1:], order, 1, _UNFOLDED
            case nodes.Call(function):
                convolutions = len(function.values)
                degree, copies = order, _UNFOLDED * convolutions
        facts[node] = used, min(degree, order), depth
        n = len(used)
        coefficients = comb(n + min(degree, order), n)
        forced += copies * coefficients
        if convolutions:
            products += convolutions * min(comb(2 * n + order, order), coefficients * comb(n + min(below), n))
    # A PDE with k derivatives reaches k times as far in the variable that it differentiates.
    reach = max(1, facts[root][2]) if recursive else 1
    return _FORCING * forced * reach + products * reach**2
