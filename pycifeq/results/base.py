"""What every result holds."""

from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from pycifeq._version import __version__
from pycifeq.inference.result import TestResult
from pycifeq.results.adjustment import AdjustmentResult
from pycifeq.results.json_values import plain


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """`warnings` were also raised as AnalysisWarning; `notes` only inform; `call` repeats the analysis.

    `adjustment` is None without `adjust`.
    """

    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    call: str = field(default="", compare=False)
    adjustment: AdjustmentResult | None = field(default=None, compare=False)

    def _as_json(self, **content: Any) -> dict[str, Any]:
        common = {"warnings": self.warnings, "notes": self.notes, "version": __version__}
        adjustment = {} if self.adjustment is None else {"adjustment": self.adjustment.to_dict()}
        return dict(plain(content | adjustment | common))


def test_fields(test: TestResult) -> dict[str, Any]:
    fields = asdict(test)
    del fields["components"]
    return {"test": fields.pop("name"), **fields}


def frame_of_tests(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Numeric columns stay numeric even when no test fills them."""
    frame = pd.DataFrame(rows)
    numeric = ("critical_value", "mc_error", "df", "mean", "variance", "gamma", "studentized")
    return frame.astype(dict.fromkeys(numeric, float) | {"n_resamples": "Int64"})
