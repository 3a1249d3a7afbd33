"""The options that say what to compute, and the record that holds them once they are checked."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import Enum
from typing import TYPE_CHECKING, Any

from pycifeq.common import checks, limits
from pycifeq.common.errors import InputError, listing, suggestion
from pycifeq.options.declaring import (
    Flag,
    Purpose,
    number_or_word,
    one_or_several,
    option,
    options_of,
    split_at_commas,
    switch,
    word_or_none,
)
from pycifeq.options.margin import Margin, checked_margin
from pycifeq.registry.measures import MEASURES, PROGRAMS
from pycifeq.registry.tests import METHODS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

ALTERNATIVES = ("two-sided", "greater", "less")
TEST_VARIANCES = ("greenwood", "lin")
ROBUST = "robust"
_NAMED_WEIGHTS = ("anderson-darling", "hazard")
_MULTIPLIERS = ("normal", "poisson", "rademacher", "weird")
_SUMMARY_TESTS = {"auto": ("smooth", "gray"), "both": ("smooth", "gray"), "smooth": ("smooth",), "gray": ("gray",)}


def _resamples(name: str, value: object) -> int | str:
    if not isinstance(value, str):
        return checks.count(name, value, limits.RESAMPLES)
    if value != "auto":
        raise InputError(f'{name} must be a whole number or "auto", not {value!r}.')
    return value


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Confidence:
    confidence_level: float = option(
        0.95,
        Purpose.HOW,
        """float
        The level of the intervals, bands and critical values.""",
        Flag(float, "For intervals, bands and critical values. Default: 0.95."),
        checks.probability,
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Resampling:
    rng: checks.Seed = option(
        None,
        Purpose.MOST_NEEDED,
        """int or numpy Generator, optional
        The seed. By default a new one is drawn, and the result keeps it.""",
        Flag(int, "Makes the result repeatable.", spelling="--seed"),
        lambda _, value: checks.seed(value),
    )
    n_resamples: int | str = option(
        9999,
        Purpose.RESAMPLING,
        """int or "auto"
        The number of replicates behind each resampled p-value. With "auto", shuffles and redraws stop once 200 of them
        are as extreme as the data, or after 9,999. This is much faster where p is large, and a p up to 0.02 does not
        change. The wild bootstrap then draws 9,999.""",
        Flag(
            str, "Replicates of each p-value. Default: 9999. auto stops early if p is large.", "N|auto", number_or_word
        ),
        _resamples,
    )
    workers: int | None = option(
        None,
        Purpose.RESAMPLING,
        """int, optional
        The number of threads. By default one for each core. It does not affect the result.""",
        Flag(int, "Cores to use. Default: all."),
        lambda _, value: checks.workers(value),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Variance:
    variance: str = option(
        "auto",
        Purpose.HOW,
        """{"auto", "greenwood", "lin", "robust"}
        "auto" is Greenwood's. With weights of any kind or `cluster` it is "robust", which is then the only choice. The
        paper's "lin" needs untied data.""",
        Flag(str, "auto (default), greenwood or lin."),
        checks.one_of("auto", *TEST_VARIANCES, ROBUST),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Smooth:
    until: float | None = option(
        None,
        Purpose.QUESTION,
        """float, optional
        Where follow-up is censored. By default all of it is used.""",
        Flag(float, "Censor follow-up at this time."),
        checks.optional(checks.positive),
    )
    method: str = option(
        "auto",
        Purpose.HOW,
        """{"auto", "limit", "permutation"}
        Where the smooth test's p-value comes from: its large-sample distribution ("limit"), or shuffles of the
        outcomes. "auto" uses the distribution only in a large sample. With `adjust`, the groups are redrawn in place
        of the shuffles where that is possible. With `censoring` it is always "limit".""",
        Flag(str, "Of the smooth test: auto (default), limit or permutation."),
        checks.one_of("auto", "limit", "permutation"),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class Gray:
    rho: float = option(
        0.0,
        Purpose.HOW,
        """float
        The power of the weight (1 − F)^rho in Gray's test. Positive values stress early differences.""",
        Flag(float, "The power of Gray's weight. Default: 0."),
        checks.number,
    )


def _tests(name: str, value: object) -> tuple[str, ...]:
    return () if value is None else checks.test_names(value, allowed=tuple(METHODS))


def _jitter(name: str, value: object) -> float | None:
    """Zero is no jitter."""
    return checks.number(name, value, least=0) or None


def _function_or_constant(name: str, value: Any) -> Any:
    if callable(value):
        return value
    return checks.positive(name, 1 if value is None else value)


def _weight(name: str, value: Any) -> Any:
    if isinstance(value, str) and value in _NAMED_WEIGHTS:
        return value
    if hasattr(value, "__len__"):
        given = f", not {value!r}.{suggestion(value, _NAMED_WEIGHTS)}" if isinstance(value, str) else "."
        raise InputError(
            f"{name} must be one of {listing(_NAMED_WEIGHTS)} or a function of time{given} For a column of the "
            "subjects' weights, use case_weights= (--case-weights)."
        )
    return _function_or_constant(name, value)


def _multiplier(name: str, value: Any) -> Any:
    return value if callable(value) else checks.choice(name, value, _MULTIPLIERS)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class PapersTests:
    """The options of Dobler and Pauly's tests."""

    interval: tuple[float, float] | None = option(
        None,
        Purpose.QUESTION,
        """(float, float), optional
        Where the curves are compared. By default up to the earlier of the groups' last observed times.""",
        Flag(tuple[float, float], "Where to compare. Default: to the end of the shorter follow-up.", "FROM TO"),
        checks.optional(checks.interval),
    )
    primary: str = option(
        "auto",
        Purpose.HOW,
        """str
        The test to report, named before you see any p-value. "auto" is "pearson" if each group has 200 subjects and 50
        events, and otherwise "permutation". With weights or clusters it is "smooth", if the interval begins with
        follow-up. For new analyses we recommend "smooth".""",
        Flag(str, "The test to report. Default: auto. We recommend smooth.", "NAME"),
        checks.one_of("auto", *METHODS),
    )
    tests: str | Sequence[str] | None = option(
        None,
        Purpose.HOW,
        """str or list of str, optional
        Any of "permutation", "pearson", "box", "cvm_limit", "cvm", "ks", "abc", "pepe", "gray" and "smooth". By
        default all that apply, but "permutation" only where it is the primary test.""",
        Flag(list[str], f"Of {' '.join(METHODS)}.", "NAME...", split_at_commas),
        _tests,
    )
    jitter: float | None = option(
        None,
        Purpose.HOW,
        """float, optional
        The standard deviation of normal noise with which to break ties, as the paper does.""",
        Flag(float, "Break ties with normal noise of this standard deviation."),
        checks.optional(_jitter),
    )
    weight: float | str | Callable[[Any], Any] = option(
        1.0,
        Purpose.HOW,
        """function of time, or {"anderson-darling", "hazard"}
        How much each time counts in the integrated statistics. For the subjects' weights, see `case_weights`.""",
        Flag(str, "Of times, in the integrals: anderson-darling or hazard. Default: 1.", read=number_or_word),
        _weight,
    )
    ks_weight: float | Callable[[Any], Any] = option(
        1.0,
        Purpose.HOW,
        """function of time
        How much each time counts in the Kolmogorov-Smirnov statistic.""",
        None,
        _function_or_constant,
    )
    alternative: str = option(
        "two-sided",
        Purpose.HOW,
        """{"two-sided", "greater", "less"}
        For Pepe's test. "greater" is that the first group's curve is higher.""",
        Flag(str, "For Pepe's test: two-sided (default), greater or less."),
        checks.one_of(*ALTERNATIVES),
    )
    multiplier: str | Callable[..., Any] = option(
        "normal",
        Purpose.RESAMPLING,
        """{"normal", "poisson", "rademacher", "weird"} or function
        The multipliers of the wild bootstrap. A function takes (rng, shape), and gives draws with a mean of 0 and a
        variance of 1.""",
        Flag(str, "normal (default), poisson, rademacher or weird."),
        _multiplier,
    )


def _times(name: str, value: object) -> tuple[float, ...]:
    times = tuple(dict.fromkeys(checks.times(value)))
    if not times:
        raise InputError(f"{name} is empty. Give at least one, or leave it out.")
    return times


def _effects(name: str, value: object) -> tuple[str, ...]:
    measures = [checks.choice(f"Each of {name}", measure, list(MEASURES)) for measure in checks.several(value)]
    return tuple(dict.fromkeys(measures))


def _summary_test(name: str, value: object) -> str | None:
    if value is None or value is False:
        return None
    if not isinstance(value, str) or value not in _SUMMARY_TESTS:
        hint = suggestion(value, list(_SUMMARY_TESTS))
        raise InputError(f'{name} must be "auto", "both", "smooth", "gray" or None, not {value!r}.{hint}')
    return value


def _program(name: str, value: object) -> str:
    """Most people write R and SAS in capitals."""
    return checks.choice(name, value.lower() if isinstance(value, str) else value, list(PROGRAMS))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False, init=False)
