"""Finds `taylor.errors` and `taylor.ode` in a source checkout, where they lie beside `taylor/`."""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

_PACKAGE = Path(__file__).parent


class _SiblingFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in ("taylor.errors", "taylor.ode"):
            return None
        return spec_from_file_location(name, _PACKAGE.parent / name.removeprefix("taylor.") / "__init__.py")


if not (_PACKAGE / "errors").is_dir():
    sys.meta_path.insert(0, _SiblingFinder())
