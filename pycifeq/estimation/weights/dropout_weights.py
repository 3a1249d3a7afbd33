"""Weights that undo dropout (Robins and Finkelstein 2000), and how long they can.

The time in use is cut into 8 pieces with equal steps of Λ0. In each piece a subject's weight is 1 over its mean K_i at
the piece's events, taken at eight evenly spaced quantiles of their times. That weight is capped at 50, divided by its
mean among those at risk, and multiplied by any other weight. The pieces are start-stop rows with the subject as their
cluster, so the weighted estimators apply. These weights are treated as known. The smooth test takes m_i within each
piece, and an effective number of events counts each with its weight at that time.

A time is refused if over a tenth of a group, by weight, has K_i below .02 by then. The last allowed time is rounded
down, and the model is fitted again up to it, until the time no longer changes.
"""

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.records import CENSORED, Records
from pycifeq.common.thresholds import (
    DROPOUT_PIECES,
    HARDLY_FOLLOWED_CHANCE,
    HARDLY_FOLLOWED_PROPORTION,
    LARGEST_DROPOUT_WEIGHT,
)
from pycifeq.estimation.weights.dropout_model import DropoutFit

# Of the events in a piece, those at these quantiles stand for all.
_QUANTILES = (np.arange(8) + 0.5) / 8


def piece_ends(fit: DropoutFit) -> Floats:
    """They divide Λ0 into equal steps, as far as its jumps allow. The last piece has no end."""
    steps = fit.hazard[-1] * np.arange(1, DROPOUT_PIECES) / DROPOUT_PIECES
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
        factor[:] = 1 / np.maximum(chances / len(times), 1 / LARGEST_DROPOUT_WEIGHT)
        factor /= factor[is_at_risk].mean()
    return factors


def followed_until(fit: DropoutFit, group: Records) -> float:
    """After this time, if there is one, too much of the group has next to no chance of still being followed."""
    order = np.argsort(-fit.risk)
    weight = np.ones(len(group)) if group.weight is None else group.weight[order]
    beyond_the_proportion = np.searchsorted(np.cumsum(weight), HARDLY_FOLLOWED_PROPORTION * weight.sum(), side="right")
    is_too_late = fit.hazard * fit.risk[order[beyond_the_proportion]] > -np.log(HARDLY_FOLLOWED_CHANCE)
    return float(fit.times[is_too_late].min(initial=np.inf))
