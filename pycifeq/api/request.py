"""The one step that reads and checks the arguments of every analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from pycifeq.api.call import describe_call
from pycifeq.api.checking import check_options
from pycifeq.api.doubts import without_doubts
from pycifeq.api.margin import margin_doubts, refuse_reversed_margin, require_a_reference
from pycifeq.api.periods import refuse_unfit_periods
from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.common.options import ROBUST, TEST_VARIANCES, Division, Options
from pycifeq.inference.assumptions.dropped_rows import refuse_biased_dropping
from pycifeq.inference.caveats.estimates import tie_doubts
from pycifeq.inference.preparation import check_until
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, SUBDISTRIBUTION
from pycifeq.sample.columns.table import IF_PRESENT
from pycifeq.sample.reading import Reading
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.build import build_sample
from pycifeq.sample.subjects.copies import Copy, build_copies

_OF_READING = {field.name for field in fields(Reading)}


@dataclass(frozen=True)
class Request:
    """With `factors`, the `sample` is everybody as one group, and each factor's holds those in whom it is known.

    With `imputation`, each of the `copies` has those two, and the request's own are the first copy's.
    """

    sample: Sample
    factors: tuple[Sample, ...]
    options: Options
    call: str
    copies: tuple[Copy, ...] = ()


def read_request(
    function: Callable[..., Any],
    arguments: Mapping[str, Any],
    *,
    variances: Sequence[str] = TEST_VARIANCES,
    by_repeats_subjects: bool = False,
) -> Request:
    """`arguments` are the function's `locals()` as it begins, so none can be forgotten on the way.

    Each goes to the Reading or to the Options by its name. `variances` are those that the function offers.
    """
    given = dict(arguments)
    data = given.pop("data")
    variance = checks.choice("variance", given.pop("variance", "auto"), ("auto", *variances, ROBUST))
    division = _division(given)
    if division is Division.SUBGROUPS:
        # A trial's forest has an effect size, and no test of the groups.
        given["effects"] = checks.several(given["effects"]) or SUBDISTRIBUTION
        if isinstance(given["test"], str) and given["test"] == "auto":
            given["test"] = None
    of_options = {name: value for name, value in given.items() if name not in _OF_READING or name == "cause"}
    options = replace(check_options(**of_options), division=division)
    of_reading = {name: value for name, value in given.items() if name in _OF_READING}
    reading = Reading(**of_reading, by_repeats_subjects=by_repeats_subjects)
    copies = _samples(data, reading)
    sample, factors = copies[0]
    variance = _variance_for(sample, variance, options.like)
    options = replace(options, variance=variance, status_labels=reading.status_labels)
    if options.until is not None:
        options = replace(options, interval=(sample.start or 0.0, options.until))

    doubts = [doubt for copy in copies for own in (copy.sample, *copy.factors) for doubt in own.doubts]
    without_doubts([*doubts, *margin_doubts(options), *tie_doubts(sample, options)], reading.trust)
    for own in (sample, *factors):
        refuse_unfit_periods(own, options)
    if sample.censoring is not None:
        _refuse_with_censoring(options)
    if options.like is not None:
        _refuse_with_like(sample, options)
    if options.margin is not None:
        refuse_reversed_margin(sample, options)
        require_a_reference(factors or [sample], options)
    check_until(sample, options.until)
    refuse_biased_dropping(sample, options)
    call = describe_call(function, data, {**arguments, "rng": options.seed})
    return Request(sample, factors, options, call, () if reading.imputation is None else tuple(copies))


def _division(given: Mapping[str, Any]) -> Division:
    has_by = given.get("by") is not None
    has_factors = bool(checks.several(given.get("factors")))
    if checks.several(given.get("subgroups")):
        if has_by or has_factors:
            other = "by" if has_by else "factors"
            raise InputError(f"subgroups cannot be combined with {other}=. Make a table for each.")
        return Division.SUBGROUPS
    if has_factors:
        return Division.FACTORS
    return Division.BY if has_by else Division.PLAIN


def _samples(data: Any, reading: Reading) -> list[Copy]:
    """Without `imputation`, the data are the one copy."""

    def each_copy(reading: Reading) -> list[Sample]:
        return [build_sample(data, reading)] if reading.imputation is None else build_copies(data, reading)

    factors = checks.several(reading.factors)
    if not factors:
        return [Copy(sample, ()) for sample in each_copy(reading)]
    clashes = [name for name in ("groups", "group_labels", "by", "adjust") if getattr(reading, name) is not None]
    if reading.group is not IF_PRESENT and reading.group is not None:
        clashes.append("group")
    if clashes:
        raise InputError(f"factors makes groups of each column in turn, and cannot be combined with {clashes[0]}=.")
    if not all(isinstance(name, str) for name in factors):
        raise InputError("factors must be names of columns.")
    everybody = each_copy(replace(reading, group=None))
    by_factor = [each_copy(replace(reading, group=name)) for name in dict.fromkeys(factors)]
    return [Copy(sample, tuple(own)) for sample, *own in zip(everybody, *by_factor, strict=True)]


def _refuse_with_censoring(options: Options) -> None:
    if options.jitter:
        raise InputError("censoring= cannot be combined with jitter=. It takes tied times as they are.")
    if options.method == "permutation":
        raise InputError(
            'censoring= cannot be combined with method="permutation", since shuffles and redraws need one weight '
            "for each subject. Leave out method=."
        )


def _refuse_with_like(sample: Sample, options: Options) -> None:
    """What has no counterpart in cuminc and crr is refused."""
    is_present = {
        "delayed entry": sample.rows.entry is not None,
        "case_weights=": sample.rows.weight is not None,
        "cluster=": sample.rows.cluster is not None,
        "adjust=": sample.covariates is not None,
        "censoring=": sample.censoring is not None,
    }
    for name in options.effects:
        is_present[f"strata= in the {MEASURES[name].noun}"] = sample.strata is not None and name != CAUSE_SPECIFIC
    refused = [feature for feature in is_present if is_present[feature]]
    if refused:
        reason = "R's cuminc and crr have no such analysis"
        if options.like != "r":
            reason = f"It gives only the numbers that can be checked against R, and {reason}"
        raise InputError(f'like="{options.like}" cannot be combined with {refused[0]}. {reason}. Leave out like=.')


def _variance_for(sample: Sample, variance: str, like: str | None) -> str:
    """Weights of any kind and clusters need the robust one, and nothing else takes it. Other programs have Aalen's."""
    if not sample.rows.is_robust and sample.covariates is None and sample.censoring is None:
        if variance == ROBUST:
            raise InputError(
                'variance="robust" is for analyses with case_weights=, cluster=, adjust= or censoring=. Leave it out.'
            )
        if variance == "auto":
            return "greenwood" if like is None else "aalen"
        return variance
    if variance not in ("auto", ROBUST):
        raise InputError(
            f"variance={variance!r} does not take case weights or clusters, adjust= or censoring=. Leave it out, to "
            "get the robust variance."
        )
    return ROBUST
