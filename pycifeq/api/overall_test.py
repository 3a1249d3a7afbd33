"""`smooth_test` and `gray_test`: one test of any number of groups. The first also sees curves that cross."""

from pycifeq.analysis.overall_test import gray_of_groups, smooth_of_groups
from pycifeq.api.request import read_request
from pycifeq.bridge.cmprsk import gray_in_r
from pycifeq.common.errors import emit
from pycifeq.options.calls import GrayTestCall, SmoothTestCall
from pycifeq.options.declaring import takes
from pycifeq.results.overall_test import GrayResult, SmoothResult, gray_result_of, smooth_result_of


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


@takes(GrayTestCall)
def gray_test(call: GrayTestCall) -> GrayResult:
    """Do K groups have the same subdistribution hazard of the cause? This is Gray's test, as R's cmprsk computes it.

    The test uses all follow-up, and has little power against curves that cross.

    Parameters
    ----------
    entry : column, optional
        The starts of start-stop rows, with `id`. Delayed entry is refused: `smooth_test` takes it.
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
    request = read_request("gray_test", call)
    found = gray_of_groups(request.sample, request.options, gray_in_r if call.engine == "r" else None)
    result = gray_result_of(found, request.call)
    emit(result.warnings)
    return result
