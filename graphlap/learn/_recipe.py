"""From a table of samples to a problem, by any statistic and either treatment of missing values."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphlap._support.arguments import flag, one_of
from graphlap._support.arrays import Array
from graphlap._support.words import named
from graphlap.core import DataWarning, InputError, Problem, SparseProblem
from graphlap.core.internal import (
    FUNCTIONS,
    AnyProblem,
    Checks,
    Factored,
    Labels,
    Moments,
    Remedies,
    Samples,
    about_points,
    checked_labels,
    own_labels,
    square,
)
from graphlap.learn._applied import Applied, require_complete_row
from graphlap.learn._em import expected_moments, fit_em, observed_moments
from graphlap.learn._flip import backward_columns, checked_flip, negated
from graphlap.learn._layout import Layout
from graphlap.learn._ranks import RANKED, Ranks, kendall
from graphlap.learn._route import goes_sparse
from graphlap.learn._settings import warn_unused
from graphlap.learn._statistics import (
    CORRELATIONS,
    FACTORED,
    KERNELS,
    STATISTICS,
    Statistic,
    checked_parameters,
)
from graphlap.learn._student import TAILS, checked_nu, fit_student, weighted_moments
from graphlap.learn._transform import TRANSFORMS, transformed

MISSING = ("drop", "em")
_STUDENT = "Student's tails"
# Where alpha is not known, EM penalises each entry by this share of its two standard deviations' product:
# enough that an optimum always exists, and far below the sampling noise.
_SLIGHT_PENALTY = 1e-5
_CONSTANT_SPREAD = 1e-3  # the deviation that a constant column counts as having there, relative to the widest


@dataclass
class Recipe:
    """Everything about a problem but the data and alpha. `Problem` checks the first three fields."""

    kind: str = "ggl"
    penalize_diagonal: bool = False
    mask: Any = None
    statistic: str = "covariance"
    missing: str = "drop"
    statistic_params: Mapping[str, float] | None = None
    assume_centered: bool = False
    layout: Layout = Layout()  # noqa: RUF009 (it is frozen, and an old pickle must find it on the class)
    obstacle: str | None = (
        None  # a setting of the caller's, such as a method, that rules out a sparse problem
    )
    remedies: Remedies | None = FUNCTIONS  # the caller's terms for the notes on the data; None for no checks
    tails: str = "gaussian"
    nu: float | None = None
    transform: str | None = None
    flip: Any = None
    # What `prepared` has done to the data that go with this recipe.
    differenced: bool = False
    flipped: Labels = ()

    def __post_init__(self) -> None:
        self.statistic = one_of("statistic", self.statistic, STATISTICS)
        self.missing = one_of("missing", self.missing, MISSING)
        self.statistic_params = checked_parameters(self.statistic, self.statistic_params)
        self.assume_centered = flag("assume_centered", self.assume_centered)
        if self.mask is not None and self.layout.limits_pairs:
            raise InputError(
                "A mask does not go with neighbours or a lattice, which make one. Give only one."
            )
        if self.layout.points and self.missing != "drop":
            raise InputError("EM does not go with points, which must have every coordinate.")
        self.tails, self.nu = one_of("tails", self.tails, TAILS), checked_nu(self.nu)
        if self.transform is not None:
            self.transform = one_of("transform", self.transform, TRANSFORMS)
        self.flip = checked_flip(self.flip)
        if self.nu is not None and self.tails != "student":
            warn_unused("nu", "the tails are 'gaussian', not 'student'")
            self.nu = None
        self._require_compatible()

    def _require_compatible(self) -> None:
        student, statistic = self.tails == "student", f"the statistic {self.statistic!r}"
        if self.layout.points and (student or self.transform or self.flip):
            raise InputError("tails, transform and flip are for samples, and do not go with points.")
        if student and self.statistic not in ("covariance", "correlation"):
            raise InputError(f"Student's tails go with the covariance or the correlation, not {statistic}.")
        if self.missing == "em" and self._robust:
            raise InputError(
                f"EM assumes a Gaussian, so it does not go with {_STUDENT if student else statistic}. "
                "Let the rows with missing values be dropped."
            )
        if self.flip and self.statistic in KERNELS:
            raise InputError(f"flip does not go with {statistic}, which depends on where a column's zero is.")
        if self.assume_centered and self.statistic in RANKED:
            raise InputError(f"assume_centered does not go with {statistic}, since ranks have no zero.")

    @property
    def _robust(self) -> bool:
        """Whether a wild row has a limited effect on S."""
        return self.tails == "student" or self.statistic in RANKED

    def options_for_samples(self) -> list[str]:
        """The options in use that say how to compute S, and so cannot apply to a given one."""
        in_use = {
            "statistic": self.statistic != "covariance",
            "statistic_params": bool(self.statistic_params),
            "missing": self.missing != "drop",
            "assume_centered": self.assume_centered,
            "points": self.layout.points,
            "tails": self.tails != "gaussian",
            "transform": self.transform is not None,
            "flip": self.flip is not None,
        }
        return [option for option, used in in_use.items() if used]

    def prepared(self, data: Samples) -> tuple["Recipe", Samples]:
        """The data after the transform and the flip, whose rows can be resampled, and their recipe."""
        if self.transform is None and self.flip is None:
            return self, data
        if self.transform is not None:
            data = transformed(data, self.transform)
        columns = self.flip or ()
        if columns == "auto":
            if self.missing == "drop":
                data.require_rows()
            rows = (
                Samples.read(data.values[data.complete], data.labels, False)
                if self.missing == "drop"
                else data
            )
            columns = backward_columns(Ranks.of(rows)(rows) if self._robust else rows)
        differenced = self.differenced or self.transform is not None
        done = replace(
            self, transform=None, flip=None, differenced=differenced, flipped=self.flipped + columns
        )
        return done, negated(data, columns)

    def settled(self, data: Samples, alpha: Any = None) -> "Recipe":
        """This recipe with its mask made and its route chosen, so that every fold has the same."""
        kind = one_of("kind", self.kind, ("ggl", "ddgl", "cgl"))
        compared = data
        if self.layout.neighbours is not None and self.layout.positions is None and not self.layout.lattice:
            compared = self.prepared(data)[1]
            if self.statistic in RANKED:
                compared = Ranks.of(compared)(compared)
        mask = self.layout.mask(
            self.mask, compared, kind, scaled=kind == "ggl" or self.statistic in CORRELATIONS
        )
        obstacle = self.obstacle
        if self.statistic not in FACTORED:
            obstacle = f"the statistic {self.statistic!r}"
        if self.missing == "em":
            obstacle = "EM for missing values"
        sparse = goes_sparse(self.layout.sparse, data.values.shape, mask, alpha, obstacle)
        return replace(self, mask=mask, layout=Layout(self.layout.points, sparse=sparse))

    def given(self, S: Any, alpha: Any, samples: int | None) -> Problem:
        """The problem of an S that the caller computed. It is dense already, and so the problem is."""
        layout, mask = self.layout, self.mask
        if layout.sparse is True:
            raise InputError("A given S is held as a dense array. For a sparse S, use gl.SparseProblem(S).")
        if layout.neighbours is not None and layout.positions is None and layout.lattice is None:
            raise InputError("With S alone, neighbours are found by positions. Give those, or the samples.")
        if layout.limits_pairs:
            table = square("S", S)
            labels = checked_labels(own_labels(table) or range(table.shape[0]), table.shape[0])
            no_rows = Samples(np.zeros((0, len(labels))), labels, np.zeros(0, dtype=bool))
            mask = layout.mask(None, no_rows, str(self.kind).lower(), scaled=False)
        return Problem(S, self.kind, alpha, self.penalize_diagonal, mask, samples=samples)

    def fit(self, data: Samples, alpha: Any = None, announce: bool = True) -> "AnyFitted":
        """Compute S. EM uses `alpha` if it is known and is in the covariance's units.

        The result's recipe is for `data` as they are given here, and names the columns to flip.
        """
        if self.transform is not None and len(data.values) < 3:
            raise InputError(f"The transform {self.transform!r} needs at least 3 rows, to give 2 samples.")
        recipe, rows = self.prepared(data)
        columns = recipe.flipped[len(self.flipped) :]
        if announce and columns and self.flip == "auto":
            notice = f"Reversed {named('column', columns, len(columns))}, which ran against the others."
            warnings.warn(notice, DataWarning, stacklevel=3)
        fitted = recipe._fit_prepared(rows, alpha, announce)
        pending: dict[str, Any] = {"transform": self.transform, "flip": columns}
        settled = replace(fitted.recipe, differenced=self.differenced, flipped=self.flipped, **pending)
        return replace(fitted, recipe=settled)

    def _fit_prepared(self, data: Samples, alpha: Any, announce: bool) -> "AnyFitted":
        if not self.layout.points and (self.missing == "drop" or not data.dropped):
            data.require_rows()
        recipe = self.settled(data, alpha)
        fitted = (
            recipe._factored(data, announce) if recipe.layout.sparse else recipe._dense(data, alpha, announce)
        )
        if not announce:
            return fitted
        notes = recipe._notes(
            data, fitted.moments if isinstance(fitted, Fitted) and not self._robust else None
        )
        for note in notes:
            warnings.warn(note, DataWarning, stacklevel=4)
        return replace(fitted, notes=tuple(notes))

    def _notes(self, data: Samples, moments: Moments | None) -> list[str]:
        # The coordinates of points are no samples, and may have any size and sign.
        if self.remedies is None or (self.layout.points and len(data.labels) > 1):
            return []
        keeps_gaps, masked = self.missing == "em", self.mask is not None
        how = self.statistic, keeps_gaps, masked, self._robust, self.differenced
        return Checks(data, self.remedies, moments, *how).notes()

    @property
    def _centred(self) -> bool:
        return self.assume_centered or self.layout.points

    def _source(self, data: Samples) -> Factored | None:
        """The table itself, if S is its plain product. Bounds are then about the table, and not about S."""
        plain = self.statistic == "covariance" and self.tails == "gaussian"
        is_filled = self.missing == "em" and data.dropped
        return (
            data.factor(not self._centred, sparse=bool(self.layout.sparse))
            if plain and not is_filled
            else None
        )

    def _factored(self, data: Samples, announce: bool) -> "AnyFitted":
        if announce and data.dropped:
            warnings.warn(data.dropped_notice(), DataWarning, stacklevel=5)
        if self.tails == "student":
            return self._student(data)
        ranks = Ranks.of(data) if self.statistic in RANKED else None
        data = data if ranks is None else ranks(data)
        rule = Statistic.fit_factor(self.statistic, data, self._centred)
        S = self._source(data) or Factored(rule.factor(data))
        return SparseFitted(self, data.labels, S, data.dropped, rule, ranks=ranks)

    def _dense(self, data: Samples, alpha: Any, announce: bool) -> "AnyFitted":
        filler = None
        ranks = Ranks.of(data) if self.statistic in RANKED else None
        data = data if ranks is None else ranks(data)
        source = self._source(data)
        if self.missing == "drop":
            moments, notice = data.moments(None if self._centred else source), data.dropped_notice()
        else:
            moments, filler = self._em(data, alpha)
            notice = f"Dropped {len(data.values) - moments.k} of {len(data.values)} rows that have no value."
        if announce and moments.k < len(data.values):
            warnings.warn(notice, DataWarning, stacklevel=5)
        if self.tails == "student":
            return self._student(data)
        given = negated(data, self.flipped) if self.statistic == "binary" else data  # whose values it checks
        rule = Statistic.fit(self.statistic, self.statistic_params or {}, given, moments, self._centred)
        S = source.whole.S if source else kendall(data) if self.statistic == "kendall" else rule(moments)
        dropped = len(data.values) - moments.k
        return Fitted(self, data.labels, S, moments, dropped, rule, filler, ranks=ranks, source=source)

    def _student(self, data: Samples) -> "AnyFitted":
        rows = data.values[data.complete].astype(float, copy=False)
        # A penalty, where the rounds need one, must also give a constant column an optimum.
        lenient = replace(self, penalize_diagonal=True)

        def weighted(recipe: Recipe, weights: Array) -> AnyFitted:
            if self.layout.sparse:
                rule = Statistic.fit_factor(self.statistic, data, self._centred, weights)
                S = Factored(rule.factor(data) * np.sqrt(weights))
                return SparseFitted(recipe, data.labels, S, data.dropped, rule)
            moments = weighted_moments(rows, weights)
            rule = Statistic.fit(self.statistic, {}, data, moments, self._centred)
            return Fitted(recipe, data.labels, rule(moments), moments, data.dropped, rule, None)

        def model(weights: Array) -> tuple[Array, Callable[[float], AnyProblem]]:
            fitted = weighted(lenient, weights)
            return fitted.rule.standardised(rows), fitted.problem

        weights, nu = fit_student(model, len(rows), self.nu)
        fitted, gaussian = weighted(self, weights), weighted(self, np.ones(len(rows)))
        return replace(fitted, nu=nu, log_unit=float(np.log(fitted.rule.unit / gaussian.rule.unit).mean()))

    def _em(self, data: Samples, alpha: Any) -> tuple[Moments, Array]:
        kind, diagonal = self.kind, self.penalize_diagonal
        if alpha is None or self.statistic != "covariance":
            deviation = np.sqrt(observed_moments(data)[1])
            deviation[deviation == 0] = _CONSTANT_SPREAD * deviation.max() or 1.0
            kind = kind if self.statistic == "covariance" else "ggl"
            alpha, diagonal = _SLIGHT_PENALTY * np.outer(deviation, deviation), True
        return fit_em(data, lambda S: Problem(S, kind, alpha, diagonal, self.mask, labels=data.labels))


@dataclass(frozen=True, eq=False)
class Fitted(Applied):
    """A recipe applied to some rows."""

    recipe: Recipe
    labels: Labels
    S: Array
    moments: Moments
    dropped_rows: int
    rule: Statistic
    filler: Array | None  # the Laplacian with which EM filled the gaps
    notes: tuple[str, ...] = ()  # of the checks on the data
    nu: float | None = None
    ranks: Ranks | None = None
    log_unit: float = 0.0
    source: Factored | None = None  # the table, if S is its plain product

    def problem(self, alpha: Any = 0.0) -> Problem:
        how, S = self.recipe, self.source or self.S
        origin: dict[str, Any] = {"samples": self.moments.k, "dropped_rows": self.dropped_rows}
        with about_points(how.layout.points):
            return Problem(S, how.kind, alpha, how.penalize_diagonal, how.mask, labels=self.labels, **origin)

    def held_out(self, data: Samples) -> Array:
        data = self._as_in_training(data)
        if self.filler is not None and data.dropped:
            return self.rule(expected_moments(data, self.moments.mean, self.filler))
        require_complete_row(data)
        return self.rule(data.moments())


@dataclass(frozen=True, eq=False)
class SparseFitted(Applied):
    """As `Fitted`, with S as a thin factor."""

    recipe: Recipe
    labels: Labels
    S: Factored
    dropped_rows: int
    rule: Statistic
    notes: tuple[str, ...] = ()
    nu: float | None = None
    ranks: Ranks | None = None
    log_unit: float = 0.0

    def problem(self, alpha: Any = 0.0) -> SparseProblem:
        how = self.recipe
        origin: dict[str, Any] = {
            "labels": self.labels,
            "samples": self.S.count,
            "dropped_rows": self.dropped_rows,
        }
        with about_points(how.layout.points):
            return SparseProblem(self.S, how.kind, alpha, how.penalize_diagonal, how.mask, **origin)

    def held_out(self, data: Samples) -> Factored:
        data = self._as_in_training(data)
        require_complete_row(data)
        return Factored(self.rule.factor(data))


AnyFitted = Fitted | SparseFitted
