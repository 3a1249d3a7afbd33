"""`validate`: the user's own analysis in both languages."""

import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from typing import Any

import pandas as pd

from pycifeq._version import __version__
from pycifeq.common import checks
from pycifeq.common.errors import emit
from pycifeq.comparison import compare_sample
from pycifeq.estimation.weights import Weight, WeightFunction
from pycifeq.inference.adjustment import adjusted
from pycifeq.inference.options import ROBUST, USUAL_VARIANCE, Options, Request, variance_for
from pycifeq.inference.preparation import battery_of, with_jitter
from pycifeq.inference.resampling.multipliers import Multiplier
from pycifeq.inference.resampling.noise import BOOTSTRAP_TESTS
from pycifeq.r import diagnosis, session
from pycifeq.r.agreement import AGREES, MISMATCH, NOT_COMPARED, Check, not_compared
from pycifeq.r.check_adjusted import check_adjusted_estimates, refitted
from pycifeq.r.check_hazard_ratios import check_hazard_ratios
from pycifeq.r.check_null_model import check_null_pearson, check_smooth
from pycifeq.r.check_packages import check_estimates, check_follow_up, check_gray, check_time_lost
from pycifeq.r.check_paper import REPLICATES, check_paper
from pycifeq.r.check_weighted import check_weighted_difference, check_weighted_estimates, check_weighted_smooth
from pycifeq.report.display import Displayed
from pycifeq.report.document import Document, Table, number
from pycifeq.report.facts import data_facts
from pycifeq.results.base import Result
from pycifeq.sample import ColumnLike, DataSummary, Names, Reading, Sample, build_sample, summarise
from pycifeq.sample.reading import ZERO_OR_CENSORED


