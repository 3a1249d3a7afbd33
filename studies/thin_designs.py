"""Random designs of two groups whose true curves are known, and in which follow-up thins out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

# The hazards have a normal log frailty, over which these nodes average.
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(40)
_NODE_WEIGHTS /= _NODE_WEIGHTS.sum()


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True)
class Group:
    """Both hazards are constant but for a frailty, whose logarithm has the standard deviation `spread`."""

    size: int
    cause: float
    competing: float
    dropout: float
    spread: float

    @property
    def hazard(self):
        return self.cause + self.competing

    def risk(self, time):
        rates = self.hazard * np.exp(self.spread * _NODES)
        return self.cause / self.hazard * float(_NODE_WEIGHTS @ -np.expm1(-rates * time))

    def time_lost(self, end, step):
        """With a `step`, events are recorded at the next multiple of it."""
        if step:
            return step * sum(self.risk(time) for time in np.arange(round(end / step)) * step)
        rates = self.hazard * np.exp(self.spread * _NODES)
        return self.cause / self.hazard * float(_NODE_WEIGHTS @ (end + np.expm1(-rates * end) / rates))


@dataclass(frozen=True)
class Design:
    """A covariate x raises the hazards. It also sets the sampling, the group and the dropout, by these slopes.

    If the study `closes` on one date, censoring is uniform, and otherwise it is exponential. With a `step`, subjects
    enter and are seen only at its multiples. A cluster has `members`, who share most of their frailty.
    """

    groups: tuple[Group, Group]
    closes: bool
    step: float
    late_share: float
    mean_entry: float
    members: int
    clusters_are_mixed: bool
    sampling_slope: float
    group_slope: float
    dropout_slope: float

    def draw(self, rng):
        sizes = [group.size for group in self.groups]
        size = sum(sizes)
        x = rng.normal(size=size) + self.sampling_slope
        group = np.repeat([0, 1], sizes)
        if self.clusters_are_mixed:
            group = rng.permutation(group)
        if self.group_slope:
            group = 1 * (rng.random(size) < expit(np.log(sizes[1] / sizes[0]) + self.group_slope * x))
        centre = np.arange(size) // self.members
        frailty = x if self.members == 1 else 0.6 * x + 0.8 * rng.normal(size=size)[centre]

        def of_each(name):
            return np.array([getattr(one, name) for one in self.groups])[group]

        event = rng.exponential(size=size) / (of_each("hazard") * np.exp(of_each("spread") * frailty))
        cause = np.where(rng.random(size) < of_each("cause") / of_each("hazard"), 1, 2)
        entry = (rng.random(size) < self.late_share) * rng.exponential(self.mean_entry, size)
        stay = rng.exponential(size=size) / np.exp(self.dropout_slope * x)
        if self.closes:
            stay = -2 * np.expm1(-stay)
        dropout = entry + stay / of_each("dropout")
        if self.step:
            entry, event, dropout = np.ceil(np.array([entry, event, dropout]) / self.step) * self.step
        data = pd.DataFrame({
            "entry": entry,
            "time": np.minimum(event, dropout),
            "status": cause * (event <= dropout),
            "group": group,
            "x": x,
            "centre": centre,
            "w": np.exp(-self.sampling_slope * x),
        })  # fmt: skip
        return data[data["time"] > data["entry"]]


def draw_design(rng, features):
    """In a third of the designs the groups differ only in the cause's hazard. In the rest, the second stays longer."""
    has_frailty = bool({"weights", "clusters", "adjust", "censoring"} & features)
    first = Group(
        size=int(log_uniform(rng, 60 if has_frailty else 20, 2000)),
        cause=log_uniform(rng, 0.003, 1),
        competing=log_uniform(rng, 0.01, 1) * (rng.random() < 0.85),
        dropout=log_uniform(rng, 0.03, 1),
        spread=rng.uniform(0.3, 0.9) * has_frailty,
    )
    second = replace(first, cause=first.cause * log_uniform(rng, 0.5, 2))
    if rng.random() < 2 / 3:
        size = max(int(first.size * log_uniform(rng, 0.3, 3)), 40)
        second = replace(second, size=size, dropout=first.dropout * rng.uniform(0.01, 0.7))
    mean_stay = 1 / (first.hazard + first.dropout)
    return Design(
        groups=(first, second),
        closes=rng.random() < 0.5,
        step=mean_stay * log_uniform(rng, 0.05, 0.5) * ("ties" in features),
        late_share=rng.uniform(0.3, 0.9) * ("entry" in features),
        mean_entry=mean_stay * rng.uniform(0.1, 1),
        members=int(rng.integers(2, 9)) if "clusters" in features else 1,
        clusters_are_mixed=rng.random() < 0.5,
        sampling_slope=rng.uniform(-0.7, 0.7) * ("weights" in features),
        group_slope=rng.uniform(-0.8, 0.8) * ("adjust" in features),
        dropout_slope=0.4 * ("censoring" in features),
    )
