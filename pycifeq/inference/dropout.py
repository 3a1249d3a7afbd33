"""From a sample with covariates of dropout to one with weights for it, and the last time at which they are safe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pycifeq.caveats import about_assumptions
from pycifeq.common import limits
from pycifeq.common.arrays import Floats, centred
from pycifeq.common.design import Design
from pycifeq.common.errors import InputError, about, counted
from pycifeq.common.progress import announced_if_slow
from pycifeq.common.records import Dropout, Records
from pycifeq.common.round_times import rounded_down
from pycifeq.common.thresholds import DROPOUT_PIECES, HARDLY_FOLLOWED_CHANCE, HARDLY_FOLLOWED_PROPORTION
from pycifeq.estimation.weights import dropout_model
from pycifeq.estimation.weights.design import dense_columns, with_indicators
from pycifeq.estimation.weights.effective_sizes import EffectiveSizes
from pycifeq.estimation.weights.score_tests import whitening
from pycifeq.findings.adjustment import DropoutModel
from pycifeq.findings.data import Label
from pycifeq.inference.inputs import in_canonical_order
from pycifeq.inference.regressors import Formula, formula_of, knots_in
from pycifeq.inference.running import SUBJECTS_FOR_SMOOTH_LIMIT
from pycifeq.options.computing import Options
from pycifeq.sample.sample import Sample

# A group's model needs this many censorings for each coefficient.
FEWEST_CENSORINGS = 3


@dataclass(frozen=True)
class GroupDropout:
    """One group's `rows`, and the `columns` of its model of dropout."""

    label: Label
    rows: Records
    columns: Design
    _fits: dict[float, tuple[int, dropout_model.DropoutFit | None]] = field(default_factory=dict, init=False)

    @cached_property
    def coefficients(self) -> int:
        """Columns that add nothing to the others in this group do not count. It is at least 1."""
        products = self.columns.products()
        sums = self.columns.sums(np.ones(len(self.rows)))
        return max(len(whitening(products - np.outer(sums, sums) / len(self.rows), products.diagonal())), 1)

    def fit(self, until: float) -> tuple[int, dropout_model.DropoutFit | None]:
        """Give the number of censorings, and the fit if they are enough."""
        if until not in self._fits:
            self._fits[until] = self._fit(until)
        return self._fits[until]

    def _fit(self, until: float) -> tuple[int, dropout_model.DropoutFit | None]:
        censorings = dropout_model.Censorings(self.rows, until)
        are_few = censorings.count < FEWEST_CENSORINGS * len(self.columns)
        if not len(self.columns) or (are_few and censorings.count < FEWEST_CENSORINGS * self.coefficients):
            return censorings.count, None
        with about(f"In group {self.label!r}"):
            return censorings.count, dropout_model.fit_dropout(censorings, self.columns)

    def followed_until(self, until: float) -> float:
        """How long weights can speak for the group, by the fit up to `until`."""
        fit = self.fit(until)[1]
        return math.inf if fit is None else dropout_model.followed_until(fit, self.rows)


def dropout_by_group(sample: Sample, formula: Formula) -> list[GroupDropout]:
    """The `formula` is by the sample's rows."""
    if len(formula.regressors) > limits.COEFFICIENTS:
        raise InputError(
            f"The model of dropout has {counted(len(formula.regressors), 'coefficient')}, and at most "
            f"{limits.COEFFICIENTS:,} are supported. Use fewer covariates, or merge levels."
        )
    members = [np.flatnonzero(sample.rows.group == group) for group in range(len(sample.groups))]
    every = formula.columns()
    dense = dense_columns(every).values()
    indicators = with_indicators(np.empty((0, len(sample.rows))), every)
    columns = []
    for own in members:
        by_regressor = np.empty((len(dense), len(own)))
        for row, values in zip(by_regressor, dense, strict=True):
            row[:] = centred(values[own])
        columns.append(replace(indicators.of_subjects(own), dense=by_regressor))
    rows = map(sample.records([]).take, members)
    return [GroupDropout(*group) for group in zip(sample.groups.shown(), rows, columns, strict=True)]


@dataclass(frozen=True)
class SafeEnd:
    """The last `time` at which weights can speak for everybody, and the `group` that sets it."""

    time: float
    group: Label | None = None


@announced_if_slow("Fitting the model of dropout")
def safe_end(sample: Sample, groups: Sequence[GroupDropout], until: float) -> SafeEnd:
    """The safe end, at most `until`. The models are fitted up to the end, so an earlier end is tried in its turn."""
    end = SafeEnd(until)
    while end.time > sample.beginning:
        snapped = float(sample.snap(end.time))
        last_times = [group.followed_until(snapped) for group in groups]
        if min(last_times) == math.inf:
            break
        end = SafeEnd(rounded_down(min(last_times), sample.beginning), groups[int(np.argmin(last_times))].label)
    return end


