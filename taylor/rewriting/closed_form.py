"""A definition as a SymPy expression, where it is one."""

from collections.abc import Mapping
from typing import Any

from taylor.definition import nodes
from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition
from taylor.exceptions import DomainError
from taylor.rings import SYMBOLIC

_LARGEST = 5000  # operations, with shared parts counted each time: SymPy's algorithms walk them so


def closed_form(root: Definition, offsets: Mapping[str, Any], along: str) -> Any:
    """The expression, given one for each `x - at`. `DomainError` for an algebraic recursion or a rule.

    An integral in the variable `along` stands as that offset times an unknown function.
    """
    import sympy

    def is_unknown(node: Definition) -> bool:
        return isinstance(node, nodes.Integral) and node.name == along

    forms: dict[Definition, Any] = {}
    sizes: dict[Definition, int] = {}
    for node in reachable([root], lambda n: () if is_unknown(n) else n.operands):
        if is_unknown(node):
            sizes[node], forms[node] = 1, offsets[along] * sympy.Function(f"g{len(forms)}")(*offsets.values())
            continue
        sizes[node] = 1 + sum(sizes.get(operand, _LARGEST) for operand in node.operands)
        if sizes[node] > _LARGEST:
            raise _no_form()
        forms[node] = _form(node, [forms[operand] for operand in node.operands], offsets)
    return forms[root]


def _form(node: Definition, parts: list[Any], offsets: Mapping[str, Any]) -> Any:
    match node:
        case nodes.Constant(value):
            return SYMBOLIC.convert(value)
        case nodes.Offset(name):
            return offsets[name]
        case nodes.Sum():
            return parts[0] + parts[1]
        case nodes.Product():
            return parts[0] * parts[1]
        case nodes.Quotient():
            return parts[0] / parts[1]
        case nodes.Scale(_, factor):
            return parts[0] * SYMBOLIC.convert(factor)
        case nodes.Lift(_, name):
            return parts[0] * offsets[name]
        case nodes.Derivative(_, name):
            return parts[0].diff(*offsets[name].free_symbols)
        case nodes.Reference():
            return parts[0]
        case nodes.Call(function, index) if function.values[index].symbolic is not None:
            return function.values[index].expression(parts)
    raise _no_form()


def _no_form() -> DomainError:
    return DomainError("this series has no closed form of moderate size")
