"""Composition. Substituting into a definition keeps it quadratic in the order, compiled and certifiable."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import partial

from taylor.definition import nodes
from taylor.definition.graph import components, reachable
from taylor.definition.nodes import Choice, Compose, Constant, Definition, Euler, Reference, Scale, Sum
from taylor.definition.space import shown
from taylor.exceptions import DomainError
from taylor.linking import prepare
from taylor.rewriting.points import starts_at

_POINTWISE = (nodes.Sum, nodes.Product, nodes.Quotient, nodes.Scale, nodes.Call, Reference)


def compose(outer: Definition, inner: tuple[Definition, ...]) -> Definition:
    """`outer` of `inner`, once each inner series is proved to start at its variable's expansion point."""
    if outer.stage == nodes.CHECKED:
        _match(outer, inner)
    choice = Choice(Compose(outer, inner), outer)

    def revise() -> Definition | None:
        prepare(outer)
        _match(outer, inner)
        if not choice.space.readable.ring.commutative:  # substitution rests on the chain rule
            return None
        result = substitute([outer], dict(zip(outer.space.names, inner, strict=False)))[0]
        # The inner series stay in the graph, where their own conditions get checked, even if unused.
        for series in inner:
            if series.stage != nodes.CHECKED:
                result = Sum(result, Scale(series, Fraction(0)))
        return result

    choice.revise = revise
    choice.check = partial(_check_starts, choice, outer, inner)
    return choice


def substitute(roots: Sequence[Definition], inner: Mapping[str, Definition]) -> list[Definition]:
    """Prepared definitions, with each variable's offset replaced by a series less its constant term."""
    offsets = {name: Euler(series, 0) for name, series in inner.items()}

    def rewritten(node: Definition, parts: list[Definition]) -> Definition:
        match node:
            case nodes.Offset(name):
                return offsets[name]
            case Constant(value):
                return Constant(value)
            case nodes.Lift(_, name):
                return nodes.Product(offsets[name], parts[0])
            case nodes.Integral(_, name):
                return Euler(nodes.Product(Euler(inner[name], 1), parts[0]), -1)
        return remade(node, parts)

    def takes(node: Definition) -> bool:
        if isinstance(node, nodes.Integral):
            return len(node.space.names) == 1
        if isinstance(node, Euler):
            return node.power == 0
        return isinstance(node, (*_POINTWISE, nodes.Offset, nodes.Lift, Constant))

    def whole(node: Definition) -> Definition:
        names = node.space.names
        return Compose(node, tuple(inner[name] for name in names)) if names else node

    # A cycle is rewritten whole or not at all.
    groups = components(roots)
    refused = {node for group in groups if not all(map(takes, group)) for node in group}
    return rebuild(roots, lambda node: whole(node) if node in refused else None, rewritten)


def rebuild(
    roots: Sequence[Definition],
    replace: Callable[[Definition], Definition | None],
    remake: Callable[[Definition, list[Definition]], Definition],
) -> list[Definition]:
    """The image of a graph: `replace(node)` where that is not None, else `remake(node, operands' images)`."""
    images: dict[Definition, Definition] = {}

    def operands(node: Definition) -> tuple[Definition, ...]:
        image = replace(node)
        if image is not None:
            images[node] = image
            return ()
        return (node.target,) if isinstance(node, Reference) else node.operands

    for group in components(roots, operands):
        # A cycle is cut at its references, whose images wait for those of their targets.
        cuts = {
            node for node in group if isinstance(node, Reference) and node.operands[:1] and len(group) > 1
        }
        for cut in cuts:
            images[cut] = Reference(partial(images.__getitem__, cut.target), cut.label)
        pending = [node for node in group if node not in images]
        for (node,) in components(pending, lambda n: [o for o in n.operands if o not in images]):
            images[node] = remake(node, [images.get(operand, operand) for operand in node.operands])
    return [images[root] for root in roots]


def dependents(roots: Sequence[Definition], sources: Collection[Definition]) -> set[Definition]:
    """The nodes below the roots from which a source can be reached, the sources included."""
    users: dict[Definition, list[Definition]] = defaultdict(list)
    # No finished node leads to an open one, so a search for open sources may stop there.
    skips = all(source.stage == nodes.OPEN for source in sources)

    def operands(node: Definition) -> tuple[Definition, ...]:
        if node in sources or (skips and node.stage != nodes.OPEN):
            return ()
        below = (node.target,) if isinstance(node, Reference) else node.operands
        for operand in below:
            users[operand].append(node)
        return below

    reachable(roots, operands)
    return set(reachable(sources, users.__getitem__))


def replaced(roots: Sequence[Definition], values: Mapping[Definition, Definition]) -> list[Definition]:
    """The definitions with other nodes in place of some. What does not depend on those is shared."""
    inside = dependents(roots, values)
    return rebuild(roots, lambda node: values.get(node, None if node in inside else node), remade)


def remade(node: Definition, parts: list[Definition]) -> Definition:
    """The same operation on other operands."""
    match node:
        case Reference():
            return parts[0]
        case nodes.Sum() | nodes.Product() | nodes.Quotient():
            return type(node)(*parts)
        case Scale(_, factor):
            return Scale(parts[0], factor)
        case nodes.Call(function, index):
            return nodes.Call(function, index, tuple(parts))
        case nodes.Along():
            return type(node)(parts[0], node.name, node.home)
        case Euler(_, power):
            return Euler(parts[0], power)
        case nodes.Scalar(function):
            return nodes.Scalar(function, tuple(parts))
        case nodes.Hadamard():
            return nodes.Hadamard(parts[0], parts[1])
        case nodes.Mapped(_, mapping):
            return nodes.Mapped(parts[0], mapping)
        case Compose():
            return Compose(parts[-1], tuple(parts[:-1]))
    return node


def _match(outer: Definition, inner: tuple[Definition, ...]) -> None:
    if not inner or len(outer.space.names) not in (0, len(inner)):
        raise DomainError(
            f"compose takes one inner series for each variable of {outer.space}, but got {len(inner)}"
        )


def _check_starts(choice: Choice, outer: Definition, inner: tuple[Definition, ...]) -> None:
    _match(outer, inner)
    space = choice.space.readable
    for name, point, series in zip(outer.space.names, outer.space.points, inner, strict=False):
        if not starts_at(series, point, space):
            raise DomainError(
                f"the series put in place of {name} must start at {name}'s expansion point, {shown(point)}; "
                f'expand the outer series where the inner one starts, with variables("{name}", at=...)'
            )
