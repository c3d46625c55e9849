"""What to do with a graph: fill gaps, remove noise, find faults, place sensors, spread labels, and transform.

Each function takes a `Solution`. All but `spread` use its whole Laplacian, the vertex weights included.
For a sparse one, only `fourier` with all its modes makes an n-by-n array. A *signal* has a value for each
vertex. Signals come as an array of shape (n,) or (k, n), or as a Series or DataFrame that is matched to the
vertices by name, and go back in the same form.
"""

from graphlap.signals._conditional import Filled, denoise, fill, residuals
from graphlap.signals._fourier import Fourier, fourier
from graphlap.signals._labels import spread
from graphlap.signals._sensors import sensors

__all__ = ["Filled", "Fourier", "denoise", "fill", "fourier", "residuals", "sensors", "spread"]
