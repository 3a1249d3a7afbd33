"""What a table's script must hold. These values fill the templates, and none is text of the user's."""

import math
from collections.abc import Iterable
from typing import Any

from pycifeq._version import __version__
from pycifeq.bridge.table.coding import CodedTable, has_case_weights, has_entry
from pycifeq.findings.effect import WIDENED, WILSON
from pycifeq.findings.summary import SummaryNumbers
from pycifeq.findings.terms import SPLINE, sides_of
from pycifeq.options.computing import ROBUST, Division
from pycifeq.options.margin import Margin
from pycifeq.registry.measures import CAUSE_SPECIFIC, PROGRAMS, RISK_DIFFERENCE, RISK_RATIO, SUBDISTRIBUTION, TIME_LOST
from pycifeq.sample.covariates import Covariates

Needs = dict[str, Any]

TOLERANCE = 1e-6
# The time of crr's estimate grows with the square of a block's rows, and that of its variance faster still.
_MOST_ROWS_FOR_CRR = 20_000
_MOST_ROWS_FOR_CRR_VARIANCE = 2_000
_FOLLOWED = {
    Division.PLAIN: "",
    Division.BY: "",
    Division.FACTORS: "all_rows$block == 0",
    Division.SUBGROUPS: "all_rows$block == 1",
}


def needs_of(table: CodedTable) -> Needs:
    needs = _design(table) | _measures(table) | _settings(table) | _models(table)
    # Within strata, the effect sizes have weights and a robust variance, though the groups' own risks may not.
    needs["stratified"] = bool(table.numbers.stratified_measures) and needs["effects"]
    needs["robust_effects"] = needs["robust"] or needs["stratified"]
    needs["weighted_effects"] = needs["weights"] or needs["stratified"]
    needs |= _methods(table, needs)
    needs["packages"] = _packages(needs)
    needs["package_names"] = _names(needs["packages"])
    return needs


def _design(table: CodedTable) -> Needs:
    whole = table.whole
    division = table.numbers.division
    has_models = whole.covariates is not None or whole.censoring is not None
    keys = ["block", "cause", "group", "measure", "time"]
    if division is Division.SUBGROUPS:
        keys.append("variable")
    return {
        "entry": has_entry(table),
        "strata": whole.rows.stratum is not None,
        "cluster": whole.rows.cluster is not None,
        "weights": has_case_weights(table) or has_models,
        "robust": table.numbers.options.variance == ROBUST,
        "imputed": bool(table.numbers.copies),
        "blocks": division is not Division.PLAIN,
        "factor_blocks": division is Division.FACTORS,
        "holm": division is Division.BY,
        "subgroups": division is Division.SUBGROUPS,
        "followed": _FOLLOWED[division],
        "keys": ", ".join(f'"{key}"' for key in keys),
    }


def _measures(table: CodedTable) -> Needs:
    numbers = table.numbers
    measures = {effect.measure for effect in numbers.effects}
    return {
        "effects": bool(measures),
        "risk_difference": RISK_DIFFERENCE in measures,
        "risk_ratio": RISK_RATIO in measures,
        "time_lost": TIME_LOST in measures,
        "cause_specific": CAUSE_SPECIFIC in measures,
        "subdistribution": SUBDISTRIBUTION in measures,
        "smooth": numbers.smooth_tests > 0,
        "gray": numbers.gray_tests > 0,
        "event_free": numbers.options.event_free,
    }


def _settings(table: CodedTable) -> Needs:
    numbers = table.numbers
    options = numbers.options

    def time(value: float | None) -> str:
        return "Inf" if value is None or value == math.inf else _number(table.time(value))

    weighted_until = None if options.until is None else max([options.until, *(options.times or ())])
    return {
        "version": __version__,
        "tolerance": _number(TOLERANCE),
        "times": _vector(map(time, numbers.times)),
        "alpha": f"1 - {_number(options.confidence_level)}",
        "margin": _margin(options.margin),
        "start": _number(table.whole.start or 0),
        "until": time(options.until),
        "horizon": time(numbers.horizon),
        "counted_until": time(numbers.counted_until) if math.isfinite(numbers.counted_until) else "",
        "weighted_until": time(weighted_until),
    }


def _margin(margin: Margin | None) -> str:
    if margin is None:
        return ""
    sides = [f"{side} = {_number(value)}" for side, value in vars(margin).items() if value is not None]
    return f"c({', '.join(sides)})"


def _models(table: CodedTable) -> Needs:
    whole = table.whole
    factors = [name for name, covariate in table.covariates.values() if covariate.levels is not None]
    numbers = [name for name, covariate in table.covariates.values() if covariate.levels is None]
    adjust = _formula(table, whole.covariates)
    if adjust and whole.rows.stratum is not None:
        adjust += " + stratum"
        factors.append("stratum")
    censoring = " + ".join([_formula(table, whole.censoring), *_indicators(table, whole.censoring)])
    incomplete = [name for name, covariate in table.covariates.values() if covariate.name in table.incomplete]
    of_propensity = _indicators(table, whole.covariates)
    return {
        "incomplete": _names(incomplete) if incomplete else "",
        "propensity_indicators": _names(of_propensity) if of_propensity else "",
        "adjust": adjust,
        "censoring": censoring,
        "splines": "natural_spline" in adjust + censoring,
        "covariates": bool(table.covariates),
        "factors": _names(factors) if factors else "",
        "numbers": _names(numbers) if numbers else "",
        "population": _population(table),
        "many_groups": any(len(sample.groups) > 2 for sample in table.samples),
    }


