"""Projected L-BFGS on a sparse factor (docs/reference/algorithms.md, "The sparse route")."""
