"""The checks that notice a table which is probably wrong (docs/data-checks.md)."""
