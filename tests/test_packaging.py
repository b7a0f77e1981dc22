"""The library as it is installed: from a wheel, beside a user's own errors.py and ode.py."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import taylor

ROOT = Path(__file__).parent.parent
FOLDERS = {"taylor": "taylor", "errors": "taylor.errors", "ode": "taylor.ode"}
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
EXAMPLE = (ROOT / "README.md").read_text().split("```python")[1].split("```")[0]


def test_every_package_is_listed():
    found = {
        ".".join((name, *path.parent.relative_to(ROOT / folder).parts))
        for folder, name in FOLDERS.items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == found
    assert PROJECT["project"]["version"] == taylor.__version__


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        wheel.extractall(target)
    return target


def run_example(folder, site):
    code = EXAMPLE + "\nimport taylor.ode.splitting; print(taylor.ode.__file__)"
    settings = {**os.environ, "PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return Path(done.stdout.splitlines()[-1]).resolve()


def test_the_wheel_runs_the_readme_beside_a_users_own_modules(installed, tmp_path):
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == ["taylor"]
    assert (installed / "taylor" / "py.typed").exists()
    for name in ("errors.py", "ode.py"):
        (tmp_path / name).write_text("raise RuntimeError('the wrong module was imported')")
    assert run_example(tmp_path, installed).is_relative_to(installed.resolve())


def test_python_in_the_checkout_finds_all_three_packages(installed):
    assert run_example(ROOT, installed) == (ROOT / "ode" / "__init__.py").resolve()
