"""Subjects as bare arrays: what validated input and the simulations both hand to the numeric core."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints
from pycifeq.common.design import Design

CENSORED = 0
CAUSE = 1
COMPETING = 2
# Whom adjusted curves describe, unless it is those like one group.
EVERYBODY = -1
OVERLAP = -2


@dataclass(frozen=True)
class PropensityModel:
    """A propensity model, fitted to one or more data sets with the same subjects. kernels/propensity has the axes.

    `unit` numbers each subject's cluster from 0 without gaps, or else the subjects themselves. A fit that
    `has_far_values` needed many more steps than a replicate gets.
    """

    design: Design
    sampling: Floats
    unit: Ints
    population: int
    coefficients: Floats  # β
    propensities: Floats  # e
    weights: Floats
    gradients: Floats
    residuals: Floats
    inverse_roots: Floats
    has_far_values: bool = False

    @property
    def is_of_full_rank(self) -> bool:
        """Say whether it is so in the first data set. It is not where the covariates separate the groups."""
        return bool(self.inverse_roots[0].diagonal().all())

    @cached_property
    def inverse_information(self) -> Floats:
        """I⁻¹ in the first data set. All that follows is for that set too."""
        return np.asarray(self.inverse_roots[0].T @ self.inverse_roots[0])

    @cached_property
    def scores(self) -> Design:
        """Give S by coefficient and unit. A unit's influence on β is ψ = I⁻¹·S."""
        by_subject = self.design.for_each_group(self.residuals[0])
        if np.array_equal(self.unit, np.arange(len(self.unit))):
            return by_subject
        return by_subject.summed_by(self.unit)

    @cached_property
    def covariance(self) -> Floats:
        """Give Σψψᵀ."""
        return self.inverse_information @ self.scores.products() @ self.inverse_information

    def gradients_of(self, subjects: Ints) -> Design:
        """Give ∂log w/∂β."""
        return self.design.of_subjects(subjects).for_each_group(self.gradients[0].take(subjects, axis=1))


@dataclass(frozen=True)
class Dropout:
    """Weights that change over time, and undo dropout up to `until`. Later follow-up is censored there.

    Each group's time is cut into pieces with these `ends`, of which some may be empty. In each piece, a subject's
    weight is multiplied by one of its `factors`.
    """

    until: float
    group: Ints  # By subject.
    ends: Floats  # By piece and group.
    factors: Floats  # By piece and subject.


@dataclass(frozen=True)
class Records:
    """Each subject has one element, in order of time. A subject is at risk on (entry, time].

    `status` is 0 for censored and counts the causes from 1; `group`, `stratum` and `by` count from 0.
    Without `entry`, subjects are at risk from before time 0. `cluster` may leave codes unused.

    `source` is a subject's row in the user's data. Where the weights come from a `fit`, which a selection of the
    subjects keeps whole, `fit_row` is their place in it. So is `dropout_row` in any weights for `dropout`.
    """

    time: Floats
    status: Ints
    group: Ints
    entry: Floats | None = None
    stratum: Ints | None = None
    weight: Floats | None = None
    cluster: Ints | None = None
    by: Ints | None = None
    source: Ints | None = None
    fit_row: Ints | None = None
    fit: PropensityModel | None = None
    dropout_row: Ints | None = None
    dropout: Dropout | None = None

    def __post_init__(self) -> None:
        # The kernels are compiled for one type.
        for name in ("status", "group"):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), dtype=np.int16))

    def __len__(self) -> int:
        return len(self.time)

    @property
    def is_robust(self) -> bool:
        """Say whether the variance must come from the influence of each cluster."""
        return self.weight is not None or self.cluster is not None

    @property
    def has_known_weights(self) -> bool:
        """Say whether the weights are the user's alone, with no model behind them."""
        return self.weight is not None and self.fit is None and self.dropout is None

    @property
    def weighted_until(self) -> float:
        """Weights for dropout end follow-up at this time."""
        return np.inf if self.dropout is None else self.dropout.until

    def take(self, rows: Ints | Bools) -> "Records":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return replace(self, **{name: column.take(rows) for name, column in self.columns().items()})

    def columns(self) -> dict[str, Any]:
        return {name: column for name, column in vars(self).items() if isinstance(column, np.ndarray)}

    def by_time(self) -> "Records":
        return self.take(np.argsort(self.time))

    def canonical(self) -> "Records":
        """Give an order that the order of the user's rows cannot affect, for drawing random numbers."""
        if self.fit_row is not None:
            return self.take(np.lexsort((self.fit_row, self.time)))
        keys = (self.cluster, self.weight, self.stratum, self.group, self.entry, self.status, self.time)
        return self.take(np.lexsort([key for key in keys if key is not None]))

    def of_group(self, group: int) -> "Records":
        return self.take(self.group == group)

    def censored_at(self, until: float) -> "Records":
        """Give what a study that closed at `until` would have seen."""
        if until >= self.time[-1]:
            return self
        seen = replace(self, time=np.minimum(self.time, until), status=self.status * (self.time <= until))
        return seen if self.entry is None else seen.take(self.entry < until)

    def last_time(self, group: int) -> float:
        # Nearly always it is among the last few rows.
        members = self.group[-100:] == group if group in self.group[-100:] else self.group == group
        return float(self.time[-1 - np.argmax(members[::-1])])

    def known_until(self) -> float:
        """One group's curve is known until its last time, unless everybody still followed then has an event."""
        if self.time[-1] > self.weighted_until:
            return self.weighted_until
        last = self.status[np.searchsorted(self.time, self.time[-1]) :]
        return float(self.time[-1]) if (last == CENSORED).any() else np.inf

    def shared_follow_up(self, groups: int = 2) -> float:
        """Give the last time at which two groups are still observed."""
        return min(sorted(map(self.last_time, range(groups)))[-2], self.weighted_until)
