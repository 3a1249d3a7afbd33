"""The `adjustment` of a result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from pycifeq.analysis.weighting import (
    Fitted,
    balance_frame,
    covariates_of,
    effective_size_frame,
    propensities_by_row,
    weighting_of,
    weights_by_row,
)
from pycifeq.common.errors import emit
from pycifeq.report.figures.balance import balance_sheet
from pycifeq.report.figures.sheet import draw_sheet
from pycifeq.report.tables.balance import balance_printout
from pycifeq.report.tables.table import Printout
from pycifeq.results.display import Displayed
from pycifeq.results.plotting import position_of_subgroup
from pycifeq.sample.sample import Sample
from pycifeq.tidy.balance import Weighting
from pycifeq.tidy.data import Label
from pycifeq.tidy.json_values import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Adjustment(Displayed):
    """How the groups were made alike. Start with `balance` and `plot`.

    With `by`, the model is fitted in each subgroup, and the frames open with a column `subgroup`.

    Attributes
    ----------
    parts : tuple
        The fitted samples, in a form that is private. Read them through the properties.
    """

    parts: Fitted

    @property
    def population(self) -> Label:
        """Whom the curves describe: "all", "overlap", or a group's label."""
        return covariates_of(self.parts).population

    @property
    def covariates(self) -> dict[str, str]:
        """How each entered the model: as a "number", or as "indicators"."""
        return {
            column.name: "indicators" if column.levels else "number" for column in covariates_of(self.parts).columns
        }

    @property
    def balance(self) -> pd.DataFrame:
        """A row for each `covariate` and `level`, with its `kind` and the standardised difference `before` and `after`.

        That is the first group less the second; with more groups, the largest of any pair.
        """
        return balance_frame(self.parts)

    @property
    def effective_sizes(self) -> pd.DataFrame:
        """A row for each `group`, with its `size` and `effective_size`, (Σw)²/Σw²."""
        return effective_size_frame(self.parts)

    @property
    def weights(self) -> pd.Series:
        """By the data's rows, and NaN for those not in the model. Case weights are in them, scaled to a mean of 1."""
        return weights_by_row(self.parts)

    @property
    def propensity(self) -> pd.DataFrame:
        """By the data's rows, the fitted chance of each group."""
        return propensities_by_row(self.parts)

    def to_dict(self) -> dict[str, Any]:
        """JSON values, without the subjects' own."""
        names = ("population", "covariates", "balance", "effective_sizes")
        return dict(plain({name: getattr(self, name) for name in names}))

    def plot(self, ax: Sequence[Axes] | None = None, *, subgroup: object = None) -> Figure:
        """Draw the standardised differences before and after, and the propensities by group.

        Parameters
        ----------
        ax : two matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        subgroup : label, optional
            With `by`, the one to show. By default the first.

        Returns
        -------
        matplotlib Figure
        """
        position = position_of_subgroup([label for label, _ in self.parts], subgroup)
        sheet = balance_sheet(weighting_of(*self.parts[position]), names_subgroup=True)
        emit(filter(None, [sheet.omitted]))
        return draw_sheet(sheet, ax)

    def _printout(self) -> Printout:
        return balance_printout(weightings_of(self))


def adjustment_of(samples: Iterable[tuple[Label | None, Sample]]) -> Adjustment | None:
    """From each subgroup's sample, or everybody's under None. There is none without `adjust`."""
    fitted = tuple((label, sample) for label, sample in samples if sample.balance is not None)
    return Adjustment(fitted) if fitted else None


def weightings_of(adjustment: Adjustment) -> list[Weighting]:
    return [weighting_of(label, sample) for label, sample in adjustment.parts]
