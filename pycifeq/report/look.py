"""The options of a plot of curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.report import style
from pycifeq.sample.labels import Levels

# In the order of the groups, or by group.
Colors = Sequence[Any] | Mapping[Any, Any] | None
COUNTS = ("events", "censored")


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
