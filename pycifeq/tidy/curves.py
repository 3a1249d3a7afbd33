"""Curves as a figure shows them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from pycifeq.common.arrays import Bools, Floats
from pycifeq.tidy.data import DataSummary, Label


@dataclass(frozen=True)
class Scope:
    """It says what a plot of curves is about. The time runs from `begin` to `end`.

    `causes` are all that the result holds, whichever are drawn.
    """

    data: DataSummary
    causes: tuple[Label, ...]
    confidence_level: float
    begin: float
    end: float


@dataclass(frozen=True, eq=False)
class Shading:
    """The limits hold from each `time` to the next.

    Pointwise ones also say where they were widened, since follow-up `is_thin`.
    """

    time: Floats
    lower: Floats
    upper: Floats
    is_thin: Bools | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """A curve has its `estimate` from each `time` to the next. Its `censorings` are their times and their heights."""

    group: Label
    cause: Label
    time: Floats
    estimate: Floats
    shading: Shading | None = None
    censorings: tuple[Floats, Floats] | None = None


@dataclass(frozen=True, eq=False)
class Traces:
    """These are the curves of one panel. `uncertainty` says what their shading is.

    The numbers under a plot follow its ticks, which the user may move. So they come from `counts_at`, which gives for
    each curve a frame of `n_risk`, `cum_events` and `cum_censored` at those times.
    """

    scope: Scope
    curves: tuple[Trace, ...]
    counts_at: Callable[[Sequence[float]], list[pd.DataFrame]] | None = None
    uncertainty: str | None = None
    is_survival: bool = False


@dataclass(frozen=True, eq=False)
class DifferenceTrace:
    """This is the first curve minus the second, with the tested `interval`. The rest is as in a Trace."""

    scope: Scope
    interval: tuple[float, float]
    time: Floats
    estimate: Floats
    shading: Shading
