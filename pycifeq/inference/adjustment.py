"""From a sample with covariates to one with fitted weights, its balance, and what is wrong with the model.

An indicator of a factor's missing values is the same as one more level. Products use the filled values, and knots and
the balance use the known ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pycifeq.caveats import about_data, about_weights
from pycifeq.common import limits
from pycifeq.common.arrays import Bools, Ints
from pycifeq.common.errors import InputError, about, counted, listing
from pycifeq.common.progress import announced_if_slow
from pycifeq.common.records import EVERYBODY, OVERLAP, PropensityModel
from pycifeq.estimation.weights.design import ModelColumn, far_columns, orthonormal_design
from pycifeq.estimation.weights.effective_sizes import with_numbered_clusters
from pycifeq.estimation.weights.propensity import (
    are_ordinary,
    are_weightless,
    fit_groups,
    has_converged,
    sampling_weights,
)
from pycifeq.findings.caveat import Caveat
from pycifeq.findings.data import Label
from pycifeq.findings.terms import Term, whole_model
from pycifeq.inference.balance import balance_of
from pycifeq.inference.diagnostics.weights import (
    balance_caveats,
    least_alike,
    overlap_caveats,
    separation_caveats,
    weightless_caveat,
)
from pycifeq.inference.inputs import in_canonical_order
from pycifeq.inference.regressors import Formula, Regressor, formula_of, knots_in
from pycifeq.sample.covariates import Covariate, Weightless
from pycifeq.sample.sample import Sample
from pycifeq.sample.subjects.build import refuse_single_clusters

# The smallest group's subjects for each coefficient: with fewer than the first it is refused, and then warned of.
_FEWEST_SUBJECTS = 3
FEW_SUBJECTS = 8
_FEWEST_IN_A_STRATUM = 5


@dataclass(frozen=True)
class _Model:
    """A fit to the rows of the `sample`, in their order."""

    sample: Sample
    formula: Formula
    fit: PropensityModel
    caveats: list[Caveat]
    notes: list[Caveat]


def adjusted(sample: Sample) -> Sample:
    """The weights are fitted to this sample's own rows. Without covariates, or once fitted, there is nothing to do."""
    if sample.covariates is None or sample.rows.fit is not None:
        return sample
    if len(sample.groups) < 2:
        raise InputError(f"adjust needs at least two groups, and there is only {listing(sample.groups.levels)}.")
    return _with_fitted_weights(sample)


@announced_if_slow("Fitting the propensity model")
def _with_fitted_weights(sample: Sample) -> Sample:
    """A row of no weight must change nothing, so such subjects are left out and the model is fitted again."""
    first = last = _model_of(replace(sample, rows=in_canonical_order(sample)))
    group = first.sample.rows.group
    labels = sample.groups.shown()
    has_weight = np.ones(len(group), dtype=bool)
    while (is_weightless := are_weightless(last.fit)).any():
        has_weight[has_weight] = ~is_weightless
        with about(f"Without the {counted(int(np.sum(~has_weight)), 'subject')} whom adjust gives no weight"):
            last = _model_of(_with_weight_only(last.sample, ~is_weightless))
    weights = np.zeros(len(group))
    weights[has_weight] = last.fit.weights[0]
    balance = balance_of(first.formula, group, first.fit.sampling, weights)
    caveats = [*last.caveats, *separation_caveats(first.fit, group, first.formula, labels)]
    weightless = None
    if not has_weight.all():
        weightless = Weightless(first.sample.rows.take(~has_weight), first.fit.propensities[0][:, ~has_weight])
        caveats.append(weightless_caveat(len(weightless.rows), first.fit, labels))
    rows = last.sample.rows
    caveats += balance_caveats(balance, last.fit.population == OVERLAP)
    caveats += overlap_caveats(last.fit, rows.group, labels)
    notes = [*sample.notes, *last.notes]
    if rows.entry is not None:
        notes.append(about_weights.adjusted_with_late_entry())
    return replace(
        last.sample,
        rows=replace(rows, weight=last.fit.weights[0], fit_row=np.arange(len(rows)), fit=last.fit),
        balance=balance,
        weightless=weightless,
        knots=knots_in(last.formula, "adjust"),
        caveats=(*sample.caveats, *caveats),
        notes=tuple(notes),
    )


