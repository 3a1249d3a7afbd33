"""`gray_test`: the usual test, for any number of groups."""

from collections.abc import Sequence
from typing import Any

from pycifeq.analysis.groups import gray_of_groups
from pycifeq.api.parameters import PARAMETERS
from pycifeq.api.request import read_request
from pycifeq.bridge.cmprsk import gray_in_r
from pycifeq.common.docstrings import shares_parameters
from pycifeq.common.errors import emit
from pycifeq.results.gray import GrayResult, gray_result_of
from pycifeq.sample.columns.table import ColumnLike
from pycifeq.sample.reading import ZERO_OR_CENSORED, Names


@shares_parameters(PARAMETERS)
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
    missing: str = "auto",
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
    trust: str | Sequence[str] = (),
) -> GrayResult:
    """Do K groups have the same subdistribution hazard of the cause? This is Gray's test, as R's cmprsk computes it.

    The test uses all follow-up, and has little power against curves that cross.

    Parameters
    ----------
    entry : column, optional
        The starts of start-stop rows, with `id`. Delayed entry is refused: `smooth_test` takes it.
    engine : {"native", "r"}
        "r" has `cmprsk::cuminc` compute it.
    case_weights : column, optional
        Gray's test is not defined with it, and refuses it. `smooth_test` takes it.
    cluster : column, optional
        Gray's test is not defined with it, and refuses it. `smooth_test` takes it.

    Returns
    -------
    GrayResult

    References
    ----------
    Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing risk. Annals of
    Statistics 16, 1141-1154.

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> result = pycifeq.gray_test(trial, strata="site")
    >>> print(f"chi-square = {result.statistic:.2f} on {result.df} df, p = {result.pvalue:.2f}")
    chi-square = 4.52 on 1 df, p = 0.03
    """
    request = read_request(gray_test, locals())
    found = gray_of_groups(request.sample, request.options, gray_in_r if engine == "r" else None)
    result = gray_result_of(found, request.call)
    emit(result.warnings)
    return result
