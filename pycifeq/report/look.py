"""The options of a plot of curves."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.report import style
from pycifeq.sample.columns.labels import Levels

# In the order of the groups, or by group.
Colors = Sequence[Any] | Mapping[Any, Any] | None
COUNTS = ("events", "censored")


def unused_options(plot: Callable[..., Any], kind: str, **options: object) -> list[str]:
    """A warning, if any of these `options` of a `plot` method was set, though this `kind` of plot has no use for it."""
    defaults = inspect.signature(plot).parameters
    given = [name for name, value in options.items() if checks.several(value) != checks.several(defaults[name].default)]
    if not given:
        return []
    return [f"A plot of {kind} has no use for {', '.join(given)}. It was drawn without."]


def unused_span(plot: Callable[..., Any], uncertainty: str | None, band_span: object) -> list[str]:
    if uncertainty == "band":
        return []
    return unused_options(plot, 'curves without uncertainty="band"', band_span=band_span)


@dataclass(frozen=True, kw_only=True)
class Look:
    at_risk: bool = True
    counts: str | Sequence[str] = ()
    percent: bool = False
    ticks: ArrayLike | None = None
    colors: Colors = None
    censor_marks: bool = False
    legend: bool = True

    def rows_of_counts(self) -> list[str]:
        asked = [checks.choice("Each of counts", name, COUNTS) for name in checks.several(self.counts)]
        return ["at risk"] * bool(self.at_risk) + asked

    def colours_of(self, groups: Levels) -> list[Any]:
        from matplotlib.colors import is_color_like

        colours: list[Any] = [style.colour(index) for index in range(len(groups))]
        if isinstance(self.colors, Mapping):
            for group, colour in self.colors.items():
                colours[groups.require("The group", group)] = colour
        elif self.colors is not None:
            colours = list(checks.several(self.colors))
        if len(colours) < len(groups):
            raise InputError(f"colors needs one for each of the {len(groups)} groups, and has {len(colours)}.")
        if bad := [colour for colour in colours if not is_color_like(colour)]:
            raise InputError(f"{bad[0]!r} is not a colour. Give names or codes, such as 'navy' or '#0072B2'.")
        return colours
