"""Cox's model of being censored in one group, and the weights that undo that dropout (Robins and Finkelstein 2000).

The model's columns have a row for each coefficient. Ties follow Efron's rule. Where many drop out at each visit,
Breslow's would understate how much that depends on the covariates, and leave some of the bias.

The time in use is cut into 8 pieces with equal steps of Λ0. In each piece a subject's weight is 1 over its mean K_i at
the piece's events, taken at eight evenly spaced quantiles of their times. That weight is capped at 50, divided by its
mean among those at risk, and multiplied by any other weight. The pieces are start-stop rows with the subject as their
cluster, so the weighted estimators apply. These weights are treated as known. The smooth test takes m_i within each
piece, and an effective number of events counts each with its weight at that time.

A time is refused if over a tenth of a group, by weight, has K_i below .02 by then. The last allowed time is rounded
down, and the model is fitted again up to it, until the time no longer changes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pycifeq.common import thresholds
from pycifeq.common.arrays import Floats, Ints, chunks, divide_or_zero, starts_of_runs, sums_by
from pycifeq.common.design import Design
from pycifeq.common.records import CENSORED, Records
from pycifeq.estimation.newton import maximise
from pycifeq.estimation.weights.propensity import sampling_weights
from pycifeq.estimation.weights.score_tests import ScoreTest, score_test, whitening
from pycifeq.kernels.covariates import sum_at_risk

_NO_CONVERGENCE = (
    "The model of dropout did not converge, so its weights would be wrong. Look for extreme values in its covariates, "
    "or use fewer."
)
# The fit stops once the score times the step is below this.
_TOLERANCE = 1e-18
_LONGEST_FIRST_STEP = 10
# Where the covariates fix the order of the censorings, the likelihood has no maximum. The fit stops once the censored
# subjects' log risks span this much. No log risk is further than the next from theirs, so that none overflows.
_WIDEST_SPAN = 100
_MOST_LOG_RISK = 300
# Of the events in a piece, those at these quantiles stand for all.
_QUANTILES = (np.arange(8) + 0.5) / 8


@dataclass(frozen=True)
class DropoutFit:
    """A subject's chance of still being followed is exp(−Λ0·risk). `hazard` is Λ0 from each of the `times`.

    If censoring `is_determined` by the covariates, as by a date of entry, that chance is next to 0 or 1.
    """

    times: Floats
    hazard: Floats
    risk: Floats
    is_determined: bool

    def hazard_before(self, times: Floats) -> Floats:
        return np.asarray(np.append(0, self.hazard)[np.searchsorted(self.times, times)])

    def hazard_after(self, times: Floats) -> Floats:
        return np.asarray(np.append(0, self.hazard)[np.searchsorted(self.times, times, side="right")])


class Censorings:
    """A `group`'s censorings before `until` and before its last time, which is the study's common end if it has one.

    A subject with an event is no longer at risk of a censoring at that same time.
    """

    def __init__(self, group: Records, until: float) -> None:
        self.cluster = group.cluster
        self.sampling = sampling_weights(group)
        self.is_censored = (group.status == CENSORED) & (group.time < min(until, group.time[-1]))
        censored = group.time[self.is_censored]
        self.count = len(censored)
        self.times: Floats = censored[starts_of_runs(censored)]
        # A subject is at risk at the times from its `first` to before its `stop`.
        self.stop = np.searchsorted(self.times, group.time) + self.is_censored
        self._first = None if group.entry is None else np.searchsorted(self.times, group.entry, side="right")
        # The likelihood has a term for each censoring. Of d at one time, the i-th finds i/d of each of them gone.
        self.slot = self.stop[self.is_censored] - 1
        self.tied = sums_by(self.slot)[self.slot]
        self.gone = (np.arange(self.count) - np.searchsorted(self.slot, self.slot)) / self.tied
        self.weight = self.of_the_tied(self.sampling[self.is_censored]) / self.tied

    def of_the_tied(self, values: Floats) -> Floats:
        """Give for each censoring the sum of the values of those at its time."""
        return np.asarray(sums_by(self.slot, values)[self.slot])

    def at_risk(self, weights: Floats, values: Floats, members: Ints | slice = slice(None)) -> Floats:
        """Sum the weighted values of those at risk, for each censoring. Only the `members` have values."""
        stop = self.stop[members]
        first = stop[:0] if self._first is None else self._first[members]
        subjects = (weights[members], values, first, stop, self.is_censored[members])
        sums = np.empty(self.count)
        sum_at_risk(*subjects, self.slot, self.gone, np.zeros((2, len(self.times))), sums)
        return sums

    def while_at_risk(self, values: Floats) -> Floats:
        """Give for each subject the sum of the values of the censorings at which it is at risk."""
        so_far = np.append(0, np.cumsum(sums_by(self.slot, values)))
        sums = so_far[self.stop]
        if self._first is not None:
            sums -= so_far[self._first]
        sums[self.is_censored] -= self.of_the_tied(self.gone * values)
        return np.asarray(sums)


def _weighted_squares(means: Floats, weights: Floats) -> Floats:
    """Give Σ weight·mean·meanᵀ, without a second copy of all the means."""
    total = np.zeros((len(means), len(means)))
    for own in chunks(len(weights), len(means)):
        scaled = means[:, own] * np.sqrt(weights[own])
        total += scaled @ scaled.T
    return total


class _Likelihood:
    """The partial likelihood's score and information at these `coefficients`."""

    def __init__(self, censorings: Censorings, columns: Design, coefficients: Floats) -> None:
        self._censorings = censorings
        self._columns = columns
        log_risk = columns.predictor(coefficients)
        of_the_censored = log_risk[censorings.is_censored]
        self.span = float(np.ptp(of_the_censored))
        self.risk = np.exp(np.clip(log_risk - of_the_censored.mean(), -_MOST_LOG_RISK, _MOST_LOG_RISK))
        self._weighted_risk = censorings.sampling * self.risk
        at_risk = censorings.at_risk(censorings.sampling, self.risk)
        self.jumps = divide_or_zero(censorings.weight, at_risk)
        per_weight = divide_or_zero(1.0, at_risk)
        self._means = np.empty((len(columns), censorings.count))
        for means, (members, values) in zip(self._means, columns.rows(), strict=True):
            means[:] = censorings.at_risk(self._weighted_risk, values, members) * per_weight
        expected = self._weighted_risk * censorings.while_at_risk(self.jumps)
        self._residuals = censorings.sampling * censorings.is_censored - expected
        self.score = columns.sums(self._residuals)
        self.products = columns.products(expected)
        self.information = self.products - _weighted_squares(self._means, censorings.weight)

    def whitening(self, chosen: slice = slice(None)) -> Floats:
        return whitening(self.information[chosen, chosen], self.products.diagonal()[chosen])

    def scores_by_unit(self, chosen: slice) -> Floats:
        """Give each subject's or cluster's part of the score of the `chosen` columns."""
        censorings = self._censorings
        censored = np.flatnonzero(censorings.is_censored)
        own_share = censorings.sampling[censored] / censorings.tied
        cluster = None if censorings.cluster is None else np.unique(censorings.cluster, return_inverse=True)[1]
        units = len(self.risk) if cluster is None else cluster.max() + 1
        parts = np.empty((len(self._means[chosen]), units))
        rows = list(self._columns.rows())[chosen]
        for by_unit, (members, values), means in zip(parts, rows, self._means[chosen], strict=True):
            part = self._weighted_risk * censorings.while_at_risk(self.jumps * means)
            part[members] += values * self._residuals[members]
            part[censored] -= own_share * censorings.of_the_tied(means)
            by_unit[:] = part if cluster is None else sums_by(cluster, part)
        return parts