def dropout_obstacle(sample: Sample) -> str:
    """Say what rules out weights for dropout, if anything does. Their smooth test cannot resample."""
    rows = sample.rows
    if rows.entry is not None:
        return "delayed entry"
    effective = EffectiveSizes(rows, len(sample.groups), math.inf)
    if rows.cluster is not None and min(effective.clusters) < SUBJECTS_FOR_SMOOTH_LIMIT:
        return f"clusters, unless each group has an effective number of at least {SUBJECTS_FOR_SMOOTH_LIMIT}"
    if effective.clusters_in_a_stratum < SUBJECTS_FOR_SMOOTH_LIMIT:
        units = "subjects" if rows.cluster is None else "clusters"
        return f"strata, unless a typical one has at least {SUBJECTS_FOR_SMOOTH_LIMIT} effective {units}"
    return ""


def dropout_groups(sample: Sample) -> list[GroupDropout]:
    assert sample.censoring is not None
    return dropout_by_group(sample, formula_of(sample.censoring, sample.rows.source).without_copies())


def weighted_for_dropout(sample: Sample, options: Options) -> Sample:
    """Up to the last time in use. Any adjustment comes first. Without `censoring` there is nothing to do."""
    if sample.censoring is None:
        return sample
    obstacle = dropout_obstacle(sample)
    if obstacle:
        raise InputError(
            f"censoring= cannot be combined with {obstacle}. Its tests and intervals are not known to hold their level "
            "on these data."
        )
    if sample.rows.fit is None:
        sample = replace(sample, rows=in_canonical_order(sample))
    assert sample.censoring is not None
    until = last_time_in_use(options)
    formula = formula_of(sample.censoring, sample.rows.source).without_copies()
    groups = dropout_by_group(sample, formula)
    end = safe_end(sample, groups, until)
    if end.group is not None:
        raise too_late(sample, end, until)
    weighted = with_dropout_weights(sample, groups, until)
    caveats = [
        about_assumptions.few_censorings(group=model.group, censorings=model.censorings, columns=group.coefficients)
        for model, group in zip(weighted.dropout_models, groups, strict=True)
        if model.censorings and formula.regressors and not model.is_fitted
    ]
    knots = knots_in(formula, "censoring")
    return replace(weighted, knots=(*sample.knots, *knots), caveats=(*sample.caveats, *caveats))


def last_time_in_use(options: Options) -> float:
    return math.inf if options.interval is None else max([options.interval[1], *(options.times or ())])


class TooLateError(InputError):
    """Weights for dropout cannot reach a time that is in use."""


def too_late(sample: Sample, end: SafeEnd, until: float) -> TooLateError:
    when = "By the end of follow-up" if until == math.inf else f"By time {until:g}"
    advice = f"Use until={end.time:.12g}, and ask for no later times."
    if end.time <= sample.beginning:
        advice = "That is so from the start of follow-up. Leave out the subjects who are never followed."
    return TooLateError(
        f"{when}, some kinds of subject are rarely still followed, and weights cannot correct for that. Soon after "
        f"time {end.time:.12g}, over {HARDLY_FOLLOWED_PROPORTION:.0%} of group {end.group!r} have less than a "
        f"{HARDLY_FOLLOWED_CHANCE:.0%} chance of still being followed. {advice}"
    )


def with_dropout_weights(
    sample: Sample, groups: Sequence[GroupDropout], until: float, only: Sequence[Label] | None = None
) -> Sample:
    """Add the weights, whether or not they are safe up to `until`. They may be wanted for `only` some groups."""
    rows = sample.rows
    until = float(sample.snap(until))
    ends = np.full((DROPOUT_PIECES, len(groups)), np.inf)
    factors = np.ones((DROPOUT_PIECES, len(rows)))
    models = []
    for position, group in enumerate(groups):
        if only is not None and group.label not in only:
            continue
        censorings, fit = group.fit(until)
        largest = 1.0
        if fit is not None:
            ends[:, position] = dropout_model.piece_ends(fit)
            own = dropout_model.piece_factors(fit, group.rows, ends[:, position], until)
            factors[:, rows.group == position] = own
            largest = _largest_at_risk(own, group.rows, ends[:, position])
        models.append(DropoutModel(group.label, censorings, fit is not None, largest))
    rows = replace(
        rows,
        weight=np.ones(len(rows)) if rows.weight is None else rows.weight,
        dropout_row=np.arange(len(rows)),
        dropout=Dropout(until, rows.group, ends, factors),
    )
    return replace(sample, rows=rows, dropout_models=tuple(models))


def _largest_at_risk(factors: Floats, group: Records, ends: Floats) -> float:
    firsts = np.append(0, np.searchsorted(group.time, ends[:-1], side="right"))
    return float(max(factor[first:].max(initial=1) for factor, first in zip(factors, firsts, strict=True)))
