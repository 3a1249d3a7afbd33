"""What every measure is asked: how each group compares with the reference, for one cause."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module

import numpy as np

from pycifeq.common.records import Records
from pycifeq.findings.effect import Effect
from pycifeq.inference.intervals.inversion import margin_pvalue_of, with_agreeing_pvalue
from pycifeq.inference.intervals.proportions import Proportions, risk_proportions
from pycifeq.inference.measures.strata import risk_at, with_mantel_haenszel_weights, within_strata
from pycifeq.options.computing import ROBUST, Options
from pycifeq.registry.measures import MEASURES
from pycifeq.sample.sample import Sample


@dataclass(frozen=True)
class Contrast:
    """`cause` lists its statuses, and `reference` is a group's position. `horizon` is how far time lost runs.

    If it `is_survival`, the risks to compare are those of having no event.
    """

    sample: Sample
    cause: Sequence[int]
    reference: int
    times: tuple[float, ...]
    horizon: float
    options: Options
    is_survival: bool = False

    @property
    def others(self) -> list[int]:
        return [group for group in range(len(self.sample.groups)) if group != self.reference]

    @property
    def until(self) -> float:
        """Where a measure over all follow-up censors it."""
        return math.inf if self.options.until is None else float(self.sample.snap(self.options.until))

    def pair(self, group: int) -> Records:
        """The `group` as the first and the reference as the second, without strata."""
        return replace(self.sample.keep_groups([group, self.reference]).records(self.cause), stratum=None)

    @property
    def is_stratified(self) -> bool:
        """With `adjust` the strata are in the propensity model, so its weights have balanced them already."""
        return self.sample.strata is not None and self.sample.covariates is None

    def stratified_pair(self, group: int) -> Records:
        """The same with their strata, and with weights that make the two alike in those. It may be empty."""
        return with_mantel_haenszel_weights(self.sample.keep_groups([group, self.reference]).records(self.cause))

    @cached_property
    def risks(self) -> list[tuple[int, float, Proportions | None]]:
        """For each other group and each time, its risk and the reference's. The measures of risk share them.

        There are none for a group that shares no stratum with the reference.
        """
        risks: list[tuple[int, float, Proportions | None]] = []
        for group in self.others:
            at_times = self._risks_of(group)
            if at_times is None:
                risks += [(group, time, None) for time in self.times]
                continue
            for time, proportions in zip(self.times, at_times, strict=True):
                shown = proportions.of_the_rest() if self.is_survival else proportions
                risks.append((group, time, self.with_chosen_limits(shown)))
        return risks

    def _risks_of(self, group: int) -> list[Proportions] | None:
        times = self.sample.snap(self.times)
        if not self.is_stratified:
            return risk_proportions(self.pair(group), times, self.options.variance)
        pair = self.stratified_pair(group)
        if not len(pair):
            return None
        shared = risk_proportions(replace(pair, stratum=None), times, ROBUST)
        return [within_strata(own, pair, time, risk_at(time)) for own, time in zip(shared, times, strict=True)]

    def with_chosen_limits(self, proportions: Proportions) -> Proportions:
        """The programs of `like` do not widen limits where follow-up is thin, or for a margin."""
        if self.options.margin is not None:
            (measure,) = self.options.effects
            proportions = proportions.for_a_margin(is_ratio=MEASURES[measure].scale.is_ratio)
        return proportions if self.options.like is None else proportions.not_widened()

    def effect_from(self, effect_at: Callable[[float], Effect]) -> Effect:
        """An imputed copy needs no p-value of its own, since the pooled limits give that."""
        if self.sample.copy is None:
            return replace(with_agreeing_pvalue(effect_at, self.options.alpha), at_alpha=effect_at)
        return replace(effect_at(self.options.alpha), at_alpha=effect_at)

    def effects(self) -> list[Effect]:
        """The rows of all the measures asked for, by group."""
        rows: list[Effect] = []
        for name in self.options.effects:
            module, function = MEASURES[name].function.split(".")
            estimate = getattr(import_module(f"pycifeq.inference.measures.{module}"), function)
            rows += estimate(self)
        if self.sample.rows.fit is not None:
            rows = [with_cluster_codes(row, self.sample.rows) for row in rows]
        margin = self.options.margin
        if self.sample.copy is None:
            if margin is not None:
                rows = [replace(row, pvalue_margin=margin_pvalue_of(row, margin)) for row in rows]
            rows = [replace(row, at_alpha=None) for row in rows]
        return sorted(rows, key=lambda row: row.group)


def with_cluster_codes(effect: Effect, rows: Records) -> Effect:
    """For an influence whose clusters are those of the `rows`, numbered without gaps. Other blocks share the codes."""
    precision = effect.precision
    if precision is None or precision.influence is None or rows.cluster is None:
        return effect
    codes = np.unique(rows.cluster)[: len(precision.influence)]
    influence = np.zeros(codes[-1] + 1)
    influence[codes] = precision.influence
    return replace(effect, precision=replace(precision, influence=influence))
