"""PANOC, the solver of variants (docs/reference/algorithms.md, "Variants")."""
