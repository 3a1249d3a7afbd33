"""`summary`: the table and the figure of a paper."""

from pycifeq.analysis.imputed.copies import summarise_copies
from pycifeq.analysis.summary import summarise
from pycifeq.api.request import read_request
from pycifeq.common.errors import emit
from pycifeq.options.calls import SummaryCall
from pycifeq.options.declaring import takes
from pycifeq.results.summary import Summary, summary_of


@takes(SummaryCall)
def summary(call: SummaryCall) -> Summary:
    """Give what a paper reports for each cause and group: subjects, events, incidences, a p and the follow-up.

    The p-value is the smooth test's, with Gray's beside it where that is defined.

    Parameters
    ----------
    cause : code or label, or a list of them, optional
        By default each type of event, in the order of `status_labels` if those are given. Several are pooled into one
        cause.
    strata : column, or list of columns, optional
        Tests and effect sizes compare the groups within its values. Each group's own risks and time lost are not
        stratified, unless `adjust` is given too.
    until : float, optional
        Where tests, hazard ratios and the table's count of events end, and so does the figure. By default they use all
        follow-up.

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
    request = read_request("summary", call)
    refits = None
    if request.copies:
        numbers, curves, whole, refits = summarise_copies(request.copies, request.options)
    else:
        numbers, curves, whole = summarise(request.sample, request.factors, request.options)
    result = summary_of(numbers, curves, whole, request.call, refits)
    emit(result.warnings)
    return result
