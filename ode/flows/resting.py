"""Finds the states that keep their initial values, so that no instability magnifies their errors (S5)."""

from dataclasses import replace
from fractions import Fraction

from taylor.definition.nodes import Constant, Definition, Product, Quotient, Scale, Sum
from taylor.errors.rounding import ball
from taylor.exceptions import DomainError
from taylor.ode.flows.doubles import Exact
from taylor.ode.flows.expressions import Formulas
from taylor.ode.flows.tape import Field
from taylor.rings.precision import precision


def pin_resting(field: Field, box: tuple[Exact, ...], bits: int) -> Field:
    """A field with the same solutions from the box, in which each resting state's rate is multiplied by 0.

    The rate stays on the tape, so the steps still prove it analytic, and the solution unique.
    """
    resting = {i for i in range(len(field.rates)) if not box[i][1]}
    with precision(bits):
        while resting and (kept := _with_zero_rate(field, box, resting)) != resting:
            resting = kept
    rates = (Scale(rate, Fraction(0)) if i in resting else rate for i, rate in enumerate(field.rates))
    return replace(field, rates=tuple(rates))


def _with_zero_rate(field: Field, box: tuple[Exact, ...], held: set[int]) -> set[int]:
    """The held states whose rates vanish while all of them are held, whatever time and the others are."""
    constants: dict[Definition, Definition] = {field.states[i]: Constant(ball(box[i][0])) for i in held}
    formulas = Formulas((field.replacements | constants).get)
    try:
        rates = {i: formulas.add(field.rates[i]) for i in held}
    except DomainError:
        return set()
    zeros: set[Definition] = set()
    for node, operands in formulas.operands.items():  # each comes after its operands
        if (
            formulas.numbers.get(node, 1) == 0
            or (isinstance(node, Sum) and zeros.issuperset(operands))
            or (isinstance(node, Product | Scale) and not zeros.isdisjoint(operands))
            or (isinstance(node, Quotient) and operands[0] in zeros)
        ):
            zeros.add(node)
    return {i for i in held if rates[i] in zeros}
