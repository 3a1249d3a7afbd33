"""Whole figures from panels, as image bytes or files. pyplot is not involved."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pycifeq.common.errors import InputError
from pycifeq.common.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Panel = Callable[["Axes"], object]
_FORMATS = ("png", "svg", "pdf")


def image_format(path: PathLike) -> str:
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in _FORMATS:
        raise InputError(f"A plot's file name must end in .png, .svg or .pdf, not {Path(path).name!r}.")
    return form


def render(panels: Sequence[Panel], form: str) -> bytes:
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
    figure = Figure(figsize=size, layout=ConstrainedLayoutEngine(hspace=0.05, wspace=0.05))
    for index, panel in enumerate(panels):
        panel(figure.add_subplot(rows, columns, index + 1))
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=200)
    return image.getvalue()


def save(panels: Sequence[Panel], path: PathLike) -> None:
    write_atomically(path, render(panels, image_format(path)))
