"""Majorants that the user supplies for `from_coefficients` and `hadamard` (R9 in docs/majorants.md)."""

from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition, Hadamard, Rule
from taylor.definition.space import Space
from taylor.errors.majorant.heads import Heads
from taylor.exceptions import CertificationError
from taylor.linking import prepare
from taylor.series import Series


def supplied_majorant(node: Rule | Hadamard, space: Space) -> Definition:
    """The definition of the node's majorant, fit to be read in `space`."""
    if not isinstance(node.majorant, Series):
        raise TypeError(
            f"the majorant given to {maker(node)} must be a Series, such as 2 / (1 - x) or exp(3 * x), "
            f"not {type(node.majorant).__name__}"
        )
    majorant = node.majorant.definition
    own = prepare(majorant)
    if not set(own.names) <= set(space.names):
        raise CertificationError(
            f"the majorant given to {maker(node)} is a series in {', '.join(own.names)}, but the series "
            f"it bounds is one in {', '.join(space.names)}; write it in the same variables"
        )
    if node in reachable([majorant], _assumed):
        raise CertificationError(
            f"the majorant given to {maker(node)} depends on the series it bounds, which proves nothing; "
            "give one that is known independently"
        )
    return majorant


def _assumed(node: Definition) -> tuple[Definition, ...]:
    """The operands, and the majorant if there is one."""
    if isinstance(node, Rule | Hadamard) and isinstance(node.majorant, Series):
        prepare(node.majorant.definition)
        return (*node.operands, node.majorant.definition)
    return node.operands


def check_majorant(node: Rule | Hadamard, majorant: Definition, heads: Heads, depth: int) -> None:
    """Raises if a coefficient of degree at most `depth` disproves the user's claim."""
    for degree in range(depth + 1):
        pairs = zip(heads.terms(node, degree), heads.terms(majorant, degree), strict=True)
        for (exponents, value), (_, bound) in pairs:
            if abs(value) > abs(bound):
                raise CertificationError(
                    f"the majorant given to {maker(node)} is wrong: coefficient {list(exponents)} has size "
                    f"{abs(value).str(17, radius=False)}, above its {abs(bound).str(17, radius=False)}. "
                    "If the rule rounds to floats, return Fractions or enlarge the majorant a little"
                )


def missing_majorant(node: Rule | Hadamard) -> CertificationError:
    """The refusal for a node that has none."""
    return CertificationError(
        f"nothing is known about the late coefficients of a series made by {maker(node)}; pass it "
        "majorant=M, a series whose coefficients are at least as large in size, such as 2 / (1 - x)"
    )


def maker(node: Rule | Hadamard) -> str:
    """The public function that makes such a node."""
    return "from_coefficients" if isinstance(node, Rule) else "hadamard"
