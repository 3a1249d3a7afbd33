"""`cumulative_incidence`: the curves themselves."""

from collections.abc import Sequence
from typing import Any

from pycifeq.analysis.incidence import estimate_incidence
from pycifeq.api.parameters import ESTIMATE_PARAMETERS
from pycifeq.api.request import read_request
from pycifeq.common.docstrings import shares_parameters
from pycifeq.common.errors import emit
from pycifeq.estimation.curves.aalen_johansen import VARIANCES
from pycifeq.results.incidence import CumulativeIncidence, incidence_of
from pycifeq.sample.columns.table import IF_PRESENT, ColumnLike
from pycifeq.sample.reading import ZERO_OR_CENSORED, Names


@shares_parameters(ESTIMATE_PARAMETERS)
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
    variance: str = "auto",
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
) -> CumulativeIncidence:
    """What proportion of each group has had each type of event by a given time?

    The estimator is Aalen and Johansen's, for right-censored, left-truncated and tied data.

    Returns
    -------
    CumulativeIncidence

    References
    ----------
    Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous Markov chains based on censored
    observations. Scandinavian Journal of Statistics 5, 141-150.

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> curves = pycifeq.cumulative_incidence(trial)
    >>> curves.at(12)[["group", "cause", "n_risk", "estimate", "lower", "upper"]].round(3)
              group  cause  n_risk  estimate  lower  upper
    0  experimental      1      98     0.241  0.176  0.312
    1  experimental      2      98     0.094  0.054  0.147
    2      standard      1     117     0.136  0.087  0.197
    3      standard      2     117     0.061  0.030  0.108
    """
    request = read_request(cumulative_incidence, locals(), variances=VARIANCES)
    curves, caveats = estimate_incidence(request.sample, request.options)
    result = incidence_of(curves, caveats, request.call)
    emit(result.warnings)
    return result
