"""What every result holds."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from pycifeq._version import __version__
from pycifeq.inference.result import TestResult


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """`warnings` were also raised as AnalysisWarning; `notes` only inform; `call` repeats the analysis."""

    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    call: str = field(default="", compare=False)

    def _as_json(self, **content: Any) -> dict[str, Any]:
        common = {"warnings": self.warnings, "notes": self.notes, "version": __version__}
        return dict(plain(content | common))


def plain(value: Any) -> Any:
    """JSON values. What is unknown is None, since JSON has no NaN."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if hasattr(value, "__dataclass_fields__"):
        return plain(asdict(value))
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def test_fields(test: TestResult) -> dict[str, Any]:
    fields = asdict(test)
    del fields["components"]
    return {"test": fields.pop("name"), **fields}


def frame_of_tests(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Numeric columns stay numeric even when no test fills them."""
    frame = pd.DataFrame(rows)
    numeric = ("critical_value", "mc_error", "df", "mean", "variance", "gamma", "studentized")
    return frame.astype(dict.fromkeys(numeric, float) | {"n_resamples": "Int64"})
