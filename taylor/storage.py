"""The stored form of series and polynomials, which `pickle` writes. docs/storage.md describes it.

A pickle names only `restore_series` and `restore_polynomial` here, and holds a flat table of plain data.
Both names and every released format stay readable, so the classes behind them are free to change.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy
from flint import acb, arb

from taylor.definition import nodes
from taylor.definition.graph import components
from taylor.definition.nodes import Constant, Definition, Function, Reference
from taylor.definition.space import ANYWHERE, Space
from taylor.exceptions import TaylorError
from taylor.functions import equations, special
from taylor.functions.defining import defined
from taylor.functions.powers import rational_power
from taylor.linking import prepare
from taylor.polynomial import Polynomial
from taylor.rewriting.points import ValueOf
from taylor.rewriting.roots import Coordinate, Root
from taylor.rings import CC, QQ, RR, SYMBOLIC, Ring, balls, complex_balls, reals
from taylor.rings.balls import Balls
from taylor.rings.exact import Gaussian, Pi
from taylor.rings.multiprecision import Multiprecision
from taylor.rings.symbolic import NONCOMMUTING
from taylor.series import Series, Variable

FORMAT = 1

_Row = tuple[str, tuple[int, ...], Any]

_RINGS = {"RR": RR, "CC": CC, "QQ": QQ, "SYMBOLIC": SYMBOLIC, "NONCOMMUTING": NONCOMMUTING}
_SIZED_RINGS = {"reals": reals, "balls": balls, "complex_balls": complex_balls}
_BINARY = {"sum": nodes.Sum, "product": nodes.Product, "quotient": nodes.Quotient}
_ALONG = {"set": nodes.Set, "lift": nodes.Lift, "derivative": nodes.Derivative, "integral": nodes.Integral}
_KINDS: dict[type, str] = {kind: name for name, kind in (*_BINARY.items(), *_ALONG.items())}
_FUNCTIONS = {
    **equations.BY_NAME,
    **{f.recipe[0]: f for f in (special.AIRY_AI, special.AIRY_BI, special.LAMBERT_W)},
}


def reduce_series(series: Series) -> tuple[Any, ...]:
    """The definition, with its references resolved. Coefficients are computed again on demand."""
    return restore_series, (FORMAT, _dump([series.definition]), getattr(series, "name", None))


def restore_series(version: int, table: Any, name: str | None) -> Series:
    """The series of a stored table."""
    _check(version)
    (node,) = _load(table)
    return Series(node) if name is None else Variable(node, name)


def reduce_polynomial(polynomial: Polynomial) -> tuple[Any, ...]:
    """The space, the order and the coefficients."""
    values = polynomial.coefficients
    values = values.tolist() if isinstance(values, numpy.ndarray) else list(map(_dump_value, values))
    return restore_polynomial, (FORMAT, _dump_space(polynomial.space), polynomial.order, values)


def restore_polynomial(version: int, space: Any, order: int, values: list[Any]) -> Polynomial:
    """The polynomial of stored parts."""
    _check(version)
    return Polynomial(_load_space(space), order, list(map(_load_value, values)))


def _check(version: int) -> None:
    if version != FORMAT:
        raise TaylorError(f"this was stored in format {version}, by a newer lazy-taylor; upgrade to read it")


def _dump(roots: Sequence[Definition]) -> tuple[list[Any], list[_Row], list[int]]:
    """Spaces, rows and the roots' rows. Only a reference may point to a later row."""
    for root in roots:
        prepare(root)
    members = [node for group in components(roots) for node in group]
    ordered = [
        node for (node,) in components(members, lambda n: () if isinstance(n, Reference) else n.operands)
    ]
    position = {node: k for k, node in enumerate(ordered)}
    spaces: dict[Space, int] = {}
    rows = []
    for node in ordered:
        kind, data = _describe(node, lambda space: spaces.setdefault(space, len(spaces)))
        rows.append((kind, tuple(position[operand] for operand in node.operands), data))
    return list(map(_dump_space, spaces)), rows, [position[root] for root in roots]


def _describe(node: Definition, number: Callable[[Space], int]) -> tuple[str, Any]:
    match node:
        case Constant(value):
            return "constant", (_dump_value(value), number(node.space))
        case nodes.Offset(name):
            return "offset", (name, number(node.space))
        case nodes.Rule(names):
            return "rule", (node.rule, names, number(node.space), node.majorant)
        case nodes.Scale(_, factor):
            return "scale", _dump_value(factor)
        case nodes.Along(_, name):
            return _KINDS[type(node)], (name, number(node.home))
        case nodes.Euler(_, power):
            return "euler", power
        case nodes.Hadamard():
            return "hadamard", node.majorant
        case nodes.Mapped(_, function):
            return "mapped", function
        case nodes.Compose():
            return "compose", None
        case nodes.Call(function, index):
            return "call", (tuple(map(_dump_value, function.recipe)), index)
        case Reference():
            return "reference", (None if isinstance(node, nodes.Choice) else node.label, number(node.space))
    return _KINDS[type(node)], None


