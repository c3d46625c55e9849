"""The error bound of a variant, from multipliers (docs/reference/verdict.md, "Variants").

It reads graphlap's own terms by their parameters, and calls none of their methods and no solver. Whatever
`search` and the solver hand over is checked by `face` and `error`, so a slip there only loosens the bound.
"""
