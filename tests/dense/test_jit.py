"""Compiling without a place to cache, and saying so."""

from taylor.dense.jit import announcing, jit


def test_a_kernel_that_cannot_be_cached_still_runs_and_is_announced_once(capsys):
    def increment(n):
        return n + 1

    # Numba fails to find a cache for a file that is not there just as it does for one it cannot write beside.
    increment.__code__ = increment.__code__.replace(co_filename="/nowhere/kernel.py")
    kernel = jit(increment)
    for _ in range(2):
        with announcing("a kernel", enabled=True):
            assert kernel(1) == 2
    assert capsys.readouterr().err.count("compiling a kernel") == 1


def test_nothing_is_said_off_a_terminal(capsys):
    with announcing("a kernel"):
        assert jit(lambda n: n + 2)(1) == 3
    assert capsys.readouterr().err == ""
