"""The likelihood of Student's t in place of the Gaussian one."""

from dataclasses import dataclass, replace
from typing import Any, Self

from graphlap._support.arguments import positive
from graphlap.core.internal import Labels, Nonconvex


@dataclass(frozen=True, repr=False, eq=False)
class Student(Nonconvex):
    """``(ν + p) · mean log(1 + xᵀΘx / ν)`` over the centred samples x, in place of ``tr ΘS``.

    p is the rank of Θ: n, or n − 1 for a CGL, or n − k with `Components`. The problem must have its samples,
    `Problem.X`. Any α still applies.

    Parameters
    ----------
    nu : float
        ν, the degrees of freedom, which are above 0. The fewer, the less an outlier counts.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_t(3, (200, 4)).cumsum(axis=1)
    >>> gl.solve(gl.Variant(gl.Problem.from_data(X, "cgl"), gl.terms.Student(3))).status
    'local optimum'
    """

    nu: float

    def _matched(self, labels: Labels, graphs: int) -> Self:
        return replace(self, nu=positive("Student's nu", self.nu))

    def _parameters(self) -> dict[str, Any]:
        return {"nu": self.nu}
