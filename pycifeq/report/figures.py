"""Whole figures from panels, to show or as files. pyplot is involved only in showing."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pycifeq.common import checks
from pycifeq.common.errors import InputError, counted
from pycifeq.common.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[["Axes"], object]
_FORMATS = ("png", "svg", "pdf")


def image_format(path: PathLike) -> str:
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise InputError(f"A plot's file name must end in .png, .svg or .pdf, not {Path(path).name!r}.")
    return form


def draw(panels: Sequence[Panel], ax: Axes | Sequence[Axes] | None) -> Figure:
    """On the axes given, or else on a new figure that pyplot can show."""
    if ax is None:
        from matplotlib import pyplot

        return _laid_out(panels, pyplot.figure)
    axes: list[Any] = list(checks.several(ax))
    if len(axes) != len(panels) or not axes:
        raise InputError(
            f"ax needs axes for each of {counted(len(panels), 'panel')}, and has {len(axes)}. Or name one cause=."
        )
    for panel, own in zip(panels, axes, strict=True):
        panel(own)
    figure: Figure = axes[0].figure
    return figure


def _laid_out(panels: Sequence[Panel], new_figure: Callable[..., Figure]) -> Figure:
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    if not panels:
        raise InputError("There is nothing to plot: every subject is censored.")
    # A trial drawing tells how much room the legend and the table of numbers at risk need.
    trial = Figure().subplots()
    panels[0](trial)
    hanging = max((-getattr(text, "xyann", (0, 0))[1] for text in trial.texts), default=0)
    wide = len(trial.lines) > 3 and (hanging > 0 or len(panels) == 1)
    columns = 1 if wide else min(len(panels), 2)
    rows = -(-len(panels) // columns)
    size = (9.0 if wide else 6.0) * columns, rows * (4.0 + max(hanging - 30, 0) / 72)
    figure = new_figure(figsize=size, layout=ConstrainedLayoutEngine(hspace=0.05, wspace=0.05))
    for index, panel in enumerate(panels):
        panel(figure.add_subplot(rows, columns, index + 1))
    return figure


def render(panels: Sequence[Panel], form: str) -> bytes:
    from matplotlib.figure import Figure

    figure = _laid_out(panels, Figure)
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=200)
    return image.getvalue()


def save(panels: Sequence[Panel], path: PathLike) -> None:
    write_atomically(path, render(panels, image_format(path)))
