"""How two groups' events arise, and what a study observes of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycifeq.common import checks, limits
from pycifeq.common.arrays import Floats, Ints, divide_or_zero
from pycifeq.common.conventions import VALUE_LABELS
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, CENSORED, COMPETING, Records

Numbers = float | Sequence[float]


class EventModel(Protocol):
    """A frozen dataclass of plain numbers, so that a study's folder can record it."""

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Ints]:
        """Event times, and their types: 1 for the cause, 2 for a competing event."""

    def incidence(self, times: ArrayLike) -> tuple[Floats, Floats]:
        """The true cumulative incidences of the cause and of the competing events."""


@dataclass(frozen=True)
class Arm:
    """One group of a scenario.

    Parameters
    ----------
    events : Hazards
        The law of the events.
    size : int
        Subjects drawn. Those whose time ends before they enter are never seen, and are not replaced.
    follow_up : float, optional
        When the study closes. By default it never does.
    accrual : float
        Subjects join uniformly over this first part of the study.
    dropout_rate : float
        The hazard of loss to follow-up.
    delayed_share : float
        This proportion of the subjects enter at a gamma-distributed time, and the others at 0.
    entry_shape, entry_scale : float
        The shape and the scale of that gamma distribution.
    grid : float, optional
        Times are rounded up to its multiples, as when they are recorded in whole days.
    """

    events: EventModel
    size: int
    follow_up: float | None = None
    accrual: float = 0.0
    dropout_rate: float = 0.0
    delayed_share: float = 0.0
    entry_shape: float = 1.0
    entry_scale: float = 1.0
    grid: float | None = None

    def __post_init__(self) -> None:
        if not hasattr(self.events, "draw"):
            raise InputError(f"events must be a model such as Hazards(0.2, 0.1), not {self.events!r}.")
        object.__setattr__(self, "size", checks.count("size", self.size, limits.SIMULATED_SUBJECTS))
        for name in ("accrual", "dropout_rate", "delayed_share"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), least=0))
        for name in ("follow_up", "entry_shape", "entry_scale", "grid"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, checks.positive(name, getattr(self, name)))
        if self.delayed_share > 1:
            raise InputError(f"delayed_share must be at most 1, not {self.delayed_share}.")
        if self.accrual > (self.follow_up or 0):
            raise InputError("accrual is part of follow_up, the study's whole length, and cannot exceed it.")


@dataclass(frozen=True)
class Scenario:
    """Two arms to compare.

    Parameters
    ----------
    name : str
        It identifies the scenario in a study's results, and selects its random numbers.
    first, second : Arm
        The two groups.
    interval : (float, float), optional
        Where their curves are compared. By default up to the end of the shorter follow-up.
    """

    name: str
    first: Arm
    second: Arm
    interval: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not isinstance(self.first, Arm) or not isinstance(self.second, Arm):
            raise InputError("A scenario takes a name and two Arm objects: Scenario('name', first, second).")
        if self.interval is not None:
            object.__setattr__(self, "interval", checks.interval("interval", self.interval))

    def sample(self, rng: checks.Seed = None) -> pd.DataFrame:
        """Draw one data set.

        Parameters
        ----------
        rng : int or numpy Generator, optional
            The seed.

        Returns
        -------
        DataFrame
            `time`, `status` (0, 1, 2), `group` (1, 2), and `entry` if entry is delayed.
        """
        records = draw_records(self, np.random.default_rng(checks.seed(rng)))
        entry = {} if records.entry is None else {"entry": records.entry}
        data = pd.DataFrame({**entry, "time": records.time, "status": records.status, "group": records.group + 1})
        if records.status.all():
            # With no 0, the analyses would ask which code means censored.
            data.attrs[VALUE_LABELS] = {"status": {0: "censored"}}
        return data


def has_delayed_entry(scenario: Scenario) -> bool:
    return bool(scenario.first.delayed_share or scenario.second.delayed_share)


def resized(scenario: Scenario, n1: int, n2: int) -> Scenario:
    first = replace(scenario.first, size=n1)
    second = replace(scenario.second, size=n2)
    return replace(scenario, name=f"{scenario.name}, {n1} + {n2}", first=first, second=second)


def observe(arm: Arm, rng: np.random.Generator) -> tuple[Floats, Floats, Ints]:
    """The entry, time and status of those who are seen."""
    time, status = arm.events.draw(rng, arm.size)
    censoring = np.full(arm.size, np.inf)
    entry = np.zeros(arm.size)
    if arm.follow_up is not None:
        censoring = arm.follow_up - arm.accrual * rng.random(arm.size)
    if arm.dropout_rate:
        censoring = np.minimum(censoring, rng.exponential(1 / arm.dropout_rate, arm.size))
    if arm.delayed_share:
        delayed = rng.random(arm.size) < arm.delayed_share
        entry = delayed * rng.gamma(arm.entry_shape, arm.entry_scale, arm.size)
    if arm.grid is not None:
        # Rounding each clock before they are compared keeps censoring and entry independent.
        time, censoring, entry = (np.ceil(t / arm.grid - 1e-9) * arm.grid for t in (time, censoring, entry))
    status = np.where(time <= censoring, status, CENSORED)
    time = np.minimum(time, censoring)
    if np.isinf(time).any():
        raise InputError("Some subjects never have an event and are never censored: give follow_up.")
    seen = entry < time
    return entry[seen], time[seen], status[seen]


