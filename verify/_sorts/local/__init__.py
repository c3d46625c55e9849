"""Variants that are not convex, whose answers are local minima."""
