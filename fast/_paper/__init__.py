"""Algorithms 1 and 2 of the paper as printed, with the corrections listed in docs/reference/errata.md.

They reach the optimum only for a GGL. They are here to be compared with, and no other method calls them.
"""
