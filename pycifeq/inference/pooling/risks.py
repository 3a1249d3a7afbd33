"""One group's risk, pooled."""

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.inference.pooling.rubin import mean_of, pooled_limits

_EDGE = 1e-12


def pooled_risk_limits(risks: Floats, lowers: Floats, uppers: Floats, alpha: float) -> tuple[Floats, Floats]:
    """They are pooled on the scale of log(−log F). Where some risk or limit is 0 or 1, it is on that of the risk."""
    lower, upper = pooled_limits(risks, lowers, uppers, alpha)
    is_inside = ((lowers > _EDGE) & (uppers < 1 - _EDGE)).all(axis=0)

    def logged(values: Floats) -> Floats:
        return np.log(-np.log(np.where(is_inside, values, 0.5)))

    # That scale falls as the risk rises, so the limits change places.
    of_upper, of_lower = pooled_limits(logged(risks), logged(uppers), logged(lowers), alpha)
    with np.errstate(over="ignore"):
        lower = np.where(is_inside, np.exp(-np.exp(of_lower)), lower)
        upper = np.where(is_inside, np.exp(-np.exp(of_upper)), upper)
    risk = mean_of(risks)
    return np.clip(lower, 0, risk), np.clip(upper, risk, 1)
