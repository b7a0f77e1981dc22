"""The exact root that a rounded initial value stands for, enclosed by Krawczyk's method."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, ctx

from taylor.definition.nodes import Constant, Definition
from taylor.exceptions import DomainError
from taylor.rewriting.points import constant_term
from taylor.rewriting.substitution import replaced
from taylor.rings import balls, complex_balls
from taylor.rings.enclosure import enclose
from taylor.rings.exact import Computable
from taylor.rings.precision import precision

_NEAR = 2.0**-20  # relative distance within which an initial value counts as a rounded root


class Root:
    """The one zero of `residuals` near the `guesses`, which are nodes of those definitions."""

    def __init__(
        self,
        guesses: Sequence[Constant],
        residuals: Sequence[Definition],
        jacobian: Sequence[Definition],
        is_complex: bool,
    ) -> None:
        self.guesses, self.residuals, self.jacobian = guesses, residuals, jacobian
        self.is_complex = is_complex
        self._known: dict[int, list[Any]] = {}

    def enclose(self, bits: int) -> list[Any]:
        """Balls around the zero, or `DomainError` if there is no proof of exactly one nearby."""
        bits = max(bits, 64)
        if bits not in self._known:
            with precision(bits + 32):
                self._known[bits] = self._narrowed()
        return self._known[bits]

    def _narrowed(self) -> list[Any]:
        centres = [enclose(guess.value).mid() for guess in self.guesses]
        # Seven digits are counted from the guess's own first one, or else from the units.
        for floor in (_NEAR * _NEAR * max(abs(centre).upper() for centre in centres), 1):
            with suppress(ZeroDivisionError, DomainError):
                # The box must hold the root for each value of an uncertain number in the equations.
                spreads = [2 * ball.rad() for ball in self._krawczyk(centres)]
                box = []
                for centre, spread in zip(centres, spreads, strict=True):
                    blur = arb(0, ((floor + abs(centre)) * _NEAR + spread).upper())
                    box.append(centre + (acb(blur, blur) if self.is_complex else blur))
                image = self._krawczyk(box)
                # An image in the interior proves that the box holds exactly one zero.
                if all(old.contains_interior(new) for old, new in zip(box, image, strict=True)):
                    return self._contracted(image)
        raise _no_root()

    def _contracted(self, box: list[Any]) -> list[Any]:
        """Every later image holds the zero too. Around one such as 0 or 1 they would shrink for ever."""
        enough = sum(ball.rad() for ball in box) * arb((1, -2 * ctx.prec))
        while (width := sum(ball.rad() for ball in box)) > enough:
            image = self._krawczyk(box)
            if not all(old.overlaps(new) for old, new in zip(box, image, strict=True)):
                raise _no_root()  # the centre has crossed a branch cut
            if not sum(ball.rad() for ball in image) < width / 2:
                break
            box = image
        return box

    def _krawczyk(self, box: list[Any]) -> list[Any]:
        """c - Y F(c) + (I - Y J(box)) (box - c), with Y near the inverse of J."""
        matrix, n = (acb_mat if self.is_complex else arb_mat), len(box)
        centre = [ball.mid() for ball in box]
        slopes = matrix(n, n, self._values(self.jacobian, box))
        inverse = slopes.mid().inv().mid()
        spread = matrix(n, 1, box) - matrix(n, 1, centre)
        step = inverse * matrix(n, 1, self._values(self.residuals, centre))
        identity = matrix(n, n, [int(i == j) for i in range(n) for j in range(n)])
        return list((matrix(n, 1, centre) - step + (identity - inverse * slopes) * spread).entries())

    def _values(self, definitions: Sequence[Definition], at: list[Any]) -> list[Any]:
        ring = (complex_balls if self.is_complex else balls)(ctx.prec)
        moved = replaced(definitions, dict(zip(self.guesses, map(Constant, at), strict=True)))
        return [constant_term(node, ring) for node in moved]


@dataclass(frozen=True)
class Coordinate(Computable):
    """One component of a `Root`."""

    root: Root
    index: int

    def enclose(self) -> Any:
        return self.root.enclose(ctx.prec)[self.index]

    def symbolic(self) -> Any:
        raise DomainError(f"{self} has no closed form; give implicit an exact initial value")

    def __str__(self) -> str:
        return f"the root near {self.root.enclose(64)[self.index].mid().str(8, radius=False)}"


def _no_root() -> DomainError:
    return DomainError(
        "the initial value does not solve the equation at the expansion point, or the equation or its "
        "Jacobian is singular there; give implicit a simple root, correct to at least seven digits"
    )
