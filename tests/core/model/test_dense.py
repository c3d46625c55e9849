import copy
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import graphlap as gl

S = np.array([[2.0, 1.0, 0.5], [1.0, 3.0, -0.2], [0.5, -0.2, 1.0]])
NAMES = ["a", "b", "c"]
FRAME = pd.DataFrame(S, index=NAMES, columns=NAMES)
PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])


def changed(matrix, value, both=True):
    result = matrix.astype(type(value)).copy()
    result.iloc[0, 2] = value
    if both:
        result.iloc[2, 0] = value
    return result


def test_the_penalties_are_equations_4_and_5():
    eye, ones = np.eye(3), np.ones((3, 3))
    np.testing.assert_allclose(gl.Problem(S, alpha=0.1, penalize_diagonal=True).K, S + 0.1 * (2 * eye - ones))
    np.testing.assert_allclose(gl.Problem(S, alpha=0.1).K, S + 0.1 * (eye - ones))


@pytest.mark.parametrize("diagonal", [False, True])
def test_a_matrix_of_weights_is_a_weighted_l1_norm(diagonal):
    weights, L = np.abs(S) / 10, np.diag([2.0, 3, 2]) - PATH
    counted = np.ones((3, 3)) if diagonal else 1 - np.eye(3)
    K = gl.Problem(S, alpha=weights, penalize_diagonal=diagonal).K
    assert np.vdot(L, K - S) == pytest.approx(np.abs(L * weights * counted).sum())


@pytest.mark.parametrize(
    "form", [np.array, sparse.csr_array, sparse.coo_matrix, pd.DataFrame, np.ndarray.tolist]
)
def test_a_mask_is_boolean_with_an_empty_diagonal(form):
    mask = gl.Problem(S, mask=form(2.5 * PATH + np.eye(3))).mask
    assert mask.dtype == bool
    np.testing.assert_array_equal(mask, PATH)


def test_frames_are_matched_by_label():
    order = ["b", "c", "a"]
    mask = pd.DataFrame(PATH, index=NAMES, columns=NAMES).loc[order, order[::-1]]
    problem = gl.Problem(FRAME.loc[order], alpha=FRAME.abs().loc[order, order] / 10, mask=mask)
    assert problem.labels == ("a", "b", "c")
    np.testing.assert_array_equal(problem.S, S)
    np.testing.assert_array_equal(problem.mask, PATH)
    np.testing.assert_array_equal(problem.alpha, np.abs(S) / 10)


