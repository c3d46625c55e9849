"""Which pairs may be edges, and whether the problem is then dense or sparse."""
