"""The cotensor: a series as a lazily forced binary tree, over any ring."""

from taylor.cotensor.tree import Leaf, Nil, Node

__all__ = ["Leaf", "Nil", "Node"]
