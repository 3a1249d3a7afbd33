"""The numbers under a plot, which follow its ticks and limits. Importing this loads matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import Locator

from pycifeq.common.arrays import Floats, Ints
from pycifeq.report import style
from pycifeq.report.facts import named
from pycifeq.report.times import round_times
from pycifeq.results.curves import Curves, Estimate

_TITLES = {"at risk": "At risk", "events": "Events", "censored": "Censored"}
_TEXT: dict[str, Any] = {
    "textcoords": "offset points",
    "fontsize": "small",
    "va": "top",
    "annotation_clip": False,
    "parse_math": False,
}


class RoundTimes(Locator):
    def __init__(self, unit: str | None) -> None:
        self._unit = unit

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        # Seven steps, and the little by which an axis runs past its end.
        return round_times(min(vmin, vmax), max(vmin, vmax), self._unit, most=7.1)


class RiskTable(Artist):
    """Keeps text hung below the axis at the ticks' own positions, so it stays aligned at any size.

    matplotlib announces new limits but not new ticks, so it looks again whenever it is measured or drawn.
    """

    def __init__(self, ax: Axes, result: Curves, curves: list[Estimate], kinds: list[str], colours: list[Any]) -> None:
        super().__init__()
        self._ax = ax
        self._result = result
        self._curves = curves
        self._kinds = kinds
        self._colours = colours
        self._texts: list[Artist] = []
        self._ticks: list[float] | None = None
        self.set(zorder=-1, clip_on=False)
        ax.add_artist(self)
        ax.callbacks.connect("xlim_changed", self._refresh)
        self._refresh()

    def draw(self, renderer: Any) -> None:
        # The axes have listed what they will draw, and that was before any new text.
        for text in self._texts if self._refresh() else ():
            text.draw(renderer)

    def get_tightbbox(self, renderer: Any = None) -> None:
        self._refresh()

    def _counts(self, kind: str, curve: Estimate, times: Floats) -> Ints:
        return np.asarray(self._result.counts(curve, times)[list(_TITLES).index(kind)])

    def _refresh(self, *_: object) -> bool:
        low, high = sorted(self._ax.get_xlim())
        slack = 1e-9 * (high - low)
        ticks = [float(tick) for tick in self._ax.get_xticks() if low - slack <= tick <= high + slack]
        if ticks == self._ticks:
            return False
        for text in self._texts:
            text.set(visible=False)
            text.remove()
        self._ticks = ticks
        self._texts = []
        times = self._result.sample.snap(ticks)
        cells = [
            [[f"{n:,}" for n in self._counts(kind, curve, times)] for curve in self._curves] for kind in self._kinds
        ]
        margin = -10 - 2.6 * max((len(row[0]) for rows in cells for row in rows if row), default=0)
        depth = -38.0
        names = style.wrapped_apart([named(self._result.data.group_column, one.group) for one in self._curves], 24)
        for kind, rows in zip(self._kinds, cells, strict=True):
            title = _TITLES[kind] + " (unweighted)" * (self._result.sample.rows.weight is not None)
            self._write(title, None, margin, depth, weight="bold")
            depth -= 12 * (len(rows) > 1)
            for name, row, colour in zip(names, rows, self._colours, strict=False):
                label = name if len(rows) > 1 else ""
                self._write(label, None, margin, depth, color=colour)
                for count, tick in zip(row, ticks, strict=True):
                    self._write(count, tick, 0, depth)
                depth -= 2 + 10 * (1 + label.count("\n"))
            depth -= 3
        return True

    def _write(self, text: str, tick: float | None, shift: float, depth: float, **font: Any) -> None:
        """At a tick, or without one in the left margin."""
        place: Any = ("axes fraction" if tick is None else "data", "axes fraction")
        align = "right" if tick is None else "center"
        self._texts.append(
            self._ax.annotate(text, (tick or 0.0, 0), (shift, depth), xycoords=place, ha=align, **_TEXT, **font)
        )
