"""The options of the tests: as the user gives them, and checked."""

from collections.abc import Sequence
from dataclasses import dataclass

from pycifeq.common import checks, limits
from pycifeq.common.errors import InputError, listing, suggestion
from pycifeq.estimation.weights import NAMED_WEIGHTS, Weight, WeightFunction
from pycifeq.inference.catalogue import METHODS
from pycifeq.inference.resampling.multipliers import MULTIPLIERS, Multiplier, check_multiplier
from pycifeq.inference.resampling.replicates import PROBE_STREAM, Resampler, generator
from pycifeq.inference.result import ALTERNATIVES
from pycifeq.sample import Sample

TEST_VARIANCES = ("greenwood", "lin")
ROBUST = "robust"
SMOOTH_METHODS = ("auto", "limit", "permutation")


class _Usual(str):
    __slots__ = ()


# Greenwood's, or with case weights or clusters the robust one.
USUAL_VARIANCE: str = _Usual("greenwood")


def variance_for(sample: Sample, variance: str) -> str:
    if not sample.rows.is_robust and sample.covariates is None:
        if variance == ROBUST:
            raise InputError(
                'variance="robust" is for analyses with case_weights=, cluster= or adjust=. Leave variance out.'
            )
        return str(variance)
    if variance != ROBUST and not isinstance(variance, _Usual):
        raise InputError(
            f"variance={variance!r} does not take case weights or clusters, or adjust=. Leave it out: it is robust."
        )
    return ROBUST


@dataclass(frozen=True, kw_only=True)
class Options:
    resampler: Resampler
    interval: tuple[float, float] | None = None
    tests: tuple[str, ...] | None = None
    primary: str = "auto"
    variance: str = USUAL_VARIANCE
    jitter: float | None = None
    weight: Weight = 1.0
    ks_weight: float | WeightFunction = 1.0
    multiplier: Multiplier = "normal"
    alternative: str = "two-sided"
    confidence_level: float = 0.95
    rho: float = 0.0
    smooth_method: str = "auto"

    @property
    def alpha(self) -> float:
        return 1 - self.confidence_level


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of the same names, unchecked."""

    interval: tuple[float, float] | None = None
    tests: str | Sequence[str] | None = None
    primary: str = "auto"
    variance: str = USUAL_VARIANCE
    jitter: float | None = None
    weight: Weight = 1
    ks_weight: float | WeightFunction = 1
    multiplier: Multiplier = "normal"
    alternative: str = "two-sided"
    n_resamples: int = 9999
    rng: checks.Seed = None
    workers: int | None = None
    confidence_level: float = 0.95
    rho: float = 0
    method: str = "auto"

    def checked(self) -> Options:
        weight = self.weight
        ks_weight = self.ks_weight
        if hasattr(weight, "__len__") and not (isinstance(weight, str) and weight in NAMED_WEIGHTS):
            given = f", not {weight!r}.{suggestion(weight, NAMED_WEIGHTS)}" if isinstance(weight, str) else "."
            raise InputError(
                f"weight must be one of {listing(NAMED_WEIGHTS)} or a function of time{given} For a column of the "
                "subjects' weights, use case_weights= (--case-weights)."
            )
        if not callable(weight) and not isinstance(weight, str):
            weight = checks.positive("weight", 1 if weight is None else weight)
        if not callable(ks_weight):
            ks_weight = checks.positive("ks_weight", 1 if ks_weight is None else ks_weight)
        if callable(self.multiplier):
            check_multiplier(self.multiplier, generator(0, PROBE_STREAM))
        else:
            checks.choice("multiplier", self.multiplier, MULTIPLIERS)
        return Options(
            interval=None if self.interval is None else checks.interval(self.interval),
            tests=None if self.tests is None else checks.test_names(self.tests, tuple(METHODS)),
            primary=checks.choice("primary", self.primary, ("auto", *METHODS)),
            variance=checks.choice("variance", self.variance, (*TEST_VARIANCES, ROBUST)),
            jitter=None if self.jitter is None else checks.number("jitter", self.jitter, least=0) or None,
            weight=weight,
            ks_weight=ks_weight,
            multiplier=self.multiplier,
            alternative=checks.choice("alternative", self.alternative, ALTERNATIVES),
            confidence_level=checks.probability("confidence_level", self.confidence_level),
            resampler=checked_resampler(self.n_resamples, self.rng, self.workers),
            rho=checks.number("rho", self.rho),
            smooth_method=checks.choice("method", self.method, SMOOTH_METHODS),
        )


def checked_resampler(n_resamples: object, rng: object, workers: object) -> Resampler:
    return Resampler(
        checks.count("n_resamples", n_resamples, limits.RESAMPLES), checks.seed(rng), checks.workers(workers)
    )
