"""Makes a definition ready to be read: resolves its references, infers its space, proves side conditions."""

from collections.abc import Iterable
from itertools import count

from taylor.definition.graph import components, reachable
from taylor.definition.nodes import CHECKED, LINKED, OPEN, Choice, Compose, Definition, Reference
from taylor.definition.space import ANYWHERE, Space, join
from taylor.limits import require
from taylor.lock import LOCK


def prepare(node: Definition) -> Space:
    """The space in which the definition is read. From now on its graph does not change."""
    if node.stage != CHECKED:
        with LOCK:
            _link([node])
            _check(node)
    return node.space.readable


def _link(roots: Iterable[Definition]) -> None:
    opened = count(1)

    def unlinked(node: Definition) -> list[Definition]:
        if isinstance(node, Reference) and not node.operands:
            require("references", next(opened), "this definition, which may be making new ones for ever,")
            return [node.target] if node.target.stage == OPEN else []
        return [operand for operand in node.operands if operand.stage == OPEN]

    for members in components([root for root in roots if root.stage == OPEN], unlinked):
        _infer_spaces(members)
        if _revise(members):
            _link(members)
        for member in members:
            member.stage = max(member.stage, LINKED)


def _infer_spaces(members: list[Definition]) -> None:
    while True:
        changed = False
        for member in members:
            spaces = [operand.space for operand in member.operands]
            if isinstance(member, Compose):
                spaces[-1] = ANYWHERE.over(member.outer.space.ring)
            for space in spaces:
                joined = join(member.space, space)
                if joined != member.space:
                    member.space, changed = joined, True
        if not changed or len(members) == 1:
            return


def _revise(members: list[Definition]) -> bool:
    """Let each choice look at its subject, unless the subject depends on the choice itself."""
    revised = False
    inside = set(members)
    for member in members:
        if isinstance(member, Choice) and member.revise is not None:
            target = None if member.subject in inside else member.revise()
            if target is not None:
                member.operands, revised = (target,), True
            member.revise = None
    return revised


def _check(root: Definition) -> None:
    members = reachable([root], lambda node: [o for o in node.operands if o.stage != CHECKED])
    for member in members:
        if isinstance(member, Choice) and member.check is not None:
            member.check()
            member.check = None
    for member in members:
        member.stage = CHECKED
