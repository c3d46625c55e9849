"""The one table of the options that do not go together, for the functions, estimators and commands.

A call is described by a set of facts. Those of `Options.facts` are the names of the options in use, and
settings such as "tie=shape". The place of a check adds its own, such as "parts". The command line adds each
flag that was typed, as "--name". It refuses even one that merely has no effect, which is surely a slip.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from graphlap._support.caller import advice, option
from graphlap.core import InputError


class Conflict(NamedTuple):
    """Each of `names` is refused beside any fact `against` it, or with none of those that it `needs`.

    In the message {0} is the first such name and {all} lists them. {name} and {name=value} spell an option.
    """

    names: str
    message: str
    against: str = ""
    needs: str = ""


TERMS = "degree ridge prior max_weight"
FOR_SAMPLES = "statistic statistic_params missing assume_centered points tails transform flip subjects"
_ONE_GRAPH = "{0} is for one graph, and does not go with windows or groups."
_NO_EM = "EM assumes a Gaussian, so it does not go with %s. Let the rows with missing values be dropped."

# fmt: off
CONFLICTS = (
    Conflict("alpha=Selection", "Only bootstrap and components take a Selection as alpha. Use its solution."),
    Conflict("mask", "{0} does not go with {neighbours} or {lattice}, which make one. Give only one.",
             "neighbours lattice"),
    Conflict("alpha penalty kind penalize_diagonal covariance statistic missing tails resamples components "
             + TERMS, "{0} belongs to a likelihood, and does not go with {model}.", "model"),
    Conflict("alpha_negative", "{0} goes with {kind=signed}, since a Laplacian has no negative edges.",
             needs="signed"),
    Conflict("alpha_negative", "{0} is an ℓ1 penalty, and does not go with {penalty=mcp}.", "penalty"),
    Conflict("prior", "{0} goes with {ridge}, which says how hard it pulls.", needs="ridge"),
    Conflict(TERMS, "{0} does not go with {components}.", "components"),
    Conflict(TERMS, "{0} is in the units of the raw weights, so it does not go with {tie=shape}.",
             "tie=shape"),
    Conflict("block points", "{0} does not go with {subjects}, who are kept whole.", "subjects"),
    Conflict("missing", "EM does not go with points, which must have every coordinate.", "points"),
    Conflict("tails transform flip", "tails, transform and flip are for samples, and do not go with points.",
             "points"),
    Conflict("tails", "Student's tails go with the covariance or the correlation, not {the statistic}.",
             needs="statistic=covariance statistic=correlation"),
    Conflict("missing", _NO_EM % "Student's tails", "tails"),
    Conflict("missing", _NO_EM % "{the statistic}", "ranks"),
    Conflict("flip", "flip does not go with {the statistic}, which depends on where a column's zero is.",
             "kernel"),
    Conflict("assume_centered", "{0} does not go with {the statistic}, since ranks have no zero.", "ranks"),
    Conflict(FOR_SAMPLES.replace("assume_centered ", "") + " resamples",
             "With {given S} there are no samples for {all}.", "covariance"),

    # Several graphs. "parts" is any such fit, and "joint" one that is no permutation test.
    Conflict("points covariance resamples components sparse", _ONE_GRAPH, "parts"),
    Conflict("model", "The test compares two likelihoods' graphs, and does not go with {0}.", "permutations"),
    Conflict("tie", "{0} is for likelihoods. The weights of {model} have no units.", "model"),
    Conflict("method criterion alphas cv ebic_gamma", _ONE_GRAPH, "joint"),
    Conflict("auto-l1", "For several graphs, {alpha=auto} needs the penalty 'mcp'.", "joint"),
    Conflict("signed-mcp", "Several signed graphs take the ℓ1 penalty, and not {penalty=mcp}.", "joint"),

    # A problem in place of the samples. "route" is a value of sparse that is not the problem's own.
    Conflict("neighbours lattice model route",
             "model, neighbours, lattice and sparse state a problem, so pass the samples with them.",
             "problem"),
    Conflict("tails transform flip subjects",
             "tails, transform, flip and subjects act on the rows, so pass the samples with them.",
             "problem"),

    # The command line. "--joint" stands for --by or --windows outside a permutation test.
    Conflict("--by", "--by does not go with --windows. Give one of them.", "--windows"),
    Conflict("--by --windows", "--exact proves one graph, and does not go with {0}.", "--exact"),
    Conflict("--coupling --tie", "{0} goes with --by or --windows.", needs="--by --windows --permutations"),
    Conflict("--n_jobs", "--jobs does not go with --by or --windows, whose graphs are one fit.", "--joint"),
    Conflict("--criterion --alphas --cv --ebic_gamma",
             "--criterion, --alphas, --cv and --ebic-gamma go with --alpha auto.", needs="--alpha=auto"),
    Conflict("--n_jobs", "--jobs and --n-jobs go with --alpha auto or --bootstrap.",
             needs="--alpha=auto --resamples --permutations"),
    Conflict("--block --level --scheduler", "{0} goes with --bootstrap.", needs="--resamples --permutations"),
    Conflict("--seed", "--seed goes with --bootstrap or --components.",
             needs="--resamples --components --permutations"),
    Conflict("--max_iter --method", "--method and --max-iter do not go with --exact.", "--exact"),
    Conflict("--degree --ridge --max_weight --model",
             "--exact proves plain problems. For a term or a model, use --proof.", "--exact"),
    Conflict("--edges_per_vertex", "--edges-per-vertex goes with --model.", needs="--model"),
    Conflict("--resamples --components", "--bootstrap and --components do not go with --exact.", "--exact"),
    Conflict("--resamples",
             "--bootstrap does not go with --components, since it resamples the undivided graph. Write the "
             "groups with --membership, and give that file to --groups in a second run.", "--components"),
    Conflict("--by --windows --points --covariance --model",
             "--filled needs samples and one likelihood, and does not go with {0}.", "--filled"),
    Conflict("--proof", "--proof is of one problem, and --components solves one for each group.",
             "--components"),
    Conflict("--points", "Points do not go with --covariance, with which DATA is the matrix S.",
             "--covariance"),
    Conflict("--samples", "--samples goes with --covariance. Otherwise the rows of DATA are counted.",
             needs="--covariance"),
)
# fmt: on


def require_compatible(facts: Collection[str], statistic: str = "") -> None:
    """Raise for the first of the `CONFLICTS` among the facts. `statistic` is the name of the one in use."""
    for names, message, against, needs in CONFLICTS:
        if not (found := [name for name in names.split() if name in facts]):
            continue
        is_opposed = not against or any(fact in facts for fact in against.split())
        if is_opposed and not any(fact in facts for fact in needs.split()):
            raise InputError(_worded(message, found, statistic))


def _worded(message: str, names: list[str], statistic: str) -> str:
    spelled = [option(name.removeprefix("--")) for name in names]
    own = {
        "0": spelled[0],
        "all": " and ".join(spelled),
        "the statistic": f"the statistic {statistic!r}",
        "given S": advice('covariance="precomputed"', command="--covariance"),
    }
    return re.sub(r"\{(.+?)\}", lambda place: own.get(place[1]) or option(*place[1].split("=")), message)
