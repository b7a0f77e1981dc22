"""Order conditions by implicit recursive elimination.

Once a scheme has order q - 1, the term in h**q of its local error is a Lie element. A Lie element
vanishes when its coefficients at the Lyndon words do, so these are the only conditions of length q.
"""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

from taylor.algebras.expressions import encode_rational, rational
from taylor.algebras.lyndon import lyndon_words, to_brackets
from taylor.limits import require
from taylor.ode.distributed.merging import map_merge
from taylor.ode.distributed.polynomials import PolynomialCodec
from taylor.ode.distributed.store import Store
from taylor.ode.distributed.workers import check_executor, ordered_map
from taylor.ode.splitting.ansatz import Ansatz
from taylor.ode.splitting.equations import OrderEquations
from taylor.ode.splitting.polynomial import Condition, polynomials
from taylor.ode.splitting.scheme import check_basis

TASKS = 32  # a job is cut into about this many, unless they would then pass LARGEST
LARGEST = 100_000  # monomials in a task or in a partition of a store
LABEL = "order conditions"


class _ConditionCodec(PolynomialCodec):
    def is_zero(self, value: Any) -> bool:
        return False  # a condition that the fixed values already meet keeps its place


def _tasks(form: Ansatz, words: Sequence[str]) -> tuple[list[list[str]], int]:
    """Runs of words that share prefixes, the heaviest first, and a bound on all their monomials."""
    sizes = {word: form.monomials(word) for word in words}
    total = sum(sizes.values())
    target = min(total / TASKS, LARGEST)
    tasks: list[list[str]] = []
    load = math.inf
    for word in sorted(words):
        if load + sizes[word] > target:
            tasks.append([])
            load = 0
        tasks[-1].append(word)
        load += sizes[word]
    return sorted(tasks, key=lambda task: -sum(map(sizes.__getitem__, task))), total


def _expanded(form: Ansatz, words: Sequence[str]) -> dict[str, Any]:
    parts = ordered_map(partial(polynomials, form), _tasks(form, words)[0], label=LABEL)
    return {word: polynomial for part in parts for word, polynomial in part}


def _require_room(form: Ansatz, words: Sequence[str], stored: bool) -> None:
    what = f"the conditions of {form.stages} stages up to length {len(words[-1])}"
    advice = "OrderEquations solves them without expanding any"
    if stored:
        what = f"one of {what} ({advice})"
    else:
        what = f"expanding {what} (store= keeps them on disk, and {advice})"
    sizes = map(form.monomials, reversed(words))
    for size in sizes if stored else accumulate(sizes):
        require("terms", size, what)


