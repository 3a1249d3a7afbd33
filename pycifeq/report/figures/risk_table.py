"""The numbers under a plot, which follow its ticks and limits. Importing this loads matplotlib."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import Locator

from pycifeq.common.round_times import round_times
from pycifeq.findings.curves import Traces
from pycifeq.report.figures import style
from pycifeq.report.figures.style import families_for
from pycifeq.report.wording.facts import group_names, is_weighted

# For each kind of count: its title, and its column.
_KINDS = {
    "at risk": ("At risk", "n_risk"),
    "events": ("Events", "cum_events"),
    "censored": ("Censored", "cum_censored"),
}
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

    def __init__(self, ax: Axes, traces: Traces, kinds: list[str], colours: list[Any]) -> None:
        super().__init__()
        self._ax = ax
        self._traces = traces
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
        if self._refresh():
            for text in self._texts:
                text.draw(renderer)

    def get_tightbbox(self, renderer: Any = None) -> None:
        self._refresh()

    def _refresh(self, *_: object) -> bool:
        """Write the numbers anew if the ticks have moved, and say whether they had."""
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
        self._write_table(ticks)
        return True

    def _write_table(self, ticks: list[float]) -> None:
        """Distances are in points."""
        assert self._traces.counts_at is not None
        data = self._traces.scope.data
        counts = self._traces.counts_at(ticks)
        parts = []
        for kind in self._kinds:
            title, column = _KINDS[kind]
            if is_weighted(data):
                title += " (unweighted)"
            parts.append((title, [[f"{count:,}" for count in frame[column]] for frame in counts]))
        # The labels keep clear of the first column of numbers.
        widest_first = max((len(row[0]) for _, rows in parts for row in rows if row), default=0)
        margin = -10 - 2.6 * widest_first
        # A lone group needs no name, and stands on the title's line.
        names = style.wrapped_apart(group_names(data), 24) if len(counts) > 1 else [""]
        depth = -38.0
        for title, rows in parts:
            self._write(title, None, margin, depth, weight="bold")
            if len(rows) > 1:
                depth -= 12
            for name, row, colour in zip(names, rows, self._colours, strict=True):
                self._write(name, None, margin, depth, color=colour)
                for count, tick in zip(row, ticks, strict=True):
                    self._write(count, tick, 0, depth)
                depth -= 2 + 10 * (1 + name.count("\n"))
            depth -= 3

    def _write(self, text: str, tick: float | None, shift: float, depth: float, **font: Any) -> None:
        """At a tick, or without one in the left margin."""
        place: Any = ("axes fraction" if tick is None else "data", "axes fraction")
        align = "right" if tick is None else "center"
        written = self._ax.annotate(text, (tick or 0.0, 0), (shift, depth), xycoords=place, ha=align, **_TEXT, **font)
        written.set_fontfamily(families_for(text, written.get_fontproperties()))
        self._texts.append(written)