def draw_records(scenario: Scenario, rng: np.random.Generator) -> Records:
    one = observe(scenario.first, rng)
    two = observe(scenario.second, rng)
    entry = np.append(one[0], two[0])
    time = np.append(one[1], two[1])
    status = np.append(one[2], two[2])
    group = np.repeat([0, 1], [len(one[0]), len(two[0])])
    return Records(time, status, group, entry if has_delayed_entry(scenario) else None).by_time()


def _numbers(name: str, values: object) -> Floats:
    return np.array([checks.number(name, value, least=0) for value in checks.several(values)])


@dataclass(frozen=True)
class Hazards:
    """Cause-specific hazards that are constant between `breaks`.

    Parameters
    ----------
    cause, competing : float or list of float
        The hazards of the cause and of the competing events: one rate, or one more rate than there are breaks.
    breaks : float or list of float
        The times at which the rates change.
    """

    cause: Numbers
    competing: Numbers
    breaks: Numbers = ()

    def __post_init__(self) -> None:
        breaks = _numbers("breaks", self.breaks)
        if (np.diff(breaks, prepend=0) <= 0).any():
            raise InputError("breaks must be above 0 and increase.")
        object.__setattr__(self, "breaks", tuple(breaks.tolist()))
        for name in ("cause", "competing"):
            rates = _numbers(f"each {name} hazard", getattr(self, name))
            if len(rates) not in (1, len(breaks) + 1):
                raise InputError(f"{name} needs one rate, or {len(breaks) + 1}: one more than there are breaks.")
            object.__setattr__(self, name, tuple(np.broadcast_to(rates, len(breaks) + 1).tolist()))

    @classmethod
    def from_incidences(cls, times: Numbers, cause: Numbers, competing: Numbers) -> "Hazards":
        """Find the hazards that give these cumulative incidences. The last rates go on for ever.

        Parameters
        ----------
        times : float or list of float
            Above 0, and increasing.
        cause, competing : float or list of float
            The incidences of the cause and of the competing events at each time, as proportions.

        Returns
        -------
        Hazards
        """
        at = _numbers("times", times)
        incidences = [_numbers("each incidence", values) for values in (cause, competing)]
        if not len(at) or any(len(values) != len(at) for values in incidences):
            raise InputError("Give one incidence of the cause, and one of competing events, for each time.")
        widths = np.diff(at, prepend=0)
        gains = np.diff(incidences, prepend=0)
        if (widths <= 0).any():
            raise InputError("times must be above 0 and increase.")
        if (gains < 0).any():
            raise InputError("A cumulative incidence cannot fall over time.")
        survival = 1 - np.sum(incidences, axis=0)
        if survival[-1] <= 0:
            raise InputError("Incidences are proportions (0.2 for 20%), and an arm's two must add up to less than 1.")
        total = np.diff(-np.log(survival), prepend=0) / widths
        rates = np.abs(gains * divide_or_zero(total, gains.sum(axis=0)))
        return cls(rates[0].tolist(), rates[1].tolist(), at[:-1].tolist())

    @classmethod
    def from_functions(
        cls, cause: Callable[[float], float], competing: Callable[[float], float], *, until: float
    ) -> "Hazards":
        """Take any two hazard functions at the midpoints of 2,000 pieces.

        Parameters
        ----------
        cause, competing : function of time
            The hazards of the cause and of the competing events.
        until : float
            Where the pieces end. The last rates go on for ever.

        Returns
        -------
        Hazards
        """
        edges = np.linspace(0, checks.positive("until", until), 2001)
        middles = ((edges[1:] + edges[:-1]) / 2).tolist()
        return cls([cause(t) for t in middles], [competing(t) for t in middles], edges[1:-1].tolist())

    @cached_property
    def _pieces(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Each piece's start, total hazard, share of the cause, and cumulative hazard at its start."""
        starts = np.append(0.0, self.breaks)
        total = np.add(self.cause, self.competing)
        reached = np.append(0.0, np.cumsum(total[:-1] * np.diff(starts)))
        return starts, total, divide_or_zero(np.asarray(self.cause), total), reached

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Ints]:
        """Draw events, without censoring.

        Parameters
        ----------
        rng : numpy Generator
            The source of the random numbers.
        size : int
            The number of subjects.

        Returns
        -------
        time, type : arrays
            The type is 1 for the cause, and 2 for a competing event.
        """
        starts, total, share, reached = self._pieces
        exposure = rng.standard_exponential(size)
        piece = np.searchsorted(reached, exposure, side="right") - 1
        with np.errstate(divide="ignore"):
            time = starts[piece] + (exposure - reached[piece]) / total[piece]
        return time, np.where(rng.random(size) < share[piece], CAUSE, COMPETING)

    def incidence(self, times: ArrayLike) -> tuple[Floats, Floats]:
        """Give the true cumulative incidences.

        Parameters
        ----------
        times : array-like
            At which to give them.

        Returns
        -------
        cause, competing : arrays
        """
        starts, total, share, reached = self._pieces
        at = np.asarray(times, dtype=float)
        piece = np.searchsorted(starts, at, side="right") - 1
        at_starts = np.exp(-reached)
        survival = np.exp(-reached[piece] - total[piece] * (at - starts[piece]))
        earlier = np.append(0.0, np.cumsum(-np.diff(at_starts) * share[:-1]))
        cause = earlier[piece] + share[piece] * (at_starts[piece] - survival)
        return cause, 1 - survival - cause