def _load(table: tuple[list[Any], list[_Row], list[int]]) -> list[Definition]:
    spaces = list(map(_load_space, table[0]))
    made: list[Definition] = []
    for kind, operands, data in table[1]:
        if kind == "reference":
            node: Definition = Reference(partial(made.__getitem__, operands[0]), data[0] or "")
            node.space = spaces[data[1]]
        else:
            node = _make(kind, [made[k] for k in operands], data, spaces)
        made.append(node)
    return [made[k] for k in table[2]]


def _make(kind: str, parts: list[Definition], data: Any, spaces: list[Space]) -> Definition:
    match kind:
        case "constant":
            return Constant(_load_value(data[0]), spaces[data[1]])
        case "offset":
            return nodes.Offset(data[0], spaces[data[1]])
        case "rule":
            return nodes.Rule(data[0], data[1], spaces[data[2]], data[3])
        case "scale":
            return nodes.Scale(parts[0], _load_value(data))
        case "euler":
            return nodes.Euler(parts[0], data)
        case "hadamard":
            return nodes.Hadamard(parts[0], parts[1], data)
        case "mapped":
            return nodes.Mapped(parts[0], data)
        case "compose":
            return nodes.Compose(parts[-1], tuple(parts[:-1]))
        case "call":
            return nodes.Call(_function(tuple(map(_load_value, data[0]))), data[1], tuple(parts))
    return _BINARY[kind](*parts) if kind in _BINARY else _ALONG[kind](parts[0], data[0], spaces[data[1]])


def _function(recipe: tuple[Any, ...]) -> Function:
    match recipe:
        case ("power", exponent):
            return rational_power(exponent)
        case ("besselj" | "bessely" as name, order):
            return special.bessel(name, order)
        case ("defined", *arguments):
            return defined(recipe, *arguments)
    return _FUNCTIONS[recipe[0]]


def _dump_space(space: Space) -> tuple[Any, ...]:
    ring: Any = space.ring
    if isinstance(ring, Balls | Multiprecision):
        ring = (repr(ring).partition("(")[0], ring.bits)
    else:
        ring = next((name for name, known in _RINGS.items() if known is ring), ring)
    return space.names, tuple(map(_dump_value, space.points)), ring


def _load_space(data: tuple[Any, ...]) -> Space:
    names, points, ring = data
    if not names and ring is None:
        return ANYWHERE
    if not isinstance(ring, Ring | None):
        ring = _RINGS[ring] if isinstance(ring, str) else _SIZED_RINGS[ring[0]](ring[1])
    at = tuple(p if isinstance(p, Fraction) else Constant(p) for p in map(_load_value, points))
    return Space(names, at, ring)


def _dump_value(value: Any) -> Any:
    """A tagged tuple for the library's own kinds of number. Anything else pickles by itself."""
    match value:
        case Fraction():
            return "rational", value.numerator, value.denominator
        case Gaussian(real=real, imag=imag):
            return "gaussian", _dump_value(real), _dump_value(imag)
        case arb():
            return "ball", *(tuple(map(int, part.man_exp())) for part in (value.mid(), value.rad()))
        case acb():
            return "complex ball", _dump_value(value.real), _dump_value(value.imag)
        case Pi():
            return ("pi",)
        case ValueOf():
            return "value of", _dump([value.node])
        case Coordinate(root=root, index=index):
            table = _dump([*root.guesses, *root.residuals, *root.jacobian])
            return "root", table, len(root.guesses), root.is_complex, index
        case tuple():
            return "tuple", value
    return value


def _load_value(data: Any) -> Any:
    if not isinstance(data, tuple):
        return data
    match data:
        case ("rational", numerator, denominator):
            return Fraction(numerator, denominator)
        case ("gaussian", real, imag):
            return Gaussian(_load_value(real), _load_value(imag))
        case ("ball", centre, radius):
            return arb(centre, radius)
        case ("complex ball", real, imag):
            return acb(_load_value(real), _load_value(imag))
        case ("pi",):
            return Pi()
        case ("value of", table):
            return ValueOf(_load(table)[0])
        case ("root", table, n, is_complex, index):
            parts: list[Any] = _load(table)
            return Coordinate(Root(parts[:n], parts[n : 2 * n], parts[2 * n :], is_complex), index)
    return data[1]
