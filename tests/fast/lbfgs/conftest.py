import numpy as np
import pytest
from sklearn.neighbors import kneighbors_graph

import graphlap as gl
from graphlap.fast._factor.dense_point import DensePoint


@pytest.fixture(scope="session")
def cloud():
    """A function that gives a problem on points of a bent sheet, with so many neighbours or with all."""

    def draw(kind, n, neighbours=None, **options):
        rng = np.random.default_rng(0)
        u, v = rng.uniform(0, 3, (2, n))
        P = np.column_stack([np.cos(u), np.sin(u), v - 1.5]) + 0.05 * rng.standard_normal((n, 3))
        mask = None if neighbours is None else kneighbors_graph(P, neighbours)
        return gl.SparseProblem.from_points(P, kind, mask=mask, **options)

    return draw


@pytest.fixture
def no_dense_factor(monkeypatch):
    """So that no fallback can hide a broken sparse route."""
    monkeypatch.setattr(DensePoint, "_factorise", lambda _: pytest.fail("A dense factor was made."))


@pytest.fixture
def no_screen(monkeypatch):
    """Have every pair priced, as it is in many dimensions."""
    monkeypatch.setattr("graphlap.fast._reduce.views.gabriel", lambda costs: None)
