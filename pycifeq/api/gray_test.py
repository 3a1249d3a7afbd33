"""`gray_test`: the usual test, for any number of groups."""

from pycifeq.analysis.groups import gray_of_groups
from pycifeq.api.request import read_request
from pycifeq.bridge.cmprsk import gray_in_r
from pycifeq.common.errors import emit
from pycifeq.options.calls import GrayTestCall
from pycifeq.options.declaring import takes
from pycifeq.results.gray import GrayResult, gray_result_of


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
