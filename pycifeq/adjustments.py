"""The `adjustment` of a result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from pycifeq.common.errors import InputError, emit, listing
from pycifeq.report import figures, style
from pycifeq.report.balance import balance_document, balance_sheet
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document
from pycifeq.results.adjustment import AdjustmentResult
from pycifeq.sample import Sample
from pycifeq.sample.columns.labels import Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Adjustment(AdjustmentResult, Displayed):
    """How the groups were made alike. Start with `balance` and `plot`."""

    def plot(self, ax: Sequence[Axes] | None = None, *, subgroup: object = None) -> Figure:
        """The standardised differences before and after, and the propensities by group. `ax` may give two axes.

        With `by`, it shows one `subgroup`, by default the first.
        """
        for label, sample in self.parts:
            if subgroup is None or str(label) == str(subgroup):
                sheet = balance_sheet(sample)
                emit(filter(None, [sheet.omitted]))
                return figures.draw(sheet if label is None else _titled(sheet, label), ax)
        labels = [label for label, _ in self.parts]
        raise InputError(f"There is no subgroup {subgroup!r}. This result holds {listing(labels)}.")

    def _document(self) -> Document:
        return balance_document(self)


def _titled(sheet: figures.Sheet, subgroup: Label) -> figures.Sheet:
    def finish(axes: list[Axes], is_ours: bool) -> None:
        sheet.finish(axes, is_ours)
        if is_ours:
            axes[0].figure.suptitle(style.wrapped(f"Subgroup: {subgroup}", 110, None), parse_math=False)

    return replace(sheet, finish=finish)


def adjustment_of(*parts: Sample | tuple[Label | None, Sample]) -> Adjustment | None:
    labelled = tuple(part if isinstance(part, tuple) else (None, part) for part in parts)
    return Adjustment(labelled) if labelled and labelled[0][1].balance is not None else None
