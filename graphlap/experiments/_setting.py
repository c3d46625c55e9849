"""The random instance of a trial. It depends on nothing but the setting, the trial and the seed."""

import zlib
from typing import NamedTuple

import numpy as np

from graphlap import verify
from graphlap._support.arrays import Array
from graphlap.experiments._method import Instance

FAMILIES = ("grid", "er", "modular")
SIZES = {"ggl": 64, "cgl": 36}  # the paper's, by model


class Setting(NamedTuple):
    model: str
    family: str
    n: int
    k_over_n: float | None  # None for the true covariance
    p: float | None = None  # of an Erdős–Rényi graph, in place of the paper's 0.1
    negative: float = 0.0  # the share of the other pairs that get an edge of negative weight


def draw(setting: Setting, trial: int, seed: int) -> tuple[Instance, Array]:
    """The instance and its true precision matrix. A trial keeps its graph as k/n varies."""
    model, family, n, ratio, p, negative = setting
    name = zlib.crc32(f"{model} {family} {n} {p}".encode())
    graph_seed, signal_seed, method_seed = np.random.SeedSequence([seed, trial, name]).spawn(3)
    rng = np.random.default_rng(graph_seed)
    connectivity = verify.random_graph(family, n, rng) if p is None else verify.erdos_renyi_graph(n, p, rng)
    truth = verify.random_laplacian(connectivity, model, rng)
    if negative:
        others = np.flatnonzero(np.triu(~connectivity, 1))
        upper = np.zeros((n, n), dtype=bool)
        upper.flat[rng.choice(others, int(np.ceil(negative * len(others))), replace=False)] = True
        # The degrees grow by the sizes of the new weights, which keeps the matrix definite.
        truth += np.abs(verify.random_laplacian(upper | upper.T, "cgl", rng))
    if ratio is None:
        X, S = np.empty((0, n)), np.linalg.pinv(truth, hermitian=True).astype(float)
    else:
        X = verify.sample_signals(truth, max(round(ratio * n), 1), signal_seed)
        S = X.T @ X / len(X)
    for array in (X, S, connectivity):
        array.flags.writeable = False
    own_seed = int(method_seed.generate_state(1)[0])
    return Instance(X, S, model, connectivity, float(np.trace(truth)), own_seed), truth
