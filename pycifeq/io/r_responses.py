"""R's matrices that hold a time, a status and maybe an entry: timereg's Event and prodlim's Hist."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

_ROLES = {"entry": "entry", "exit": "time", "time": "time", "cause": "status"}
_EVENT_LAYOUTS = (["exit", "cause"], ["entry", "exit", "cause"])
_HIST_LAYOUTS = (["time", "status"], ["time", "status", "event"])


def is_understood(classes: Sequence[str | None], headings: list[str | None]) -> bool:
    """A Hist may also be censored in intervals, or have several transitions."""
    if "Event" in classes:
        return headings in _EVENT_LAYOUTS
    return "Hist" in classes and [heading for heading in headings if heading != "entry"] in _HIST_LAYOUTS


def columns_by_role(headings: Sequence[str | None], names: Sequence[str]) -> dict[str, str]:
    """`names` are those that the matrix's columns have in the table."""
    return {_ROLES[heading]: name for heading, name in zip(headings, names, strict=True) if heading in _ROLES}


def hist_status(columns: dict[str | None, Any], states: Sequence[str | None], censored: str) -> pd.Categorical:
    """A Hist says in one column whether there was an event, and in another which of the `states` it was."""
    happened = columns["status"]
    codes = np.where(happened == 0, 0, happened * columns.get("event", 1))
    return pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), [censored, *states])
