"""From trees to differential operators (psi), and from words straight to them (chi).

An operator is a map from a multi-index to the coefficient of that derivative.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import chain
from typing import Any

import flint

from taylor.algebras.combination import terms_of
from taylor.algebras.grafting import Forest, degree, split
from taylor.algebras.parameters import Parameters
from taylor.algebras.trees import TreeSum
from taylor.limits import require
from taylor.ode.derivations.differential import DifferentialOperator
from taylor.ode.derivations.fields import Fields, Index, SymbolicFields, checked, raised
from taylor.ode.derivations.phi import trees
from taylor.ode.derivations.symbols import as_operator
from taylor.ode.distributed.merging import map_merge
from taylor.ode.distributed.polynomials import PolynomialCodec
from taylor.ode.distributed.workers import check_executor
from taylor.progress import progress

TASKS = 16
Terms = dict[Index, Any]


def _summed(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    total: dict[Any, Any] = {}
    for key, value in pairs:
        total[key] = total[key] + value if key in total else value
    sizes = (len(value) if isinstance(value, flint.fmpq_mpoly) else 1 for value in total.values())
    require("terms", sum(sizes), "the differential operator")
    return total


class _Psi:
    """Evaluates whole sums at each node, so that trees with a common part multiply by it once."""

    def __init__(self, fields: Fields, bar: Any) -> None:
        self.fields = fields
        self.bar = bar
        self.branches: dict[str, dict[int, Any]] = {}

    def operator(self, forests: Mapping[Forest, Any], counted: bool = True) -> Terms:
        """The sum of c times the product of a forest's vector fields, none acting on another."""
        origin, pairs = self.fields.origin, []
        singles: dict[str, Any] = {}
        shared: dict[str, list[tuple[Forest, Any]]] = defaultdict(list)
        for forest, c in forests.items():
            if len(forest) > 1:
                # The smallest branch is the likeliest to be shared, and the cheapest to multiply by.
                i = min(range(len(forest)), key=lambda i: (len(forest[i]), forest[i]))
                shared[forest[i]].append((forest[:i] + forest[i + 1 :], c))
            elif forest:
                singles[forest[0]] = c
            else:
                pairs.append((origin, c))
                self.bar.update(counted)
        pairs += [(raised(origin, i), c) for i, c in self.vector(singles, counted).items()]
        total = _summed(pairs)
        for branch, others in shared.items():
            if branch not in self.branches:
                self.branches[branch] = self.vector({branch: 1}, counted=False)
            vector, rest = self.branches[branch], self.operator(_summed(others), counted)
            products = ((raised(index, i), a * c) for i, a in vector.items() for index, c in rest.items())
            total = _summed(chain(total.items(), products))
        return total

    def vector(self, branches: Mapping[str, Any], counted: bool) -> dict[int, Any]:
        """The components of a sum of branches: a node's children differentiate the field of its label."""
        children: dict[str, dict[Forest, Any]] = defaultdict(dict)
        for branch, c in branches.items():
            label, forest = split(branch)
            children[label][forest] = c
        return _summed(
            (i, slope * c)
            for label, forests in children.items()
            for index, c in self.operator(forests, counted).items()
            for i in range(len(index))
            if (slope := self.fields.partial(label, i, index)) is not None
        )


def _psi(fields: Fields, source: Parameters, terms: Mapping[str, Any], shown: bool | None = None) -> Terms:
    forests = (split(re.sub(r":\d+", "", tree))[1] for tree in terms)  # without the keys of a heap
    with progress(len(terms), "differentiating", shown) as bar:
        return _Psi(fields, bar).operator(
            _summed(zip(forests, fields.scalars(terms.values(), source), strict=True))
        )


def _part(fields: Fields, part: TreeSum) -> Iterable[tuple[Index, Any]]:
    return _psi(fields, part._parameters, terms_of(part), shown=False).items()


def expand(
    p: Any, fields: Mapping[Any, Any], coordinates: Any, *, executor: Any = None
) -> DifferentialOperator:
    """`p` as a differential operator in the coordinates. Terms that cancel as trees are never computed.

    Parameters
    ----------
    p
        A polynomial in the symbols that `operators` makes, or a sum of trees.
    fields
        For each symbol, or its name, one component per coordinate.
    coordinates
        SymPy symbols, for components that are SymPy expressions; or series variables, for components
        that are series. Numbers serve with either.
    executor
        A `concurrent.futures.Executor` or a Dask client to do the work. Series stay lazy, in this process.

    Examples
    --------
    >>> import sympy
    >>> from taylor.ode.derivations import bracket, expand, operators
    >>> x, y = sympy.symbols("x y")
    >>> e1, e2 = operators("E1 E2")
    >>> expand(bracket(e1, e2), {e1: [1, 0], e2: [0, x**2]}, [x, y]).terms()
    [((0, 1), 2*x)]
    """
    check_executor(executor)
    if isinstance(p, TreeSum):
        names = {name for tree in terms_of(p) for name in re.findall(r"(?<=[\[,])\w+", tree)}
        given = checked(
            fields, coordinates, names, p._parameters, max(map(degree, terms_of(p)), default=0) - 1
        )
    else:
        given = _fields_of(as_operator(p), fields, coordinates)
        p = trees(p, executor=executor)
    terms = terms_of(p)
    if executor is None or not isinstance(given, SymbolicFields):
        return DifferentialOperator(given, _psi(given, p._parameters, terms))
    # Neighbours in sorted order share their upper nodes, which each task then evaluates once.
    ordered, size = sorted(terms), len(terms) // TASKS + 1
    tasks = [
        p._with((tree, terms[tree]) for tree in ordered[i : i + size]) for i in range(0, len(terms), size)
    ]
    codec = PolynomialCodec(given.parameters.context.names())
    table = map_merge(
        partial(_part, given), tasks, codec, executor=executor, partitions=32, label="differentiating"
    )
    return DifferentialOperator(given, dict(table.items()))


def _fields_of(p: Any, fields: Any, coordinates: Any) -> Fields:
    words = terms_of(p)
    names = {name for word in words for name in word}
    return checked(fields, coordinates, names, p._parameters, max(map(len, words), default=0) - 1)


def expand_directly(p: Any, fields: Mapping[Any, Any], coordinates: Any) -> DifferentialOperator:
    """The same operator as `expand`, without trees: each monomial is multiplied out by Leibniz's rule.

    Examples
    --------
    >>> import sympy
    >>> from taylor.ode.derivations import expand_directly, operators
    >>> x, e = sympy.Symbol("x"), operators("E")
    >>> expand_directly(e * e, {e: [x]}, [x]).terms()
    [((1,), x), ((2,), x**2)]
    """
    p = as_operator(p)
    given, words = _fields_of(p, fields, coordinates), terms_of(p)

    def composed(name: str, terms: Terms) -> Iterable[tuple[Index, Any]]:
        for i in range(len(given.origin)):
            if (a := given.partial(name, i, given.origin)) is not None:
                for index, c in terms.items():
                    yield raised(index, i), a * c
                    if (slope := given.derivative(c, i)) is not None:
                        yield index, a * slope

    total: Terms = {}
    with progress(len(words), "differentiating") as bar:
        for word, c in zip(words, given.scalars(words.values(), p._parameters), strict=True):
            terms = {given.origin: c}
            for name in reversed(word):
                terms = _summed(composed(name, terms))
            total = _summed(chain(total.items(), terms.items()))
            bar.update(1)
    return DifferentialOperator(given, total)
