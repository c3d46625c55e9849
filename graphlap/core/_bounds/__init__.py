"""Judging any matrix against a problem: its objective, its error bound, and the pairs that it settles."""
