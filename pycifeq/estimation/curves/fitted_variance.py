"""What fitting the propensity model adds to a curve's variance, at every slot.

With D = ∂F1/∂β and ψ a cluster's influence on β, the cluster's influence is U + Dᵀψ. That adds Dᵀ(2·ΣψU + Σψψᵀ·D).
Both factors are sums over the rows, of a row's U times a vector: its gradient, and its partner 2ψ + Σψψᵀ·gradient.
"""

import numpy as np

from pycifeq.common.arrays import Floats, Ints, chunks, sums_by
from pycifeq.common.records import PropensityModel
from pycifeq.kernels import influence as kernels


def variance_from_fit(fit: PropensityModel, fit_row: Ints, loads: Floats, rows: kernels.Rows) -> Floats:
    """It is that of the one curve, or of the first less the second. `loads` and `rows` are as in kernels/influence."""
    weight, _, group, entry, slot = rows
    size = fit.coefficients.shape[1]
    # By factor, group, part of the influence and coefficient.
    sums = np.zeros((2, loads.shape[1], 3, size))
    for member in range(loads.shape[1]):
        at_risk = weight * ((entry == 0) & (group == member))
        sums[:, member, 2] = _totals(fit, sums_by(fit_row, at_risk, len(fit.unit)))

    # A row changes the sums as it leaves, and as it enters if that is late.
    late = np.flatnonzero(entry)
    order = np.argsort(np.append(entry[late], slot), kind="stable")
    moving = np.append(late, np.arange(len(slot)))[order]
    is_entry = order < len(late)

    added = np.zeros(loads.shape[2])
    twice_the_inverse = 2 * fit.inverse_information
    for own in chunks(len(moving), size):
        subjects = fit_row[moving[own]]
        gradients = fit.gradients_of(subjects)
        partners = gradients.predictor(fit.covariance)
        partners += fit.scores.of_subjects(fit.unit[subjects]).predictor(twice_the_inverse)
        kernels.multiply_sums(loads, rows, moving[own], is_entry[own], gradients.by_subject(), partners, sums, added)
    return added


def _totals(fit: PropensityModel, weights: Floats) -> tuple[Floats, Floats]:
    """Give the weighted sums of all subjects' gradients, and of their partners."""
    gradient = fit.design.in_order(fit.design.sums((weights * fit.gradients[0]).T).T)
    score = fit.scores.sums(sums_by(fit.unit, weights))
    return gradient, 2 * fit.inverse_information @ score + fit.covariance @ gradient
