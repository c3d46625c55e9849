"""The smooth-signal models of Kalofolias and of Dong and others (docs/guides/smooth.md)."""
