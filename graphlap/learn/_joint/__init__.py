"""Several graphs on the same vertices: learning them together, and testing whether two differ."""