class TableContents:
    """What the table of `summary` holds."""

    times: ArrayLike | None = option(
        None,
        Purpose.MOST_NEEDED,
        """array-like, optional
        The times at which to give the incidences. By default, a few round times within the follow-up of all groups;
        with `by` or `factors`, only the last of those.""",
        Flag(list[float], "Times at which to give estimates or effect sizes.", "TIME..."),
        checks.optional(_times),
    )
    effects: str | Sequence[str] = option(
        (),
        Purpose.MOST_NEEDED,
        """str or list of str
        Any of "risk_difference" and "risk_ratio", at the `times`; "time_lost_difference", up to `until` or else the
        last of the times; "cause_specific_hazard_ratio" and "subdistribution_hazard_ratio".""",
        Flag(list[str], f"Of {' '.join(MEASURES)}.", "NAME...", split_at_commas),
        _effects,
    )
    reference: Any = option(
        None,
        Purpose.MOST_NEEDED,
        """code or label, optional
        The group with which each other group is compared. By default the first, but a `margin` needs it named. With
        `factors`, a dict by factor.""",
        Flag(list[str], "The group with which the others are compared. Default: the first.", "LABEL|FACTOR=LABEL..."),
    )
    margin: float | Sequence[float] | None = option(
        None,
        Purpose.QUESTION,
        """float or (float, float), optional
        The value of the one effect size that a trial is to exclude, such as 0.05 for a risk difference of 5 percentage
        points or 1.3 for a ratio. If it is above no effect, the upper confidence limit must lie below it, and the
        reverse. A pair is for equivalence. The one-sided p is below 0.025 exactly when a 95% interval excludes the
        margin.""",
        Flag(
            list[float], "The value of the one effect size to exclude; two for equivalence.", "VALUE...", one_or_several
        ),
    )
    event_free: bool = option(
        False,
        Purpose.QUESTION,
        """bool
        Add survival free of all events.""",
        switch("--event-free", "Add survival free of all events."),
        lambda _, value: bool(value),
    )
    test: str | None = option(
        "auto",
        Purpose.HOW,
        """{"auto", "both", "smooth", "gray", None}
        Which tests to run and show. "auto" is both, and with `subgroups` neither.""",
        Flag(
            str,
            "both, smooth, gray or none. Default: auto, which is both, or with --subgroups none.",
            read=word_or_none,
        ),
        _summary_test,
    )
    like: str | None = option(
        None,
        Purpose.HOW,
        """{"r", "sas"}, optional
        Follow that program's defaults where ours differ. Both have Aalen's variance, unless you name another, and pool
        the groups' censoring for Fine and Gray's ratio. SAS has Breslow's rule for ties in Cox's model. It is refused
        with delayed entry, weights of any kind, clusters, and strata in any effect size but Cox's ratio.""",
        Flag(str, "r or sas: follow that program's defaults where ours differ."),
        checks.optional(_program),
    )