def _formula(table: CodedTable, model: Covariates | None) -> str:
    if model is None:
        return ""
    names = {column.name: table.covariates[column.name, column.levels is not None][0] for column in model.columns}
    terms = []
    for term in model.terms:
        sides = []
        for side in sides_of(term):
            name = names[side.covariate]
            if side.form != SPLINE:
                sides.append(name)
            elif side.covariate in table.incomplete:
                sides.append(f"natural_spline({name}, {name}_missing)")
            else:
                sides.append(f"natural_spline({name})")
        terms.append(":".join(sides))
    return f"~ {' + '.join(terms)}"


def _indicators(table: CodedTable, model: Covariates | None) -> list[str]:
    """Give the names in R of those for the model's missing values."""
    incomplete = [] if model is None else [column for column in model.columns if column.name in table.incomplete]
    return [table.covariates[column.name, column.levels is not None][0] + "_missing" for column in incomplete]


def _population(table: CodedTable) -> str:
    """The population: "all", "overlap" or the code of a group."""
    model = table.whole.covariates
    if model is None:
        return ""
    if model.target is None:
        return str(model.population)
    _, block, sample = table.blocks()[0]
    label = sample.groups.shown()[sample.groups.levels.index(model.target)]
    return str(table.group_codes(sample, block)[label])


def _methods(table: CodedTable, needs: Needs) -> Needs:
    """Say which rules the table's numbers came by, and which of R's packages has each."""
    numbers = table.numbers
    options = numbers.options
    effects = [effect for analysis in numbers.analyses for effect in analysis.effects]
    ratios = [effect for effect in effects if effect.measure in (CAUSE_SPECIFIC, SUBDISTRIBUTION)]
    # A pooled p-value or a margin's needs the limits at other levels too, where they may be widened.
    keeps_limits = needs["imputed"] or bool(needs["margin"])
    may_widen = keeps_limits and needs["weights"]
    is_widened = any(may_widen or ratio.interval == WIDENED for ratio in ratios)
    rows = max(len(sample.rows) for sample in table.samples)
    is_plain = not (needs["robust"] or needs["entry"])
    has_fitted_weights = bool(needs["adjust"] or needs["censoring"])
    methods = {
        "variance": options.variance,
        "like": options.like is not None,
        "ties": "breslow" if options.like is not None and PROGRAMS[options.like].has_breslow_ties else "efron",
        "wilson": any(effect.interval == WILSON for effect in effects),
        "thin": options.like is None and any(map(_has_wide_limits, numbers.analyses)),
        "keeps_limits": keeps_limits,
        "has_fitted_weights": has_fitted_weights,
        "widened": is_widened,
        "score_limits": is_widened or any(not ratio.estimate > 0 for ratio in ratios),
        "uses_until": bool(ratios) or needs["smooth"] or needs["gray"],
        "survfit_errors": is_plain and options.variance == "greenwood",
        "cuminc_errors": is_plain and options.variance == "aalen",
        "crr_applies": is_plain and not needs["strata"] and rows <= _MOST_ROWS_FOR_CRR,
        "slow_crr": rows > _MOST_ROWS_FOR_CRR_VARIANCE,
        "small_strata": needs["strata"] and has_case_weights(table) and not needs["adjust"],
        "may_be_large_sample": not needs["adjust"] and options.method != "permutation",
        "curve_source": "survfit",
        "cox_source": "coxph",
        "error_source": "transcription",
    }
    # Strata and tests of interaction depend on thin follow-up, also where `like` keeps the limits narrow.
    methods["marks_thin"] = methods["thin"] or any(effect.is_thin for effect in effects)
    methods["own_limits"] = needs["robust_effects"] or methods["wilson"] or methods["thin"]
    if needs["censoring"]:
        methods["curve_source"] = methods["cox_source"] = "transcription"
    elif needs["adjust"]:
        model = "multinom" if needs["many_groups"] else "glm"
        methods["curve_source"] = f"{model} and survfit"
        methods["cox_source"] = f"{model} and coxph"
    if methods["survfit_errors"]:
        methods["error_source"] = "survfit"
    elif methods["cuminc_errors"]:
        methods["error_source"] = "cuminc"
    elif needs["robust"] and not has_fitted_weights:
        methods["error_source"] = "from survfit"
    return methods


def _has_wide_limits(numbers: SummaryNumbers) -> bool:
    """Whether some limits are widened, as they are where follow-up is thin and for a risk of 0 or 1."""
    for outcome in numbers.outcomes:
        for group in outcome.groups:
            if any(one.is_thin or one.estimate == 0 or one.estimate > 1 - 1e-12 for one in group.estimates):
                return True
    return any(effect.is_thin for effect in numbers.effects)


def _packages(needs: Needs) -> list[str]:
    uses_crr = needs["subdistribution"] and (needs["like"] or needs["crr_applies"])
    is_used = {
        "survival": True,
        "cmprsk": needs["gray"] or needs["cuminc_errors"] or uses_crr,
        "nnet": needs["adjust"] and needs["many_groups"],
        "splines": needs["splines"],
    }
    return [package for package in is_used if is_used[package]]


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _vector(items: Iterable[str]) -> str:
    items = list(items)
    return items[0] if len(items) == 1 else f"c({', '.join(items)})"


def _names(names: Iterable[str]) -> str:
    return _vector(f'"{name}"' for name in names)
