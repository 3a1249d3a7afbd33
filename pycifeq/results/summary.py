"""What `summary` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.analysis import summary_frames
from pycifeq.analysis.curves import Curves
from pycifeq.analysis.imputed.copies import Refits
from pycifeq.bridge.table.coding import CodedTable
from pycifeq.bridge.table.running import write_check
from pycifeq.caveats.sentences import gathered_in
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.common.files import PathLike, written
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.json_values import json_text
from pycifeq.findings.summary import FollowUp, SummaryNumbers
from pycifeq.options.declaring import method_takes, shares_attributes, shares_parameters
from pycifeq.report.figures.options import SummaryPlot
from pycifeq.report.figures.sheet import Sheet, draw_sheet
from pycifeq.report.tables.summary import spreadsheet_table, summary_printout, summary_tables
from pycifeq.report.tables.table import Printout
from pycifeq.report.wording.labels import Labels, Names, labelled, names_for
from pycifeq.report.wording.remarks import remarks
from pycifeq.report.wording.summary_methods import summary_methods
from pycifeq.results import writers
from pycifeq.results.adjustment import adjustment_of, weightings_of
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed, report_page
from pycifeq.results.display import LABELS_PARAMETER, PLOT_PARAMETERS, SUMMARY_TABLE_PARAMETERS
from pycifeq.results.plotting import summary_sheet
from pycifeq.results.writers import Contents, writer
from pycifeq.sample.sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class Summary(Result):
    """What `summary` returns. Print it, `plot` it, or write it with `to_docx`, `to_latex` and the like.

    With `by` or `factors`, each frame opens with a column `subgroup` or `factor`. With `subgroups`, it opens with
    `subgroup`, such as "sex = F", and its `variable` and `level`. Everybody is "All subjects", and has neither.

    With `imputation` every number is pooled, and `to_frame` and `effects` have a column `fmi`, the fraction of missing
    information. A test's `statistic`, and any count that differs between the copies, is their mean.

    Attributes
    ----------
    groups : tuple of labels
        The groups, in order. With `factors` it is empty.
    causes : tuple of labels
        The causes, in order, and then any survival free of events.
    times : tuple of float
        The times of the estimates.
    follow_up : FollowUp
        Its median and quartiles.
    strata : str or None
        The column within which the tests and effect sizes compared.
    until : float or None
        Where the tests censored follow-up.
    confidence_level : float
        That of the intervals.
    by : str or None
        The column of subgroups.
    factors : tuple of str
        The columns that each made groups in turn.
    subgroups : tuple of str
        The columns whose levels each made a subgroup.
    """

    data: DataSummary
    groups: tuple[Label, ...]
    causes: tuple[Label, ...]
    times: tuple[float, ...]
    follow_up: FollowUp
    strata: str | None
    until: float | None
    confidence_level: float
    seed: int
    by: str | None = None
    factors: tuple[str, ...] = ()
    subgroups: tuple[str, ...] = ()
    _numbers: SummaryNumbers
    _curves: Sequence[Curves]
    _whole: Sample
    _refits: Refits | None = None

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def tests(self) -> pd.DataFrame:
        """A row for each cause: the smooth test's `statistic`, `pvalue` and `mc_error`, and `pvalue_gray`.

        They are NaN for a test that was not made. With `by`, `pvalue_holm` and `pvalue_gray_holm` are adjusted for
        all the rows. With n_resamples="auto", the column `n_resamples` has the number that each smooth test drew.
        """
        return summary_frames.frame_of_outcomes(self._numbers)

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each `cause`, `group` against the `reference`, `measure` and `time`.

        The numbers are `estimate`, `std_error`, `lower`, `upper` and `pvalue`.
        A ratio's `std_error` is that of its logarithm, and a hazard ratio has no time. A group without events has a
        one-sided interval, from 0 or to infinity. With `by`, `pvalue_holm` is adjusted for all rows of a measure.

        For a hazard ratio, `pvalue_proportional` tests that it is constant over time. With a `margin`, `pvalue_margin`
        is the one-sided p, or for equivalence the larger of the two.
        """
        return summary_frames.effect_frame(self._numbers)

    @property
    def time_lost(self) -> pd.DataFrame:
        """With the effect "time_lost_difference", it has each group's restricted mean time lost to the cause.

        The columns are `cause`, `group`, `time`, `estimate` and `std_error`.
        """
        return summary_frames.time_lost_frame(self._numbers)

    @property
    def group_follow_up(self) -> pd.DataFrame:
        """Each `group`'s `n`, `n_censored`, and follow-up: `median`, `lower_quartile` and `upper_quartile`.

        Unlike the other frames, it does not divide by `by` or `subgroups`. With `factors`, each level has a row.
        """
        return summary_frames.follow_up_frame(self._numbers)

    @property
    def interactions(self) -> pd.DataFrame:
        """A row for each `variable` of `subgroups`, `cause`, compared `group`, `measure` and `time`.

        The `statistic`, `df` and `pvalue` test that this effect size is the same in all the variable's levels. They
        are NaN where no test could be made, and a warning then says why.
        """
        return summary_frames.interaction_frame(self._numbers)

    def to_frame(self) -> pd.DataFrame:
        """Give a row for each cause, group and time: the columns of `CumulativeIncidence.at`, `n` and `n_events`.

        `n_events` counts all follow-up. Where the table counts the events up to some time, `n_events_shown` has that
        count. Once everybody in a group has had an event, its curve is known at all later times.
        """
        return summary_frames.estimate_frame(self._numbers)

    def to_dict(self) -> dict[str, Any]:
        """Give JSON values."""
        margin = self._numbers.options.margin
        return as_json(
            self,
            data=self.data,
            estimates=self.to_frame(),
            tests=self.tests,
            follow_up=self.follow_up,
            strata=self.strata,
            until=self.until,
            variance=self._numbers.options.variance,
            confidence_level=self.confidence_level,
            seed=self.seed,
            effects=self.effects,
            time_lost=self.time_lost,
            by=self.by,
            factors=self.factors,
            subgroups=self.subgroups,
            interactions=self.interactions,
            like=self._numbers.options.like,
            margin=None if margin is None else margin.as_given,
            group_follow_up=self.group_follow_up,
        )

    @shares_parameters(PLOT_PARAMETERS + LABELS_PARAMETER)
    @method_takes(SummaryPlot)
    def plot(self, options: SummaryPlot) -> Figure:
        """Draw a figure with a panel for each cause: its curves, or a forest of its effect sizes.

        A warning names any option that the forest cannot follow, and any panel that there is no room for.

        Parameters
        ----------
        ax : matplotlib Axes, or one for each panel, optional
            Where to draw. By default, on a new figure.
        cause : code or label, optional
            The one cause to show. By default all are shown.
        pvalue : bool
            Write the test's p-value on each panel of curves.
        sharey : bool
            Give all panels of curves one y-axis.
        kind : {"curves", "forest"}, optional
            By default the curves, and with `by`, `factors` or `subgroups` the forest.
        measure : str, optional
            The one of the summary's `effects` that the forest shows.
        subgroup : label, optional
            The value of `by`, the factor, or the subgroup such as "sex = F", whose curves to draw.

        Returns
        -------
        matplotlib Figure
            To save it, use `result.plot().savefig("figure.pdf")`.
        """
        sheet = sheet_of(self, options, room=None if options.ax is None else len(checks.several(options.ax)))
        figure = draw_sheet(sheet, options.ax)
        emit(filter(None, [sheet.omitted]))
        return figure

    @shares_parameters(SUMMARY_TABLE_PARAMETERS)
    def _tables(
        self,
        path: PathLike | None = None,
        *,
        title: str | None = None,
        digits: int | None = None,
        labels: Labels = None,
        counts: str | None = None,
    ) -> Contents:
        """The table has the estimates, the effect sizes and the tests. Each warning becomes a note beneath it."""
        numbers = self._labelled(labels)
        return Contents(path, summary_tables(numbers, title, digits, counts), remarks(numbers))

    @shares_parameters(SUMMARY_TABLE_PARAMETERS)
    def _one_table(
        self,
        path: PathLike | None = None,
        *,
        title: str | None = None,
        digits: int | None = None,
        labels: Labels = None,
        counts: str | None = None,
    ) -> Contents:
        """Programs read it too, so it is in one piece, and the groups keep their order. `to_frame` is not rounded."""
        numbers = self._labelled(labels)
        return Contents(path, [spreadsheet_table(numbers, title, digits, counts)], remarks(numbers))

    to_docx = writer(writers.to_docx, _tables)
    to_latex = writer(writers.to_latex, _tables)
    to_markdown = writer(writers.to_markdown, _tables)
    to_csv = writer(writers.to_csv, _one_table)

    @shares_parameters(SUMMARY_TABLE_PARAMETERS)
    def to_json(self, path: PathLike | None = None) -> str:
        """Give `to_dict` as JSON text."""
        return written(path, json_text(self.to_dict()))

    @shares_parameters(SUMMARY_TABLE_PARAMETERS)
    def to_html(
        self,
        path: PathLike | None = None,
        *,
        title: str | None = None,
        digits: int | None = None,
        labels: Labels = None,
        counts: str | None = None,
    ) -> str:
        """Give a self-contained report, with the table, the figure and a methods paragraph."""
        sheet = sheet_of(self, SummaryPlot(labels=labels))
        return written(path, page_of(self, sheet, title, digits, labels, counts))

    @shares_parameters(SUMMARY_TABLE_PARAMETERS)
    def to_r_script(
        self, folder: PathLike, *, digits: int | None = None, labels: Labels = None, counts: str | None = None
    ) -> None:
        """Write a folder whose `check.R` checks this table, with no need of Python. It is the check of `r.validate`.

        The script analyses `rows.csv` with R's packages. It compares the results with the printed cells in
        `table.csv`, and with the unrounded numbers in `pycifeq.csv`. Run it with Rscript or `source()`. Give the
        options that you gave to `to_docx` or another writer, and the cells are those that you publish.

        The folder holds individual rows: each analysed subject, with the columns in use. A warning says so.

        Parameters
        ----------
        folder : str or path
            It is made if need be. A file is replaced only if it is as pycifeq left it, which the hidden file
            `.pycifeq.sha256` records. All the files are written, or none.
        """
        rows = write_check(coded_for_r(self, digits, labels, counts), folder) / "rows.csv"
        emit([f"{rows} holds individual rows of the data. Share the folder only as you would the data."])

    def _labelled(self, labels: Labels) -> SummaryNumbers:
        return labelled(self._numbers, _names(self, labels))

    def _printout(self) -> Printout:
        return printout_of(self)


