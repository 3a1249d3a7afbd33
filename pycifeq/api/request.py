"""The one step that reads and checks the arguments of every analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pycifeq.api import refusals
from pycifeq.common import checks
from pycifeq.common.errors import InputError
from pycifeq.inference.assumptions.missing import refuse_biased_dropping
from pycifeq.inference.diagnostics.estimates import tie_doubts
from pycifeq.inference.inputs import check_until
from pycifeq.inference.resampling.replicates import PROBE_STREAM, generator
from pycifeq.inference.resampling.wild_bootstrap import check_multiplier
from pycifeq.options.calls import Call, SummaryCall
from pycifeq.options.computing import ROBUST, Division, Options, checked_options
from pycifeq.options.declaring import options_of
from pycifeq.options.reading import COLUMN_OPTIONS, IF_PRESENT, Reading, reading_of
from pycifeq.registry.measures import SUBDISTRIBUTION
from pycifeq.sample.columns.table import InputData
from pycifeq.sample.columns.terms import written_terms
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
    reading = reading_of(call, by_repeats_subjects=isinstance(call, SummaryCall))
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
    refusals.without_doubts([*doubts, *refusals.margin_doubts(options), *tie_doubts(sample, options)], reading.trust)
    for own in (sample, *factors):
        refusals.refuse_unfit_periods(own, options)
    if sample.censoring is not None:
        refusals.refuse_with_censoring(options)
    if options.like is not None:
        refusals.refuse_with_like(sample, options)
    if options.margin is not None:
        refusals.refuse_reversed_margin(sample, options)
        refusals.require_a_reference(factors or [sample], options)
    check_until(sample, options.until)
    refuse_biased_dropping(sample, options)
    as_text = _describe_call(function, call, options.seed)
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


def _describe_call(function: str, call: Call, seed: int) -> str:
    """Write a call as it could be typed, without the options that have their defaults or any subject's values."""
    table = InputData(call.data)
    arguments = [] if call.data is None else ["data"]
    for name in options_of(type(call)):
        value = seed if name == "rng" else getattr(call, name)
        default = getattr(type(call), name)
        text = f"<{name} values>" if _holds_values(table, name, value) else _literal(value)
        # The default of `censored` looks like 0, but also takes the label "censored".
        is_typed = text != _literal(default) or (name == "censored" and value is not default)
        if is_typed and name != "workers":
            arguments.append(f"{name}={text}")
    return f"pycifeq.{function}({', '.join(arguments)})"


def _holds_values(table: InputData, name: str, value: Any) -> bool:
    if name not in COLUMN_OPTIONS or isinstance(value, str | int | None):
        return False
    if name in ("adjust", "censoring"):
        return written_terms(table, value) is None
    return not table.are_names(value)


def _literal(value: Any) -> str:
    if callable(value):
        return f"<function {getattr(value, '__name__', '')}>"
    if isinstance(value, float) and math.isnan(value):
        return 'float("nan")'
    if hasattr(value, "tolist"):
        return repr(value.tolist())
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, Mapping):
        items = ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items())
        return f"{{{items}}}"
    return repr(value)
