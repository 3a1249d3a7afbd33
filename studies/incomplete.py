"""Made-up cohorts with a missing covariate, and a proper imputation of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

COPIES = 8
COMPETING_RATE = 0.1


@dataclass(frozen=True)
class Design:
    """The cause's hazard is rate·exp(.8·marker + .3·age), and the marker is missing for about 30%.

    The log odds of a later group rise by `confounding` for each unit of the marker. If `gaps_follow_events`, values go
    missing more often after an event in the last group. With a `factor`, the marker is −1 or 1. `dropout` is the log
    hazard ratio of leaving the last group, for a unit of the covariate that it depends on.
    """

    size: int = 700
    groups: int = 2
    share_of_last: float = 0.5
    confounding: float = 0.0
    rate: float = 0.2
    log_ratio: float = 0.0
    missing: float = 0.3
    gaps_follow_events: bool = False
    factor: bool = False
    step: float = 0.0
    cluster_size: int = 1
    dropout: float = 0.0
    dropout_on: str = "age"
    latest_entry: float = 0.0


def cohort(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    size = design.size
    cluster = np.arange(size) // design.cluster_size
    age = rng.standard_normal(size)
    marker = 2.0 * (rng.random(size) < 0.5) - 1 if design.factor else rng.standard_normal(size)
    log_odds = design.confounding * np.outer(marker, np.linspace(0, 1, design.groups))
    log_odds[:, -1] += np.log(design.share_of_last / (1 - design.share_of_last))
    # A cluster shares its luck in the draw of the groups, and its frailty.
    group = (log_odds + rng.gumbel(size=log_odds.shape)[cluster]).argmax(axis=1)
    frailty = rng.normal(0, 0.4 * (design.cluster_size > 1), size)[cluster]
    is_last = group == design.groups - 1
    hazard = design.rate * np.exp(0.8 * marker + 0.3 * age + frailty + design.log_ratio * is_last)
    leaving = 0.1 * np.exp(design.dropout * is_last * {"age": age, "marker": marker}[design.dropout_on])
    last_seen = np.minimum(rng.exponential(1 / leaving), 5)
    events = np.array([rng.exponential(1 / hazard), rng.exponential(1 / COMPETING_RATE, size)])
    first_event = events.min(axis=0)
    if design.step:
        # An event is found at the next visit, and follow-up ends at the last one.
        first_event = np.ceil(first_event / design.step) * design.step
        last_seen = np.floor(last_seen / design.step) * design.step
    time = np.minimum(first_event, last_seen)
    status = np.where(first_event <= last_seen, 1 + events.argmin(axis=0), 0)
    chance = design.missing * (1 + 0.4 * np.tanh(age))
    if design.gaps_follow_events:
        chance = np.where(is_last & (status == 1), 0.55, 0.22)
    known = np.where(rng.random(size) < chance, np.nan, marker)
    columns = {"time": time, "status": status, "group": group, "cluster": cluster, "age": age}
    columns |= {"marker": known, "sex": rng.integers(2, size=size), "weight": rng.lognormal(0, 0.4, size)}
    data = pd.DataFrame(columns)
    if not design.latest_entry:
        return data
    data["entry"] = rng.uniform(0, design.latest_entry, size) * (rng.random(size) < 0.5)
    return data[data["entry"] < data["time"]].reset_index(drop=True)


@cache
def true_risk(design: Design, time: float) -> float:
    """Give that of the last group, had everybody been in it."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    variance = 0.3**2 + 0.4**2 * (design.cluster_size > 1) + 0.8**2 * (not design.factor)
    shifts = np.array([[-0.8], [0.8]]) * design.factor
    hazard = design.rate * np.exp(np.sqrt(variance) * nodes + shifts + design.log_ratio)
    risk = hazard / (hazard + COMPETING_RATE) * -np.expm1(-(hazard + COMPETING_RATE) * time)
    return float(risk.mean(axis=0) @ weights / weights.sum())


def nelson_aalen(time, is_event):
    """Give it at each subject's own time."""
    distinct, place = np.unique(time, return_inverse=True)
    at_risk = len(time) - np.searchsorted(np.sort(time), distinct)
    return np.cumsum(np.bincount(place, is_event) / at_risk)[place]


def stacked_copies(data: pd.DataFrame, rng: np.random.Generator, copies=COPIES, *, uses_outcome=True) -> pd.DataFrame:
    """Impute the marker in each group: on age, the two event indicators and the two cumulative hazards."""
    markers = np.tile(data["marker"].to_numpy(), (copies, 1))
    is_binary = data["marker"].dropna().isin([-1, 1]).all()
    for members in data.groupby("group").indices.values():
        own = data.iloc[members]
        predictors = [np.ones(len(own)), own["age"]]
        for cause in (1, 2) if uses_outcome else ():
            is_event = (own["status"] == cause).to_numpy()
            predictors += [is_event, nelson_aalen(own["time"].to_numpy(), is_event)]
        design = np.column_stack(predictors).astype(float)
        marker = own["marker"].to_numpy()
        gaps = np.isnan(marker)
        draw = _logistic_draws if is_binary else _normal_draws
        markers[:, members[gaps]] = draw(design[~gaps], marker[~gaps], design[gaps], copies, rng)
    stack = data.iloc[np.tile(np.arange(len(data)), copies)].reset_index(drop=True)
    return stack.assign(marker=markers.ravel(), copy=np.repeat(np.arange(1, copies + 1), len(data)))


def _normal_draws(known, values, wanted, copies, rng):
    """They are from the posterior of a linear model, as mice's method "norm" has them."""
    inverse = np.linalg.pinv(known.T @ known)
    coefficients = inverse @ known.T @ values
    spread = np.sqrt(
        np.sum((values - known @ coefficients) ** 2) / rng.chisquare(len(known) - len(inverse), (copies, 1))
    )
    drawn = coefficients + spread * rng.multivariate_normal(np.zeros(len(inverse)), inverse, copies, method="eigh")
    return drawn @ wanted.T + spread * rng.standard_normal((copies, len(wanted)))


def _logistic_draws(known, values, wanted, copies, rng):
    """They are from the approximate posterior of a logistic model, with a weak ridge against separation."""
    coefficients = np.zeros(known.shape[1])
    ridge = 0.01 * np.eye(len(coefficients))
    for _ in range(12):
        chance = 1 / (1 + np.exp(-known @ coefficients))
        inverse = np.linalg.inv(known.T @ (known * (chance * (1 - chance))[:, np.newaxis]) + ridge)
        coefficients += inverse @ (known.T @ ((values > 0) - chance) - ridge @ coefficients)
    log_odds = rng.multivariate_normal(coefficients, inverse, copies, method="eigh") @ wanted.T
    return np.where(rng.logistic(size=log_odds.shape) < log_odds, 1.0, -1.0)
