"""Exact block-coordinate descent on the dual (docs/reference/algorithms.md, "Block-coordinate descent")."""
