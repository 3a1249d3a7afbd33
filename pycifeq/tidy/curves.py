"""Curves as a figure shows them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from pycifeq.tidy.data import DataSummary, Label


@dataclass(frozen=True)
class Scope:
    """What a plot of curves is about, and its time from `begin` to `end`.

    `causes` are all that the result holds, whichever are drawn.
    """

    data: DataSummary
    causes: tuple[Label, ...]
    confidence_level: float
    begin: float
    end: float


@dataclass(frozen=True, eq=False)
class Trace:
    """One curve. `steps` and `censorings` have `time` and `estimate`, and `shading` has `time`, `lower` and `upper`.

    Pointwise shading also says where follow-up `is_thin`.
    """

    group: Label
    cause: Label
    steps: pd.DataFrame
    shading: pd.DataFrame | None = None
    censorings: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Traces:
    """The curves of one panel. `uncertainty` says what their shading is.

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
    """The first curve minus the second, with the tested `interval`. `steps` and `shading` are as in a Trace."""

    scope: Scope
    interval: tuple[float, float]
    steps: pd.DataFrame
    shading: pd.DataFrame
