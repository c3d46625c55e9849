"""Newton's method on the dual of a smooth-signal problem (docs/smooth.md, "The method")."""