class OrderConditions(OrderEquations, Mapping[str, Condition]):
    """A mapping from Lyndon word to `Condition`, as `order_conditions` gives.

    It has the `residual`, `jacobian` and `scheme` of `OrderEquations` too.

    Examples
    --------
    >>> from taylor.ode.splitting import order_conditions
    >>> conditions = order_conditions(4, 4)
    >>> conditions
    <OrderConditions: 8 conditions for order 4 in 8 unknowns>
    >>> sum(len(condition) for condition in conditions.values())
    87
    """

    def __init__(
        self, stages: int, order: int, *, executor: Any = None, store: Any = None, **form: Any
    ) -> None:
        check_executor(executor)
        super().__init__(stages, order, **form)
        _require_room(self._ansatz, self.words, stored=store is not None)
        self._polynomials: Mapping[str, Any]
        if executor is None and store is None:
            self._polynomials = _expanded(self._ansatz, self.words)
            return
        tasks, total = _tasks(self._ansatz, self.words)
        self._polynomials = map_merge(
            partial(polynomials, self._ansatz),
            tasks,
            _ConditionCodec(self._ansatz.variables),
            executor=executor,
            store=None if store is None else Store.for_problem(store, "order conditions", self._problem()),
            partitions=min(max(8, total // LARGEST), 1024),
            label=LABEL,
        )

    def _problem(self) -> dict[str, Any]:
        form = self._ansatz
        numbers = {name: value for name, value in form.fixed.items() if name not in form.variables}
        return {
            "stages": form.stages,
            "order": self.order,
            "operators": len(form.alphabet),
            "symmetry": form.symmetry,
            "variables": list(form.variables),
            "fixed": {name: encode_rational(rational(value)) for name, value in numbers.items()},
        }

    def __getstate__(self) -> dict[str, Any]:
        # FLINT's polynomials do not pickle, so they go as text.
        codec = PolynomialCodec(self._ansatz.variables)
        return {**self.__dict__, "_polynomials": {w: codec.encode(p) for w, p in self._polynomials.items()}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        codec = PolynomialCodec(state["_ansatz"].variables)
        self.__dict__.update(
            state, _polynomials={w: codec.decode(t) for w, t in state["_polynomials"].items()}
        )

    @cached_property
    def _wanted(self) -> frozenset[str]:
        return frozenset(self.words)

    def __getitem__(self, word: str) -> Condition:
        if not isinstance(word, str) or word not in self._wanted:
            raise KeyError(
                f"there is no condition {word!r}; the keys are the Lyndon words in .words, such as "
                f"{self.words[-1]!r}"
            )
        return Condition(self._ansatz, self._polynomials[word])

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and word in self._wanted

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def __len__(self) -> int:
        return len(self.words)

    def to_sympy(self) -> dict[str, Any]:
        """Each condition as a SymPy expression.

        Examples
        --------
        >>> from taylor.ode.splitting import order_conditions
        >>> order_conditions(2, 2, symmetry="symmetric").to_sympy()
        {'A': 2*a1 - 1, 'B': b1 - 1}
        """
        return {word: condition.to_sympy() for word, condition in self.items()}

    def leading_error(self, basis: str = "brackets") -> dict[str, Condition]:
        """The polynomials that give the first term of the local error wherever the conditions hold.

        They are the coefficients of `h**(order + 1)`, or of the next odd power for a symmetric form:
        of each Lyndon word's bracket, or with `basis="words"` of the word itself.

        Examples
        --------
        >>> from taylor.ode.splitting import order_conditions
        >>> order_conditions(2, 2).leading_error()
        {'AAB': 1/2*a2**2*b1 - 1/6, 'ABB': 1/2*a2*b1**2 - 1/6}
        """
        check_basis(basis)
        form = self._ansatz
        length = self.order + 1 + (form.symmetry == "symmetric" and self.order % 2)
        words = lyndon_words(form.alphabet, length)
        _require_room(form, words, stored=False)
        found = _expanded(form, words)
        found = to_brackets(found) if basis == "brackets" else found
        return {word: Condition(form, found[word] / math.factorial(length)) for word in words}


def order_conditions(
    stages: int,
    order: int,
    *,
    operators: int = 2,
    symmetry: str | None = None,
    fixed: Mapping[Any, Any] | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
) -> OrderConditions:
    """The polynomials that vanish exactly when a splitting scheme has at least the given order.

    The condition of a word w is `len(w)!` times its coefficient in the scheme, less 1.

    Parameters
    ----------
    stages
        The number of coefficients of each operator.
    order
        The order sought.
    operators
        How many there are. Their coefficients are `a1.., b1.., c1..` and so on.
    symmetry
        `"symmetric"`: the factors read the same backward, and the last b is 0 (or `a1`, if `fixed`
        says so). `"palindromic"`: they do once A and B trade places. Both need fewer conditions.
    fixed
        Values chosen beforehand, as in `{"a1": 0}`; `{"a": [...]}` gives a list's first entries.
    executor
        A `concurrent.futures.Executor` or a Dask client to do the work.
    store
        A folder that keeps the conditions, and from which an interrupted run continues.

    Examples
    --------
    >>> from taylor.ode.splitting import order_conditions
    >>> dict(order_conditions(2, 2))
    {'A': a1 + a2 - 1, 'B': b1 + b2 - 1, 'AB': 2*a2*b1 - 1}
    """
    return OrderConditions(
        stages, order, operators=operators, symmetry=symmetry, fixed=fixed, executor=executor, store=store
    )
