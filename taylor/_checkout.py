"""Finds `taylor.errors` and `taylor.ode` in a source checkout, where they lie beside `taylor/`."""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from os.path import dirname, isdir, join

_PACKAGE = dirname(__file__)


class _SiblingFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in ("taylor.errors", "taylor.ode"):
            return None
        return spec_from_file_location(
            name, join(dirname(_PACKAGE), name.removeprefix("taylor."), "__init__.py")
        )


if not isdir(join(_PACKAGE, "errors")):
    sys.meta_path.insert(0, _SiblingFinder())
