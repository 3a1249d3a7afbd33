"""A group's risk at one time, curves as a figure shows them, and a simultaneous band for their difference."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from pycifeq.common.arrays import Bools, Floats
from pycifeq.findings.data import DataSummary, Label
from pycifeq.findings.json_values import plain

# From when to when a band is to hold. None leaves that to the data.
TimeSpan = tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """One group's risk at one time, which is NaN beyond its follow-up.

    The fields before `is_thin` are the columns of `CumulativeIncidence.at`.

    One that is pooled over imputed copies has the fraction of missing information, `fmi`.
    """

    group: Label
    cause: Label
    time: float
    n_risk: int
    estimate: float
    std_error: float
    lower: float
    upper: float
    cum_events: int
    cum_censored: int
    is_thin: bool
    fmi: float = math.nan


@dataclass(frozen=True)
class Scope:
    """What a plot of curves is about. The time runs from `begin` to `end`.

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
    """The first curve minus the second, with the tested `interval`. The rest is as in a Trace."""

    scope: Scope
    interval: tuple[float, float]
    time: Floats
    estimate: Floats
    shading: Shading


@dataclass(frozen=True)
class StepBand:
    """Limits that hold from each `time` until the next step."""

    time: Floats
    until: Floats
    estimate: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Span:
    """A stretch of time in which a band excludes zero.

    Attributes
    ----------
    time, until
        Where it begins and ends.
    higher
        The group that has the higher incidence there.
    """

    time: float
    until: float
    higher: Label


@dataclass(frozen=True, eq=False)
class Band:
    """A simultaneous confidence band for the first curve minus the second.

    Attributes
    ----------
    kind
        "equal-precision" or "constant-width".
    confidence_level
        The chance that it covers the whole of the true difference.
    excludes_zero
        The stretches of time in which it lies on one side of zero.
    """

    kind: str
    confidence_level: float
    excludes_zero: tuple[Span, ...]
    _steps: StepBand = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each step: `time`, `until`, `estimate`, `lower`, `upper`."""
        return pd.DataFrame(asdict(self._steps))

    def to_dict(self) -> dict[str, Any]:
        """The same, with the fields, as JSON values."""
        content = {
            "kind": self.kind,
            "confidence_level": self.confidence_level,
            "excludes_zero": self.excludes_zero,
            "steps": self.to_frame(),
        }
        return dict(plain(content))
