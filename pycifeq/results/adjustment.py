"""The `adjustment` of a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.analysis.adjustment import (
    Fitted,
    balance_frame,
    baseline_frame,
    baseline_of,
    check_frame,
    covariates_of,
    dropout_frame,
    effective_size_frame,
    knot_frame,
    propensities_by_row,
    weighting_of,
    weights_by_row,
    without_empty_levels,
)
from pycifeq.analysis.imputed.copies import Refits
from pycifeq.analysis.imputed.description import pooled_baseline, pooled_weighting
from pycifeq.common.checks import several
from pycifeq.common.errors import InputError, emit
from pycifeq.common.files import PathLike
from pycifeq.findings.adjustment import Baseline, Weighting
from pycifeq.findings.data import Label
from pycifeq.findings.json_values import plain
from pycifeq.options.declaring import shares_parameters
from pycifeq.report.figures.balance import balance_sheet
from pycifeq.report.figures.sheet import draw_sheet
from pycifeq.report.tables.balance import weighting_printout
from pycifeq.report.tables.baseline import baseline_tables
from pycifeq.report.tables.table import Printout, Table
from pycifeq.report.wording.labels import Labels, names_among
from pycifeq.results import writers
from pycifeq.results.display import TABLE_PARAMETERS, Displayed
from pycifeq.results.plotting import position_of_subgroup
from pycifeq.results.writers import Contents, writer
from pycifeq.sample.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BASELINE_PARAMETERS = (
    TABLE_PARAMETERS
    + """\
digits : int, optional
    The decimals of the percentages, from 0 to 8. By default 1.
subgroup : label, optional
    The one to describe. By default each value of `by` has a table, and with `subgroups` everybody has.