def fit_dropout(censorings: Censorings, columns: Design) -> DropoutFit:
    """Columns that add nothing to the others are left out. See "Dropout" in docs/methods.md."""

    def evaluate(coefficients: Floats) -> tuple[Floats, _Likelihood]:
        likelihood = _Likelihood(censorings, columns, coefficients)
        return likelihood.score, likelihood

    def next_step(score: Floats, likelihood: _Likelihood) -> Floats | None:
        whiten = likelihood.whitening()
        step = whiten.T @ (whiten @ score)
        if score @ step < _TOLERANCE or likelihood.span > _WIDEST_SPAN:
            return None
        # A rare level can ask for a huge step, which would end the fit before the other coefficients are found.
        overshoot = float(np.ptp(columns.predictor(step)[censorings.is_censored])) / (
            likelihood.span + _LONGEST_FIRST_STEP
        )
        return np.asarray(step / max(overshoot, 1))

    _, likelihood = maximise(len(columns), evaluate, next_step, _NO_CONVERGENCE)
    hazard = np.cumsum(sums_by(censorings.slot, likelihood.jumps))
    return DropoutFit(censorings.times, hazard, likelihood.risk, is_determined=likelihood.span > _WIDEST_SPAN)


class DropoutTests:
    """Score tests of whether censoring depends on some of the `columns`, when none of them is in the model."""

    def __init__(self, censorings: Censorings, columns: Design) -> None:
        self._likelihood = _Likelihood(censorings, columns, np.zeros(len(columns)))
        # The scale of the sampling weights must not matter.
        self._per_weight = censorings.sampling.mean() ** -0.5
        self._is_robust = censorings.cluster is not None or bool(np.ptp(censorings.sampling))

    def of(self, chosen: slice, threshold: float) -> ScoreTest:
        likelihood = self._likelihood
        whiten = likelihood.whitening(chosen) * self._per_weight
        by_unit = partial(likelihood.scores_by_unit, chosen)
        return score_test(likelihood.score[chosen], whiten, by_unit, threshold, self._is_robust)


