"""The problems: how they are stated, what they cost, and whether they have an optimum."""
