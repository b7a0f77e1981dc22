"""The homomorphism from polynomials in operators to sums of trees."""

import math
from typing import Any

from taylor import SYMBOLIC, Series, from_coefficients, variables
from taylor.algebras.combination import Algebra, terms_of
from taylor.algebras.trees import TreeSum, require_power, sums_of
from taylor.limits import require
from taylor.ode.derivations.levels import Growth, grown, require_trees
from taylor.ode.derivations.symbols import as_operator
from taylor.ode.distributed.workers import check_executor


def trees(p: Any, *, kind: str = "labeled", executor: Any = None) -> TreeSum:
    """The trees of `p` that survive cancellation: the map phi of Grossman and Larson.

    A symbol becomes a root with one child of that label, and a product becomes the product of trees.
    For a Lie element, labeled trees whose root has a second child all cancel, so none is built.

    Parameters
    ----------
    p
        A polynomial in the symbols that `operators` makes.
    kind
        `"labeled"`, `"ordered"` or `"heap"`; see `TreeSum`.
    executor
        A `concurrent.futures.Executor` or a Dask client, whose workers graft and merge each level.

    Examples
    --------
    >>> from taylor.ode.derivations import bracket, operators, trees
    >>> e1, e2 = operators("E1 E2")
    >>> trees(e1 * e2)
    o[E1,E2] + o[E2[E1]]
    >>> trees(bracket(e1, e2))
    -o[E1[E2]] + o[E2[E1]]
    """
    sums, p = sums_of(kind), as_operator(p)
    check_executor(executor)
    parameters, terms = p._parameters, terms_of(p)
    # The smaller of the two bounds comes first, because the test for a Lie element takes work too.
    positive = not parameters.atoms and all(c > 0 for c in terms.values())
    require_trees(terms, Growth(kind, one_child=kind == "labeled"), positive)
    growth = Growth(kind, one_child=kind == "labeled" and p.is_lie())
    require_trees(terms, growth)

    # Each monomial in the parameters gets a tag, so that only integers are added while trees grow.
    monomials = [(word, m, c) for word, element in terms.items() for m, c in parameters.monomials(element)]
    denominator = math.lcm(*(int(c.q) for _, _, c in monomials))
    tags = {m: tag for tag, m in enumerate(sorted({m for _, m, _ in monomials}))}
    weights = {(tags[m], word): int(c * denominator) for word, m, c in monomials}
    units = [
        (parameters.context.from_dict({m: 1}) if parameters.atoms else parameters.one) / denominator
        for m in tags
    ]
    total: dict[str, Any] = {}
    for tag, counts in grown(weights, growth, executor):
        unit = units[tag]
        total.update(
            (tree, total[tree] + unit * n if tree in total else unit * n) for tree, n in counts.items()
        )
        require("terms", len(total), "the sum of trees")
    return sums._over(parameters, total)


def exponential(p: Any, *, kind: str = "labeled") -> Series:
    """`exp(h p)`, as a lazy series in `h` whose coefficients are sums of trees.

    For a vector field, `expand` turns these into the Taylor coefficients of its flow.

    Examples
    --------
    >>> from taylor.ode.derivations import exponential, operators
    >>> exponential(operators("E"))[:3]
    [1, o[E], 1/2*o[E,E] + 1/2*o[E[E]]]
    """
    image = p if isinstance(p, TreeSum) else trees(p, kind=kind)
    h = variables("h", ring=Algebra(type(image), SYMBOLIC, commutative=False))
    known = {0: image**0}

    def coefficient(n: int) -> TreeSum:
        require_power(image, n)
        for k in range(len(known), n + 1):
            # With the small factor on the left, each product grafts few branches.
            known[k] = image / k * known[k - 1]
        return known[n]

    return from_coefficients(coefficient, h)
