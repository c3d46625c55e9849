"""Resampling the rows, to learn how far each edge can be trusted."""
