"""`strata` leave the risks crude, which misleads where the groups are spread unequally over strata of unlike risk."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pycifeq.common.arrays import divide_or_zero, dot, sums_by
from pycifeq.common.records import Records
from pycifeq.common.thresholds import LARGE_SHIFT
from pycifeq.estimation.curves.aalen_johansen import Curve, aalen_johansen
from pycifeq.estimation.curves.risk_table import EventGrid
from pycifeq.inference.adjustment import strata_fit_the_model
from pycifeq.inference.measures.contrast import Contrast
from pycifeq.registry.measures import MEASURES, RISK_DIFFERENCE, RISK_RATIO, TIME_LOST
from pycifeq.sample.sample import Sample
from pycifeq.tidy.caveat import Caveat
from pycifeq.tidy.effect import Effect
from pycifeq.tidy.terms import FACTOR, Term


def crude_risk_caveats(contrast: Contrast, effects: Sequence[Effect]) -> Iterator[Caveat]:
    """Name the effect size that standardising over the strata would move most, if that is far."""
    sample = contrast.sample
    crude = [effect for effect in effects if effect.measure in (RISK_DIFFERENCE, RISK_RATIO, TIME_LOST)]
    crude = [effect for effect in crude if effect.std_error > 0]
    if sample.strata is None or sample.rows.fit is not None or not crude:
        return
    groups = len(sample.groups)
    standardised, population = _standardised(sample.records(contrast.cause), groups)
    if not len(standardised):
        return
    curves = [aalen_johansen(EventGrid(standardised.of_group(group))) for group in range(groups)]
    moved = [(effect, _estimate_from(curves, effect, contrast)) for effect in crude]
    effect, estimate = max(moved, key=lambda pair: _shift(*pair))
    if _shift(effect, estimate) > LARGE_SHIFT:
        yield Caveat.of(
            "crude_risks",
            strata=sample.strata.column,
            group=sample.groups.shown()[effect.group],
            effect=effect,
            standardised=estimate,
            unit=sample.unit,
            term=_term_for_the_strata(sample),
            population=population,
            options=contrast.options,
        )


def _standardised(records: Records, groups: int) -> tuple[Records, str]:
    """It has the weights that `adjust` would fit to the strata. Where one lacks a group, they are for the overlap."""
    assert records.stratum is not None
    stratum = np.unique(records.stratum, return_inverse=True)[1]
    cells = sums_by(stratum * groups + records.group, records.weight, (stratum.max() + 1) * groups).reshape(-1, groups)
    inverse_propensities = divide_or_zero(cells.sum(axis=1, keepdims=True), cells)
    has_all_groups = cells.all(axis=1)
    population = "all"
    if not has_all_groups.all():
        population = "overlap"
        inverse_propensities *= (has_all_groups / inverse_propensities.sum(axis=1))[:, np.newaxis]
    weight = inverse_propensities[stratum, records.group]
    if records.weight is not None:
        weight *= records.weight
    return replace(records, weight=weight, stratum=None).take(weight > 0), population


def _estimate_from(curves: Sequence[Curve], effect: Effect, contrast: Contrast) -> float:
    end = float(contrast.sample.snap(effect.time))
    pair = curves[effect.group], curves[contrast.reference]
    if effect.measure == TIME_LOST:
        begin = contrast.sample.start or 0.0
        first, second = (_area(curve, begin, end) for curve in pair)
        return first - second
    first, second = (float(curve.incidence[curve.slots(end)]) for curve in pair)
    if contrast.is_survival:
        first, second = 1 - first, 1 - second
    if effect.measure == RISK_DIFFERENCE:
        return first - second
    return first / second if min(first, second) > 0 else math.nan


def _area(curve: Curve, begin: float, end: float) -> float:
    return float(dot(np.diff(np.clip(curve.times, begin, end), append=end), curve.incidence))


def _shift(effect: Effect, estimate: float) -> float:
    """It is in standard errors of the crude `effect`."""
    if math.isnan(estimate):
        return 0.0
    if MEASURES[effect.measure].scale.is_ratio:
        return abs(math.log(estimate / effect.estimate)) / effect.std_error
    return abs(estimate - effect.estimate) / effect.std_error


def _term_for_the_strata(sample: Sample) -> Term | None:
    """Find what `adjust` can take, if anything. One of several columns is enough, as the strata join the model."""
    assert sample.strata is not None
    name = sample.strata.column
    if name not in sample.column_labels:
        name = name.partition(", ")[0]
    if name not in sample.column_labels or not strata_fit_the_model(sample):
        return None
    are_words = all(isinstance(level.value, str) and level.value[:1].isalpha() for level in sample.strata.levels)
    return Term(name) if are_words and name == sample.strata.column else Term(name, FACTOR)
