"""Dense algebra in strips, against NumPy."""

import numpy as np
import pytest

from graphlap.fast._factor import strips


@pytest.mark.parametrize("n", [1, 50, 601, 777])
def test_each_agrees_with_numpy_and_has_the_same_bits_on_threads(n, with_threads):
    def results():
        U, Z = np.triu(A), np.triu(A)  # nothing below the diagonal is read
        assert strips.factorise(U)
        assert strips.to_root_of_inverse(Z)
        strips.to_inverse(C := U.copy())
        return [*map(np.triu, (U, Z, C)), strips.product(A, X)]

    X = np.random.default_rng(0).standard_normal((n, n + 50))
    A = X @ X.T / n + np.eye(n)
    U = np.linalg.cholesky(A).T
    with with_threads(1):
        alone = results()
    for found, wanted in zip(alone, (U, np.linalg.inv(U), np.triu(np.linalg.inv(A)), A @ X), strict=True):
        np.testing.assert_allclose(found, wanted, atol=1e-12)
    with with_threads(3):
        assert all(map(np.array_equal, results(), alone))


@pytest.mark.parametrize("n", [50, 700])
@pytest.mark.parametrize("function", [strips.factorise, strips.to_root_of_inverse])
def test_an_indefinite_matrix_is_reported(n, function):
    assert not function(np.diag(np.r_[np.ones(n - 1), -1.0]))


def test_rows_that_are_not_contiguous_are_refused():
    with pytest.raises(ValueError, match="contiguous"):
        strips.factorise(np.eye(8)[::2, ::2])
