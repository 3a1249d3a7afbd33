"""`smooth_test`: one test for curves that stay apart and for curves that cross, in any number of groups."""

from pycifeq.analysis.groups import smooth_of_groups
from pycifeq.api.request import read_request
from pycifeq.common.errors import emit
from pycifeq.options.calls import SmoothTestCall
from pycifeq.options.declaring import takes
from pycifeq.results.smooth import SmoothResult, smooth_result_of


@takes(SmoothTestCall)
def smooth_test(call: SmoothTestCall) -> SmoothResult:
    """Do K groups have the same cumulative incidence of the cause, whether or not their curves cross?

    It looks at the ratio of the subdistribution hazards in three directions: its level (Gray's question), a trend and
    a bend. It takes strata and delayed entry. The idea is Neyman's, which Kraus applied to two cumulative incidences;
    this form of it has not been peer reviewed.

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
    request = read_request("smooth_test", call)
    found, sample = smooth_of_groups(request.sample, request.options)
    result = smooth_result_of(found, sample, request.call)
    emit(result.warnings)
    return result
