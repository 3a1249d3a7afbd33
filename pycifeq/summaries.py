"""`summary`: the table and the figure of a paper."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import InputError, emit
from pycifeq.common.files import PathLike, written
from pycifeq.estimation.follow_up import follow_up_quartiles
from pycifeq.incidence import MOST_PANELS, CumulativeIncidence, estimate_sample
from pycifeq.inference.caveats.general import smooth_caveats
from pycifeq.inference.options import USUAL_VARIANCE, Options, Request
from pycifeq.inference.preparation import battery_of, with_end
from pycifeq.inference.result import TestResult
from pycifeq.inference.running import run_tests
from pycifeq.report import exports, figures, html, methods, paper_table, plots
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.report.figures import Panel
from pycifeq.report.look import Colors
from pycifeq.report.times import table_times
from pycifeq.results.incidence import cause_label
from pycifeq.results.summary import FollowUp, SummaryResult
from pycifeq.sample import IF_PRESENT, ColumnLike, Names, Reading, Sample, build_sample
from pycifeq.sample.labels import Label
from pycifeq.sample.reading import ZERO_OR_CENSORED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class Summary(SummaryResult, Displayed):
    """What `summary` returns. Print it, `plot` it, or write it with `to_docx`, `to_latex` and the like.

    Each writer but `to_docx` gives its text, and also writes it to `path` if that is given.
    """

    def plot(
        self,
        ax: Axes | Sequence[Axes] | None = None,
        *,
        cause: object = None,
        uncertainty: str | None = "auto",
        pvalue: bool = True,
        percent: bool = True,
        until: float | None = None,
        ticks: ArrayLike | None = None,
        colors: Colors = None,
        censor_marks: bool = False,
        at_risk: bool = True,
        counts: str | Sequence[str] = (),
    ) -> Figure:
        """A figure with a panel for each cause, or for `cause` alone. `ax` may give the axes, one a panel.

        `pvalue` writes the smooth test's on each panel. The other options are `CumulativeIncidence.plot`'s.
        """
        panels = self._figure(
            cause, pvalue, uncertainty=uncertainty, percent=percent, until=until, ticks=ticks, colors=colors,
            censor_marks=censor_marks, at_risk=at_risk, counts=counts,
        )  # fmt: skip
        return figures.draw(panels, ax)

    def to_docx(self, path: PathLike) -> None:
        """Write the table as a Word document."""
        written(path, exports.as_docx(paper_table.summary_table(self)))

    def to_latex(self, path: PathLike | None = None) -> str:
        """A `table` environment. It needs no package, and uses booktabs and graphicx where they are loaded."""
        return written(path, exports.as_latex(paper_table.summary_table(self)))

    def to_markdown(self, path: PathLike | None = None) -> str:
        return written(path, exports.as_markdown(paper_table.summary_table(self)))

    def to_csv(self, path: PathLike | None = None) -> str:
        """The table as it is printed. `to_frame` has the unrounded numbers."""
        return written(path, exports.as_table_csv(paper_table.summary_table(self)))

    def to_json(self, path: PathLike | None = None) -> str:
        return written(path, json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n")

    def to_html(self, path: PathLike | None = None) -> str:
        """A self-contained report, with the figure and a methods paragraph."""
        return self._page(path, self._figure())

    def _page(self, path: PathLike | None, panels: list[Panel]) -> str:
        pictures = [("Cumulative incidence of each cause, with the numbers at risk.", panels if self.causes else [])]
        return html.page(path, self._document(), None, pictures, methods.summary_methods(self), self.call, self.seed)

    def _figure(self, cause: object = None, pvalue: bool = True, percent: bool = True, **options: Any) -> list[Panel]:
        incidence = self._incidence
        assert isinstance(incidence, CumulativeIncidence)
        causes = self.causes[:MOST_PANELS] if cause is None else [incidence._find_cause(cause)]
        options["until"] = options.get("until") or self.until
        options["percent"] = percent

        def panel(label: Label, ax: Axes) -> None:
            incidence.plot(ax, cause=label, **options)
            plots.as_panel(ax, incidence, label)
            if pvalue and (test := self._tests[self.causes.index(label)].get("smooth")):
                plots.write_pvalue(ax, test)

        return [partial(panel, label) for label in causes]

    def _document(self) -> Document:
        return paper_table.summary_document(self)


def summary(
    data: Any = None,
    *,
    time: ColumnLike = "time",
    status: ColumnLike = "status",
    group: ColumnLike = IF_PRESENT,
    entry: ColumnLike = None,
    cause: Any = None,
    censored: Any = ZERO_OR_CENSORED,
    groups: Any = None,
    times: ArrayLike | None = None,
    strata: ColumnLike = None,
    start: float | None = None,
    until: float | None = None,
    n_resamples: int = 9999,
    rng: checks.Seed = None,
    workers: int | None = None,
    confidence_level: float = 0.95,
    missing: str = "drop",
    origin: ColumnLike = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    label_case: str = "raise",
    id: ColumnLike = None,
    status_labels: Names = None,
    group_labels: Names = None,
    case_weights: ColumnLike = None,
    cluster: ColumnLike = None,
) -> Summary:
    """What a paper reports for each cause and group: subjects, events, incidences, a p-value and the follow-up.

    The p-value is the smooth test's, with Gray's beside it where that is defined.

    Parameters
    ----------
    group
        A column, or several. By default the column "group" if there is one. None pools everybody.
    cause
        By default each type of event, in the order of `status_labels` if those are given. Several codes are
        pooled into one cause.
    censored
        By default 0, or in data without a 0 the label "censored", which `first_event` writes.
    times
        At which to give the incidences. By default, a few round ones within the follow-up of all groups.
    strata
        A column, or several: the tests compare the groups within its values. The estimates are not stratified.
    until
        Where the tests censor follow-up, and the figure ends. By default they use all of it.

    The other parameters are those of `compare`.
    """
    reading = Reading(
        time=time, status=status, group=group, entry=entry, censored=censored, groups=groups, start=start,
        missing=missing, origin=origin, unit=unit, dayfirst=dayfirst, label_case=label_case, id=id,
        status_labels=status_labels, group_labels=group_labels, case_weights=case_weights, cluster=cluster,
        strata=strata,
    )  # fmt: skip
    request = Request(n_resamples=n_resamples, rng=rng, workers=workers, confidence_level=confidence_level)
    options, sample = request.checked(), build_sample(data, reading)
    options, seed = with_end(options, sample, until), options.resampler.seed
    causes = sample.each_cause() if cause is None else [sample.find_causes(cause)]
    named = [sample.statuses.find(code) for code in status_labels or ()]
    causes.sort(key=lambda statuses: named.index(statuses[0]) if statuses[0] in named else len(named))
    incidence = estimate_sample(sample, causes, USUAL_VARIANCE, options.confidence_level)
    wanted = table_times(incidence, until) if times is None else list(dict.fromkeys(checks.times(times)))
    if not wanted:
        raise InputError("times is empty. Give at least one, or leave it out.")
    incidence._checked_times(wanted)
    caveats, notes = list(incidence.warnings), list(sample.notes)
    tests = tuple(_tests_of(sample, statuses, options, caveats, notes) for statuses in causes)
    lower, median, upper = follow_up_quartiles(sample.records([]), sample.start or 0.0)
    result = Summary(
        warnings=tuple(dict.fromkeys(caveats)),
        notes=tuple(dict.fromkeys(notes)),
        call=describe_call(summary, data, reading, request, cause=cause, times=times, until=until, rng=seed),
        data=incidence.data,
        groups=incidence.groups,
        causes=incidence.causes,
        times=tuple(wanted),
        follow_up=FollowUp(median, lower, upper),
        strata=None if sample.strata is None else sample.strata.column,
        until=None if until is None else float(until),
        confidence_level=options.confidence_level,
        seed=seed,
        _incidence=replace(incidence, warnings=()),
        _tests=tests,
    )
    emit(result.warnings)
    return result


def _tests_of(
    sample: Sample, cause: list[int], options: Options, caveats: list[str], notes: list[str]
) -> dict[str, TestResult]:
    if len(sample.groups) < 2:
        return {}
    battery = battery_of(sample, cause, options)
    tests, left_out = run_tests(battery, ("smooth", "gray"), optional=("gray",))
    found = smooth_caveats(battery, tests["smooth"], sample.groups.shown())
    if "gray" in tests and tests["gray"].note:
        found.append(tests["gray"].note)
    caveats += [f"Cause {cause_label(sample, cause)!r}: {caveat}" for caveat in found]
    notes += left_out
    return tests
