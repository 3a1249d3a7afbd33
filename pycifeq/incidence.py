"""`cumulative_incidence`: the curves themselves."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pycifeq.adjustments import adjustment_of
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.common.files import PathLike
from pycifeq.estimation.aalen_johansen import VARIANCES
from pycifeq.estimation.effective_sizes import EffectiveSizes
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.caveats.general import estimate_caveats
from pycifeq.inference.caveats.robust import event_caveats
from pycifeq.inference.intervals.bands import TimeSpan
from pycifeq.inference.options import ROBUST, USUAL_VARIANCE, variance_for
from pycifeq.report import content, html, methods, plots
from pycifeq.report.balance import balance_pictures
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.report.facts import group_table
from pycifeq.report.figures import Sheet, first_panels
from pycifeq.report.look import Colors, Look, unused_options, unused_span
from pycifeq.results.curves import cause_label, estimate_curves
from pycifeq.results.incidence import IncidenceResult
from pycifeq.sample import IF_PRESENT, ColumnLike, Names, Reading, Sample, build_sample
from pycifeq.sample.reading import ZERO_OR_CENSORED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, kw_only=True, eq=False)
class CumulativeIncidence(IncidenceResult, Displayed):
    """What `cumulative_incidence` returns. Start with `at`, `to_frame` and `plot`."""

    def plot(
        self,
        ax: Axes | None = None,
        *,
        kind: str = "curves",
        cause: object = None,
        group: object = None,
        uncertainty: str | None = "auto",
        at_risk: bool = True,
        until: float | None = None,
        rng: checks.Seed = 0,
        percent: bool = False,
        ticks: ArrayLike | None = None,
        colors: Colors = None,
        censor_marks: bool = False,
        counts: str | Sequence[str] = (),
        band_span: TimeSpan = None,
    ) -> Axes:
        """Draw one `cause` for all groups ("curves"), or all causes of one `group` ("stacked").

        `cause` and `group` default to the first. `uncertainty` is "interval" (pointwise), "band"
        (simultaneous, drawn with `rng`), None, or "auto": intervals for up to three groups.
        `at_risk` adds the numbers at risk, and `counts` the "events" and "censored" so far, at the `ticks`.
        `colors` are in the order of the groups, or a dict by group. `band_span` is that of `bands`.
        """
        look = Look(
            at_risk=at_risk, counts=counts, percent=percent, ticks=ticks, colors=colors, censor_marks=censor_marks
        )
        if checks.choice("kind", kind, ("curves", "stacked")) == "stacked":
            of_curves = {"uncertainty": uncertainty, "colors": colors, "censor_marks": censor_marks, "counts": counts}
            emit(unused_options(self.plot, "stacked causes", cause=cause, band_span=band_span, **of_curves))
            return plots.draw_stacked(self._curves, ax, group=group, end=plots.end_of(self._curves, until), look=look)
        emit([*unused_options(self.plot, "the curves", group=group), *unused_span(self.plot, uncertainty, band_span)])
        return plots.draw_incidence(self._curves, ax, cause, until, uncertainty, look, band_span, rng)

    def to_html(self, path: PathLike | None = None, *, times: ArrayLike | None = None) -> str:
        """A self-contained report with the estimates at `times`, also written to `path` if that is given."""
        pictures: html.Pictures = [
            ("Cumulative incidence of each cause, with the numbers at risk.", self._figure("curves")),
            ("All causes, stacked. What is left above them is free of events.", self._figure("stacked")),
            *balance_pictures(self.adjustment),
        ]
        document = content.incidence_document(self, times)
        paragraph = methods.incidence_methods(self._curves)
        return html.page(path, document, group_table(self.data), pictures, paragraph, self.call, None)

    def _figure(self, kind: str) -> Sheet:
        if kind == "stacked":
            return first_panels([partial(self.plot, kind=kind, group=group) for group in self.groups if self.causes])
        return first_panels([partial(self.plot, cause=cause) for cause in self.causes])

    def _document(self) -> Document:
        return content.incidence_document(self)


def cumulative_incidence(
    data: Any = None,
    *,
    time: ColumnLike = "time",
    status: ColumnLike = "status",
    group: ColumnLike = IF_PRESENT,
    entry: ColumnLike = None,
    cause: Any = None,
    censored: Any = ZERO_OR_CENSORED,
    groups: Any = None,
    start: float | None = None,
    variance: str = USUAL_VARIANCE,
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
) -> CumulativeIncidence:
    """What share of each group has had each type of event by a given time?

    The estimator is Aalen and Johansen's (1978), for right-censored, left-truncated and tied data.

    Parameters
    ----------
    group
        By default the column "group" if there is one. None pools everybody.
    cause
        By default each type of event gets a curve. Several codes are pooled into one cause.
    variance
        "greenwood" (as R's etm), "aalen" (as R's cmprsk) or "lin" (as Dobler and Pauly; needs untied data).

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
    )
    checks.choice("variance", variance, (*VARIANCES, ROBUST))
    confidence_level = checks.probability("confidence_level", confidence_level)
    sample = adjusted(build_sample(data, reading))
    causes = sample.each_cause() if cause is None else [sample.find_causes(cause)]
    call = describe_call(
        cumulative_incidence, data, reading, cause=cause, variance=variance, confidence_level=confidence_level
    )
    result = estimate_sample(sample, causes, variance, confidence_level, call)
    emit(result.warnings)
    return result


def estimate_sample(
    sample: Sample, causes: list[list[int]], variance: str, confidence_level: float, call: str = ""
) -> CumulativeIncidence:
    curves = estimate_curves(sample, causes, variance_for(sample, variance), confidence_level)
    return CumulativeIncidence(
        warnings=(*sample.caveats, *estimate_caveats(sample, curves.variance), *_event_caveats(sample, causes)),
        notes=sample.notes,
        call=call,
        adjustment=adjustment_of(sample),
        data=curves.data,
        groups=curves.groups,
        causes=curves.causes,
        variance=curves.variance,
        confidence_level=confidence_level,
        _curves=curves,
    )


def _event_caveats(sample: Sample, causes: list[list[int]]) -> Iterator[str]:
    for statuses in causes if sample.rows.weight is not None else ():
        records = sample.records(statuses)
        labels = sample.groups.shown()
        for caveat in event_caveats(records, EffectiveSizes(records, len(labels), math.inf), labels):
            yield f"Cause {cause_label(sample, statuses)!r}: {caveat}"
