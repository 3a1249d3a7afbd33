"""Whole figures from panels, to show or as files. pyplot is involved only in showing."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pycifeq.common import checks
from pycifeq.common.errors import InputError, counted
from pycifeq.common.files import PathLike, write_atomically
from pycifeq.report.figures import style
from pycifeq.report.figures.style import find_fonts, without_warnings_of_boxes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[["Axes"], object]
_FORMATS = ("png", "svg", "pdf")
_MOST_PIXELS = 30_000
MOST_PANELS = 12


def image_format(path: PathLike) -> str:
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise InputError(f"A plot's file name must end in .png, .svg or .pdf, not {Path(path).name!r}.")
    return form


@dataclass(frozen=True)
class Sheet:
    """The panels of one figure. Without a `size`, it is found from the first panel, plus `headroom` inches.

    `finish` is given the axes once all are drawn, and whether the figure is ours to lay out. `omitted` says what
    there was no room for, and stands beneath the figure with any `footnote`.
    """

    panels: Sequence[Panel]
    size: tuple[float, float] | None = None
    columns: int | None = None
    finish: Callable[[list[Axes], bool], None] = lambda *_: None
    headroom: float = 0.0
    caption: str = ""
    omitted: str = ""
    footnote: str = ""


def first_panels(panels: Sequence[Panel], caption: str = "") -> Sheet:
    """As many as one figure can hold."""
    omitted = ""
    if len(panels) > MOST_PANELS:
        omitted = f"Only the first {MOST_PANELS} of {len(panels):,} panels are drawn."
    return Sheet(panels[:MOST_PANELS], caption=caption, omitted=omitted)


def draw_sheet(sheet: Sheet, ax: Axes | Sequence[Axes] | None) -> Figure:
    """On the axes given, or else on a new figure that pyplot can show."""
    if ax is None:
        from matplotlib import pyplot

        return _laid_out(sheet, pyplot.figure)
    axes: list[Any] = list(checks.several(ax))
    if len(axes) != len(sheet.panels) or not axes:
        panels = counted(len(sheet.panels), "panel")
        raise InputError(f"ax needs axes for each of {panels}, and has {len(axes)}. Or name one cause=.")
    _draw_on(sheet, axes, is_ours=False)
    for drawn in axes:
        find_fonts(drawn)
    figure: Figure = axes[0].figure
    return figure


def _draw_on(sheet: Sheet, axes: list[Axes], *, is_ours: bool) -> None:
    for panel, ax in zip(sheet.panels, axes, strict=True):
        panel(ax)
    sheet.finish(axes, is_ours)


def _laid_out(sheet: Sheet, new_figure: Callable[..., Figure]) -> Figure:
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    if not sheet.panels:
        raise InputError("There is nothing to plot: every subject is censored.")
    if sheet.size is None:
        size, columns = _room_for(sheet)
    else:
        size = sheet.size
        columns = sheet.columns or 1
    figure = new_figure(figsize=size, layout=ConstrainedLayoutEngine(hspace=0.05, wspace=0.05))
    rows = math.ceil(len(sheet.panels) / columns)
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(len(sheet.panels))]
    _draw_on(sheet, axes, is_ours=True)
    if sheet.footnote or sheet.omitted:
        note = style.wrapped(f"{sheet.footnote} {sheet.omitted}".strip(), int(14 * size[0]), None)
        figure.supxlabel(note, x=0.01, ha="left", fontsize="small", parse_math=False)
    find_fonts(figure)
    return figure


def _room_for(sheet: Sheet) -> tuple[tuple[float, float], int]:
    """The size and the columns. A trial drawing tells how much the legend and the numbers at risk need."""
    from matplotlib.figure import Figure

    count = len(sheet.panels)
    trial = Figure().subplots()
    sheet.panels[0](trial)
    points_below = max((-getattr(text, "xyann", (0, 0))[1] for text in trial.texts), default=0)
    has_legend_beside = len(trial.lines) > 3 and trial.get_legend() is not None and (points_below > 0 or count == 1)
    if has_legend_beside:
        columns = 1
        width = 9.0
    else:
        columns = sheet.columns or min(count, 2)
        width = 6.0 * columns
    height = math.ceil(count / columns) * (4.0 + max(points_below - 30, 0) / 72) + sheet.headroom
    return (width, height), columns


def render(sheet: Sheet, form: str) -> bytes:
    from matplotlib.figure import Figure

    figure = _laid_out(sheet, Figure)
    image = io.BytesIO()
    with without_warnings_of_boxes():
        figure.savefig(image, format=form, dpi=min(200, _MOST_PIXELS // figure.get_figheight()))
    return image.getvalue()


def save(sheet: Sheet, path: PathLike) -> None:
    write_atomically(path, render(sheet, image_format(path)))
