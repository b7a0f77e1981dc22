"""The compiled ball kernels. Importing any module here imports Numba."""
