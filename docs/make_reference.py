"""Writes docs/reference.md from the docstrings. Run it after changing one: `make reference`."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

PACKAGES = [
    "taylor",
    "taylor.cotensor",
    "taylor.errors",
    "taylor.ode",
    "taylor.ode.stochastic",
    "taylor.ode.volterra",
    "taylor.ode.splitting",
    "taylor.ode.derivations",
]


def public(package: str) -> Iterator[tuple[str, Any]]:
    """The names that a package exports, each class followed by its own public members."""
    module = import_module(package)
    for name in sorted(module.__all__, key=str.lower):
        value = getattr(module, name)
        if not inspect.ismodule(value):
            yield name, value
        if inspect.isclass(value):
            yield from ((f"{name}.{member}", thing) for member, thing in _members(value))


def _members(kind: type) -> Iterator[tuple[str, Any]]:
    ours = [base for base in kind.__mro__ if base.__module__.startswith("taylor")]
    for name in sorted({name for base in ours for name in vars(base) if not name.startswith("_")}):
        member = inspect.getattr_static(kind, name)
        if (inspect.getdoc(member) or "").startswith("Private"):
            continue
        if isinstance(member, property | cached_property):
            yield name, member
        elif inspect.isroutine(getattr(kind, name)):
            yield name, getattr(kind, name)


def _heading(name: str, value: Any) -> str:
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)) or _is_error(
        value
    ):
        return name
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(value).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def _is_error(value: Any) -> bool:
    return inspect.isclass(value) and issubclass(value, BaseException)


def _body(value: Any) -> str:
    """A NumPy-style docstring as Markdown."""
    summary, *sections = re.split(r"\n+(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value) or "")
    parts = [summary]
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```py\n{text}\n```")
        elif title in ("Parameters", "Attributes", "Raises"):
            entries = (entry.partition("\n") for entry in re.split(r"\n(?=\S)", text))
            parts.append("\n".join(f"- `{head}`: {' '.join(rest.split())}" for head, _, rest in entries))
        else:
            parts.append(text)
    return "\n\n".join(parts)


def reference() -> str:
    """The whole page."""
    lines = [
        "# API reference",
        "Made from the docstrings by `make reference`. What is not listed here is private. A class that "
        "only functions return, such as `Tube` or `Flow`, has no public constructor.",
    ]
    for package in PACKAGES:
        lines.append(f"## `{package}`")
        for name, value in public(package):
            built_by_users = not inspect.isclass(value) or re.search(rf"\b{name}\(", _examples(value))
            heading = _heading(name, value) if built_by_users else name
            lines += [f"{'####' if '.' in name else '###'} `{heading}`", _body(value)]
    return "\n\n".join(lines) + "\n"


def _examples(value: Any) -> str:
    return "\n".join(line for line in (inspect.getdoc(value) or "").splitlines() if line.startswith(">>>"))


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
