"""The options of a figure, as one value."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.report.figures import style
from pycifeq.report.wording.labels import Labels
from pycifeq.tidy.band import TimeSpan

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
    """Each field is the option of `plot` of that name. `defaults` are those of the method that was called."""

    kind: str | None = None
    cause: object = None
    group: object = None
    subgroup: object = None
    measure: str | None = None
    uncertainty: str | None = None
    band: str = "equal-precision"
    band_span: TimeSpan = None
    rng: checks.Seed = 0
    until: float | None = None
    ticks: ArrayLike | None = None
    percent: bool = False
    sharey: bool = False
    colors: Colors = None
    censor_marks: bool = False
    at_risk: bool = True
    counts: str | Sequence[str] = ()
    pvalue: bool = False
    labels: Labels = None
    defaults: Mapping[str, Any]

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
        return name in self.defaults and checks.several(getattr(self, name)) != checks.several(self.defaults[name])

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


def defaults_of(plot: Callable[..., Any]) -> dict[str, Any]:
    return dict(plot.__kwdefaults__ or {})
