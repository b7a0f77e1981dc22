"""The method of the Taylor paper's section 7. docs/lagrange.md proves each of its inequalities."""

from taylor.errors.lagrange.prover import Lagrange

__all__ = ["Lagrange"]
