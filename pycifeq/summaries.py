"""`summary`: the table and the figure of a paper."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pycifeq.adjustments import adjustment_of
from pycifeq.common import checks
from pycifeq.common.errors import InputError, emit, listing, suggestion
from pycifeq.common.files import PathLike, written
from pycifeq.estimation.aalen_johansen import VARIANCES
from pycifeq.estimation.follow_up import follow_up_quartiles
from pycifeq.inference.caveats.gathering import gathered, left_out_caveats
from pycifeq.inference.caveats.general import holm_caveats
from pycifeq.inference.intervals.bands import TimeSpan
from pycifeq.inference.intervals.contrasts import MEASURES, Asked
from pycifeq.inference.options import ROBUST, USUAL_VARIANCE, Request, variance_for
from pycifeq.inference.preparation import with_end
from pycifeq.report import figures, html, methods, paper_table
from pycifeq.report.balance import balance_pictures
from pycifeq.report.call import describe_call
from pycifeq.report.csv import BYTE_ORDER_MARK, table_as_csv
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document, Table
from pycifeq.report.footnotes import remarks
from pycifeq.report.forest import forest_sheet
from pycifeq.report.latex import as_latex
from pycifeq.report.look import Colors, Look, unused_options, unused_span
from pycifeq.report.markdown import as_markdown
from pycifeq.report.summary_figure import curve_sheet
from pycifeq.report.times import table_times
from pycifeq.report.word import as_docx
from pycifeq.results.blocks import TESTS, Block, Plan
from pycifeq.results.curves import EVENT_FREE, cause_label
from pycifeq.results.dividing import analysed_rows, by_factor, by_subgroup, prepared, summarise_parts
from pycifeq.results.summary import FollowUp, SummaryResult
from pycifeq.sample import IF_PRESENT, ColumnLike, Names, Reading, Sample, build_sample, summarise
from pycifeq.sample.columns.labels import Label
from pycifeq.sample.reading import ZERO_OR_CENSORED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FACTOR = "the factor"


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class Summary(SummaryResult, Displayed):
    """What `summary` returns. Print it, `plot` it, or write it with `to_docx`, `to_latex` and the like.

    Each writer but `to_docx` gives its text, and also writes it to `path` if that is given. `title` replaces the
    caption, and `digits` the decimals of the percentages, which otherwise follow the data.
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
        sharey: bool = False,
        kind: str | None = None,
        measure: str | None = None,
        subgroup: object = None,
        band_span: TimeSpan = None,
        rng: checks.Seed = 0,
    ) -> Figure:
        """A figure with a panel for each cause, or for `cause` alone. `ax` may give the axes, one a panel.

        `kind` is "curves", or "forest" for the effect sizes, or for one `measure` of them. With `by` or `factors` the
        forest is the default, and `subgroup` names the value or the factor whose curves to draw. `pvalue` writes the
        test's on each panel, and `sharey` gives all one y-axis. The other options are `CumulativeIncidence.plot`'s.
        A warning names any option that the forest has no use for, and any panel that there is no room for.
        """
        sheet = self._figure(
            kind,
            cause,
            measure,
            subgroup,
            uncertainty,
            until,
            pvalue=pvalue,
            sharey=sharey,
            percent=percent,
            band_span=band_span,
            rng=rng,
            room=None if ax is None else len(checks.several(ax)),
            ticks=ticks,
            colors=colors,
            censor_marks=censor_marks,
            at_risk=at_risk,
            counts=counts,
        )
        figure = figures.draw(sheet, ax)
        emit(filter(None, [sheet.omitted]))
        return figure

    def to_docx(self, path: PathLike, *, title: str | None = None, digits: int | None = None) -> None:
        """Write the table as a Word document."""
        written(path, as_docx(self._tables(title, digits), remarks(self)))

    def to_latex(self, path: PathLike | None = None, *, title: str | None = None, digits: int | None = None) -> str:
        """A `table` environment. It needs no package, and uses booktabs and graphicx where they are loaded."""
        text, caveats = as_latex(self._tables(title, digits), remarks(self))
        emit(caveats)
        return written(path, text)

    def to_markdown(self, path: PathLike | None = None, *, title: str | None = None, digits: int | None = None) -> str:
        return written(path, as_markdown(self._tables(title, digits), remarks(self)))

    def to_csv(self, path: PathLike | None = None, *, title: str | None = None, digits: int | None = None) -> str:
        """The table as it is printed, then its caption, footnote and warnings. `to_frame` has the unrounded numbers.

        The file is meant for a spreadsheet, and begins with a byte-order mark. The text that is returned does not.
        """
        (table,) = self._tables(title, digits, is_one_table=True)
        text = table_as_csv(table, remarks(self))
        written(path, BYTE_ORDER_MARK + text)
        return text

    def to_json(self, path: PathLike | None = None) -> str:
        return written(path, json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n")

    def to_html(self, path: PathLike | None = None, *, title: str | None = None, digits: int | None = None) -> str:
        """A self-contained report, with the figure and a methods paragraph."""
        return self._page(path, self._figure(), title, digits)

    def _tables(self, title: str | None, digits: int | None, *, is_one_table: bool = False) -> list[Table]:
        return paper_table.summary_tables(self, title, digits, is_one_table=is_one_table)

    def _page(self, path: PathLike | None, sheet: figures.Sheet, title: str | None, digits: int | None) -> str:
        pictures = [(sheet.caption, sheet), *balance_pictures(self.adjustment)]
        document = paper_table.summary_document(self, title, digits)
        return html.page(path, document, None, pictures, methods.summary_methods(self), self.call, self.seed)

    def _figure(
        self,
        kind: str | None = None,
        cause: Any = None,
        measure: str | None = None,
        subgroup: object = None,
        uncertainty: str | None = "auto",
        until: float | None = None,
        *,
        pvalue: bool = True,
        sharey: bool = False,
        percent: bool = True,
        band_span: TimeSpan = None,
        rng: checks.Seed = 0,
        room: int | None = None,
        **look: Any,
    ) -> figures.Sheet:
        is_forest = measure is not None or (subgroup is None and bool(self.by or self.factors))
        cause = None if cause is None else self._cause(cause)
        if checks.choice("kind", kind or ("forest" if is_forest else "curves"), ("curves", "forest")) == "forest":
            of_curves = {name: value for name, value in look.items() if name != "at_risk"}
            of_curves |= {"uncertainty": uncertainty, "until": until, "band_span": band_span, "subgroup": subgroup}
            emit(unused_options(self.plot, "the forest", percent=percent, **of_curves))
            return forest_sheet(self, cause, measure, room)
        emit(
            [*unused_options(self.plot, "the curves", measure=measure), *unused_span(self.plot, uncertainty, band_span)]
        )
        shown = Look(percent=percent, legend=False, **look)
        return curve_sheet(
            self._block(subgroup, cause),
            cause,
            until or self.until,
            uncertainty,
            shown,
            pvalue=pvalue,
            sharey=sharey,
            band_span=band_span,
            rng=rng,
        )

    def _cause(self, cause: Any) -> Label:
        """By its label or its code. Not every block need have it."""
        curves = self._blocks[0].curves
        return replace(curves, causes=self.causes).find_cause(cause)

    def _block(self, subgroup: object, cause: Label | None) -> Block:
        """By default the first that has the cause."""
        if subgroup is None:
            return next((block for block in self._blocks if cause in block.curves.causes), self._blocks[0])
        for block in self._blocks:
            if str(block.label) == str(subgroup):
                if cause is not None and cause not in block.curves.causes:
                    raise InputError(f"Nobody in subgroup {subgroup!r} has the cause {cause!r}, so it has no curve.")
                return block
        labels = [block.label for block in self._blocks]
        raise InputError(f"There is no subgroup or factor {subgroup!r}. This result holds {listing(labels)}.")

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
    data_unit: str | None = None,
    adjust: ColumnLike = None,
    population: Any = "all",
    effects: str | Sequence[str] = (),
    reference: Any = None,
    test: str | None = "both",
    method: str = "auto",
    variance: str = USUAL_VARIANCE,
    by: ColumnLike = None,
    factors: str | Sequence[str] = (),
    event_free: bool = False,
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
    times
        At which to give the incidences. By default, a few round ones within the follow-up of all groups;
        with `by` or `factors`, the last of those.
    strata
        A column, or several: tests and hazard ratios compare within its values. Risks are not stratified.
    until
        Where tests and hazard ratios censor follow-up, and the figure ends. By default they use all of it.
    effects
        Of "risk_difference" and "risk_ratio", at the `times`; "time_lost_difference", up to `until` or else the last
        of the times; "cause_specific_hazard_ratio" and "subdistribution_hazard_ratio".
    reference
        The group that each other one is set against; by default the first. With `factors`, a dict by factor.
    test
        "both", "smooth", "gray" or None.
    method, variance
        As in `smooth_test` and `cumulative_incidence`.
    by
        A column, or several: a block for each subgroup, endpoint or term, with Holm's p beside the raw one.
    factors
        Columns of groups, in place of `group`: a block for each, with the causes side by side.
    event_free
        Add survival free of all events.

    The other parameters are those of `compare`.
    """
    reading = Reading(
        time=time,
        status=status,
        group=group,
        entry=entry,
        censored=censored,
        groups=groups,
        start=start,
        missing=missing,
        origin=origin,
        unit=unit,
        dayfirst=dayfirst,
        label_case=label_case,
        id=id,
        status_labels=status_labels,
        group_labels=group_labels,
        case_weights=case_weights,
        cluster=cluster,
        data_unit=data_unit,
        adjust=adjust,
        population=population,
        strata=strata,
        by=by,
        by_repeats_subjects=True,
    )
    request = Request(
        method=method, n_resamples=n_resamples, rng=rng, workers=workers, confidence_level=confidence_level
    )
    options = request.checked()
    tests = _tests(test)
    measures = tuple(
        dict.fromkeys(checks.choice("Each of effects", name, MEASURES) for name in checks.several(effects))
    )
    checks.choice("variance", variance, (*VARIANCES, ROBUST))
    sample, by_factors = _samples(data, reading, checks.several(factors))
    if measures and not by_factors:
        sample.require_groups()
    options = with_end(options, sample, until)
    parts = by_factor(sample, by_factors, reference) if by_factors else by_subgroup(sample, reference)
    by_column = None if sample.subgroups is None else sample.subgroups.column
    what = by_column or _FACTOR
    parts, refusals = prepared(parts, options, what, may_leave_out=by is not None)
    sample = analysed_rows(sample, parts, refusals)
    causes = _causes(sample, cause, status_labels)
    wanted = _times(sample, by_factors, times, until)
    horizon = max(wanted) if until is None else float(until)
    if "time_lost_difference" in measures and horizon <= (sample.start or 0):
        raise InputError("Time lost needs a time after the start of follow-up. Give one in times=, or until=.")
    asked = Asked(
        measures,
        wanted,
        math.inf if until is None else float(sample.snap(until)),
        horizon,
        variance_for(sample, variance),
        options.alpha,
    )
    plan = Plan(tests, asked, bool(event_free), options)
    blocks = summarise_parts(parts, causes, plan, what, own_causes=cause is None and by is not None)
    caveats = [*left_out_caveats(what, refusals), *_said(blocks, what, "caveats")]
    notes = _said(blocks, what, "notes")
    if by is not None:
        caveats += holm_caveats([o.tests["smooth"] for b in blocks for o in b.outcomes if "smooth" in o.tests], options)
    lower, median, upper = follow_up_quartiles(sample.records([]), sample.start or 0.0)
    call = describe_call(
        summary,
        data,
        reading,
        request,
        cause=cause,
        times=times,
        until=until,
        rng=options.resampler.seed,
        effects=effects,
        reference=reference,
        test=test,
        variance=variance,
        factors=factors,
        event_free=event_free,
    )
    result = Summary(
        warnings=tuple(dict.fromkeys([*sample.caveats, *caveats])),
        notes=tuple(dict.fromkeys([*sample.notes, *notes])),
        call=call,
        adjustment=adjustment_of(*((block.label, block.curves.sample) for block in blocks)),
        data=blocks[0].curves.data if blocks[0].label is None else summarise(sample, [s for c in causes for s in c]),
        groups=() if by_factors else tuple(sample.groups.shown()),
        causes=(*(cause_label(sample, statuses) for statuses in causes), *[EVENT_FREE] * plan.event_free),
        times=wanted,
        follow_up=FollowUp(median, lower, upper),
        strata=None if sample.strata is None else sample.strata.column,
        until=None if until is None else float(until),
        confidence_level=options.confidence_level,
        seed=options.resampler.seed,
        by=by_column,
        factors=tuple(each.groups.column for each in by_factors),
        _blocks=tuple(blocks),
        _plan=plan,
    )
    emit(result.warnings)
    return result


def _tests(test: object) -> tuple[str, ...]:
    if test is None or test is False:
        return ()
    if not isinstance(test, str) or test not in TESTS:
        raise InputError(f'test must be "both", "smooth", "gray" or None, not {test!r}.{suggestion(test, list(TESTS))}')
    return TESTS[test]


def _samples(data: Any, reading: Reading, factors: tuple[object, ...]) -> tuple[Sample, list[Sample]]:
    """Everybody; and for each factor, those in whom it is known."""
    if not factors:
        return build_sample(data, reading), []
    given = [name for name in ("groups", "group_labels", "by", "adjust") if getattr(reading, name) is not None]
    if reading.group is not IF_PRESENT and reading.group is not None:
        given.append("group")
    if given:
        raise InputError(f"factors makes groups of each column in turn, and cannot be combined with {given[0]}=.")
    if not all(isinstance(name, str) for name in factors):
        raise InputError("factors must be names of columns.")
    whole = build_sample(data, replace(reading, group=None))
    return whole, [build_sample(data, replace(reading, group=name)) for name in dict.fromkeys(factors)]


def _causes(sample: Sample, cause: object, status_labels: Names) -> list[list[int]]:
    causes = sample.each_cause() if cause is None else [sample.find_causes(cause)]
    named = [sample.statuses.find(code) for code in status_labels or ()]
    return sorted(causes, key=lambda statuses: named.index(statuses[0]) if statuses[0] in named else len(named))


def _times(sample: Sample, by_factors: list[Sample], times: ArrayLike | None, until: float | None) -> tuple[float, ...]:
    if times is not None:
        wanted = list(dict.fromkeys(checks.times(times)))
    elif by_factors or sample.subgroups is not None:
        wanted = [min(table_times(each, until)[-1] for each in by_factors or [sample])]
    else:
        wanted = table_times(sample, until)
    if not wanted:
        raise InputError("times is empty. Give at least one, or leave it out.")
    sample.checked_times(wanted)
    return tuple(wanted)


def _said(blocks: list[Block], what: str, kind: str) -> list[str]:
    """The blocks' caveats, or their notes."""
    if blocks[0].label is None:
        return list(getattr(blocks[0], kind))
    found = [(block.label, text) for block in blocks for text in getattr(block, kind)]
    counts = Counter(text for _, text in found)
    shared = [text for text, count in counts.items() if count == len(blocks) > 1]
    rest = ((label, text) for label, text in found if text not in shared)
    each = "factor" if what == _FACTOR else f"{what} shown"
    return [f"For every {each}: {text}" for text in shared] + gathered(what, rest, in_full=what == _FACTOR)
