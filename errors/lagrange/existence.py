"""Which recursive definitions have a solution on the whole box once their errors are tied.

The classes are those of the existence theorem in docs/lagrange.md. Bounds on a few derivatives say
nothing about a series that may not converge, so every other recursion is refused.
"""

from collections.abc import Sequence

from taylor.definition import nodes
from taylor.definition.graph import components
from taylor.definition.nodes import Definition
from taylor.exceptions import CertificationError

_UNBOUNDED = {
    nodes.Rule: "coefficients given by a rule",
    nodes.Hadamard: "a Hadamard product",
    nodes.Mapped: "a function mapped over the coefficients",
    nodes.Compose: "a composition with a series that is not an expression",
}
_RADIAL = None  # stands for the inverse of the Euler operator among the variables of integration


def refusal(reason: str) -> CertificationError:
    """The error for a definition outside the method's reach."""
    return CertificationError(f'the Lagrange method has no proof for {reason}; try method="majorant"')


def varying(node: Definition) -> Sequence[Definition]:
    """The operands whose values away from the expansion point matter to the node."""
    if type(node) in _UNBOUNDED:
        raise refusal(_UNBOUNDED[type(node)])
    return () if isinstance(node, nodes.Scalar) else node.operands


def survey(root: Definition) -> tuple[list[Definition], set[Definition]]:
    """The nodes that must be analytic on the box, operands first, and those of them on a cycle."""
    members: list[Definition] = []
    cyclic: set[Definition] = set()
    for component in components([root], varying):
        members += component
        if len(component) > 1 or component[0] in component[0].operands:
            _admit(component)
            cyclic.update(component)
    return members, cyclic


def _admit(component: list[Definition]) -> None:
    integrals: set[str | None] = set()
    derivatives: set[str | None] = set()
    for node in component:
        match node:
            case nodes.Integral(_, name):
                integrals.add(name)
            case nodes.Derivative(_, name):
                derivatives.add(name)
            case nodes.Euler(_, -1):
                integrals.add(_RADIAL)
            case nodes.Euler(_, power) if power:
                raise refusal("a recursion through the Euler operator")
            case nodes.Set():
                raise refusal("a recursion that divides by a variable")
    if len(integrals | derivatives) > 1:
        if len(component[0].space.names) == 1:
            raise refusal("a recursion that mixes integrals with an implicit equation or a composition")
        raise refusal("a partial differential equation")
    if derivatives and not _gains(component):
        raise refusal("a recursion with as many derivatives as integrals, whose series may diverge")


def _gains(component: list[Definition]) -> bool:
    """Whether every cycle has more integrals than derivatives (Bellman and Ford's search)."""
    # A simple cycle has at most `unit - 1` nodes, so its weight is positive just if it does not gain.
    unit = len(component) + 1
    weights: dict[type, int] = {nodes.Derivative: 1 + unit, nodes.Integral: 1 - unit}
    place = {node: i for i, node in enumerate(component)}
    returns = {o for node in component for o in node.operands if place.get(o, -1) >= place[node]}
    heaviest = dict.fromkeys(component, 0)
    for _ in range(len(returns) + 2):  # each pass follows a path across one more return
        changed = False
        for node in component:
            weight = weights.get(type(node), 1) + max(heaviest[o] for o in node.operands if o in place)
            if weight > heaviest[node]:
                heaviest[node], changed = weight, True
        if not changed:
            return True
    return False