@pytest.mark.parametrize("duplicate", [lambda p: p, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_a_problem_is_immutable(duplicate):
    problem = duplicate(gl.Problem(S, alpha=np.abs(S) / 10))
    with pytest.raises(AttributeError):
        problem.kind = "cgl"
    for array in (problem.S, problem.K, problem.mask, problem.alpha):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 1] = 0


def test_the_callers_arrays_are_neither_changed_nor_shared(kind):
    given = [S.copy(), np.abs(S) / 10, np.ones((3, 3), bool), np.eye(3)]
    before = copy.deepcopy(given)
    problem = gl.Problem(given[0], kind, given[1], mask=given[2])
    gl.solve(problem, warm_start=given[3])
    gl.verify.certify(problem, given[3])
    gl.Problem.from_data(given[0], kind, 0.1)
    for array, original in zip(given, before, strict=True):
        np.testing.assert_array_equal(array, original)
        array[:] = 0
    assert problem.S.any() and problem.alpha.any() and problem.mask.any()  # noqa: PT018


def test_replace_checks_again_and_keeps_the_rest():
    problem = gl.Problem(np.ones((2, 2)), "cgl", 0.5, labels="xy", samples=7)
    assert (problem.replace(alpha=1).K[0, 1], problem.replace(kind="ggl").labels) == (0, ("x", "y"))
    assert problem.replace(alpha=1).samples == 7
    with pytest.raises(gl.UnboundedError):
        problem.replace(alpha=0)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_asymmetry_from_rounding_is_averaged(dtype):
    rounded = S.astype(dtype)
    rounded[0, 1] = np.nextafter(rounded[0, 1], dtype(9))
    problem = gl.Problem(rounded)
    np.testing.assert_array_equal(problem.S, problem.S.T)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"S": changed(FRAME, np.nan)}, "finite.*nan in row 'a', column 'c'"),
        ({"S": changed(FRAME, np.inf)}, "finite.*inf in row 'a', column 'c'"),
        ({"S": changed(FRAME, 1j)}, "complex number '1j' in row 'a', column 'c'"),
        ({"S": changed(FRAME, 0.6, both=False)}, r"symmetric.*0.6 at \('a', 'c'\)"),
        ({"S": changed(FRAME, 0.6, both=False) * 1e-12}, "symmetric"),
        ({"S": [[1, "x"], ["x", 1]]}, "'x' in row 0, column 1"),
        ({"S": np.ones((5, 3))}, "square.*5 by 3.*from_data"),
        ({"S": [1, 2]}, "two dimensions"),
        ({"S": None}, "two dimensions"),
        ({"S": [[1, 2], [3]]}, "different lengths"),
        ({"S": np.zeros((0, 0))}, "empty"),
        ({"S": S * 1e300}, "Rescale"),
        ({"S": sparse.eye_array(10**6)}, "1,000,000 vertices need.*memory"),
        ({"S": pd.DataFrame(S, columns=["a", "a", "b"])}, "'a' is used for more than one"),
        ({"kind": "laplace"}, "'ggl', 'ddgl', 'cgl'"),
        ({"alpha": -1}, "alpha.*not negative"),
        ({"alpha": np.nan}, "alpha.*finite"),
        ({"alpha": "auto"}, "alpha must be a real number"),
        ({"alpha": -changed(FRAME * 0, 1.0)}, "negative.*row 'a', column 'c'"),
        ({"alpha": np.ones(3)}, "alpha must have two dimensions"),
        ({"penalize_diagonal": "no"}, "True or False"),
        ({"mask": np.ones((2, 2))}, "mask must be 3 by 3"),
        ({"mask": np.triu(PATH)}, r"allows \('a', 'b'\) and not \('b', 'a'\)"),
        ({"mask": changed(FRAME, np.nan)}, "mask must be finite"),
        ({"mask": FRAME.rename(index={"c": "z"}, columns={"c": "z"})}, "lacks 'c' and has 'z'"),
        ({"kind": "cgl", "mask": PATH * [1, 1, 0] * [[1], [1], [0]]}, "disconnected.*'a' to 'c'"),
        ({"labels": ["x"]}, "is 1 label for 3"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Problem(**{"S": FRAME} | arguments)


@pytest.fixture
def table():
    return pd.DataFrame(np.random.default_rng(0).normal(50, 1, (40, 3)), columns=NAMES)


def test_from_data_centres_divides_by_k_and_counts_dropped_rows(table):
    table.iloc[[3, 7], 1] = np.nan
    with pytest.warns(gl.DataWarning, match="Dropped 2 of 40 rows"):
        problem = gl.Problem.from_data(table)
    np.testing.assert_allclose(problem.S, table.dropna().cov(ddof=0))
    assert (problem.samples, problem.dropped_rows, problem.labels) == (38, 2, ("a", "b", "c"))


@pytest.mark.parametrize(
    "form", [lambda t: t.astype("Float64"), lambda t: t.astype(object), np.ma.masked_invalid]
)
def test_every_spelling_of_missing_is_dropped(table, form):
    table.iloc[3, 1] = np.nan
    with pytest.warns(gl.DataWarning, match="Dropped 1 of"):
        np.testing.assert_allclose(gl.Problem.from_data(form(table)).S, table.dropna().cov(ddof=0))


def test_em_is_suggested_when_many_rows_are_dropped(table):
    table.iloc[:15, 0] = np.nan
    with pytest.warns(gl.DataWarning, match=r'missing="em" \(in gl.make_problem'):
        gl.Problem.from_data(table)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign(b=t.b.mask(t.index == 5, np.inf)), "infinite value in row 5, column 'b'"),
        (lambda t: t.assign(day=pd.date_range("2020", periods=40)), "column 'day'"),
        (lambda t: t.assign(c=np.nan), "Only 0 of 40 rows.*'c' lacks the most"),
        (lambda t: t.assign(c=t.c * 1e200), "'c' are too large"),
        (lambda t: t[:1], "only 1 sample"),
        (lambda t: t[:0], "empty"),
        (lambda t: np.zeros((2, 10**6)), "memory.*transpose"),
    ],
)
def test_bad_samples_are_named(table, spoil, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Problem.from_data(spoil(table))


@pytest.mark.parametrize("offset", [0.0, 1e3])
def test_a_repeated_column_has_no_optimum_without_a_remedy(table, kind, offset):
    table["copy"] = table.b + offset
    with pytest.raises(gl.UnboundedError, match=r"'b' and 'copy'.*set alpha above 0") as caught:
        gl.Problem.from_data(table, kind)
    assert pickle.loads(pickle.dumps(caught.value)).columns == ("b", "copy")
    assert gl.solve(gl.Problem.from_data(table, kind, alpha=0.01)).status == "optimal"
    mask = np.ones((4, 4))
    mask[1, 3] = mask[3, 1] = 0
    assert gl.solve(gl.Problem.from_data(table, kind, mask=mask)).status == "optimal"


def test_a_scaled_copy_is_unbounded_only_for_a_ggl(table):
    table["triple"] = 3 * table.b
    with pytest.raises(gl.UnboundedError, match="perfectly correlated"):
        gl.Problem.from_data(table, "ggl")
    assert gl.solve(gl.Problem.from_data(table, "ddgl")).status == "optimal"


def test_a_constant_column_has_an_optimum_only_for_a_cgl_or_with_the_remedy(table):
    table["flat"] = 0.1
    for kind in ("ggl", "ddgl"):
        with pytest.raises(gl.UnboundedError, match=r"'flat' is constant.*penalize the diagonal"):
            gl.Problem.from_data(table, kind)
        assert gl.solve(gl.Problem.from_data(table, kind, 0.1, True)).laplacian[3, 3] == pytest.approx(10)
    assert gl.solve(gl.Problem.from_data(table, "cgl")).status == "optimal"


def test_an_impossible_covariance_is_explained(kind):
    with pytest.raises(gl.UnboundedError, match="more than their variances allow"):
        gl.Problem([[1, 2], [2, 1]], kind)


def test_a_long_table_is_copied_only_once():
    X = np.random.default_rng(0).standard_normal((1_000_000, 8))
    gl.solve(gl.make_problem(X[:100]))
    tracemalloc.start()
    gl.make_problem(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * X.nbytes


def test_a_large_matrix_is_checked_and_averaged_everywhere():
    S = np.eye(300) + 1e-12 * np.random.default_rng(0).standard_normal((300, 300))
    assert np.array_equal(gl.Problem(S).S, S / 2 + S.T / 2)
    for value, words in [(0.1, r"symmetric.*\(130, 299\)"), (np.inf, "finite.*row 299, column 130")]:
        S[299, 130] = value
        with pytest.raises(gl.InputError, match=words):
            gl.Problem(S)
