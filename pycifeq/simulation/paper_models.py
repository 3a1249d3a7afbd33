"""The three simulation models of Dobler and Pauly. The first two are Bajorunaite and Klein's (2007)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.arrays import Floats, Ints
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, COMPETING
from pycifeq.simulation.scenario import Arm, Hazards, Scenario


def _exponential_cdf(times: ArrayLike) -> Floats:
    return np.asarray(-np.expm1(-np.asarray(times, dtype=float)))


@dataclass(frozen=True)
class ProportionalOdds:
    """Model 1: with u = 1 − e⁻ᵗ, F1 = odds·u/(1 + odds·u) and F2 = u/(1 + odds)."""

    odds: float

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Ints]:
        level = rng.random(size)
        limit = self.odds / (1 + self.odds)
        is_cause = level < limit
        u = np.where(is_cause, level / (self.odds * (1 - level)), (level - limit) / (1 - limit))
        return -np.log1p(-u), np.where(is_cause, CAUSE, COMPETING)

    def incidence(self, times: ArrayLike) -> tuple[Floats, Floats]:
        u = _exponential_cdf(times)
        return self.odds * u / (1 + self.odds * u), u / (1 + self.odds)


@dataclass(frozen=True)
class PowerOfExponential:
    """Model 2: F1 = share·u^exponent and F2 = (1 − share)·u."""

    share: float
    exponent: float

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Ints]:
        is_cause = rng.random(size) < self.share
        u = rng.random(size) ** np.where(is_cause, 1 / self.exponent, 1)
        return -np.log1p(-u), np.where(is_cause, CAUSE, COMPETING)

    def incidence(self, times: ArrayLike) -> tuple[Floats, Floats]:
        u = _exponential_cdf(times)
        return self.share * u**self.exponent, (1 - self.share) * u


@dataclass(frozen=True)
class FadingHazard:
    """Model 3's first group: the hazards are e⁻ᵗ for the cause and 1 − e⁻ᵗ for the competing event."""

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Ints]:
        time = rng.standard_exponential(size)
        return time, np.where(rng.random(size) < np.exp(-time), CAUSE, COMPETING)

    def incidence(self, times: ArrayLike) -> tuple[Floats, Floats]:
        u = _exponential_cdf(times)
        return u - u**2 / 2, u**2 / 2


def model_1(n1: int, n2: int, *, p: float, beta: float = 0.0, censored_share: float = 0.0) -> Scenario:
    """The scenario of the paper's Tables 1 and 2, in which 75% of the subjects enter late.

    Parameters
    ----------
    n1, n2 : int
        The subjects drawn for each group, before truncation.
    p : float
        The first group's incidence of the cause in the long run.
    beta : float
        The logarithm of the odds ratio, second group over first. At 0 the null hypothesis holds.
    censored_share : float
        Censoring is uniform on (0, b), with b solved so that this proportion of two equal, untruncated groups is
        censored.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> from pycifeq import simulation
    >>> list(simulation.model_1(50, 50, p=0.25).sample(rng=1).columns)
    ['entry', 'time', 'status', 'group']
    """
    odds = checks.probability("p", p) / (1 - p)
    laws = ProportionalOdds(odds), ProportionalOdds(odds * math.exp(checks.number("beta", beta)))
    bound = _censoring_bound(laws, checks.probability("censored_share", censored_share)) if censored_share else None
    first, second = (
        Arm(law, size, follow_up=bound, accrual=bound or 0, delayed_share=0.75, entry_shape=0.75, entry_scale=1.5)
        for law, size in zip(laws, (n1, n2), strict=True)
    )
    name = f"model 1, {n1} + {n2}, p {p:g}, beta {beta:g}, censored {censored_share:g}"
    return Scenario(name, first, second, (0, 3))


def _censoring_bound(laws: tuple[ProportionalOdds, ProportionalOdds], share: float) -> float:
    from scipy.integrate import quad
    from scipy.optimize import brentq

    def survival(time: float) -> float:
        return 1 - float(np.sum([law.incidence(time) for law in laws])) / 2

    bound = brentq(lambda b: quad(survival, 0, min(b, 50))[0] / b - share, 1e-9, 2 / share)
    # Rounded, so that a study's recorded settings do not hang on the solver's last digits.
    return float(f"{bound:.8g}")


def model_2(n1: int, n2: int) -> Scenario:
    """The scenario of the paper's Table 3: complete data whose curves cross, with almost no net area between them.

    Parameters
    ----------
    n1, n2 : int
        The sizes of the groups.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> from pycifeq import simulation
    >>> simulation.model_2(50, 50).interval
    (0.0, 3.8)
    """
    first = Arm(PowerOfExponential(0.58, 3), n1)
    second = Arm(PowerOfExponential(0.42, 1), n2)
    return Scenario(f"model 2, {n1} + {n2}", first, second, (0, 3.8))


def model_3(n1: int, n2: int, *, c: float = 1.0, censoring_rates: tuple[float, float] = (0, 0)) -> Scenario:
    """The scenario of the paper's Tables 5 and 6, in which the competing risks always differ.

    Parameters
    ----------
    n1, n2 : int
        The sizes of the groups.
    c : float
        The second group's hazard of the cause, from 0 to 2. At 1 the null hypothesis holds.
    censoring_rates : (float, float)
        Each group's hazard of censoring.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> from pycifeq import simulation
    >>> simulation.model_3(50, 100, c=1.5).name
    'model 3, 50 + 100, c 1.5, censoring 0 and 0'
    """
    if not 0 <= checks.number("c", c) <= 2:
        raise InputError(f"c must lie from 0 to 2, not {c}.")
    one, two = censoring_rates
    first = Arm(FadingHazard(), n1, dropout_rate=one)
    second = Arm(Hazards(c, 2 - c), n2, dropout_rate=two)
    return Scenario(f"model 3, {n1} + {n2}, c {c:g}, censoring {one:g} and {two:g}", first, second, (0, 1.5))
