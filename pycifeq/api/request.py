"""The one step that reads and checks the arguments of every analysis."""

from dataclasses import dataclass, replace
from typing import Any

from pycifeq.api.call import describe_call
from pycifeq.api.doubts import without_doubts
from pycifeq.api.margin import margin_doubts, refuse_reversed_margin, require_a_reference
from pycifeq.api.periods import refuse_unfit_periods
from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.inference.assumptions.dropped_rows import refuse_biased_dropping
from pycifeq.inference.caveats.estimates import tie_doubts
from pycifeq.inference.preparation import check_until
from pycifeq.inference.resampling.multipliers import check_multiplier
from pycifeq.inference.resampling.replicates import PROBE_STREAM, generator
from pycifeq.options.calls import Call, SummaryCall
from pycifeq.options.computing import ROBUST, Division, Options, checked_options
from pycifeq.options.reading import IF_PRESENT, Reading, reading_of
from pycifeq.registry.measures import CAUSE_SPECIFIC, MEASURES, SUBDISTRIBUTION
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.build import build_sample
from pycifeq.sample.subjects.copies import Copy, build_copies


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


def read_request(function: str, call: Call) -> Request:
    """Read the data and check the options of a `call` of the public `function` of that name."""
    reading = replace(reading_of(call), by_repeats_subjects=isinstance(call, SummaryCall))
    division = _division(reading)
    options = replace(checked_options(_with_defaults_for(division, call)), division=division)
    if callable(options.multiplier):
        check_multiplier(options.multiplier, generator(0, PROBE_STREAM))
    copies = _samples(call.data, reading)
    sample, factors = copies[0]
    options = replace(options, variance=_variance_for(sample, options.variance, options.like))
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
    as_text = describe_call(function, call, options.seed)
    return Request(sample, factors, options, as_text, () if reading.imputation is None else tuple(copies))


def _with_defaults_for(division: Division, call: Call) -> Call:
    """A trial's forest has an effect size, and no test of the groups."""
    if not isinstance(call, SummaryCall) or division is not Division.SUBGROUPS:
        return call
    if not checks.several(call.effects):
        call = replace(call, effects=SUBDISTRIBUTION)
    if isinstance(call.test, str) and call.test == "auto":
        call = replace(call, test=None)
    return call


def _division(reading: Reading) -> Division:
    has_by = reading.by is not None
    has_factors = bool(checks.several(reading.factors))
    if checks.several(reading.subgroups):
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
