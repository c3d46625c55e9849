"""A sparse Cholesky factor, and the entries of the inverse on its pattern (docs/reference/algorithms.md).

SciPy has no such factor, and the supernodal libraries are under the GPL. These are tested against NumPy.
"""
