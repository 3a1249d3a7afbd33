"""`compare`: do two groups have the same cumulative incidence?"""

from pycifeq.analysis.pair import compare_two
from pycifeq.api.request import read_request
from pycifeq.common.errors import emit
from pycifeq.options.calls import CompareCall
from pycifeq.options.declaring import takes
from pycifeq.results.comparison import Comparison, comparison_of


@takes(CompareCall)
def compare(call: CompareCall) -> Comparison:
    """Do two groups have the same cumulative incidence of an event, when other events compete with it?

    The tests are those of Dobler and Pauly, with a permutation test that holds its level in small samples, the smooth
    test and Gray's.

    Parameters
    ----------
    groups : two codes or labels, optional
        Which two, first minus second. By default in factor order, or else sorted.

    Returns
    -------
    Comparison
        Its `primary` is the test to report. It also gives effect sizes, bands, plots and an HTML report.

    References
    ----------
    Dobler D, Pauly M (2014). Approximative tests for the equality of two cumulative incidence functions of a competing
    risk. arXiv:1402.2209.

    Examples
    --------
    >>> import pycifeq
    >>> trial = pycifeq.datasets.load_example()
    >>> result = pycifeq.compare(trial, interval=(0, 36), primary="smooth", rng=1)
    >>> result.groups
    ('experimental', 'standard')
    >>> print(f"p = {result.primary.pvalue:.1g}, and by Gray's test {result['gray'].pvalue:.2f}")
    p = 6e-06, and by Gray's test 0.14
    >>> result.effects([6])[["measure", "estimate", "lower", "upper"]].round(2)
                    measure  estimate  lower  upper
    0       risk_difference      0.19   0.12   0.27
    1            risk_ratio      5.79   2.57  13.05
    2  time_lost_difference      0.05  -2.83   2.93
    """
    request = read_request("compare", call)
    result = comparison_of(compare_two(request.sample, request.options), request.call)
    emit(result.warnings)
    return result
