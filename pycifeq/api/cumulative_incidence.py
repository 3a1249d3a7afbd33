"""`cumulative_incidence`: the curves themselves."""

from pycifeq.analysis.curves import estimate_incidence
from pycifeq.api.request import read_request
from pycifeq.common.errors import emit
from pycifeq.options.calls import IncidenceCall
from pycifeq.options.declaring import takes
from pycifeq.results.incidence import CumulativeIncidence, incidence_of


@takes(IncidenceCall)
def cumulative_incidence(call: IncidenceCall) -> CumulativeIncidence:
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
    request = read_request("cumulative_incidence", call)
    curves, caveats = estimate_incidence(request.sample, request.options)
    result = incidence_of(curves, caveats, request.call)
    emit(result.warnings)
    return result
