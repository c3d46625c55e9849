"""The penalties that thin a graph."""