@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(Result, Displayed):
    """What `validate` returns: `passed`, and in `to_frame()` a row for each quantity."""

    data: DataSummary
    versions: dict[str, str]
    _checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Something was compared, and nothing differed by more than its tolerance."""
        outcomes = {check.outcome for check in self._checks}
        return AGREES in outcomes and MISMATCH not in outcomes

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._checks))

    def to_dict(self) -> dict[str, Any]:
        """JSON values."""
        return self._as_json(passed=self.passed, data=self.data, checks=self._checks, versions=self.versions)

    def _document(self) -> Document:
        compared = [check for check in self._checks if check.outcome != NOT_COMPARED]
        rows = [
            [
                c.quantity,
                c.against,
                c.outcome,
                f"{c.values:,}",
                number(c.python, ".12g"),
                number(c.r, ".12g"),
                number(c.difference, ".1e"),
                number(c.tolerance, ".0e"),
            ]
            for c in compared
        ]
        table = Table(
            "Python beside R",
            ["quantity", "against", "outcome", "values", "Python", "R", "difference", "tolerance"],
            rows,
            "Of many values, the pair that differs most is shown. Differences are relative above 1.",
            text_columns=3,
        )
        wrong = sum(check.outcome == MISMATCH for check in compared)
        answer = (
            f"All {len(compared)} quantities agree with R."
            if self.passed
            else f"FAILED: {wrong} of {len(compared)} quantities differ from R."
        )
        facts = [
            *data_facts(self.data),
            ("Versions", ", ".join(f"{name} {v}" for name, v in self.versions.items())),
        ]
        notes = [f"{c.quantity} against {c.against}, {c.outcome}: {c.note}" for c in self._checks if c.note]
        return Document("Validation against R", facts, answer, [table], self.warnings, notes)


@cache
def versions() -> dict[str, str]:
    """Raises if something that validation needs is missing."""
    packages = {package: session.package_version(package) for package in diagnosis.PACKAGES}
    ours = {"pycifeq": __version__, "Python": platform.python_version()}
    ours |= {name: version(name) for name in ("numba", "numpy", "scipy", "pandas", "rpy2")}
    return ours | {"R": session.package_version("base")} | packages


def validate(
    data: Any = None,
    *,
    strata: ColumnLike = None,
    rho: float = 0,
    time: ColumnLike = "time",
    status: ColumnLike = "status",
    group: ColumnLike = "group",
    entry: ColumnLike = None,
    cause: Any = 1,
    censored: Any = ZERO_OR_CENSORED,
    groups: Any = None,
    interval: tuple[float, float] | None = None,
    start: float | None = None,
    tests: str | Sequence[str] | None = None,
    primary: str = "auto",
    variance: str = USUAL_VARIANCE,
    jitter: float | None = None,
    weight: Weight = 1,
    ks_weight: float | WeightFunction = 1,
    multiplier: Multiplier = "normal",
    alternative: str = "two-sided",
    n_resamples: int = 9999,
    rng: checks.Seed = None,
    workers: int | None = None,
    confidence_level: float = 0.95,
    missing: str = "drop",
    origin: ColumnLike = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    label_case: str = "raise",
    id: ColumnLike = None,
    status_labels: Names = None,
    group_labels: Names = None,
    case_weights: ColumnLike = None,
    cluster: ColumnLike = None,
    data_unit: str | None = None,
    adjust: ColumnLike = None,
    population: Any = "all",
) -> Validation:
    """Does R get the same numbers for this analysis?

    Estimates, variances and Gray's test are set beside cmprsk, etm and survival. The smooth test and, with two
    groups, the paper's tests and the permutation test's statistic are set beside a transcription in R. Both
    sides get the rows as pycifeq read them, so this checks the computing and not the reading.

    With case weights or clusters, the peers are survfit's influence and numerical derivatives. With `adjust`, R refits
    the model with glm or multinom. Hazard ratios are set beside coxph and crr.

    The parameters are those of `compare`, with `strata` and `rho` of `gray_test`.
    """
    reading = Reading(
        time=time,
        status=status,
        group=group,
        entry=entry,
        censored=censored,
        groups=groups,
        start=start,
        missing=missing,
        origin=origin,
        unit=unit,
        dayfirst=dayfirst,
        label_case=label_case,
        id=id,
        status_labels=status_labels,
        group_labels=group_labels,
        case_weights=case_weights,
        cluster=cluster,
        data_unit=data_unit,
        adjust=adjust,
        population=population,
        strata=strata,
    )
    request = Request(
        interval=interval,
        tests=tests,
        primary=primary,
        variance=variance,
        jitter=jitter,
        weight=weight,
        ks_weight=ks_weight,
        multiplier=multiplier,
        alternative=alternative,
        n_resamples=n_resamples,
        rng=rng,
        workers=workers,
        confidence_level=confidence_level,
        rho=rho,
    )
    settings = request.checked()
    used = versions()
    sample = with_jitter(adjusted(build_sample(data, reading)), settings)
    found = tuple(_checks(sample, sample.find_causes(cause), settings))
    emit(sample.caveats)
    summary = summarise(sample, sample.find_causes(cause))
    return Validation(warnings=sample.caveats, data=summary, versions=dict(used), _checks=found)


def _checks(sample: Sample, causes: list[int], settings: Options) -> Iterator[Check]:
    run = _weighted_checks if variance_for(sample, settings.variance) == ROBUST else _plain_checks
    yield from run(sample, causes, settings)
    if len(sample.groups) > 1:
        yield from check_hazard_ratios(battery_of(sample, causes, settings))
    yield check_follow_up(sample)


def _weighted_checks(sample: Sample, causes: list[int], settings: Options) -> Iterator[Check]:
    fit = None
    if sample.rows.fit is None:
        yield from check_weighted_estimates(sample, causes)
    elif (fit := refitted(sample)) is None:
        yield not_compared("fitted weights", "glm", "the covariates separate the groups, or have far values")
        return
    else:
        yield from check_adjusted_estimates(sample, causes, fit)
    if len(sample.groups) > 1:
        yield from check_weighted_smooth(battery_of(sample, causes, settings), fit)
    if len(sample.groups) == 2:
        yield from check_weighted_difference(sample, causes, settings, fit)


def _plain_checks(sample: Sample, causes: list[int], settings: Options) -> Iterator[Check]:
    yield from check_estimates(sample, causes)
    if len(sample.groups) > 1:
        battery = battery_of(sample, causes, settings)
        yield from check_gray(battery)
        yield from check_smooth(battery)
    if len(sample.groups) != 2:
        yield not_compared("the paper's tests", "paper in R", "they need exactly two groups")
        return
    weight = settings.weight if settings.weight == "anderson-darling" else 1.0
    if weight != settings.weight or settings.ks_weight != 1:
        yield not_compared("your weight", "paper in R", "R has no copy of it, so the tests ran with weight 1")
    settings = replace(
        settings,
        weight=weight,
        ks_weight=1.0,
        jitter=None,
        tests=(*BOOTSTRAP_TESTS, "box", "pearson"),
        primary="auto",
        resampler=replace(settings.resampler, n_resamples=REPLICATES),
    )
    result = compare_sample(replace(sample, rows=replace(sample.rows, stratum=None)), causes, settings)
    yield check_time_lost(result)
    yield from check_paper(result)
    yield check_null_pearson(result._battery)
