"""The method of majorants. docs/majorants.md states and proves each of its inequalities."""

from taylor.errors.majorant.prover import Majorant

__all__ = ["Majorant"]
