"""The nodes of a definition: a graph, cyclic where it is recursive, that every reading interprets.

A node holds no coefficients and belongs to no ring: it can be read in any `Space` that contains its
own. Nodes compare by identity, and graphs can be 100,000 nodes deep, so walk them without recursion.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from taylor.definition.space import ANYWHERE, Space, join
from taylor.exceptions import CausalityError
from taylor.rings.exact import exactly
from taylor.rings.pointwise import Pointwise

# Stages of a node. `linking.prepare` takes a graph through them.
OPEN = 0  # a reference below it is unresolved, so its space may still grow
LINKED = 1  # its structure and space are final
CHECKED = 2  # and the side conditions of its references are proved

_DEEPEST_RULE = 64  # nested calls of one coefficient rule


class Definition:
    """A node. `readings` is its memo cell: each reading keeps its work there, under a key of its own."""

    __slots__ = ("__weakref__", "operands", "readings", "space", "stage")
    space: Space
    stage: int

    def __init__(self, operands: "tuple[Definition, ...]", space: Space = ANYWHERE) -> None:
        stage = CHECKED
        for operand in operands:
            if operand.space is not space:
                space = join(space, operand.space)
            if operand.stage != CHECKED:
                stage = OPEN
        self.operands = operands
        self.space = space
        self.stage = stage
        self.readings: dict[Any, Any] = {}


class Constant(Definition):
    """An exact value: a `Fraction`, or whatever else `rings.exact.exactly` lets through."""

    __slots__ = ("value",)
    __match_args__ = ("value",)

    def __init__(self, value: Any, space: Space = ANYWHERE) -> None:
        super().__init__((), space)
        self.value = value


class Offset(Definition):
    """The monomial `x - at`. A user's variable is its expansion point plus this."""

    __slots__ = ("name",)
    __match_args__ = ("name",)

    def __init__(self, name: str, space: Space) -> None:
        super().__init__((), space)
        self.name = name


class Rule(Definition):
    """Coefficients given by a user's function of the exponents of `names`; read them with `at`."""

    __slots__ = ("known", "majorant", "names", "rule", "running")
    __match_args__ = ("names",)

    def __init__(self, rule: Callable[..., Any], names: tuple[str, ...], space: Space, majorant: Any) -> None:
        super().__init__((), space)
        self.rule = rule
        self.names = names
        self.majorant = majorant
        self.known: dict[tuple[int, ...], Any] = {}
        self.running: tuple[tuple[int, ...], ...] = ()

    def at(self, exponents: tuple[int, ...]) -> Any:
        """The rule's exact value, computed once for all readings. A rule may read its own series."""
        if exponents in self.known:
            return self.known[exponents]
        outer = self.running
        if exponents in outer or len(outer) > _DEEPEST_RULE:
            chain = " needs ".join(f"f{list(e)}" for e in (*outer, exponents)[:8])
            raise CausalityError(f"a coefficient rule has no end: {chain} ...; let it read lower ones only")
        try:
            self.running = (*outer, exponents)
            if len(outer) == _DEEPEST_RULE // 2:  # a recurrence: climb it, to spare Python's stack
                for lower in product(*(range(e + 1) for e in exponents)):
                    if lower not in self.running:
                        self.at(lower)
            self.known[exponents] = coefficient_value(self.rule(*exponents))
        finally:
            self.running = outer
        return self.known[exponents]


def coefficient_value(value: Any) -> Any:
    """What a user's rule returned, exactly. A constant series such as `pi ** n` counts as its value."""
    node = getattr(value, "definition", None)
    if not isinstance(node, Definition):
        return exactly(value)
    from taylor.rewriting.points import number

    return number(node, "a coefficient")


class _Binary(Definition):
    __slots__ = ("left", "right")
    __match_args__ = ("left", "right")

    def __init__(self, left: Definition, right: Definition) -> None:
        Definition.__init__(self, (left, right), left.space)
        self.left = left
        self.right = right


class Sum(_Binary):
    """`left + right`."""

    __slots__ = ()


class Product(_Binary):
    """The convolution `left * right`, in that order."""

    __slots__ = ()


class Quotient(_Binary):
    """`left / right`, where `right` does not vanish at the expansion point. It unfolds to primitives."""

    __slots__ = ()


class Hadamard(_Binary):
    """The coefficientwise product."""

    __slots__ = ("majorant",)

    def __init__(self, left: Definition, right: Definition, majorant: Any = None) -> None:
        super().__init__(left, right)
        self.majorant = majorant


class Scale(Definition):
    """`operand` times a rational number."""

    __slots__ = ("factor", "operand")
    __match_args__ = ("operand", "factor")

    def __init__(self, operand: Definition, factor: Fraction) -> None:
        Definition.__init__(self, (operand,), operand.space)
        self.operand = operand
        self.factor = factor


