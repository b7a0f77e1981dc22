"""A picture of a cotensor that shows what has been forced."""

from itertools import count
from typing import Any

from taylor.cotensor.tree import Leaf, Node, Tree
from taylor.display.printing import TEXT
from taylor.exceptions import LimitError
from taylor.plotting import axes

_DEEPEST = 12
_FORCED, _WAITING = "#bcdcf5", "white"


def draw(root: Tree, names: tuple[str, ...], depth: int, ax: Any) -> Any:
    """Draw the tree to a depth, forcing no value."""
    if depth > _DEEPEST:
        raise LimitError(f"a drawing of depth {depth} is unreadable; the limit is {_DEEPEST}")
    from matplotlib.patches import Patch

    ax = axes(ax)
    columns = count()

    def place(tree: Tree, level: int, axis: int) -> tuple[int, int]:
        """Draw a subtree in order, left to right, and return the position of its root."""
        branches = isinstance(tree, Node) and level < depth
        left = place(tree.left, level + 1, axis - 1) if branches and axis else None  # type: ignore[union-attr]
        here = (next(columns), level)
        right = place(tree.right, level + 1, axis) if branches else None  # type: ignore[union-attr]
        for end, label, line in ((left, f"no {names[axis]}", ":"), (right, names[axis], "-")):
            if end is not None:
                ax.plot([here[0], end[0]], [level, level + 1], line, color="0.5", zorder=1)
                ax.text(
                    (here[0] + end[0]) / 2, level + 0.5, label, ha="center", va="center", size=8, bbox=_box()
                )
        ax.text(*here, _label(tree), ha="center", va="center", size=9, bbox=_box(tree))
        return here

    place(root, 0, len(names) - 1)
    ax.set(xlim=(-1, next(columns)), ylim=(depth + 0.5, -0.5), xticks=[], yticks=range(depth + 1))
    ax.set(xlabel="a left branch drops a variable, a right branch multiplies by it", ylabel="depth")
    keys = (("forced", _FORCED), ("not computed", _WAITING))
    ax.legend(
        handles=[Patch(facecolor=c, edgecolor="0.3", label=text) for text, c in keys], loc="upper right"
    )
    return ax


def _label(tree: Tree) -> str:
    if not isinstance(tree, Node):
        return type(tree).__name__
    if not tree.is_forced:
        return "?"
    return f"{tree.value:.3g}" if isinstance(tree.value, float) else TEXT.number(tree.value)[:12]


def _box(tree: Tree | None = None) -> dict[str, Any]:
    if tree is None or isinstance(tree, Leaf):
        return {"facecolor": "white", "edgecolor": "none", "pad": 1}
    return {"boxstyle": "round", "facecolor": _FORCED if getattr(tree, "is_forced", False) else _WAITING}
