"""`compare_many`: several groups, subgroups or causes at once, with Holm's adjustment."""

from pycifeq.analysis.many import compare_family
from pycifeq.api.request import read_request
from pycifeq.common.errors import InputError, emit
from pycifeq.options.calls import CompareManyCall
from pycifeq.options.declaring import takes
from pycifeq.options.reading import FIRST_CAUSE
from pycifeq.results.many import ManyComparisons, many_of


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
