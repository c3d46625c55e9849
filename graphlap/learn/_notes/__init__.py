"""Notes on a fitted graph that may mislead (docs/data-checks.md)."""
