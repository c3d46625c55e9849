"""The distance to a strict local minimum (docs/reference/verdict.md, "Local minima")."""
