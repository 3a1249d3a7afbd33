"""`smooth_test`: one test for curves that stay apart and for curves that cross, in any number of groups."""

from dataclasses import dataclass
from typing import Any

from pycifeq.adjustments import adjustment_of
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.caveats.general import curve_caveats, smooth_caveats
from pycifeq.inference.options import Request
from pycifeq.inference.preparation import battery_of, with_end
from pycifeq.inference.resampling.redraws import resampled_name
from pycifeq.inference.result import is_enumerated
from pycifeq.inference.running import run_test
from pycifeq.report import content
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.results.curves import cause_label
from pycifeq.results.smooth import SmoothOutcome
from pycifeq.sample import ColumnLike, Names, Reading, build_sample, summarise
from pycifeq.sample.reading import ZERO_OR_CENSORED


@dataclass(frozen=True, repr=False, kw_only=True)
class SmoothResult(SmoothOutcome, Displayed):
    """What `smooth_test` returns: `statistic`, `pvalue`, the three `components` and their `shares`."""

    def _document(self) -> Document:
        return content.smooth_document(self)


def smooth_test(
    data: Any = None,
    *,
    time: ColumnLike = "time",
    status: ColumnLike = "status",
    group: ColumnLike = "group",
    entry: ColumnLike = None,
    cause: Any = 1,
    censored: Any = ZERO_OR_CENSORED,
    groups: Any = None,
    strata: ColumnLike = None,
    start: float | None = None,
    until: float | None = None,
    method: str = "auto",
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
) -> SmoothResult:
    """Do K groups have the same cumulative incidence of the cause, whether or not their curves cross?

    It looks at the ratio of the subdistribution hazards in three directions: its level (Gray's question), a
    trend and a bend. It takes strata and delayed entry. The idea is Neyman's, which Kraus (2007) applied to two
    cumulative incidences; this form of it has not been peer reviewed.

    Parameters
    ----------
    strata
        A column, or several: groups are compared within its values only.
    until
        Where follow-up is censored. By default all of it is used.
    method
        "permutation" shuffles the outcomes, "limit" uses the large-sample law, and "auto" shuffles unless
        the data are plenty. With `adjust`, the groups are redrawn instead where that is possible.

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
    )
    request = Request(
        method=method, n_resamples=n_resamples, rng=rng, workers=workers, confidence_level=confidence_level
    )
    options = request.checked()
    sample = build_sample(data, reading)
    sample.require_groups()
    sample, causes = adjusted(sample), sample.find_causes(cause)
    battery = battery_of(sample, causes, with_end(options, sample, until))
    test = run_test(battery, "smooth")
    seed = options.resampler.seed
    labels = sample.groups.shown()
    assert test.components is not None
    result = SmoothResult(
        warnings=(
            *sample.caveats,
            *curve_caveats(battery.records, labels, battery.until),
            *smooth_caveats(battery, test, labels),
        ),
        notes=sample.notes,
        call=describe_call(smooth_test, data, reading, request, cause=cause, until=until, rng=seed),
        statistic=test.statistic,
        pvalue=test.pvalue,
        components=test.components,
        df=int(test.df or 0),
        critical_value=test.critical_value,
        method="limit" if test.n_resamples is None else "permutation",
        mc_error=test.mc_error,
        n_resamples=test.n_resamples,
        data=summarise(sample, causes),
        groups=tuple(labels),
        cause=cause_label(sample, causes),
        strata=None if sample.strata is None else sample.strata.column,
        until=None if until is None else float(until),
        seed=seed,
        adjustment=adjustment_of(sample),
        _resampled=resampled_name(battery.records),
        _is_enumerated=is_enumerated(test, options.resampler.n_resamples),
    )
    emit(result.warnings)
    return result