def summary_of(
    numbers: SummaryNumbers, curves: Sequence[Curves], whole: Sample, call: str, refits: Refits | None
) -> Summary:
    """`curves` are those of the blocks, and `whole` holds all their subjects. With `refits`, they are one copy's."""
    samples = [own.sample for own in curves]
    return Summary(
        warnings=gathered_in(numbers, numbers.caveats),
        notes=gathered_in(numbers, numbers.notes),
        call=call,
        adjustment=adjustment_of(zip(numbers.names, samples, strict=True), refits, numbers.by),
        data=numbers.data,
        groups=numbers.groups,
        causes=numbers.causes,
        times=numbers.times,
        follow_up=numbers.follow_up,
        strata=numbers.strata,
        until=numbers.options.until,
        confidence_level=numbers.options.confidence_level,
        seed=numbers.options.seed,
        by=numbers.by,
        factors=numbers.factors,
        subgroups=tuple(variable.name for variable in numbers.subgroups),
        _numbers=numbers,
        _curves=curves,
        _whole=whole,
        _refits=refits,
    )


def coded_for_r(
    result: Summary, digits: int | None = None, labels: Labels = None, counts: str | None = None
) -> CodedTable:
    return CodedTable(
        numbers=result._numbers,
        shown=result._labelled(labels),
        call=result.call,
        samples=[curves.sample for curves in result._curves],
        whole=result._whole,
        refits=None if result._refits is None else result._refits.with_everybody,
        digits=digits,
        counts=counts,
    )


