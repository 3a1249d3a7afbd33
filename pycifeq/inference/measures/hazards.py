"""The ratios of the cause-specific hazards and of the subdistribution hazards."""

from dataclasses import replace

from pycifeq.inference.intervals.hazard_ratios import hazard_ratios
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.registry.measures import CAUSE_SPECIFIC, SUBDISTRIBUTION
from pycifeq.tidy.effect import Effect


def cause_specific_hazard_ratios(contrast: Contrast) -> list[Effect]:
    return _from_one_model(contrast, CAUSE_SPECIFIC)


def subdistribution_hazard_ratios(contrast: Contrast) -> list[Effect]:
    return _from_one_model(contrast, SUBDISTRIBUTION)


def _from_one_model(contrast: Contrast, measure: str) -> list[Effect]:
    """It holds all the groups, with the reference first."""
    order = [contrast.reference, *contrast.others]
    records = contrast.sample.keep_groups(order).records(contrast.cause)
    options = contrast.options
    has_margin = options.margin is not None
    ratios = hazard_ratios(
        measure, records, len(order), contrast.until, options.alpha, options.like, has_margin=has_margin
    )
    return [replace(ratio, group=order[ratio.group]) for ratio in ratios]
