"""A general event model, from cause-specific hazards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.arrays import Floats, Ints, divide_or_zero
from pycifeq.common.errors import InputError
from pycifeq.common.records import CAUSE, COMPETING

Numbers = float | Sequence[float]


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
