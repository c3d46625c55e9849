"""Turning what callers pass into checked matrices, samples and statistics."""
