"""The correction after 0.4.0 that touches the pins of every release: wider limits where few are still followed."""

import csv
import io
import math

from tests.released import calls_0_1, calls_0_2, calls_0_3, calls_0_4, calls_0_5

# How many intervals of each call are wider. All others must stay as they were.
WIDENED = {
    calls_0_1: {
        "compare": 2,
        "compare, late interval": 3,
        "compare, the paper's way": 2,
        "compare, landmark": 2,
        "compare, dates": 2,
        "compare, plenty": 2,
        "compare, some tests": 2,
        "compare, delayed, normal": 1,
        "compare, delayed, poisson": 1,
        "compare, delayed, rademacher": 1,
        "compare, delayed, weird": 1,
        "compare, own multiplier": 1,
        "compare, anderson-darling": 2,
        "compare, hazard": 2,
        "compare, own weights": 2,
        "curves, delayed": 2,
        "many": 9,
        "many, reference": 2,
        "command compare": 2,
        "command compare-many": 4,
    },
    calls_0_2: {"compare, few, both": 2, "curves, both": 1, "many": 12, "summary, strata": 2},
    calls_0_3: {"effects, no events": 2},
    calls_0_4: {},
    calls_0_5: {"margin, weights and clusters": 1},
}
_INTERVAL_KEYS = {"lower", "upper", "pvalue", "pvalue_holm", "pvalue_margin", "note"}
_TABLES = ("table", "published", "csv")


def with_widening(old, new):
    """The `old` answer with the corrected values of the `new` one, and the number of intervals that were widened."""
    if isinstance(old, list) and isinstance(new, list):
        pairs = [with_widening(*pair) for pair in zip(old, new, strict=False)]
        return [item for item, _ in pairs] + old[len(new) :], sum(count for _, count in pairs)
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return old, 0
    if _is_widened(old, new):
        return old | {key: new[key] for key in _INTERVAL_KEYS & old.keys()}, 1
    corrected = dict(old)
    widened = 0
    for key in old.keys() & new.keys():
        if key in _TABLES and isinstance(old[key], list | str):
            corrected[key] = _with_new_cells(old[key], new[key])
        else:
            corrected[key], count = with_widening(old[key], new[key])
            widened += count
    return corrected, widened


def _is_widened(old, new):
    """The new interval holds the old one, and its p is no smaller. A band has no standard error, and stays."""
    if not {"lower", "upper", "std_error"} <= old.keys() & new.keys():
        return False
    if not (isinstance(old["lower"], float) and isinstance(new["lower"], float)):
        return False
    old_upper, new_upper = (math.inf if row["upper"] is None else row["upper"] for row in (old, new))
    gains = [old["lower"] - new["lower"], 0 if new_upper == old_upper else new_upper - old_upper]
    if min(gains) < -1e-9 or (old.get("pvalue") or 0) > (new.get("pvalue") or 0) + 1e-9:
        return False
    return max(gains) > 1e-6 or "at risk" in new.get("note", "")


def _with_new_cells(old, new):
    """Rows of cells, or the text of a CSV file."""
    if isinstance(old, str):
        old_rows, new_rows = (list(csv.reader(io.StringIO(text.replace("≤", "")))) for text in (old, new))
        return new if _with_new_cells(old_rows, new_rows) == new_rows[: len(old_rows)] else old
    rows = [list(row) for row in old]
    for row, new_row in zip(rows, new, strict=False):
        for column, (cell, new_cell) in enumerate(zip(row, new_row, strict=False)):
            has_same_estimate = cell.partition(" (")[0] == new_cell.partition(" (")[0]
            has_new_limits = new_cell.endswith("‡") or (cell.endswith(("(no events)", "(no interval)")))
            is_its_pvalue = column and new_row[column - 1].endswith("‡") and "(" not in cell
            if (has_same_estimate and has_new_limits) or is_its_pvalue:
                row[column] = new_cell
    return rows
