"""Notes on a fitted graph that may mislead (docs/reference/data-checks.md)."""
