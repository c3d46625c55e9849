"""The checks that notice a table which is probably wrong (docs/reference/data-checks.md)."""
