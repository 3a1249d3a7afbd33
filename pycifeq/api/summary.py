"""`summary`: the table and the figure of a paper."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from pycifeq.analysis.imputed.summary import summarise_copies
from pycifeq.analysis.summary import summarise
from pycifeq.api.parameters import ESTIMATE_PARAMETERS
from pycifeq.api.request import read_request
from pycifeq.common import checks
from pycifeq.common.docstrings import shares_parameters
from pycifeq.common.errors import emit
from pycifeq.estimation.curves.aalen_johansen import VARIANCES
from pycifeq.registry.purposes import SUMMARY_OPTIONS
from pycifeq.results.summary import Summary, summary_of
from pycifeq.sample.columns.table import IF_PRESENT, ColumnLike
from pycifeq.sample.reading import ZERO_OR_CENSORED, Names


@shares_parameters(ESTIMATE_PARAMETERS, SUMMARY_OPTIONS)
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
    effects: str | Sequence[str] = (),
    reference: Any = None,
    test: str | None = "auto",
    method: str = "auto",
    variance: str = "auto",
    by: ColumnLike = None,
    factors: str | Sequence[str] = (),
    event_free: bool = False,
    subgroups: str | Sequence[str] = (),
    like: str | None = None,
    imputation: ColumnLike = None,
    margin: float | Sequence[float] | None = None,
    trust: str | Sequence[str] = (),
    extend: bool = True,
) -> Summary:
    """Give what a paper reports for each cause and group: subjects, events, incidences, a p and the follow-up.

    The p-value is the smooth test's, with Gray's beside it where that is defined.

    Parameters
    ----------
    cause : code or label, or a list of them, optional
        By default each type of event, in the order of `status_labels` if those are given. Several are pooled into one
        cause.
    times : array-like, optional
        The times at which to give the incidences. By default, a few round times within the follow-up of all groups;
        with `by` or `factors`, only the last of those.
    strata : column, or list of columns, optional
        Tests and effect sizes compare the groups within its values. Each group's own risks and time lost are not
        stratified, unless `adjust` is given too.
    until : float, optional
        Where tests, hazard ratios and the table's count of events end, and so does the figure. By default they use all
        follow-up.
    effects : str or list of str
        Any of "risk_difference" and "risk_ratio", at the `times`; "time_lost_difference", up to `until` or else the
        last of the times; "cause_specific_hazard_ratio" and "subdistribution_hazard_ratio".
    reference : code or label, optional
        The group with which each other group is compared. By default the first, but a `margin` needs it named. With
        `factors`, a dict by factor.
    test : {"auto", "both", "smooth", "gray", None}
        Which tests to run and show. "auto" is both, and with `subgroups` neither.
    by : column, or list of columns, optional
        A block for each subgroup, endpoint or term, with Holm's p beside the raw one.
    factors : str or list of str
        Columns of groups, in place of `group`: a block for each, with the causes side by side.
    event_free : bool
        Add survival free of all events.
    subgroups : str or list of str
        Columns of baseline categories, for a trial's subgroup table and forest: everybody, then each level of each
        column, with a test of interaction for each column. The `effects` are by default the subdistribution hazard
        ratio.
    like : {"r", "sas"}, optional
        Follow that program's defaults where ours differ. Both have Aalen's variance, unless you name another, and pool
        the groups' censoring for Fine and Gray's ratio. SAS has Breslow's rule for ties in Cox's model. It is refused
        with delayed entry, weights of any kind, clusters, and strata in any effect size but Cox's ratio.
    imputation : column, optional
        The column that numbers stacked imputed copies, such as ".imp" from mice, "_Imputation_" from SAS or "_mi_m"
        from Stata. Each copy is analysed, and the results are pooled by Rubin's rules. The incomplete
        original, which is usually copy 0, is left out. Covariates, strata and subgroups may be imputed, but not
        outcomes, groups or clusters. Up to five copies share the `n_resamples`, but none is cut to fewer than 999.
    margin : float or (float, float), optional
        The value of the one effect size that a trial is to exclude, such as 0.05 for a risk difference of 5 percentage
        points or 1.3 for a ratio. If it is above no effect, the upper limit must lie below it, and the reverse. A pair
        is for equivalence. The one-sided p is below 0.025 exactly when a 95% interval excludes the margin.

    Returns
    -------
    Summary
        Print it, plot it, or write it as Word, LaTeX, Markdown, CSV, JSON or HTML.

    Notes
    -----
    Six options divide the subjects, each in its own way:

    - `group="arm"` names the column whose values are compared with each other.
    - `groups=["placebo", "drug"]` names values of that column: which to keep, and in what order.
    - `strata="site"` still gives one test, which compares the arms only within each site.
    - `by="sex"` repeats the whole analysis for each sex, so there is a test for each.
    - `factors=["arm", "sex"]` takes the place of `group`. It compares the arms among everybody, and then the sexes.
    - `subgroups=["sex", "stage"]` compares the arms among everybody, in each sex and in each stage. It tests whether
      the effect differs between the sexes, and between the stages.

    References
    ----------
    Gray RJ (1988). A class of K-sample tests for comparing the cumulative incidence of a competing risk. Annals of
    Statistics 16, 1141-1154.

    Kraus D (2007). Smooth tests of equality of cumulative incidence functions in two samples. Research Report 2197,
    Institute of Information Theory and Automation, Prague.

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> table = pycifeq.summary(trial, cause=1, times=[12, 36], until=36, effects="risk_difference", rng=1)
    >>> table.to_frame()[["group", "time", "estimate", "lower", "upper"]].round(3)
              group  time  estimate  lower  upper
    0  experimental  12.0     0.241  0.176  0.312
    1  experimental  36.0     0.310  0.236  0.386
    2      standard  12.0     0.136  0.087  0.197
    3      standard  36.0     0.443  0.359  0.523
    >>> table.effects[["measure", "time", "estimate", "pvalue"]].round(3)
               measure  time  estimate  pvalue
    0  risk_difference  12.0    -0.105   0.021
    1  risk_difference  36.0     0.133   0.020
    """
    request = read_request(summary, locals(), variances=VARIANCES, by_repeats_subjects=True)
    refits = None
    if request.copies:
        numbers, curves, whole, refits = summarise_copies(request.copies, request.options)
    else:
        numbers, curves, whole = summarise(request.sample, request.factors, request.options)
    result = summary_of(numbers, curves, whole, request.call, refits)
    emit(result.warnings)
    return result
