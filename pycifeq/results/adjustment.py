"""The `adjustment` of a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.analysis.imputed.fits import Refits
from pycifeq.analysis.imputed.weighting import pooled_weighting
from pycifeq.analysis.weighting import (
    Fitted,
    balance_frame,
    check_frame,
    covariates_of,
    dropout_frame,
    effective_size_frame,
    knot_frame,
    propensities_by_row,
    weighting_of,
    weights_by_row,
)
from pycifeq.common.checks import several
from pycifeq.common.errors import InputError, emit
from pycifeq.report.figures.balance import balance_sheet
from pycifeq.report.figures.sheet import draw_sheet
from pycifeq.report.tables.balance import weighting_printout
from pycifeq.report.tables.table import Printout
from pycifeq.results.display import Displayed
from pycifeq.results.plotting import position_of_subgroup
from pycifeq.sample.sample import Sample
from pycifeq.tidy.balance import Weighting
from pycifeq.tidy.data import Label
from pycifeq.tidy.json_values import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Adjustment(Displayed):
    """It says how `adjust` and `censoring` weighted the subjects. Start with `checks`, `balance` and `plot`.

    With `by`, `factors` or `subgroups`, each block has its own fit, and the frames open with a column `subgroup`. With
    `subgroups`, the `weights` and the `propensity` are those of the fit to everybody. With `censoring` alone there are
    no checks, no balance and no propensities.

    With `imputation`, the numbers are means over the copies, and each check is that of the median copy. The `weights`
    and the `propensity` have the rows of every imputed copy.

    Attributes
    ----------
    parts : tuple
        The fitted samples, in a form that is private. Read them through the properties.
    """

    parts: Fitted
    _refits: Refits | None = None

    @property
    def population(self) -> Label:
        """The curves describe this population: "all", "overlap", or a group's label."""
        return covariates_of(self.parts).population

    @property
    def covariates(self) -> dict[str, str]:
        """It says how each of `adjust` entered the model: as a "number", a "spline", or "indicators"."""
        covariates = self.parts[0][1].covariates
        if covariates is None:
            return {}
        return {
            column.name: "indicators" if column.levels else term.form or "number"
            for column, term in zip(covariates.columns, covariates.terms, strict=False)
        }

    @property
    def checks(self) -> pd.DataFrame:
        """It has a row for each check of the assumptions, passed or not.

        Its `kind` is "spline", "factor" or "product", for a `term` that the model may lack; "dropout" or
        "follow-up", for a `group` up to a `time`; or "missing", for whether the incomplete covariates predict the
        group. A test has a `statistic`, `df` and `pvalue`, and rejects below its `threshold`. The `shift` is then how
        far the corrected model moves a risk or a difference, and `shift_in_errors` is that in standard errors. The
        `outcome` is "passed", "small effect", "failed" or "not tested", and a `note` may say why. With `imputation`,
        `copies_failed` counts the copies in which it failed.
        """
        return check_frame(self._weightings)

    @property
    def balance(self) -> pd.DataFrame:
        """It has each `covariate` and `level`, with its `kind` and the standardised difference `before` and `after`.

        That is the first group minus the second; with more groups, the largest of any pair. For a number after
        adjustment, `variance_ratio` is the first group's over the second's, or the largest of any pair, and
        `largest_gap` is between the groups' distribution functions. `is_balanced` judges the three together.
        """
        return balance_frame(self._weightings)

    @property
    def effective_sizes(self) -> pd.DataFrame:
        """It has each `group`'s `size` and `effective_size`, (Σw)²/Σw², before any weights for dropout.

        `expected_effective_size` is what that would be on average, judged by everybody's propensities. It is smaller
        where a group happens to lack the subjects who would have had large weights.
        """
        return effective_size_frame(self._weightings)

    @property
    def knots(self) -> pd.DataFrame:
        """It has a row for each spline: the `option` that named it, its `covariate`, and `knot_1` to `knot_4`."""
        return knot_frame(self._weightings)

    @property
    def dropout(self) -> pd.DataFrame:
        """With `censoring`, it has a row for each `group`.

        That gives its `censorings`, whether its model `is_fitted`, and its `largest_weight` for dropout, over the mean
        of those at risk.
        """
        return dropout_frame(self._weightings)

    @property
    def weights(self) -> pd.Series:
        """They are by the data's rows, and NaN for those not in the model.

        Case weights are in them, scaled to a mean of 1. Weights for dropout change over time, and are not in them.
        """
        return pd.concat([weights_by_row(fitted) for fitted in self._each_copy()])

    @property
    def propensity(self) -> pd.DataFrame:
        """It has the fitted chance of each group, by the data's rows."""
        return pd.concat([propensities_by_row(fitted) for fitted in self._each_copy()])

    def to_dict(self) -> dict[str, Any]:
        """Give JSON values, without the subjects' own."""
        names = ("population", "covariates", "balance", "effective_sizes", "checks", "knots", "dropout")
        return dict(plain({name: getattr(self, name) for name in names}))

    def plot(self, ax: Sequence[Axes] | None = None, *, subgroup: object = None) -> Figure:
        """Draw the standardised differences before and after, and the propensities by group.

        For a number that is not balanced, or whose spline or factor fails its check, the weighted distributions follow.

        Parameters
        ----------
        ax : two or more matplotlib Axes, optional
            Where to draw. Those after the first two are for the distributions. By default, on a new figure.
        subgroup : label, optional
            With `by` or `subgroups`, the one to show. By default the first.

        Returns
        -------
        matplotlib Figure
        """
        weighting = self._weightings[position_of_subgroup([label for label, _ in self.parts], subgroup)]
        if weighting.propensity_shares is None:
            raise InputError("There is no balance to plot: the analysis has censoring= but no adjust=.")
        sheet = balance_sheet(weighting, names_subgroup=True, room=None if ax is None else len(several(ax)))
        emit(filter(None, [sheet.omitted]))
        return draw_sheet(sheet, ax)

    @cached_property
    def _weightings(self) -> list[Weighting]:
        """Each number is sorted for them, so they wait until somebody looks."""
        by_copy = [[weighting_of(label, sample) for label, sample in fitted] for fitted in self._each_copy()]
        if self._refits is None:
            return by_copy[0]
        return list(map(pooled_weighting, zip(*by_copy, strict=True), self._refits.checks))

    def _each_copy(self) -> Iterator[Fitted]:
        """Without `imputation` there is the one. Imputed copies are fitted again, since their weights were let go."""
        if self._refits is None:
            yield self.parts
            return
        for samples in self._refits:
            yield tuple(zip([label for label, _ in self.parts], samples, strict=True))

    def _printout(self) -> Printout:
        return weighting_printout(self._weightings)


def adjustment_of(samples: Iterable[tuple[Label | None, Sample]], refits: Refits | None = None) -> Adjustment | None:
    """It comes from each subgroup's sample, or from everybody's under None.

    There is none without `adjust` or `censoring`.
    """
    fitted = tuple((label, sample) for label, sample in samples if sample.balance is not None or sample.dropout_models)
    return Adjustment(fitted, refits) if fitted else None


def weightings_of(adjustment: Adjustment | None) -> list[Weighting]:
    return [] if adjustment is None else adjustment._weightings
