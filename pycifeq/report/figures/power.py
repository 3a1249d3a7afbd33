"""The power of each test against the size of the study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.common.text import percent
from pycifeq.report.figures import style
from pycifeq.report.tables.power import power_title
from pycifeq.tidy.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "os^Dv<>p*XPhH8"


def draw_power(
    powers: pd.DataFrame, plan: Plan, subjects: int, alpha: float, target: float | None, ax: Axes | None
) -> Axes:
    """Lines mark the `subjects` of the plan, and any `target`."""
    ax = style.axes_or_new(ax, (8.0, 4.4))
    lines = {}
    for index, (test, rows) in enumerate(powers.groupby("test", sort=False)):
        marks: dict[str, Any] = {"marker": _MARKERS[index], "markersize": 4, "elinewidth": 0.7}
        bars = ax.errorbar(rows["n1"] + rows["n2"], rows["power"], 2 * rows["mc_error"], **marks, **style.line(index))
        lines[power_title(test, plan)] = bars[0]
    ax.axvline(subjects, color="0.6", linewidth=0.8, zorder=0)
    if target is not None:
        ax.axhline(target, color="0.6", linewidth=0.8, zorder=0)
    ax.set_ylim(0, 1.02)
    level = f"Power at the {percent(alpha)} level"
    if plan.margin is not None:
        level = f"Power at {percent(alpha)} (margin: one-sided {percent(alpha / 2)})"
    style.label_axes(ax, "Subjects in both groups", level)
    style.legend(ax, list(lines.values()), list(lines), place=style.BESIDE)
    return ax
