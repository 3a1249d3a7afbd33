"""Two arms whose hazards are exactly proportional over everybody, however the subjects' frailties are spread."""

from functools import cache

import numpy as np
from scipy.special import ndtr

from pycifeq.registry.measures import CAUSE_SPECIFIC, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST

COMPETING_HAZARD = 0.15


def uniforms(frailty, correlation: float, rng):
    """Each is uniform on its own, and is low where the standard normal `frailty` is high."""
    return ndtr(-correlation * frailty + np.sqrt(1 - correlation**2) * rng.normal(size=len(frailty)))


def incidence(model: str, risk: float, ratio, time):
    """The reference arm has about this `risk` at time 1, and the other a hazard that is `ratio` times as high."""
    if model == CAUSE_SPECIFIC:
        hazard = -np.log1p(-risk) * ratio
        return hazard / (hazard + COMPETING_HAZARD) * -np.expm1(-(hazard + COMPETING_HAZARD) * time)
    return 1 - (1 - _final_risk(risk) * -np.expm1(-time)) ** ratio


def _final_risk(risk: float) -> float:
    return risk / -np.expm1(-1)


def outcomes(model: str, risk: float, ratios, uniform, rng):
    """Give the times and statuses, by inverting the `incidence` at each subject's `uniform`."""
    others = rng.exponential(1 / COMPETING_HAZARD, len(uniform))
    if model == CAUSE_SPECIFIC:
        time = np.log1p(-uniform) / np.log1p(-risk) / ratios
        return np.minimum(time, others), np.where(time < others, 1, 2)
    reached = (1 - (1 - uniform) ** (1 / ratios)) / _final_risk(risk)
    has_cause = reached < 1
    return np.where(has_cause, -np.log1p(-reached * has_cause), others), np.where(has_cause, 1, 2)


@cache
def true_effect(measure: str, model: str, risk: float, ratio: float) -> float:
    """That of a risk is at time 1, and time is lost up to then."""
    times = (np.arange(2000) + 0.5) / 2000
    new = incidence(model, risk, ratio, 1.0)
    reference = incidence(model, risk, 1, 1.0)
    return {
        RISK_DIFFERENCE: new - reference,
        RISK_RATIO: new / reference,
        TIME_LOST: np.mean(incidence(model, risk, ratio, times) - incidence(model, risk, 1, times)),
        CAUSE_SPECIFIC: ratio,
        SUBDISTRIBUTION: ratio,
    }[measure]
