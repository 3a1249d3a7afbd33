"""`compare` and `compare_many`: do two groups have the same cumulative incidence, and which of several differ?"""

from pycifeq.analysis.many import compare_family
from pycifeq.analysis.pair import compare_two
from pycifeq.api.request import read_request
from pycifeq.common.errors import InputError, emit
from pycifeq.options.calls import CompareCall, CompareManyCall
from pycifeq.options.declaring import takes
from pycifeq.options.reading import FIRST_CAUSE
from pycifeq.results.comparison import Comparison, comparison_of
from pycifeq.results.many import ManyComparisons, many_of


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


@takes(CompareManyCall)
def compare_many(call: CompareManyCall) -> ManyComparisons:
    """Which of several groups differ, and in which subgroups and causes?

    Each pair is compared as `compare` would, and Holm's method adjusts the p-values over all the comparisons. Gray's
    K-sample test and the smooth test are the overall tests.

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
    request = read_request("compare_many", call)
    if call.each_cause and call.cause is not FIRST_CAUSE:
        raise InputError("Give cause or each_cause, not both.")
    result = many_of(compare_family(request.sample, request.options), request.call)
    emit(result.warnings)
    return result
