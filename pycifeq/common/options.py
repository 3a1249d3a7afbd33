"""The options that say what to compute, once they are checked. Each field is named after the public option."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

ALTERNATIVES = ("two-sided", "greater", "less")
TEST_VARIANCES = ("greenwood", "lin")
ROBUST = "robust"


class Division(Enum):
    """This is the option that divides a table into blocks, if any does."""

    PLAIN = "plain"
    BY = "by"
    FACTORS = "factors"
    SUBGROUPS = "subgroups"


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


@dataclass(frozen=True, kw_only=True)
class Options:
    """An analysis reads those that it has, and the report reads them again to say what was done.

    `seed` is what `rng` came to. `tests` names those to run, which a summary takes as `test`. With n_resamples="auto"
    resampling `stops_early`, and `n_resamples` is the most that are drawn.
    """

    cause: Any = 1
    each_cause: bool = False
    status_labels: Mapping[Any, str] | None = None
    reference: Any = None
    interval: tuple[float, float] | None = None
    until: float | None = None
    times: tuple[float, ...] | None = None
    effects: tuple[str, ...] = ()
    margin: Margin | None = None
    event_free: bool = False
    division: Division = Division.PLAIN
    like: str | None = None
    extend: bool = True

    tests: tuple[str, ...] = ()
    primary: str = "auto"
    variance: str = "greenwood"
    jitter: float | None = None
    weight: float | str | Callable[[Any], Any] = 1.0
    ks_weight: float | Callable[[Any], Any] = 1.0
    multiplier: str | Callable[..., Any] = "normal"
    alternative: str = "two-sided"
    confidence_level: float = 0.95
    rho: float = 0.0
    method: str = "auto"
    engine: str = "native"

    n_resamples: int = 9999
    stops_early: bool = False
    seed: int = 0
    workers: int = 1

    @property
    def alpha(self) -> float:
        return 1 - self.confidence_level
