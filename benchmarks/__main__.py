"""Prints the table of the areas named on the command line, or of all, as Markdown."""

import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import HEADINGS


def main(asked: list[str]) -> None:
    """Run each area's `rows()`."""
    areas = [
        p.stem for p in sorted(Path(__file__).parent.glob("[a-z]*.py")) if "\ndef rows(" in p.read_text()
    ]
    if unknown := set(asked) - set(areas):
        sys.exit(f"no benchmark is called {', '.join(unknown)}; choose from {', '.join(areas)}")
    for area in asked or areas:
        print(f"\n### {area}\n\n| {' | '.join(HEADINGS)} |\n|{'---|' * len(HEADINGS)}", flush=True)
        for row in import_module(f"benchmarks.{area}").rows():
            print(f"| {' | '.join(row.cells())} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
