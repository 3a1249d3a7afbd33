"""A simultaneous band for the difference of two curves."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from pycifeq.common.arrays import Floats
from pycifeq.tidy.data import Label
from pycifeq.tidy.json_values import plain

# From when to when a band is to hold. None leaves that to the data.
TimeSpan = tuple[float, float] | None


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
