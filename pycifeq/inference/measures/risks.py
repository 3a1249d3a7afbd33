"""The difference and the ratio of two risks at set times."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pycifeq.inference.intervals.proportions import Proportions
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.registry.measures import RISK_DIFFERENCE, RISK_RATIO
from pycifeq.tidy.effect import BEYOND_FOLLOW_UP, NO_SHARED_STRATUM, Effect


def risk_difference(risks: Proportions, time: float, alpha: float) -> Effect:
    if not risks.are_known:
        return _unknown(RISK_DIFFERENCE, risks, time)
    return risks.difference(RISK_DIFFERENCE, time, alpha)


def risk_ratio(risks: Proportions, time: float, alpha: float) -> Effect:
    if not risks.are_known:
        return _unknown(RISK_RATIO, risks, time)
    return risks.ratio(RISK_RATIO, time, alpha)


def _unknown(measure: str, risks: Proportions, time: float) -> Effect:
    return Effect(measure=measure, time=time, first=risks.first.value, second=risks.second.value, note=BEYOND_FOLLOW_UP)


def risk_differences(contrast: Contrast) -> list[Effect]:
    return at_each_time(contrast, RISK_DIFFERENCE, risk_difference)


def risk_ratios(contrast: Contrast) -> list[Effect]:
    return at_each_time(contrast, RISK_RATIO, risk_ratio)


def at_each_time(contrast: Contrast, name: str, measure: Callable[[Proportions, float, float], Effect]) -> list[Effect]:
    """The rows of a `measure` that takes two risks, their time and alpha."""
    rows = []
    for group, time, risks in contrast.risks:
        if risks is None:
            rows.append(Effect(measure=name, group=group, time=time, note=NO_SHARED_STRATUM))
            continue
        effect = contrast.effect_from(partial(measure, risks, time))
        rows.append(replace(effect, group=group, precision=risks.precision(effect)))
    return rows
