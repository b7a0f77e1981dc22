"""Airy and heat as recursive values, with proved tubes. Run `python examples/demo.py [folder]`."""

import sys
from pathlib import Path
from typing import Any

import matplotlib

from taylor import fix, lazy, sin, variables
from taylor.errors import certify

ORDERS = (1, 5, 10, 15)


def save(ax: Any, path: Path) -> None:
    """Write the figure that holds these axes."""
    ax.figure.savefig(path, dpi=110)
    print(f"wrote {path}")


def airy(folder: Path) -> None:
    """f'' = x f: the polynomial of order 150, and tubes by both methods."""
    x = variables("x")
    f = lazy(lambda: 0.35 + df.integrate(x))
    df = lazy(lambda: -0.26 + (x * f).integrate(x))

    ax = f.truncate(150).plot(span=(-14, 3))
    ax.set(ylim=(-0.8, 0.8), title="Airy's equation from f(0) = 0.35, f'(0) = -0.26")
    save(ax, folder / "airy.png")

    for method in ("lagrange", "majorant"):
        tubes = [certify(f, radius=0.75, order=order, method=method) for order in ORDERS]
        print(f"{method} on radius 0.75:", ", ".join(f"order {t.order}: {t.error:.3g}" for t in tubes))
        save(tubes[-1].plot(orders=ORDERS[:-1]), folder / f"airy-tubes-{method}.png")


def heat(folder: Path) -> None:
    """u_t = u_xx from sin x: the surface of order 25, and its tube."""
    x, t = variables("x t")
    u = fix(lambda u: sin(x) + u.diff(x, 2).integrate(t))

    ax = u.truncate(25).plot(span=((-4, 4), (0, 3)))
    ax.set(zlabel="u(x, t)", title="The heat equation from sin x, order 25")
    save(ax, folder / "heat.png")

    tube = certify(u, radius=(3, 1), order=25)
    print(f"heat on radii (3, 1): order {tube.order}: {tube.error:.3g}")
    save(tube.plot(), folder / "heat-certified.png")


if __name__ == "__main__":
    matplotlib.use("Agg")
    output = Path(sys.argv[1] if len(sys.argv) > 1 else "demo-output")
    output.mkdir(parents=True, exist_ok=True)
    airy(output)
    heat(output)
