"""PANOC, the solver of variants (docs/algorithms.md, "Variants")."""
