"""What `simulation.power` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.common.docstrings import shares_attributes
from pycifeq.report.figures.power import draw_power
from pycifeq.report.tables.power import power_printout
from pycifeq.report.tables.table import Printout
from pycifeq.results.base import ATTRIBUTES, Result, as_json, completed
from pycifeq.tidy.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@shares_attributes(ATTRIBUTES)
@dataclass(frozen=True, repr=False, kw_only=True)
class Power(Result):
    """This is what `power` returns. `result["smooth"]` is that test's power at `sizes`.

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
        return draw_power(self._frame, self._plan, sum(self.sizes), self.alpha, self.target, ax)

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
