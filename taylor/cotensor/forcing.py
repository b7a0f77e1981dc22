"""Forces value thunks on an explicit stack, and finds the demands that can never be met.

A thunk is a generator: it yields each coefficient that it needs and returns its own. A value is stored
only when complete, and all other state is local to one call, so an error or Ctrl-C loses nothing.
"""

from collections.abc import Callable, Generator
from contextvars import ContextVar
from math import inf
from operator import ge
from time import monotonic
from typing import Any

from taylor.cotensor.support import Support, nowhere
from taylor.definition.space import Space
from taylor.exceptions import CausalityError, LimitError
from taylor.limits import current, require
from taylor.lock import LOCK
from taylor.monomials import Exponents
from taylor.progress import Progress

Thunk = Generator[tuple["Cotensor", Exponents], Any, Any]
_Frame = tuple["Cotensor", Exponents, Thunk]

# While printing: the moment at which forcing gives up. Users' coefficient rules are then not run at all.
DEADLINE: ContextVar[float | None] = ContextVar("deadline", default=None)

_FIRST_INSPECTION = 32  # stack depth; the next comes at twice the depth, so inspections cost O(1) a frame
_LONGEST_CHAIN = 8
_LONGEST_CLIMB = 48


class Cotensor:
    """The lazy tree of one series. A subclass is an operation: it says how to `compute` and `bound`.

    A value is addressed by its path from the root, that is, by how many right branches are taken for
    each variable. `values` memoises the thunks by path, so a convolution reaches each in constant time.
    """

    __slots__ = ("admitted", "label", "operands", "recall", "root", "space", "support", "values")

    # Whether a demand on this cotensor, moved to higher exponents, moves its own demands by the same step.
    translates = True
    # Whether its constant term proves that the definition makes sense: no pole, no branch point.
    guards = False

    def __init__(self, space: Space) -> None:
        self.space = space
        self.operands: tuple[Cotensor, ...] = ()
        self.values: dict[Exponents, Any] = {}
        self.support = nowhere(len(space.names))
        self.label: str | None = None
        self.recall: Callable[[Exponents], Any] | None = None
        self.admitted = False
        self.root: Any = None

    def compute(self, exponents: Exponents) -> Thunk:
        """The thunk of one coefficient inside the support."""
        raise NotImplementedError

    def bound(self) -> Support:
        """The support, from those of the operands. It must be monotone in them."""
        raise NotImplementedError

    def at(self, exponents: Exponents, bar: Progress | None = None) -> Any:
        """One coefficient, as an element of the ring. The bar counts the thunks that it forces."""
        value = self.values.get(exponents)
        if value is not None:
            return value
        with LOCK, self.space.ring.context():
            return _force(self, exponents, bar)


def _force(wanted: Cotensor, path: Exponents, bar: Progress | None) -> Any:
    ring = wanted.space.ring
    zero, is_zero = ring.zero, ring.is_zero
    deadline = DEADLINE.get()
    allowance = current().coefficients
    inspection = _FIRST_INSPECTION
    stack: list[_Frame] = []
    active: set[tuple[Cotensor, Exponents]] = set()
    while True:
        value = wanted.values.get(path)
        if value is None and not wanted.support.holds(path):
            value = zero
        if value is None and wanted.recall is not None:
            value = wanted.recall(path)
        if value is None:
            if (wanted, path) in active:
                raise _cycle(stack, wanted, path)
            active.add((wanted, path))
            stack.append((wanted, path, wanted.compute(path)))
            allowance -= 1
            if allowance < 0:
                require("coefficients", current().coefficients + 1, "this read, before it ends,")
            if len(stack) == inspection:
                _inspect(stack)
                inspection *= 2
        while stack:
            if deadline is not None and monotonic() > deadline:
                raise LimitError("printing may not take this long")
            cotensor, exponents, thunk = stack[-1]
            try:
                wanted, path = thunk.send(value)
                break
            except StopIteration as done:
                # Zeros share one object, so that operations skip them by identity.
                value = cotensor.values.setdefault(exponents, zero if is_zero(done.value) else done.value)
                active.remove((cotensor, exponents))
                stack.pop()
                if bar is not None:
                    bar.update()
        else:
            return value


def _inspect(stack: list[_Frame]) -> None:
    """Raise if the stack proves an endless descent.

    Say a coefficient demands one of the same series with no exponent lower. If every operation on the
    way translates and has no upper bound in the direction taken, the same steps lead on for ever. By
    Dickson's lemma every endless chain of demands comes to hold such a pair.
    """
    latest: dict[Cotensor, tuple[int, Exponents]] = {}
    for depth in range(len(stack) - 1, -1, -1):
        cotensor, path, _ = stack[depth]
        if not cotensor.translates:
            break
        end, later = latest.setdefault(cotensor, (depth, path))
        if end > depth and all(map(ge, later, path)):
            axes = [axis for axis in range(len(path)) if later[axis] > path[axis]]
            supports = [frame[0].support for frame in stack[depth:end]]
            if all(s.high == inf and s.highs[axis] == inf for s in supports for axis in axes):
                raise _descent(stack, "descends")
    # A composition does not translate, so nothing is proved of a descent through one: count its steps.
    climbs: dict[Cotensor, tuple[int, Exponents]] = {}
    for cotensor, path, _ in stack:
        if not cotensor.translates:
            steps, earlier = climbs.get(cotensor, (0, path))
            climbs[cotensor] = (steps + 1 if all(map(ge, path, earlier)) else 0), path
            if steps > _LONGEST_CLIMB:
                raise _descent(stack, "seems to descend")
    require("order", sum(stack[-1][1]) // 4, "this definition, which may be descending without end,")


def _descent(stack: list[_Frame], verb: str) -> CausalityError:
    return CausalityError(
        f"the definition {verb} without end: {_chain([frame[:2] for frame in stack], True)} needs ...; "
        "solve the equation for its highest derivative and integrate, as in u = u0 + (...).integrate(t)"
    )


def _cycle(stack: list[_Frame], cotensor: Cotensor, path: Exponents) -> CausalityError:
    demands = [frame[:2] for frame in stack]
    loop = demands[demands.index((cotensor, path)) :]
    start = next((i for i, (member, _) in enumerate(loop) if member.label), 0)
    return CausalityError(
        f"a coefficient depends on itself: {_chain(loop[start:] + loop[: start + 1], False)}; put the "
        "unknown under an integral or multiply it by a variable, or use implicit for an equation F(y) = 0"
    )


def _chain(demands: list[tuple[Cotensor, Exponents]], open_ended: bool) -> str:
    named = [demand for demand in demands if demand[0].label] or demands
    links = [f"{c.label or type(c).__name__.lower()}{list(path)}" for c, path in named]
    if len(links) > _LONGEST_CHAIN:
        links = links[:_LONGEST_CHAIN] + ([] if open_ended else ["...", links[-1]])
    return " needs ".join(links)