def _model_of(sample: Sample) -> _Model:
    rows = sample.rows
    labels = sample.groups.shown()
    formula = group_formula(sample)
    if rows.stratum is not None:
        _refuse_small_strata(sample, int(np.count_nonzero(np.bincount(rows.stratum))))
    modelled = formula.regressors
    sizes = np.bincount(rows.group)
    caveats = list(_size_caveats(_with_a_coefficient(formula, sizes), sizes, labels))
    columns = formula.columns()
    sampling = sampling_weights(rows)
    unit = np.arange(len(rows)) if rows.cluster is None else with_numbered_clusters(rows).cluster
    assert unit is not None
    fit, redundant = fit_groups(columns, sampling, unit, rows.group, len(labels), _population(sample))
    _refuse_complete_separation(fit, rows.group, formula, labels)
    _refuse_failed_fit(fit, modelled, columns)
    unused = list(dict.fromkeys(modelled[index].description for index in redundant))
    with_columns = {regressor.term for regressor in modelled}
    unused += [repr(str(term)) for term in formula.terms if term not in with_columns]
    notes: list[Caveat] = []
    if unused:
        notes.append(about_weights.redundant_terms(terms=unused))
    unmarked = _without_an_indicator(formula)
    if unmarked:
        notes.append(about_data.no_missing_indicator(terms=unmarked))
    return _Model(sample, formula, fit, caveats, notes)


def _with_weight_only(sample: Sample, has_weight: Bools) -> Sample:
    sample = sample.keep_rows(has_weight, "zero_weight")
    if len(sample.present_groups()) < len(sample.groups):
        raise InputError("Some group has nobody left to compare. Merge the covariates' levels, or use fewer groups.")
    refuse_single_clusters(sample)
    return sample


def group_formula(sample: Sample) -> Formula:
    """Give the propensity model's formula, by the rows of the sample. Strata are among its covariates."""
    assert sample.covariates is not None
    formula = _with_usable_indicators(formula_of(sample.covariates, sample.rows.source), sample.rows.group)
    return with_strata(formula, sample)


def with_strata(formula: Formula, sample: Sample) -> Formula:
    if sample.strata is None or sample.strata.column in formula.covariates:
        return formula
    name = sample.strata.column
    covariates = formula.covariates | {name: Covariate(name, sample.rows.stratum, sample.strata)}
    return Formula(covariates, whole_model([*formula.terms, Term(name)]))


def _population(sample: Sample) -> int:
    assert sample.covariates is not None
    if (target := sample.covariates.target) is None:
        return EVERYBODY if sample.covariates.population == "all" else OVERLAP
    if target not in sample.groups.levels:
        raise InputError(f"The population {target!r} is not among the groups here, {listing(sample.groups.levels)}.")
    return sample.groups.levels.index(target)


def _with_a_coefficient(formula: Formula, sizes: Ints) -> list[Regressor]:
    """Where their number matters, the regressors that add nothing to the others do not count."""
    regressors = formula.without_copies().regressors
    coefficients = len(regressors) + 1
    if sizes.min() >= FEW_SUBJECTS * coefficients or coefficients > min(sizes.sum(), limits.COEFFICIENTS):
        return regressors
    redundant = orthonormal_design(formula.columns(), int(sizes.sum()))[1]
    return [regressor for index, regressor in enumerate(formula.regressors) if index not in redundant]


def _refuse_small_strata(sample: Sample, strata: int) -> None:
    sizes = sample.counts.sum(axis=1)
    if sample.strata is not None and strata > 1 and sizes.min() < _FEWEST_IN_A_STRATUM * strata:
        raise InputError(
            f"With adjust=, each of the {strata:,} strata of {sample.strata.column!r} takes a coefficient, which is "
            f"too many for the {counted(int(sizes.min()), 'subject')} of group "
            f"{sample.groups.shown()[sizes.argmin()]!r}. Merge strata, or give matched sets as cluster= (--cluster)."
        )


