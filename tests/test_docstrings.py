"""Every example in a docstring runs."""

import doctest
import importlib
import pkgutil

import pytest


def modules():
    names = {"taylor"}
    for package in ("taylor", "taylor.errors", "taylor.ode"):
        path = importlib.import_module(package).__path__
        names |= {package, *(module.name for module in pkgutil.walk_packages(path, package + "."))}
    return sorted(names)


@pytest.mark.parametrize("name", modules())
def test_examples(name):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.testmod(importlib.import_module(name), optionflags=flags).failed == 0
