"""Restricted cubic splines: cubic between four knots, and straight beyond them."""

import numpy as np

from pycifeq.common.arrays import Floats, starts_of_runs
from pycifeq.kernels.covariates import spline_columns

_QUANTILES = (0.05, 0.35, 0.65, 0.95)
# A spline adds this many columns to the covariate's own.
CURVED_COLUMNS = len(_QUANTILES) - 2


def knots_of(values: Floats) -> Floats:
    """They are at the usual quantiles. A value that is so common that two knots would fall on it counts once."""
    values = np.sort(values)
    while True:
        knots = _quantiles(values)
        repeated = knots[1:][knots[1:] == knots[:-1]]
        if not len(repeated):
            return knots
        is_kept = starts_of_runs(values) | ~np.isin(values, repeated)
        # A constant has come down to its one value.
        if is_kept.all():
            return knots
        values = values[is_kept]


def _quantiles(ordered: Floats) -> Floats:
    """This is NumPy's and R's default, which takes them far longer to find."""
    places = np.array(_QUANTILES) * (len(ordered) - 1)
    below = ordered[np.floor(places).astype(int)]
    above = ordered[np.ceil(places).astype(int)]
    return np.asarray(below + (above - below) * (places % 1))


def curved_columns(values: Floats, knots: Floats) -> Floats:
    """They are 0 for a constant."""
    columns = np.zeros((CURVED_COLUMNS, len(values)))
    if (knots[1:] > knots[:-1]).all():
        spline_columns(values, knots, columns)
    return columns
