"""What `compare_many` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.analysis.many import Family, overall_frame, pair_frame
from pycifeq.caveats.sentences import sentences
from pycifeq.common.files import PathLike, written
from pycifeq.findings.data import DataSummary, Label
from pycifeq.options.declaring import shares_attributes, shares_parameters
from pycifeq.report.figures.curves import name_subgroup
from pycifeq.report.figures.sheet import Sheet, first_panels
from pycifeq.report.figures.style import find_fonts
from pycifeq.report.tables.printouts import many_printout, subject_table
from pycifeq.report.tables.table import Printout
from pycifeq.report.wording.comparison_methods import many_methods
from pycifeq.results.adjustment import adjustment_of, weightings_of
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed, report_page
from pycifeq.results.comparison import Comparison, comparison_of
from pycifeq.results.display import PLOT_PARAMETERS, TABLE_PARAMETERS
from pycifeq.results.incidence import incidence_of
from pycifeq.results.plotting import position_of_subgroup

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class ManyComparisons(Result):
    """`compare_many` returns this. It has `to_frame()` for the pairs, `overall`, and each of `comparisons` whole.

    Attributes
    ----------
    by : str or None
        The column of subgroups.
    comparisons : tuple of Comparison
        One for each subgroup, cause and pair.
    subgroups : tuple of labels
        For each of the comparisons, the value of `by` in which it was made, or None.
    """

    data: DataSummary
    by: str | None
    comparisons: tuple[Comparison, ...]
    subgroups: tuple[Label | None, ...]
    seed: int
    _family: Family = field(compare=False)

    @property
    def overall(self) -> pd.DataFrame:
        """The tests of all groups for each subgroup and cause, with Holm's adjustment over those rows.

        `statistic`, `df`, `pvalue` and `pvalue_holm` are Gray's. The smooth test has `statistic_smooth`,
        `pvalue_smooth` and `pvalue_smooth_holm`, and with n_resamples="auto" also `mc_error_smooth` and
        `n_resamples_smooth`. A test that is not defined has NaN.
        """
        return overall_frame(self._family.numbers)

    def to_frame(self, test: str = "primary") -> pd.DataFrame:
        """Give one test of each comparison.

        Parameters
        ----------
        test : str
            The name of a test that was run. By default each comparison's primary one.

        Returns
        -------
        DataFrame
            A row for each comparison: `subgroup`, `cause`, the groups `first` and `second`, their sizes `n1` and `n2`,
            the interval from `time` to `until`, the fields of `TestResult`, and `pvalue_holm`.
        """
        return pair_frame(self._family.numbers.pairs, test)

    def to_dict(self) -> dict[str, Any]:
        """Give JSON values. Each of `comparisons` is a Comparison's dict, with `subgroup` and `pvalue_holm`."""
        adjusted = [one.pvalue_holm for one in self._family.numbers.pairs]
        comparisons = [
            {"subgroup": subgroup, "pvalue_holm": pvalue, **comparison.to_dict()}
            for subgroup, pvalue, comparison in zip(self.subgroups, adjusted, self.comparisons, strict=True)
        ]
        return as_json(self, data=self.data, by=self.by, overall=self.overall, comparisons=comparisons, seed=self.seed)

    @shares_parameters(PLOT_PARAMETERS)
    def plot(self, ax: Axes | None = None, *, subgroup: object = None, **options: Any) -> Axes:
        """Draw all groups' curves in one subgroup.

        Parameters
        ----------
        subgroup : label, optional
            A value of `by`. By default the first.
        **options
            Those of `CumulativeIncidence.plot`.

        Returns
        -------
        matplotlib Axes
            To save them, use `result.plot().figure.savefig("figure.pdf")`.
        """
        labels = [label for label, _ in self._family.curves]
        label, curves = self._family.curves[position_of_subgroup(labels, subgroup)]
        interval = self._family.numbers.options.interval
        if interval is not None:
            options.setdefault("until", interval[1])
        ax = incidence_of(curves).plot(ax, **options)
        if self.by is not None:
            name_subgroup(ax, self.by, labels, label)
            find_fonts(ax)
        return ax

    @shares_parameters(TABLE_PARAMETERS)
    def to_html(self, path: PathLike | None = None) -> str:
        """Give a self-contained report, with a figure and a methods paragraph."""
        subjects = subject_table(self.data, in_rows=self.by is not None)
        adjustments = [self.adjustment]
        if len(self.data.groups) > 2:
            adjustments += [comparison.adjustment for comparison in self.comparisons]
        methods = many_methods(self._family.numbers, [fit for one in adjustments for fit in weightings_of(one)])
        printout = completed(self, many_printout(self._family.numbers), in_full=True)
        return written(path, report_page(self, printout, [sheet_of(self)], methods, subjects, self.seed))

    def _printout(self) -> Printout:
        return completed(self, many_printout(self._family.numbers))


def many_of(family: Family, call: str) -> ManyComparisons:
    numbers = family.numbers
    return ManyComparisons(
        warnings=sentences(numbers.caveats, numbers.by),
        notes=sentences(numbers.notes, numbers.by),
        call=call,
        adjustment=adjustment_of([(label, own.sample) for label, own in family.curves], by=family.numbers.by),
        data=numbers.data,
        by=numbers.by,
        comparisons=tuple(comparison_of(pair, call) for _, pair in family.pairs),
        subgroups=tuple(label for label, _ in family.pairs),
        seed=numbers.options.seed,
        _family=family,
    )


def sheet_of(result: ManyComparisons) -> Sheet:
    """Give a panel for each subgroup and cause. The command line draws it too."""
    panels = [
        partial(result.plot, subgroup=subgroup, cause=cause)
        for subgroup, curves in result._family.curves
        for cause in curves.causes
    ]
    return first_panels(panels, "Cumulative incidence, with the numbers at risk.")
