"""Opening estimators that release 0.1.0 pickled, which kept their training in classes that are gone."""

from types import SimpleNamespace
from typing import Any

from graphlap.learn._data.scorer import Scorer
from graphlap.learn._data.statistics import FittedStatistic

# `graphlap._moved` leads those classes' old names here. Their fields are all that is needed of them.
Fitted = SparseFitted = Recipe = Layout = Remedies = SimpleNamespace
Statistic = FittedStatistic


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    """An estimator's attributes, with an old `_fitted` turned into what has taken its place."""
    if "_fitted" not in state:
        return state
    state = {
        "bootstrap_": None,
        "nu_": None,
        "flipped_": (),
        "_scorer": None,
        "_transform": None,
        "_points": False,
    } | state
    if (fitted := state.pop("_fitted")) is not None:
        old, recipe = vars(fitted), vars(fitted.recipe)
        filler = None if old.get("filler") is None else (fitted.moments.mean, fitted.filler)
        tails = old.get("nu"), old.get("log_unit", 0.0)
        state["_scorer"] = Scorer(fitted.rule, "moments" not in old, old.get("ranks"), filler, *tails)
        state["_transform"] = recipe.get("transform")
        state["_points"] = "layout" in recipe and recipe["layout"].points
    return state