def _size_caveats(regressors: list[Regressor], sizes: Ints, labels: list[Label]) -> Iterator[Caveat]:
    """The caveats about a model with many coefficients. One with too many is refused."""
    coefficients = len(regressors) + 1
    fewest = int(sizes.min())
    is_too_large = coefficients * (len(sizes) - 1) > limits.COEFFICIENTS
    if not regressors or (fewest >= FEW_SUBJECTS * coefficients and not is_too_large):
        return
    names = [str(regressor.term) for regressor in regressors]
    largest = max(dict.fromkeys(names), key=names.count)
    culprit = f"{largest!r} takes {names.count(largest):,} of them" if names.count(largest) > 1 else listing(names)
    model = f"The model has {counted(coefficients, 'coefficient')} per group ({culprit})"
    advice = "Use fewer covariates, or merge levels. Strata enter the model too."
    group = labels[int(sizes.argmin())]
    if is_too_large:
        raise InputError(f"{model}, and at most {limits.COEFFICIENTS:,} in all are supported. {advice}")
    if fewest < _FEWEST_SUBJECTS * coefficients:
        raise InputError(
            f"{model}, and group {group!r} has only {counted(fewest, 'subject')}. That is too many to fit. {advice}"
        )
    yield about_weights.many_coefficients(model=model, group=group, subjects=fewest)


def _refuse_complete_separation(fit: PropensityModel, group: Ints, formula: Formula, labels: list[Label]) -> None:
    for member, label in enumerate(labels):
        if formula.regressors and fit.propensities[0, member].compress(group == member).min() > 1 - 1e-6:
            raise InputError(
                f"The covariates, mainly {least_alike(formula, group, fit)!r}, separate group {label!r} completely "
                "from the rest, so there is nobody to compare it with. Leave out any covariate that only repeats "
                "the group."
            )


def _refuse_failed_fit(fit: PropensityModel, modelled: list[Regressor], columns: list[ModelColumn]) -> None:
    if has_converged(fit):
        return
    failure = "The propensity model did not converge, so its weights would be wrong."
    far_terms = [modelled[index].term for index in far_columns(columns, are_ordinary(fit))]
    far = list(dict.fromkeys(term.covariate for term in far_terms if term.times is None))
    if far:
        raise InputError(
            f"{failure} Some values of {listing(far)} lie very far from the rest. If they mean missing, empty those "
            "cells; if not, take logarithms."
        )
    raise InputError(f"{failure} Look for extreme values in the covariates, or use fewer covariates.")


def _with_usable_indicators(formula: Formula, group: Ints) -> Formula:
    """An indicator must add something to the earlier ones in every group. If not, it would rule a group out."""
    gaps = _gaps(formula)
    if not gaps:
        return formula
    columns = np.array([np.ones(len(group)), *gaps.values()])
    of_groups = [columns[:, group == member] for member in np.unique(group)]
    products = [own @ own.T for own in of_groups]
    covariates = dict(formula.covariates)
    kept = [0]
    for place, name in enumerate(gaps, start=1):
        tried = np.ix_([*kept, place], [*kept, place])
        if all(np.linalg.matrix_rank(own[tried]) > len(kept) for own in products):
            kept.append(place)
        else:
            covariates[name] = replace(covariates[name], is_marked=False)
    return Formula(covariates, formula.terms)


def _without_an_indicator(formula: Formula) -> list[Term]:
    """Give the covariates that were only filled in. One that is missing just where another is shares its indicator."""
    gaps = _gaps(formula)
    marked = [gaps[name] for name in gaps if formula.covariates[name].is_marked]
    return [Term(name) for name, own in gaps.items() if not any(np.array_equal(own, other) for other in marked)]


def _gaps(formula: Formula) -> dict[str, Bools]:
    return {name: one.was_missing for name, one in formula.covariates.items() if one.was_missing is not None}
