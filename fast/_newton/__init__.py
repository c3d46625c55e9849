"""Projected Newton on the weights (docs/reference/algorithms.md, "Newton's method")."""
