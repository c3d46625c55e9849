"""The optimum, and distances to it, proved in ball arithmetic (docs/reference/verdict.md).

A ball is a midpoint and a radius, and every operation widens the radius to cover its own rounding. The
search for the optimum may use any approximation, since only the last evaluation in `balls` is believed.
"""
