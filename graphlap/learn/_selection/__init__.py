"""Choosing the strength of the penalty."""

from graphlap.learn._selection.result import Selection

__all__ = ["Selection"]  # released pickles look for it here
