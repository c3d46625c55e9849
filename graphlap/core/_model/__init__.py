"""What the sorts of problem share: their interface, their algebra, and the rules for an optimum."""
