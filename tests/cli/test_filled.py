"""`graphlap learn --filled`."""

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

RNG = np.random.default_rng(0)
FULL = pd.DataFrame(RNG.normal(size=(60, 4)).cumsum(axis=1), columns=["=a", "b, c", "Łódź", "d"])
TABLE = FULL.mask(RNG.random(FULL.shape) < 0.05).set_axis(
    pd.Index([f"day {k}" for k in range(60)], name="day")
)


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize(
    "options", [{}, {"missing": "em", "statistic": "correlation", "kind": "cgl"}], ids=str
)
def test_the_gaps_are_filled_and_the_rest_is_unchanged(cli, labelled, options):
    TABLE.to_csv("data.csv", index=labelled)
    run = cli(
        "learn", "data.csv", "--filled", "out.tsv", *(f"--{name}={value}" for name, value in options.items())
    )
    assert run.status == 0, run.err
    before, after = (gl.io.read_table(file).data for file in ("data.csv", "out.tsv"))
    pd.testing.assert_frame_equal(after.where(before.notna()), before, check_exact=True)
    np.testing.assert_allclose(after, gl.GraphLaplacian(**options).fit(TABLE).impute(TABLE), atol=1e-5)


@pytest.mark.parametrize(
    "flags", ["--transform diff", "--statistic kendall", "--windows 2", "--model log", "--points"]
)
def test_what_cannot_be_filled_is_refused_before_the_fit(cli, flags):
    run = cli("learn", "absent.csv", "--filled", "out.csv", *flags.split())
    assert (run.status, flags.split()[0] in run.err) == (2, True)