class Along(Definition):
    """An operator that acts along the variable `name` of `home`."""

    __slots__ = ("home", "name", "operand")
    __match_args__ = ("operand", "name")

    def __init__(self, operand: Definition, name: str, home: Space = ANYWHERE) -> None:
        super().__init__((operand,), home)
        self.operand = operand
        self.name = name
        self.home = home


class Set(Along):
    """Drops the terms free of the variable and divides the rest by its offset."""

    __slots__ = ()


class Lift(Along):
    """Multiplies by the variable's offset."""

    __slots__ = ()


class Derivative(Along):
    """The first partial derivative."""

    __slots__ = ()


class Integral(Along):
    """The integral from the expansion point."""

    __slots__ = ()


class Euler(Definition):
    """Drops the constant term and multiplies the part of total degree d by `d ** power`.

    Power 1 is the Euler operator theta, -1 is its inverse, and 0 only drops the constant term.
    """

    __slots__ = ("operand", "power")
    __match_args__ = ("operand", "power")

    def __init__(self, operand: Definition, power: int) -> None:
        super().__init__((operand,), operand.space)
        self.operand = operand
        self.power = power


class Scalar(Definition):
    """The constant series `function(constant terms of the operands)`."""

    __slots__ = ("function",)
    __match_args__ = ("function", "operands")

    def __init__(self, function: Pointwise, operands: tuple[Definition, ...]) -> None:
        super().__init__(operands)
        self.function = function


class Mapped(Definition):
    """A function applied to each coefficient. It must take zero to zero."""

    __slots__ = ("function", "operand")
    __match_args__ = ("operand", "function")

    def __init__(self, operand: Definition, function: Callable[[Any], Any]) -> None:
        super().__init__((operand,), operand.space)
        self.operand = operand
        self.function = function


class Compose(Definition):
    """`outer` with the offset of its i-th variable replaced by `inner[i]` less its constant term.

    `outer` keeps its own variables, so it is read in `outer.space.over(ring)`. It is the last operand.
    """

    __slots__ = ("inner", "outer")
    __match_args__ = ("outer", "inner")

    def __init__(self, outer: Definition, inner: tuple[Definition, ...]) -> None:
        super().__init__(inner, ANYWHERE.over(outer.space.ring))
        self.operands = (*inner, outer)
        self.outer = outer
        self.inner = inner
        if outer.stage != CHECKED:
            self.stage = OPEN


Slopes = Callable[[Sequence[Definition], Sequence[Definition]], Sequence[Sequence[Definition]]]


@dataclass(frozen=True, eq=False)
class Function:
    """Analytic functions that solve one system of differential equations, such as sine and cosine.

    Attributes
    ----------
    values
        One per output: its value at a point.
    slopes
        `slopes(arguments, outputs)[k][i]` is the derivative of output k in argument i.
    recipe
        The name and parameters from which a stored series makes the function again.
    """

    values: tuple[Pointwise, ...]
    slopes: Slopes
    recipe: tuple[Any, ...]


class Call(Definition):
    """Output `index` of `function` on the operands. It unfolds to primitives."""

    __slots__ = ("function", "index")
    __match_args__ = ("function", "index", "operands")

    def __init__(self, function: Function, index: int, operands: tuple[Definition, ...]) -> None:
        Definition.__init__(self, operands, operands[0].space)
        self.function = function
        self.index = index


class Reference(Definition):
    """Stands for `target`, which `body` gives on first use. Every cycle passes through one."""

    __slots__ = ("body", "label", "running")
    __match_args__ = ("target",)

    def __init__(self, body: Callable[[], Definition] | None, label: str = "u") -> None:
        super().__init__(())
        self.stage = OPEN
        self.body = body
        self.label = label
        self.running = False

    @property
    def target(self) -> Definition:
        """The definition referred to."""
        if not self.operands:
            if self.running or self.body is None:
                raise CausalityError(
                    f"the definition of {self.label} reads a coefficient of {self.label} while it is being "
                    "built; inside lazy or fix use operators and functions only, not f[i], truncate or revert"
                )
            try:
                self.running = True
                self.operands = (self.body(),)
            finally:
                self.running = False
            self.body = None
        return self.operands[0]


class Choice(Reference):
    """A reference whose target may be revised once, by linking, when `subject` can be read.

    `revise()` gives a better target or None; it is skipped if `subject` depends on this very node.
    `check()` raises if a side condition of the target fails. Division uses both to cancel a power.
    """

    __slots__ = ("check", "revise", "subject")

    def __init__(self, target: Definition, subject: Definition) -> None:
        super().__init__(None)
        self.operands = (target,)
        self.space = target.space
        self.subject = subject
        self.revise: Callable[[], Definition | None] | None = None
        self.check: Callable[[], None] | None = None


def follow(node: Definition) -> Definition:
    """The first node behind any references, or a reference that only leads back to itself."""
    seen = set()
    while isinstance(node, Reference) and node not in seen:
        seen.add(node)
        node = node.target
    return node
