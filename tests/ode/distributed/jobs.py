"""Work for the tests to hand out. Other processes import it from here."""

import os
import signal
import sys
from functools import cache
from pathlib import Path

from taylor.ode.distributed.shards import Section, Shard

SHARD_WRITE, SECTION_PACK = Shard.write, Section.pack


def residues(task):
    """Floats whose sums depend on their order, and one key that cancels."""
    yield "cancels", (-1) ** task
    for i in range(40):
        yield (i % 7, ("x", i * task % 5)), 10.0 ** (task % 4 * 5) / (i + 1)


def process_id(_):
    return os.getpid()


def failing(task):
    if task >= 2:
        raise ValueError(f"task {task} failed")
    return [(task, 1)]


def paper_sde():
    import sympy

    from taylor.ode.stochastic import SDE

    a, b = sympy.symbols("a b")
    return SDE(lambda y: a * (1 - y), lambda y: b * y**2, 0, calculus="stratonovich")


def picard(**options):
    return dict(paper_sde().picard(4, **options).items())


def monomials(**options):
    return dict(paper_sde().picard(4, method="monomials", **options).items())


def conditions(**options):
    from taylor.ode.splitting import order_conditions

    return {word: str(polynomial) for word, polynomial in order_conditions(4, 6, **options).items()}


def _operator():
    from taylor.ode.derivations import bracket, operators

    a, b, c = operators("A B C")
    return bracket(a, bracket(b, c)) * (a + b) * (b - c) * a + 2 * a * b


def trees(**options):
    from taylor.ode import derivations

    return derivations.trees(_operator(), **options)


def operator(**options):
    import sympy

    from taylor.ode.derivations import expand

    x, y = sympy.symbols("x y")
    fields = {"A": [y, x**2], "B": [x * y, 1], "C": [1 + y**2, x]}
    return dict(expand(_operator(), fields, [x, y], **options).terms())


@cache
def serial(job):
    return job()


def watch(folder, victim=None):
    """Log each shard that this process writes, and kill `victim` (0: this process) after the third of all.

    With "packing" as the victim, this process dies at its third section instead, which needs no store.
    Only one process is ever killed for one folder.
    """
    log, packed = Path(folder, "log"), []

    def kill(pid):
        try:
            Path(folder, "killed").touch(exist_ok=False)
        except FileExistsError:
            return
        os.kill(pid or os.getpid(), signal.SIGKILL)

    def write(shard, sections):
        SHARD_WRITE(shard, sections)
        with log.open("a") as file:
            file.write(shard.path.name + "\n")
        if isinstance(victim, int) and len(log.read_text().split()) >= 3:
            kill(victim)

    def pack(texts):
        packed.append(None)
        if victim == "packing" and len(packed) == 3:
            kill(0)
        return SECTION_PACK(texts)

    Shard.write, Section.pack = write, staticmethod(pack)


def unwatch():
    Shard.write, Section.pack = SHARD_WRITE, SECTION_PACK


def doomed_caller(job, folder, scheduler=None):
    """Compute into a store until the third shard brings this process down."""
    executor = None
    if scheduler is None:
        watch(folder, 0)
    else:
        from distributed import Client

        executor = Client(scheduler)
        executor.run(watch, folder, os.getpid())
    globals()[job](executor=executor, store=Path(folder, "store"))
    # The last shards may all be under way when the signal is sent.
    signal.pause()


if __name__ == "__main__":
    from tests.ode.distributed import jobs

    jobs.doomed_caller(*sys.argv[1:])
