"""Newton's method on the dual of a smooth-signal problem (docs/reference/algorithms.md)."""
