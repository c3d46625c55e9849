"""The options that add a term give the graph of the variant that they stand for."""

import pickle

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap.learn import bootstrap, select
from graphlap.terms import Bounds, Degrees, Ridge

NAMES = list("abcde")
TRUTH = gl.verify.random_laplacian(np.eye(5, k=1) + np.eye(5, k=-1), "ggl", seed=0)
X = pd.DataFrame(gl.verify.sample_signals(TRUTH, 300, seed=1), columns=NAMES)
EARLIER = gl.solve(gl.Problem.from_data(X[:30]))
LAPLACIAN = pd.DataFrame(EARLIER.laplacian, NAMES, NAMES).iloc[::-1, ::-1]
WEIGHTS = -EARLIER.laplacian * (1 - np.eye(5))
DEGREES = pd.Series([1, 1.1, 1.2, 1.3, 1.4], NAMES)
EACH = [
    ({"degree": DEGREES[::-1]}, [Degrees(DEGREES.to_numpy())]),
    ({"ridge": 0.1}, [Ridge(0.1)]),
    ({"ridge": 2, "prior": LAPLACIAN}, [Ridge(2, WEIGHTS)]),
    ({"degree": 1, "ridge": 2, "max_weight": 0.3}, [Degrees(1), Ridge(2), Bounds(upper=0.3)]),
]


def assert_optimal(laplacian, terms, **problem):
    expected = gl.solve(gl.Variant.from_data(X, *terms, **problem), 1e-8).laplacian
    assert np.linalg.norm(laplacian - expected) <= 1.01e-6 * np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("kind", "options", "terms"),
    [
        *((kind, *each) for kind, each in zip(["ggl", "cgl", "ddgl", "cgl"], EACH, strict=True)),
        ("ggl", {"max_weight": 0.3}, [Bounds(upper=0.3)]),
        *(("ggl", {"ridge": 2, "prior": prior}, [Ridge(2, WEIGHTS)]) for prior in (EARLIER, WEIGHTS)),
    ],
)
def test_at_a_given_alpha(options, terms, kind):
    problem = {"kind": kind, "alpha": 0.01}
    assert_optimal(gl.solve(gl.make_problem(X, **problem, **options)).laplacian, terms, **problem)
    assert_optimal(gl.GraphLaplacian(**problem, **options).fit(X).laplacian_, terms, **problem)
    assert_optimal(bootstrap(X, **problem, **options, resamples=2).solution.laplacian, terms, **problem)


@pytest.mark.parametrize(("penalty", "criterion"), [("l1", "cv"), ("mcp", "ebic")])
@pytest.mark.parametrize(("options", "terms"), EACH[1:])
@pytest.mark.slow
def test_at_a_chosen_alpha(options, terms, penalty, criterion):
    search = {"penalty": penalty, "criterion": criterion, "alphas": 3}
    search |= {"cv": 2} if criterion == "cv" else {}
    chosen = select(X, **search, **options)
    assert chosen.solution.edges
    problem = {"alpha": chosen.alpha} if penalty == "l1" else {"mask": chosen.solution.problem.mask}
    assert_optimal(chosen.solution.laplacian, terms, **problem)
    assert_optimal(gl.GraphLaplacianCV(**search, **options).fit(X).laplacian_, terms, **problem)
    assert_optimal(bootstrap(X, alpha=chosen, resamples=2).solution.laplacian, terms, **problem)


def test_every_resample_has_the_terms():
    found = bootstrap(X, max_weight=0.05, resamples=5)
    assert found.high.max() == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("kind", "options"), [("ggl", {"ridge": 0.1}), ("ddgl", {"max_weight": 3}), ("cgl", {"degree": 1})]
)
def test_a_term_gives_a_repeated_column_an_optimum(options, kind):
    repeated = X.assign(f=X.a)
    with pytest.raises(gl.UnboundedError):
        gl.make_problem(repeated, kind)
    assert gl.solve(gl.make_problem(repeated, kind, **options)).status == "optimal"
    assert gl.GraphLaplacian(kind, **options).fit(repeated).laplacian_[0, 5] < 0
    assert select(repeated, kind, alphas=3, **options).solution.laplacian[0, 5] < 0
    assert bootstrap(repeated, kind, resamples=2, **options).solution.laplacian[0, 5] < 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": WEIGHTS}, "prior goes with ridge"),
        ({"ridge": 1, "prior": WEIGHTS - 0.5}, "prior has entries of both signs"),
        ({"ridge": 1, "prior": np.ones((2, 2))}, "prior"),
        ({"ridge": -1}, "ridge"),
        ({"ridge": 1, "sparse": True}, "ridge"),
        ({"degree": 1, "max_weight": 0.2}, "No optimum exists"),
    ],
)
def test_a_refusal_says_why(options, message):
    for fit in gl.make_problem, select, lambda X, **options: gl.GraphLaplacian(**options).fit(X):
        with pytest.raises(gl.InputError, match=message):
            fit(X, **options)


def test_a_variant_is_refused_where_a_plain_problem_is_needed():
    variant = gl.make_problem(X, ridge=1)
    with pytest.raises(gl.InputError, match=r"not a Variant.*add terms or a model by the options"):
        select(variant)
    with pytest.raises(gl.InputError, match="cannot be split into groups"):
        gl.learn.components(variant, 2)


@pytest.mark.parametrize("estimator", [gl.GraphLaplacian(bootstrap=2), gl.GraphLaplacianCV(alphas=2, cv=2)])
def test_a_fitted_estimator_pickles(estimator):
    fitted = estimator.set_params(degree=1, ridge=2, prior=EARLIER, max_weight=0.4).fit(X)
    loaded = pickle.loads(pickle.dumps(fitted))
    np.testing.assert_array_equal(loaded.laplacian_, fitted.laplacian_)
    assert loaded.score(X) == fitted.score(X)
    assert gl.verify.certify(loaded.solution_.problem, loaded.laplacian_).passed