"""
)


@dataclass(frozen=True, repr=False, eq=False)
class Adjustment(Displayed):
    """How `adjust` and `censoring` weighted the subjects. Start with `checks`, `balance` and `plot`.

    `to_docx`, `to_latex`, `to_markdown` and `to_csv` write the baseline table of a paper.

    With `by`, `factors` or `subgroups`, each block has its own fit, and the frames open with a column `subgroup`. With
    `subgroups`, the `weights` and the `propensity` are those of the fit to everybody. With `censoring` alone there are
    no checks, no balance, no baseline table and no propensities.

    With `imputation`, the numbers are means over the copies, and each check is that of the median copy. The `weights`
    and the `propensity` have the rows of every imputed copy.

    Attributes
    ----------
    parts : tuple
        The fitted samples, in a form that is private. Read them through the properties.
    """

    parts: Fitted
    _refits: Refits | None = None
    _by: str | None = None

    @property
    def population(self) -> Label:
        """The curves describe this population: "all", "overlap", or a group's label."""
        return covariates_of(self.parts).population

    @property
    def covariates(self) -> dict[str, str]:
        """How each of `adjust` entered the model: as a "number", a "spline", or "indicators"."""
        covariates = self.parts[0][1].covariates
        if covariates is None:
            return {}
        return {
            column.name: "indicators" if column.levels else term.form or "number"
            for column, term in zip(covariates.columns, covariates.terms, strict=False)
        }

    @property
    def checks(self) -> pd.DataFrame:
        """A row for each check of the assumptions, passed or not.

        Its `kind` is "spline", "factor" or "product", for a `term` that the model may lack; "dropout" or
        "follow-up", for a `group` up to a `time`; "population", for subjects who had no chance of some group; or
        "missing", for whether the incomplete covariates predict the group. A test has a `statistic`, `df` and
        `pvalue`, and rejects below its `threshold`. The `shift` is then how far the corrected model moves a risk or a
        difference, and `shift_in_errors` is that in standard errors. The `outcome` is "passed", "small effect",
        "harmless", "failed" or "not tested", and a `note` may say why. With `imputation`, `copies_failed` counts the
        copies in which it failed.

        They are the checks of the model that was used. The result's `data` and `notes` say what was added to it.
        """
        return check_frame(self._weightings)

    @property
    def balance(self) -> pd.DataFrame:
        """Each `covariate` and `level`, with its `kind` and the standardised difference `before` and `after`.

        That is the first group minus the second; with more groups, the largest of any pair. For a number after
        adjustment, `variance_ratio` is the first group's over the second's, or the largest of any pair, and
        `largest_gap` is between the groups' distribution functions. `is_balanced` judges the three together.
        """
        return balance_frame(self._weightings)

    @property
    def baseline(self) -> pd.DataFrame:
        """The numbers of the baseline table, with a row for each `covariate`, `level` and `group`.

        `missing` counts the group's missing or imputed values. A number has `mean_before` and `sd_before`, and a level
        has `count_before` and `percent_before`. A number that is only 0 or 1 has all four. `difference_before` is the
        standardised difference. Each has its like after weighting, such as `mean_after`.
        """
        return baseline_frame(self._baselines)

    @property
    def effective_sizes(self) -> pd.DataFrame:
        """Each `group`'s `size` and `effective_size`, (Σw)²/Σw², before any weights for dropout.

        `expected_effective_size` is what that would be on average, judged by everybody's propensities. It is smaller
        where a group happens to lack the subjects who would have had large weights.
        """
        return effective_size_frame(self._weightings)

    @property
    def knots(self) -> pd.DataFrame:
        """A row for each spline: the `option` that named it, its `covariate`, and `knot_1` to `knot_4`."""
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
        """The weights by the data's rows, with NaN for those not in the model.

        Case weights are in them, scaled to a mean of 1. Weights for dropout change over time, and are not in them.
        """
        return pd.concat([weights_by_row(fitted) for fitted in self._each_copy()])

    @property
    def propensity(self) -> pd.DataFrame:
        """The fitted chance of each group, by the data's rows."""
        return pd.concat([propensities_by_row(fitted) for fitted in self._each_copy()])

    def to_frame(self) -> pd.DataFrame:
        """Give the `balance`, or with `censoring` alone the models of `dropout`."""
        return self.balance if self._weightings[0].data.adjusted_for else self.dropout

    def to_dict(self) -> dict[str, Any]:
        """Give JSON values, without the subjects' own."""
        names = ("population", "covariates", "balance", "effective_sizes", "checks", "knots", "dropout", "baseline")
        return dict(plain({name: getattr(self, name) for name in names}))

    @shares_parameters(_BASELINE_PARAMETERS)
    def _tables(
        self,
        path: PathLike | None = None,
        *,
        title: str | None = None,
        digits: int | None = None,
        labels: Labels = None,
        subgroup: object = None,
    ) -> Contents:
        """The table is the baseline table of a paper. `baseline` has its numbers unrounded."""
        return Contents(path, self._baseline_tables(title, digits, labels, subgroup), [])

    to_docx = writer(writers.to_docx, _tables)
    to_latex = writer(writers.to_latex, _tables)
    to_markdown = writer(writers.to_markdown, _tables)
    to_csv = writer(writers.to_csv, _tables)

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
            To save it, use `result.adjustment.plot().savefig("figure.pdf")`.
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

    @cached_property
    def _baselines(self) -> list[Baseline]:
        if self.parts[0][1].covariates is None:
            return []
        by_copy = [[baseline_of(label, sample) for label, sample in fitted] for fitted in self._each_copy()]
        baselines = by_copy[0] if self._refits is None else map(pooled_baseline, zip(*by_copy, strict=True))
        return [without_empty_levels(baseline) for baseline in baselines]

    def _baseline_tables(
        self, title: str | None, digits: int | None, labels: Labels, subgroup: object, *, checks_labels: bool = True
    ) -> list[Table]:
        baselines = self._baselines
        if not baselines:
            raise InputError("There is no baseline table: the analysis has censoring= but no adjust=.")
        sample = self.parts[0][1]
        if subgroup is not None or sample.subgroups:
            baselines = [baselines[position_of_subgroup([label for label, _ in self.parts], subgroup)]]
        names, warnings = names_among(sample.column_labels, baselines[0].data, [self._by, sample.strata_column], labels)
        if checks_labels:
            emit(warnings)
        names = names.told_apart([one.covariate for one in baselines[0].characteristics])
        baselines = [names.baseline(one, [column.name for column in sample.subgroups]) for one in baselines]
        return baseline_tables(baselines, names.optional(self._by), title, digits)

    def _each_copy(self) -> Iterator[Fitted]:
        """Without `imputation` there is the one. Imputed copies are fitted again, since their weights were let go."""
        if self._refits is None:
            yield self.parts
            return
        for samples in self._refits:
            yield tuple(zip([label for label, _ in self.parts], samples, strict=True))

    def _printout(self) -> Printout:
        return weighting_printout(self._weightings)


def adjustment_of(
    samples: Iterable[tuple[Label | None, Sample]], refits: Refits | None = None, by: str | None = None
) -> Adjustment | None:
    """The adjustment from each subgroup's sample, or from everybody's under None.

    The subgroups may be the values of `by`.

    There is none without `adjust` or `censoring`.
    """
    fitted = tuple((label, sample) for label, sample in samples if sample.balance is not None or sample.dropout_models)
    return Adjustment(fitted, refits, by) if fitted else None


def baseline_for_a_report(adjustment: Adjustment | None, labels: Labels = None) -> list[Table]:
    """Everybody's baseline table, if they had one fit. The `labels` were checked for the rest of the report."""
    if adjustment is None or adjustment._by is not None or not adjustment._baselines:
        return []
    return adjustment._baseline_tables(None, None, labels, None, checks_labels=False)


def weightings_of(adjustment: Adjustment | None) -> list[Weighting]:
    return [] if adjustment is None else adjustment._weightings
