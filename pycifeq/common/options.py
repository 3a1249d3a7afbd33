"""The options that say what to compute, once they are checked. Each field is named after the public option."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

ALTERNATIVES = ("two-sided", "greater", "less")
TEST_VARIANCES = ("greenwood", "lin")
ROBUST = "robust"


class _Usual(str):
    __slots__ = ()


# Greenwood's; with case weights or clusters the robust one, and with `like` Aalen's.
USUAL_VARIANCE: str = _Usual("greenwood")
# Both of a summary's tests, or with subgroups none.
USUAL_TEST: str = _Usual("both")


@dataclass(frozen=True, kw_only=True)
class Options:
    """An analysis reads those that it has, and the report reads them again to say what was done.

    `seed` is what `rng` came to, and `test` holds the names of a summary's tests. With
    n_resamples="auto" resampling `stops_early`, and `n_resamples` is the most that are drawn.
    """

    cause: Any = 1
    each_cause: bool = False
    status_labels: Mapping[Any, str] | None = None
    reference: Any = None
    interval: tuple[float, float] | None = None
    until: float | None = None
    times: tuple[float, ...] | None = None
    effects: tuple[str, ...] = ()
    event_free: bool = False
    has_factors: bool = False
    like: str | None = None

    tests: tuple[str, ...] | None = None
    test: tuple[str, ...] = ()
    primary: str = "auto"
    variance: str = USUAL_VARIANCE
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
