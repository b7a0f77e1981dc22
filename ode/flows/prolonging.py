"""Continues a recursive series past its radius of convergence, as the flow of its own equation."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from taylor.definition.graph import reachable
from taylor.definition.nodes import (
    Call,
    Choice,
    Constant,
    Definition,
    Derivative,
    Integral,
    Lift,
    Offset,
    Product,
    Quotient,
    Reference,
    Scale,
    Sum,
    follow,
)
from taylor.definition.space import Space, join
from taylor.exceptions import DomainError
from taylor.linking import prepare
from taylor.ode.flows.doubles import exact
from taylor.ode.flows.expressions import MOVING, Formulas, Input, differentiate, number, parts, post_order
from taylor.ode.flows.flow import Flow, start_flow
from taylor.ode.flows.settings import Options
from taylor.ode.flows.tape import Field
from taylor.ode.flows.tracing import MOST_STATES, Signature, exact_value
from taylor.rings.precision import precision
from taylor.series import Series

_ZERO, _ONE = Constant(Fraction(0)), Constant(Fraction(1))
_FORM = "prolong needs series in one variable in initial-value form, y = y0 + (...).integrate(x)"


def prolong(f: Series | Sequence[Series], to: Any, **options: Any) -> Flow:
    """The flow of a recursive series, from its expansion point to any time at which it can be proved.

    Parameters
    ----------
    f
        A series in one variable, or a list of them, defined by integrals of formulas in each other.
        They are the first states, in this order. The other series that they depend on follow.
    to
        The last time.
    **options
        `order`, `tol`, `bits`, `progress`, `executor`, `max_steps` and `max_pieces`, as for `solve`.

    Raises
    ------
    DomainError
        If the definition is not in that form.

    Examples
    --------
    >>> from taylor import fix, variables
    >>> from taylor.ode import prolong
    >>> x = variables("x")
    >>> tanh = fix(lambda y: (1 - y * y).integrate(x))  # converges for |x| < pi / 2
    >>> prolong(tanh, 3).enclose(3)[0].str(10, radius=False)
    '0.9950547537'
    """
    if unknown := options.keys() - Options.__dataclass_fields__.keys():
        raise TypeError(
            f"prolong has no option {min(unknown)!r}; it takes {', '.join(Options.__dataclass_fields__)}"
        )
    chosen = Options(**options)
    named: list[Any] = list(f) if isinstance(f, list | tuple) else [f]
    if not named or not all(isinstance(series, Series) for series in named):
        raise TypeError(f"{_FORM}, not {f!r}")
    roots = [series.definition for series in named]
    space: Space = prepare(roots[0])
    for root in roots[1:]:
        space = join(space, prepare(root))
    if len(space.names) != 1:
        raise DomainError(f"{_FORM}; this has the variables {', '.join(space.names) or '(none)'}")
    origin = Constant(space.at[0]) if isinstance(space.at[0], Fraction) else space.at[0]
    system = _System(roots, origin)
    with precision(chosen.working_bits):
        start, end = exact(number(origin)), exact_value(to, "a time")
        at_origin = Formulas(
            lambda node: _ZERO if isinstance(node, Integral | Offset) else system.rewrite(node)
        )
        box = tuple(exact(at_origin.numbers[at_origin.add(node)]) for node in system.nodes)
    return start_flow(system.field, Signature(len(box), len(box)), start, end, box, (), chosen)


class _System:
    """The first-order system that some series satisfy. Its states are found as their rates are read."""

    def __init__(self, roots: list[Definition], origin: Definition) -> None:
        self._rewritten: dict[Definition, Definition] = {}
        self._rates: dict[Definition, Definition | None] = {}
        time = Input(MOVING)
        offset = (
            time
            if isinstance(origin, Constant) and origin.value == 0
            else Sum(time, Scale(origin, Fraction(-1)))
        )
        self.nodes = [follow(root) for root in roots]
        states = [Input(MOVING) for _ in roots]
        replacements: dict[Definition, Definition] = dict(
            reversed(list(zip(self.nodes, states, strict=True)))
        )
        rates: list[Definition] = []
        seen: set[Definition] = set()

        def discover(node: Definition) -> tuple[Definition, ...]:
            if isinstance(node, Offset):
                replacements.setdefault(node, offset)
            elif isinstance(node, Integral) or _names_an_integral(node):
                if (target := follow(node)) not in replacements:
                    self.nodes.append(target)
                    states.append(Input(MOVING))
                    replacements[target] = states[-1]
            elif node not in replacements and (other := self.rewrite(node)) is not None:
                replacements[node] = other
                return (other,)
            return () if follow(node) in replacements else _formula_parts(node)

        for node in self.nodes:
            if len(self.nodes) > MOST_STATES:
                raise DomainError(f"{_FORM}; this one has more than {MOST_STATES:,} integrals")
            rates.append(self._rate(node))
            for part in post_order(rates[-1], discover, seen):
                seen.add(part)
        if not any(isinstance(node, Integral) for node in self._rates):
            raise DomainError(
                f"{_FORM}; this one holds no integral, so evaluate it or pass its equation to solve"
            )
        self.field = Field(time, tuple(states), tuple(rates), replacements)

    def rewrite(self, node: Definition) -> Definition | None:
        """A formula for a lift or a derivative."""
        if isinstance(node, Lift | Derivative) and node not in self._rewritten:
            self._rewritten[node] = node  # a derivative that needs itself then shows as a cycle
            if isinstance(node, Lift):
                self._rewritten[node] = Product(Offset(node.name, node.home), node.operand)
            else:
                self._rewritten[node] = self._rate(node.operand)
        return self._rewritten.get(node)

    def _rate(self, root: Definition) -> Definition:
        """The derivative, as a formula in the series below."""

        def operands(node: Definition) -> tuple[Definition, ...]:
            if isinstance(node, Integral | Offset):
                return ()
            return _formula_parts(node) if (other := self.rewrite(node)) is None else (other,)

        for node in post_order(root, operands, self._rates):
            if isinstance(node, Integral | Offset):
                self._rates[node] = node.operand if isinstance(node, Integral) else _ONE
            elif node in self._rewritten:
                self._rates[node] = self._rates[self._rewritten[node]]
            else:
                differentiate(node, self._rates)
        return self._rates[root] or _ZERO


def _formula_parts(node: Definition) -> tuple[Definition, ...]:
    if isinstance(node, Constant | Reference | Sum | Scale | Product | Quotient | Call):
        return parts(node)
    raise DomainError(
        f"{_FORM}; this one also holds a node of type {type(node).__name__}, as set, hadamard, compose, "
        "implicit, revert and cancelled divisions make; write its differential equation and pass it to solve"
    )


def _names_an_integral(node: Definition) -> bool:
    """Whether this is a lazy series whose definition has an integral among its terms."""
    if not isinstance(node, Reference) or isinstance(node, Choice):
        return False
    terms = reachable([node.target], lambda term: term.operands if isinstance(term, Sum | Scale) else ())
    return any(isinstance(term, Integral) for term in terms)
