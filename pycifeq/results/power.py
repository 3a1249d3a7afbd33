"""What `simulation.power` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.common.text import percent
from pycifeq.options.declaring import shares_attributes
from pycifeq.report.figures import style
from pycifeq.report.tables.power import Plan, power_printout, power_title
from pycifeq.report.tables.table import Printout
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "os^Dv<>p*XPhH8"


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class Power(Result):
    """What `power` returns. `result["smooth"]` is that test's power at `sizes`.

    Attributes
    ----------
    sizes : (int, int)
        Those of the two groups, as given or as found.
    size_error : float or None
        If they were found, the Monte Carlo error of the first.
    target : float or None
        The power that was asked for.
    alpha : float
        The level of the tests.
    """

    sizes: tuple[int, int]
    size_error: float | None
    target: float | None
    alpha: float
    seed: int
    _plan: Plan
    _frame: pd.DataFrame = field(compare=False)

    def __getitem__(self, test: str) -> float:
        return float(self._at_sizes().set_index("test")["power"][test])

    def to_frame(self) -> pd.DataFrame:
        """Give a row for each size simulated and each test: `n1`, `n2`, `test`, `power`, `mc_error`, `runs`."""
        return self._frame.copy()

    def to_dict(self) -> dict[str, Any]:
        """Give JSON values."""
        return as_json(
            self,
            sizes=self.sizes,
            size_error=self.size_error,
            target=self.target,
            alpha=self.alpha,
            tests={row.test: {"power": row.power, "mc_error": row.mc_error} for row in self._at_sizes().itertuples()},
            curve=self._frame,
            seed=self.seed,
            margin=None if self._plan.margin is None else self._plan.margin.as_given,
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the power curve, with bars of two Monte Carlo errors. It needs `curve=True` to be more than a point.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib Axes
            To save them, use `result.plot().figure.savefig("figure.pdf")`.
        """
        return _draw_power(self._frame, self._plan, sum(self.sizes), self.alpha, self.target, ax)

    def _at_sizes(self) -> pd.DataFrame:
        return self._frame[self._frame["n1"] == self.sizes[0]]

    def _printout(self) -> Printout:
        rows = self._at_sizes()
        printout = power_printout(
            self._plan,
            {row.test: (row.power, row.mc_error) for row in rows.itertuples()},
            sizes=self.sizes,
            runs=rows["runs"].iloc[0],
            alpha=self.alpha,
            seed=self.seed,
            target=self.target,
            size_error=self.size_error,
        )
        return completed(self, printout)


def _draw_power(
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
