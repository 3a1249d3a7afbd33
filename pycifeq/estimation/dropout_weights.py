"""Weights that undo dropout (Robins and Finkelstein 2000), and how long they can."""

import numpy as np

from pycifeq.common.arrays import Floats
from pycifeq.common.records import Records
from pycifeq.common.thresholds import (
    DROPOUT_PIECES,
    HARDLY_FOLLOWED_CHANCE,
    HARDLY_FOLLOWED_PROPORTION,
    LARGEST_DROPOUT_WEIGHT,
)
from pycifeq.estimation.dropout_model import DropoutFit


def piece_ends(fit: DropoutFit) -> Floats:
    """They divide Λ0 into equal steps, as far as its jumps allow. The last piece has no end."""
    steps = fit.hazard[-1] * np.arange(1, DROPOUT_PIECES) / DROPOUT_PIECES
    return np.append(fit.times[np.searchsorted(fit.hazard, steps)], np.inf)


def piece_factors(fit: DropoutFit, group: Records, ends: Floats) -> Floats:
    """By piece and subject: 1/K at the middle of the step, over the mean of that among those at risk in the piece.

    Censorings at a piece's very end follow its events, so they belong to the next step.
    """
    starts = np.append(-np.inf, ends[:-1])
    middles = (fit.hazard_after(starts) + fit.hazard_before(ends)) / 2
    at_entry = 0.0 if group.entry is None else fit.hazard_after(group.entry)
    factors = np.empty((len(ends), len(group)))
    for factor, start, end, middle in zip(factors, starts, ends, middles, strict=True):
        factor[:] = np.exp(np.clip((middle - at_entry) * fit.risk, 0, np.log(LARGEST_DROPOUT_WEIGHT)))
        is_at_risk = group.time > start
        if group.entry is not None:
            is_at_risk &= group.entry < end
        if is_at_risk.any():
            factor /= factor[is_at_risk].mean()
    return factors


def followed_until(fit: DropoutFit, group: Records) -> float:
    """The time after which too much of the group has next to no chance of still being followed, if there is one."""
    order = np.argsort(-fit.risk)
    weight = np.ones(len(group)) if group.weight is None else group.weight[order]
    beyond_the_proportion = np.searchsorted(np.cumsum(weight), HARDLY_FOLLOWED_PROPORTION * weight.sum(), side="right")
    is_too_late = fit.hazard * fit.risk[order[beyond_the_proportion]] > -np.log(HARDLY_FOLLOWED_CHANCE)
    return float(fit.times[is_too_late].min(initial=np.inf))
