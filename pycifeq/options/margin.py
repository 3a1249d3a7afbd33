"""The margin of non-inferiority or equivalence, which `summary` and `power` share."""

from collections.abc import Sequence
from dataclasses import dataclass

from pycifeq.common import checks
from pycifeq.common.errors import InputError, listing
from pycifeq.registry.measures import MEASURES, RISK_DIFFERENCE


@dataclass(frozen=True, kw_only=True)
class Margin:
    """An effect size is to be shown to lie above `lower`, or below `upper`, or for equivalence between the two."""

    lower: float | None = None
    upper: float | None = None

    @property
    def values(self) -> tuple[float, ...]:
        return tuple(value for value in (self.lower, self.upper) if value is not None)

    @property
    def as_given(self) -> float | tuple[float, ...]:
        return self.values[0] if len(self.values) == 1 else self.values

    def holds(self, lower: float, upper: float) -> bool:
        """Say whether all of this interval lies where it should. One of NaN does not."""
        return (self.lower is None or lower > self.lower) and (self.upper is None or upper < self.upper)


def checked_margin(value: object, measures: Sequence[str]) -> Margin:
    """`measures` are the effect sizes that the user named."""
    if len(measures) != 1:
        named = listing(measures)
        raise InputError(f"margin is for one effect size, so name exactly one in effects= (--effects), not {named}.")
    given = checks.several(value)
    if len(given) not in (1, 2):
        raise InputError(f"margin must be one number, or a pair for equivalence, not {value!r}.")
    (measure,) = measures
    scale = MEASURES[measure].scale
    values = sorted(checks.number("margin", one) for one in given)
    if scale.is_ratio and values[0] <= 0:
        raise InputError(f"The margin of a ratio must be above 0, such as 1.25 or 0.8, not {values[0]:g}.")
    if measure == RISK_DIFFERENCE and max(map(abs, values)) >= 1:
        _refuse_points(values)
    if len(values) == 2:
        if not values[0] < scale.null < values[1]:
            raise InputError(
                f"For equivalence, one margin must be below {scale.null:g} and the other above it, not "
                f"{values[0]:g} and {values[1]:g}."
            )
        return Margin(lower=values[0], upper=values[1])
    if values[0] == scale.null:
        raise InputError(f"A margin of {scale.null:g} is no effect, which the usual p-value tests. Leave out margin=.")
    return Margin(upper=values[0]) if values[0] > scale.null else Margin(lower=values[0])


def _refuse_points(values: Sequence[float]) -> None:
    message = "The margin of a risk difference is a proportion between -1 and 1, not a number of percentage points."
    if max(map(abs, values)) < 100:
        proportions = [f"{value / 100:.12g}" for value in values]
        argument = proportions[0] if len(values) == 1 else f"({', '.join(proportions)})"
        points = " and ".join(f"{value:g}%" for value in values)
        message += f" For {points}, use margin={argument} (--margin {' '.join(proportions)})."
    raise InputError(message)
