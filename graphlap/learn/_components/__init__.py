"""A graph with exactly k connected components."""
