"""The options of a two-group comparison, checked."""

from dataclasses import dataclass
from typing import Any

from pycifeq.common import checks, limits
from pycifeq.estimation.weights import NAMED_WEIGHTS, Weight, WeightFunction
from pycifeq.inference.multipliers import MULTIPLIERS, Multiplier, check_multiplier
from pycifeq.inference.resampling import PROBE_STREAM, Resampler, generator
from pycifeq.inference.result import ALTERNATIVES, TEST_TITLES

TEST_VARIANCES = ("greenwood", "lin")


@dataclass(frozen=True)
class Options:
    interval: tuple[float, float] | None
    tests: tuple[str, ...] | None
    variance: str
    jitter: float | None
    weight: Weight
    ks_weight: float | WeightFunction
    multiplier: Multiplier
    alternative: str
    confidence_level: float
    resampler: Resampler

    @property
    def alpha(self) -> float:
        return 1 - self.confidence_level


def checked_resampler(n_resamples: object, rng: object, workers: object) -> Resampler:
    return Resampler(
        checks.count("n_resamples", n_resamples, limits.RESAMPLES), checks.seed(rng), checks.workers(workers)
    )


def checked_options(given: dict[str, Any]) -> Options:
    """`given` holds the arguments of `compare` by name."""
    weight, ks_weight, multiplier = given["weight"], given["ks_weight"], given["multiplier"]
    if isinstance(weight, str):
        checks.choice("weight", weight, NAMED_WEIGHTS)
    elif not callable(weight):
        weight = checks.positive("weight", 1 if weight is None else weight)
    if not callable(ks_weight):
        ks_weight = checks.positive("ks_weight", 1 if ks_weight is None else ks_weight)
    if callable(multiplier):
        check_multiplier(multiplier, generator(0, PROBE_STREAM))
    else:
        checks.choice("multiplier", multiplier, MULTIPLIERS)
    return Options(
        interval=None if given["interval"] is None else checks.interval(given["interval"]),
        tests=None if given["tests"] is None else checks.test_names(given["tests"], tuple(TEST_TITLES)),
        variance=checks.choice("variance", given["variance"], TEST_VARIANCES),
        jitter=None if given["jitter"] is None else checks.number("jitter", given["jitter"], least=0) or None,
        weight=weight,
        ks_weight=ks_weight,
        multiplier=multiplier,
        alternative=checks.choice("alternative", given["alternative"], ALTERNATIVES),
        confidence_level=checks.probability("confidence_level", given["confidence_level"]),
        resampler=checked_resampler(given["n_resamples"], given["rng"], given["workers"]),
    )
