"""Tangent steps, with Newton's steps between them, for variants that are not convex."""
