"""`compare_many`: several groups, subgroups or causes at once, with Holm's adjustment."""

from collections.abc import Sequence
from typing import Any

from pycifeq.analysis.many import compare_family
from pycifeq.api.parameters import PARAMETERS
from pycifeq.api.request import read_request
from pycifeq.common import checks
from pycifeq.common.docstrings import shares_parameters
from pycifeq.common.errors import InputError, emit
from pycifeq.estimation.differences.time_weights import Weight, WeightFunction
from pycifeq.inference.resampling.multipliers import Multiplier
from pycifeq.results.many import ManyComparisons, many_of
from pycifeq.sample.columns.table import ColumnLike
from pycifeq.sample.reading import ZERO_OR_CENSORED, Default, Names

_FIRST_CAUSE = Default(1)


@shares_parameters(PARAMETERS)
def compare_many(
    data: Any = None,
    *,
    reference: Any = None,
    by: ColumnLike = None,
    each_cause: bool = False,
    time: ColumnLike = "time",
    status: ColumnLike = "status",
    group: ColumnLike = "group",
    entry: ColumnLike = None,
    cause: Any = _FIRST_CAUSE,
    censored: Any = ZERO_OR_CENSORED,
    groups: Any = None,
    interval: tuple[float, float] | None = None,
    start: float | None = None,
    tests: str | Sequence[str] | None = None,
    primary: str = "auto",
    variance: str = "auto",
    jitter: float | None = None,
    weight: Weight = 1,
    ks_weight: float | WeightFunction = 1,
    multiplier: Multiplier = "normal",
    alternative: str = "two-sided",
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
    trust: str | Sequence[str] = (),
    extend: bool = True,
) -> ManyComparisons:
    """Which of several groups differ, and in which subgroups and causes?

    Each pair is compared as `compare` would, and Holm's method adjusts the p-values over all the comparisons. Gray's
    K-sample test and the smooth test are the overall tests.

    Parameters
    ----------
    reference : code or label, optional
        Compare each other group with this one. By default, all pairs are compared.
    by : column, or list of columns, optional
        The comparisons are repeated within each of its values.
    each_cause : bool
        Repeat them for every type of event, in place of `cause`.

    Returns
    -------
    ManyComparisons

    References
    ----------
    Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of Statistics 6, 65-70.

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> result = pycifeq.compare_many(trial, by="site", interval=(0, 36), tests="smooth", rng=1)
    >>> result.to_frame()[["subgroup", "first", "second", "pvalue", "pvalue_holm"]].round(3)
      subgroup         first    second  pvalue  pvalue_holm
    0        A  experimental  standard   0.001        0.002
    1        B  experimental  standard   0.002        0.002
    """
    request = read_request(compare_many, locals())
    if each_cause and cause is not _FIRST_CAUSE:
        raise InputError("Give cause or each_cause, not both.")
    result = many_of(compare_family(request.sample, request.options), request.call)
    emit(result.warnings)
    return result
