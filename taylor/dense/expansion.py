"""Finds or compiles the tape of a node, and reads a polynomial from it."""

import warnings
import weakref
from collections.abc import Iterable

import numpy
from numpy.typing import NDArray

from taylor.definition.nodes import Definition
from taylor.definition.space import Space
from taylor.dense import schedule, sweep
from taylor.dense.estimate import AFFORDABLE, LOADING, tree_work
from taylor.dense.holding import Key, find, hold, key_of, owned
from taylor.dense.instructions import FLOOR, Listing, Unsupported
from taylor.dense.jit import announcing
from taylor.dense.lowering import lower
from taylor.dense.tape import Tape
from taylor.exceptions import DomainError, LimitError, UnderflowWarning

# To read another tape is to keep it alive and to extend all of it: worth it if this much of it is needed.
_WORTH_SHARING = 0.5


def _sharing(root: Definition, space: Space, key: Key) -> Listing:
    """The listing that imports from every tape worth it."""
    shunned: set[Tape] = set()

    def available(node: Definition) -> tuple[Tape, int] | None:
        found = find(node, space, key)
        return None if found is None or found[0] in shunned else found

    while True:
        listing = lower(root, space.names, available)
        weights = next((tape.weights for tape in listing.imports), None)
        poor = {
            tape
            for tape, pairs in listing.imports.items()
            if tape.weights != weights or tape.share([row for _, row in pairs]) < _WORTH_SHARING
        }
        if not poor:
            return listing
        shunned |= poor


def _compile(root: Definition, space: Space, order: int, key: Key, floor: float) -> tuple[Tape, int]:
    """A tape that holds `root`, and its row. From now on the root keeps the tape alive."""
    listing = _sharing(root, space, key)
    if listing.rules and tree_work(root, space, order) <= LOADING:
        # Only the tree asks a rule for nothing but what is needed.
        raise Unsupported
    parent = next(iter(listing.imports), None)
    if parent is not None and not listing.instructions:
        return hold(root, key, parent, listing.imports[parent][0][1])
    plan = None if parent is None else schedule.under(listing, parent.weights)
    if plan is None:
        listing = listing if parent is None else lower(root, space.names)
        plan = schedule.infer(listing, len(space.names))
    tape = Tape(space, listing, plan, floor)
    _announce(listing.held.items(), key, tape)
    return hold(root, key, tape, listing.held[root])


def _announce(rows: Iterable[tuple[Definition, int]], key: Key, tape: Tape) -> None:
    """Tells nodes where their rows are, without letting them keep the tape alive."""
    reference = weakref.ref(tape)
    imported = {row for _, pairs in tape.imports for row in pairs[:, 0].tolist()}
    for node, row in rows:
        if row not in imported and not (node.readings and owned(node, key)):
            node.readings[key] = reference, row, False


def _read(root: Definition, space: Space, order: int, floor: float) -> tuple[NDArray[numpy.float64], bool]:
    key = key_of(space, floor)
    found = find(root, space, key) if owned(root, key) else None
    tape, row = found or _compile(root, space, order, key, floor)
    try:
        return tape.coefficients(row, order)
    except (Unsupported, DomainError):
        if found is None:
            del root.readings[key]
        raise


def _expand(root: Definition, space: Space, order: int) -> NDArray[numpy.float64] | None:
    values, finite = _read(root, space, order, FLOOR)
    if finite:
        return values
    if numpy.isinf(values).any() or tree_work(root, space, order) < AFFORDABLE:
        return None
    # Too large for the tree, whose exponents have no limit: let products underflow, and say so.
    values, finite = _read(root, space, order, 0.0)
    if not finite:
        return None
    warnings.warn(
        "underflow: this expansion passes through numbers too small for a float, so the coefficients that "
        "depend on them may read as 0 or with few digits; use ring=reals(bits) to keep them",
        UnderflowWarning,
        stacklevel=6,
    )
    return values


def ready() -> bool:
    """Whether this process has loaded the kernels."""
    return bool(sweep.advance.overloads)


def expand(root: Definition, space: Space, order: int) -> NDArray[numpy.float64] | None:
    """The coefficients through `order`, or None where the tree must give them, or its error."""
    try:
        if ready():
            return _expand(root, space, order)
        with announcing("the float kernels"):
            return _expand(root, space, order)
    except (Unsupported, DomainError):
        return None
    except LimitError:
        # Rows are dense, so a job of many parts in few variables each may still suit the tree.
        if tree_work(root, space, order) < AFFORDABLE:
            return None
        raise
