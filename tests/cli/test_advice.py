"""Every flag that a message advises is accepted beside the flags that were given."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

RNG = np.random.default_rng(0)
ROWS = np.arange(160)
CLEAN = pd.DataFrame(RNG.normal(size=(160, 5)).cumsum(axis=1), columns=list("abcde"))
FAULTY = {
    "gaps": CLEAN.mask(RNG.random(CLEAN.shape) < 0.08),
    "code": CLEAN.mask(RNG.random(CLEAN.shape) < 0.08, -200),
    "units": CLEAN * [1, 1, 1000, 1, 1],
    "wild row": CLEAN.mul(1 + 300 * (ROWS == 7), axis=0),
    "reversed": CLEAN * [1, 1, 1, 1, -1],
    "drift": CLEAN.cumsum() + 500,
    "loud": CLEAN.mul(1 + 20 * (ROWS % 2), axis=0),
    "people": CLEAN.assign(id=ROWS // 8),
    "S": CLEAN.cov(),
}
COMMANDS = [
    "learn",
    "learn --model log",
    "learn --tails student --nu 5",
    "learn --statistic rbf",
    "learn --statistic spearman",
    "learn --missing em",
    "learn --filled f.csv",
    "learn --bootstrap 2 --tol 1e-17 --max-iter 9",
    "learn --model l2 --tol 1e-17",
    "learn --by arm --coupling 1 --tie weights",
    "learn --by arm --coupling 1 --ridge 0.01",
    "difference --by arm --permutations 2",
]
# A flag, with the word after it if that is a value which messages advise.
ADVISED = re.compile(
    r"--[a-z-]+(?:[ =](?:-?[\d.]*\d|em|drop|"
    r"student|correlation|kendall|diff|log-returns|auto|shape|id|signed)\b)?"
)
MENTIONED = {"--tol", "--max-iter", "--block", "--subjects", "--exclude", "--keep", "--no-row-labels"}


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_advice_is_accepted(cli, command):
    followed = set()
    for name, table in FAULTY.items():
        table.assign(arm=np.array(["x", "y"])[np.arange(len(table)) % 2]).to_csv("data.csv", index=False)
        if name == "S" and "--by" not in command:
            table.to_csv("data.csv")
        words = [*command.split(), "data.csv"]
        for advice in set(ADVISED.findall(cli(*words).err)) - MENTIONED - followed:
            if advice not in command:
                run = cli(*words, *shlex.split(advice))
                assert run.status != 2, f"{name}: {advice} gave {run.err}"
                followed.add(advice)
    assert len(followed) >= 3


def test_the_plain_command_is_still_given_every_remedy(cli):
    said = ""
    for table in FAULTY.values():
        table.to_csv("data.csv")
        said += cli("learn", "data.csv", "--tol", 1e-17).err
    for flag in (
        "missing em",
        "statistic correlation",
        "tails student",
        "flip auto",
        "transform diff",
        "covariance",
        "exact",
    ):
        assert f"--{flag}" in said
