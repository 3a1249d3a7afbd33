"""`smooth_test`: one test for curves that stay apart and for curves that cross, in any number of groups."""

from collections.abc import Sequence
from typing import Any

from pycifeq.analysis.groups import smooth_of_groups
from pycifeq.api.parameters import PARAMETERS
from pycifeq.api.request import read_request
from pycifeq.common import checks
from pycifeq.common.docstrings import shares_parameters
from pycifeq.common.errors import emit
from pycifeq.results.smooth import SmoothResult, smooth_result_of
from pycifeq.sample.columns.table import ColumnLike
from pycifeq.sample.reading import ZERO_OR_CENSORED, Names


@shares_parameters(PARAMETERS)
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
    n_resamples: int | str = 9999,
    rng: checks.Seed = None,
    workers: int | None = None,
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
    adjust: ColumnLike = None,
    population: Any = "all",
    censoring: ColumnLike = None,
    trust: str | Sequence[str] = (),
    extend: bool = True,
) -> SmoothResult:
    """Do K groups have the same cumulative incidence of the cause, whether or not their curves cross?

    It looks at the ratio of the subdistribution hazards in three directions: its level (Gray's question), a trend and
    a bend. It takes strata and delayed entry. The idea is Neyman's, which Kraus applied to two cumulative incidences;
    this form of it has not been peer reviewed.

    Parameters
    ----------
    until : float, optional
        Where follow-up is censored. By default all of it is used.

    Returns
    -------
    SmoothResult

    References
    ----------
    Kraus D (2007). Smooth tests of equality of cumulative incidence functions in two samples. Research Report 2197,
    Institute of Information Theory and Automation, Prague.

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> result = pycifeq.smooth_test(trial, until=36)
    >>> print(f"p = {result.pvalue:.1g}, and the trend makes {result.shares[1]:.0%} of the statistic")
    p = 6e-06, and the trend makes 76% of the statistic
    """
    request = read_request(smooth_test, locals())
    found, sample = smooth_of_groups(request.sample, request.options)
    result = smooth_result_of(found, sample, request.call)
    emit(result.warnings)
    return result