def piece_ends(fit: DropoutFit) -> Floats:
    """The times that divide Λ0 into equal steps, as far as its jumps allow. The last piece has no end."""
    steps = fit.hazard[-1] * np.arange(1, thresholds.DROPOUT_PIECES) / thresholds.DROPOUT_PIECES
    return np.append(fit.times[np.searchsorted(fit.hazard, steps)], np.inf)


def piece_factors(fit: DropoutFit, group: Records, ends: Floats, until: float) -> Floats:
    """Each is 1 over a subject's mean K at a piece's events, over the mean of that among those at risk.

    K at the middle of the step would do only while it changes little in a piece. Where a date of entry sets the end
    of follow-up, it gives the largest weight to subjects who are followed for most of the piece.
    """
    starts = np.append(-np.inf, ends[:-1])
    event_times = group.time[(group.status != CENSORED) & (group.time <= until)]
    at_entry = 0.0 if group.entry is None else fit.hazard_after(group.entry)
    factors = np.ones((len(ends), len(group)))
    for factor, start, end in zip(factors, starts, ends, strict=True):
        own = event_times[(event_times > start) & (event_times <= end)]
        is_at_risk = group.time > start
        if group.entry is not None:
            is_at_risk &= group.entry < end
        if not is_at_risk.any():
            continue
        # A piece without events matters only to those of other groups, and takes K at its end.
        times = own[(_QUANTILES * len(own)).astype(int)] if len(own) else np.array([min(end, until)])
        chances = np.zeros(len(group))
        for hazard in fit.hazard_before(times):
            chances += np.exp(-np.maximum(hazard - at_entry, 0) * fit.risk)
        factor[:] = 1 / np.maximum(chances / len(times), 1 / thresholds.LARGEST_DROPOUT_WEIGHT)
        factor /= factor[is_at_risk].mean()
    return factors


def followed_until(fit: DropoutFit, group: Records) -> float:
    """After this time, if there is one, too much of the group has next to no chance of still being followed."""
    order = np.argsort(-fit.risk)
    weight = np.ones(len(group)) if group.weight is None else group.weight[order]
    beyond_the_proportion = np.searchsorted(
        np.cumsum(weight), thresholds.HARDLY_FOLLOWED_PROPORTION * weight.sum(), side="right"
    )
    is_too_late = fit.hazard * fit.risk[order[beyond_the_proportion]] > -np.log(thresholds.HARDLY_FOLLOWED_CHANCE)
    return float(fit.times[is_too_late].min(initial=np.inf))