def _names(result: Summary, labels: Labels) -> Names:
    names, warnings = names_for(result._numbers, labels)
    emit(warnings)
    return names


# The command line shares what follows, since its flags shape the printout, the figure and the report together.


def printout_of(
    result: Summary,
    title: str | None = None,
    digits: int | None = None,
    labels: Labels = None,
    counts: str | None = None,
) -> Printout:
    tables = summary_tables(result._labelled(labels), title, digits, counts)
    return completed(result, summary_printout(result._numbers, tables))


def sheet_of(result: Summary, options: SummaryPlot, room: int | None = None) -> Sheet:
    """`room` is the number of axes that the user gave."""
    names = _names(result, options.labels)
    return summary_sheet(result._numbers, result._curves, result._refits, names, options, room)


def page_of(
    result: Summary, sheet: Sheet, title: str | None, digits: int | None, labels: Labels, counts: str | None
) -> str:
    """The `labels` were checked for the `sheet`."""
    names, _ = names_for(result._numbers, labels)
    numbers = labelled(result._numbers, names)
    printout = summary_printout(result._numbers, summary_tables(numbers, title, digits, counts))
    methods = summary_methods(numbers, [names.weighting(one) for one in weightings_of(result.adjustment)])
    return report_page(
        result, completed(result, printout, in_full=True, labels=labels), [sheet], methods, None, result.seed
    )
