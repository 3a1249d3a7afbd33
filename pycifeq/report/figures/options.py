"""The options of the `plot` methods. The fields of a class here are the parameters of one of those."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.findings.curves import TimeSpan
from pycifeq.report.figures import style
from pycifeq.report.wording.labels import Labels

# In the order of the groups, or by group.
Colors = Sequence[Any] | Mapping[Any, Any] | None

_OF_CURVES = ("uncertainty", "colors", "censor_marks", "counts")
# For each kind of plot: what it is called, and the options that it has no use for.
_NO_USE = {
    "curves": ("the curves", ("band", "group", "measure")),
    "difference": ("the difference", ("group", *_OF_CURVES)),
    "stacked": ("stacked causes", ("cause", "band", "band_span", *_OF_CURVES)),
    "forest": (
        "the forest",
        ("percent", "ticks", "colors", "censor_marks", "counts", "uncertainty", "until", "band_span", "subgroup"),
    ),
}


@dataclass(frozen=True, kw_only=True)
class FigureOptions:
    """The options that all the plots of curves have."""

    ax: Any = field(default=None, kw_only=False)
    kind: str | None = "curves"
    uncertainty: str | None = "auto"
    band_span: TimeSpan = None
    until: float | None = None
    ticks: ArrayLike | None = None
    percent: bool = False
    colors: Colors = None
    censor_marks: bool = False
    at_risk: bool = True
    counts: str | Sequence[str] = ()

    def unused(self, kind: str) -> list[str]:
        """A warning for the options that were set, though this `kind` of plot has no use for them."""
        warnings = self._unused(*_NO_USE[kind])
        if kind == "curves" and self.uncertainty != "band":
            warnings += self._unused('curves without uncertainty="band"', ["band_span"])
        return warnings

    def _unused(self, plot: str, names: Sequence[str]) -> list[str]:
        given = [name for name in names if self._is_set(name)]
        if not given:
            return []
        return [f"A plot of {plot} does not use {', '.join(given)}, which had no effect."]

    def _is_set(self, name: str) -> bool:
        return checks.several(getattr(self, name, None)) != checks.several(getattr(type(self), name, None))

    def rows_of_counts(self) -> list[str]:
        """The kinds of numbers under the plot."""
        rows = ["at risk"] if self.at_risk else []
        return rows + [
            checks.choice("Each of counts", name, ("events", "censored")) for name in checks.several(self.counts)
        ]

    def colours(self, groups: int, position_of: Callable[[object], int]) -> list[Any]:
        """One for each group. `position_of` finds a group by its name."""
        from matplotlib.colors import is_color_like

        colours: list[Any] = [style.colour(index) for index in range(groups)]
        if isinstance(self.colors, Mapping):
            for group, colour in self.colors.items():
                colours[position_of(group)] = colour
        elif self.colors is not None:
            colours = list(checks.several(self.colors))
        if len(colours) < groups:
            raise InputError(f"colors needs one for each of the {groups} groups, and has {len(colours)}.")
        for colour in colours:
            if not is_color_like(colour):
                raise InputError(f"{colour!r} is not a colour. Give names or codes, such as 'navy' or '#0072B2'.")
        return colours[:groups]


@dataclass(frozen=True, kw_only=True)
class ComparisonPlot(FigureOptions):
    uncertainty: str | None = "interval"
    band: str = "equal-precision"
    group: object = None
    pvalue: bool = False


@dataclass(frozen=True, kw_only=True)
class PlotOfCauses(FigureOptions):
    cause: object = None
    rng: checks.Seed = 0


@dataclass(frozen=True, kw_only=True)
class IncidencePlot(PlotOfCauses):
    group: object = None


@dataclass(frozen=True, kw_only=True)
class SummaryPlot(PlotOfCauses):
    kind: str | None = None
    percent: bool = True
    pvalue: bool = True
    sharey: bool = False
    measure: str | None = None
    subgroup: object = None
    labels: Labels = None
