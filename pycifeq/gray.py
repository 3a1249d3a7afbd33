"""`gray_test`: the usual test, for any number of groups."""

from dataclasses import dataclass
from typing import Any

from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.inference.options import Request
from pycifeq.inference.preparation import battery_of
from pycifeq.inference.running import run_test
from pycifeq.report import content
from pycifeq.report.call import describe_call
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.results.curves import cause_label
from pycifeq.results.gray import GrayOutcome
from pycifeq.sample import ColumnLike, Names, Reading, build_sample, summarise
from pycifeq.sample.reading import ZERO_OR_CENSORED


@dataclass(frozen=True, repr=False, kw_only=True)
class GrayResult(GrayOutcome, Displayed):
    """What `gray_test` returns: the χ² `statistic`, its `df` and `pvalue`, and what was compared."""

    def _document(self) -> Document:
        return content.gray_document(self)


def gray_test(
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
    rho: float = 0,
    start: float | None = None,
    engine: str = "native",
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
) -> GrayResult:
    """Do K groups have the same subdistribution hazard of the cause? Gray (1988), as R's cmprsk computes it.

    The test uses all follow-up, has little power against curves that cross, and refuses delayed entry.

    Parameters
    ----------
    strata
        A column: groups are compared within its values only.
    rho
        The power of the weight (1 − F)^rho. Positive values stress early differences.
    engine
        "native", or "r" to have `cmprsk::cuminc` compute it.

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
        strata=strata,
    )
    request = Request(rho=rho, confidence_level=confidence_level)
    checks.choice("engine", engine, ("native", "r"))
    options = request.checked()
    sample = build_sample(data, reading)
    sample.require_groups()
    causes = sample.find_causes(cause)
    battery = battery_of(sample, causes, options)
    if engine == "r":
        from pycifeq.r.cmprsk import gray_in_r

        test = gray_in_r(battery)
    else:
        test = run_test(battery, "gray")
    result = GrayResult(
        warnings=(*sample.caveats, *([test.note] if test.note else [])),
        call=describe_call(gray_test, data, reading, request, cause=cause, engine=engine),
        statistic=test.statistic,
        pvalue=test.pvalue,
        df=int(test.df or 0),
        critical_value=test.critical_value,
        data=summarise(sample, causes),
        groups=tuple(sample.groups.shown()),
        cause=cause_label(sample, causes),
        strata=None if sample.strata is None else sample.strata.column,
        rho=options.rho,
        engine=engine,
    )
    emit(result.warnings)
    return result