class Division(Enum):
    """The option that divides a table into blocks, if any does."""

    PLAIN = "plain"
    BY = "by"
    FACTORS = "factors"
    SUBGROUPS = "subgroups"


@dataclass(frozen=True, kw_only=True)
class Options(TableContents, PapersTests, Gray, Smooth, Variance, Resampling, Confidence):
    """The checked options. An analysis reads those that it has, and the report reads them again to say what was done.

    With n_resamples="auto", resampling `stops_early`, and `n_resamples` is the most that are drawn.
    """

    # Checking narrows the types of these.
    rng: int = 0
    n_resamples: int = 9999
    workers: int = 1
    variance: str = "greenwood"
    tests: tuple[str, ...] = ()
    times: tuple[float, ...] | None = None
    effects: tuple[str, ...] = ()
    margin: Margin | None = None  # type: ignore[assignment]

    # These are declared with the columns, or with one function.
    cause: Any = 1
    status_labels: Mapping[Any, str] | None = None
    extend: bool = True
    each_cause: bool = False
    engine: str = "native"

    # These follow from the others.
    stops_early: bool = False
    division: Division = Division.PLAIN

    @property
    def seed(self) -> int:
        return self.rng

    @property
    def alpha(self) -> float:
        return 1 - self.confidence_level


def checked_options(call: Confidence) -> Options:
    """Check each option of a call by itself. Those that the call lacks keep their defaults."""
    declared = options_of(type(call))
    checked: dict[str, Any] = {"variance": "auto"}
    for name in (own.name for own in fields(Options) if own.name in declared):
        check = declared[name].check
        value = getattr(call, name)
        checked[name] = value if check is None else check(name, value)
    if checked.get("n_resamples") == "auto":
        checked.update(n_resamples=Options.n_resamples, stops_early=True)
    options = Options(**checked)
    if isinstance(call, TableContents):
        tests = () if options.test is None else _SUMMARY_TESTS[options.test]
        margin = None if call.margin is None else checked_margin(call.margin, options.effects)
        options = replace(options, tests=tests, margin=margin)
    return options
