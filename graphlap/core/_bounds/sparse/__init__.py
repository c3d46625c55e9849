"""Judging a matrix against a sparse problem. None of this is shared with a solver."""
