"""Reads coefficients for users, from the tape where that pays and from the tree otherwise."""

import warnings
from contextlib import suppress
from math import inf, prod
from operator import index
from typing import Any

from taylor import dense, monomials
from taylor.cotensor.forcing import Cotensor
from taylor.cotensor.reading import read
from taylor.definition.graph import reachable
from taylor.definition.nodes import Definition, follow
from taylor.definition.space import Space
from taylor.exceptions import LimitError, UnderflowWarning
from taylor.limits import require
from taylor.lock import LOCK
from taylor.polynomial import Polynomial, checked_exponents
from taylor.progress import progress
from taylor.rewriting.singularities import admissible
from taylor.rings import RR

_BYTES_PER_VALUE = 160  # in the tree: a dictionary entry, its path and a small number
_JUMP = 500


def natural(value: Any, what: str) -> int:
    """A user's count or order."""
    try:
        number = index(value)
    except TypeError:
        raise TypeError(f"{what} must be an integer, not {type(value).__name__}") from None
    if number < 0:
        raise ValueError(f"{what} must be at least 0, not {number}")
    return number


def coefficient(node: Definition, indices: tuple[Any, ...]) -> Any:
    """One coefficient, as users read it."""
    space = admissible(node)
    if node.space.names:
        exponents = checked_exponents(indices, space.names)
    else:  # a constant fits any number of variables
        exponents = (sum(checked_exponents(indices, ("x",) * len(indices))),)
    require("order", sum(exponents), "this coefficient")
    cotensor = read(node, space)
    value = cotensor.values.get(exponents)
    if value is None:
        # A product needs every coefficient between its valuation and this one.
        box = (e - low + 1 for e, low in zip(exponents, cotensor.support.lows, strict=True))
        if cotensor.operands and cotensor.support.holds(exponents):
            require("coefficients", prod(box), f"the coefficient {list(exponents)}")
        if space.ring is RR and len(exponents) == 1:
            _jump(node, cotensor, exponents[0])
        with progress(None, "coefficients") as bar:
            value = cotensor.at(exponents, bar)
    return space.ring.export(value)


def _jump(node: Definition, cotensor: Cotensor, n: int) -> None:
    """Send a far read to the tape. Reads in sequence stay on the tree, where each step is short."""
    if n < _JUMP or not cotensor.support.holds((n,)) or (n - 1,) in cotensor.values:
        return
    if cotensor.recall is None or cotensor.recall((n - 1,)) is None:
        # What underflows on the tape is not kept there, and the tree then computes it.
        with LOCK, suppress(LimitError), warnings.catch_warnings(action="ignore", category=UnderflowWarning):
            dense.expand(node, cotensor.space, n)
            cotensor.recall = dense.stored(follow(node), cotensor.space) or cotensor.recall


def truncate(node: Definition, order: int) -> Polynomial:
    """The polynomial of an order."""
    space = admissible(node)
    variables = len(space.names)
    what = f"order {order:,} in {variables} variable{'s' * (variables > 1)}"
    require("order", order, what)
    require("coefficients", monomials.count(variables, order), what)
    with LOCK:
        values: Any = dense.expand(node, space, order) if space.ring is RR else None
        if values is None:
            values = _from_tree(read(node, space), order, what)
        else:
            values = _reconciled(values, node, space, order)
    return Polynomial(space, order, values)


def _from_tree(cotensor: Cotensor, order: int, what: str) -> list[Any]:
    ring, variables = cotensor.space.ring, len(cotensor.space.names)
    if monomials.count(variables, order) > 1000:
        supports = [member.support for member in reachable([cotensor])]
        held = sum(
            monomials.count(sum(top > 0 for top in s.highs), int(min(order, s.high)))
            for s in supports
            if s.high > -inf
        )
        require("memory", held * _BYTES_PER_VALUE, what)
    values = []
    with ring.context(), progress(monomials.count(variables, order), "coefficients") as bar:
        for degree in range(order + 1):
            for exponents in monomials.block(variables, degree):
                values.append(cotensor.at(exponents))
                bar.update()
    return list(map(ring.export, values))


def _reconciled(values: Any, node: Definition, space: Space, order: int) -> Any:
    """The tape's values, except those that the tree has given out already: a coefficient never changes."""
    cotensor = node.readings.get(space) or follow(node).readings.get(space)
    if cotensor is None:
        return values
    cotensor.recall = dense.stored(follow(node), space) or cotensor.recall
    values = values.copy()
    for exponents, value in cotensor.values.items():
        if sum(exponents) <= order:
            values[monomials.rank(exponents)] = RR.export(value)
    return values
