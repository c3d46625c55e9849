"""The smooth-signal models, from distances or from points."""
