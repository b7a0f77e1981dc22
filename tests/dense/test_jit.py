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


def test_the_cached_name_of_a_kernel_follows_the_files_that_it_may_read(tmp_path):
    def name(folder, neighbour, constants):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "callee.py").write_text(neighbour)
        (tmp_path / f"{folder}.txt").write_text(constants)

        def kernel():
            return 1

        kernel.__code__ = kernel.__code__.replace(co_filename=str(tmp_path / folder / "kernel.py"))
        return jit(kernel, reads=(tmp_path / f"{folder}.txt",)).py_func.__qualname__

    assert name("a", "1", "1") == name("b", "1", "1") not in (name("c", "2", "1"), name("d", "1", "2"))
