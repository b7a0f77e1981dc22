"""Functions of value and error pairs: a Taylor model of order 0, with one variable for each argument."""

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, ctx

from taylor import balls, variables
from taylor.definition.nodes import follow
from taylor.errors.fixpoint import tie
from taylor.errors.lagrange.existence import refusal, survey
from taylor.errors.lagrange.rules import Rules
from taylor.linking import prepare
from taylor.series import as_definition


def evaluate(function: Callable[..., Any], pairs: Sequence[tuple[arb, arb]]) -> tuple[arb, arb]:
    """The value and the error of `function`, which takes series, at arguments with these."""
    offsets = variables(" ".join(f"x{i}" for i in range(len(pairs))), ring=balls(ctx.prec))
    offsets = offsets if isinstance(offsets, tuple) else (offsets,)
    node = as_definition(function(*(h + value for h, (value, _) in zip(offsets, pairs, strict=True))))
    prepare(node)
    members, cyclic = survey(node)
    if cyclic:
        raise refusal("a pair in a recursive definition")
    space = offsets[0].space
    rules = Rules(space, [error for _, error in pairs], cyclic)
    value = rules.value(node, space.origin)
    errors = tie(rules.error, [(follow(member), space.origin) for member in members])
    return value, errors[follow(node), space.origin]
